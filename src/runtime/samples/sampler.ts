import type { Definitions, Part } from '../../bpel/definitions.js';
import type { Data } from '../../config/scenario.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import { XSI_NS } from '../../xml/names.js';
import { localOf, namespaceOf, type QName, qname } from '../../xml/qname.js';
import { attribute, element, type XmlAttribute, type XmlElement, type XmlNode } from '../../xml/tree.js';
import {
  attributesOf,
  declarationOf,
  groupOf,
  namesIn,
  PARTICLES,
  presetOf,
  recurs,
  wildcardNamespace,
} from './content.js';
import {
  derivationOf,
  schemaChildren,
  isAbstract,
  isBuiltIn,
  type SchemaNode,
  qnameAttribute,
  Schemas,
} from '../../bpel/schemas.js';
import { simpleSample } from './simple.js';

/** Thrown for given data that does not fit the schema. */
export class SampleMismatch extends Error {}

/** Beyond this many elements, only the required ones are made. */
const OPTIONAL_BUDGET = 2000;
/** The limit for schemas that no finite document satisfies. */
const MAX_DEPTH = 40;
const MAX_ELEMENTS = 50_000;

/** The content of one element as it is being made. */
interface PartialElement {
  readonly name: string;
  /** What the user gave and nothing has taken yet, by key. */
  readonly given: Map<string, Data>;
  readonly offered: string[];
  readonly children: XmlNode[];
}

/** Makes deterministic samples of schema types, with each optional item once. Given data replaces the sample's. */
export class Sampler {
  private readonly schemas: Schemas;
  /** The types and groups that are being filled. */
  private readonly open: XmlElement[] = [];
  private made = 0;

  constructor(
    definitions: Definitions,
    /** The text for every value that was not given. */
    private readonly filler?: string,
  ) {
    this.schemas = new Schemas(definitions);
  }

  part({ name, type }: Part, given?: Data): XmlElement {
    if (type.kind === 'type') return this.instance(qname('', name), type.name, given);
    return this.element(type.name, this.schemas.find('element', type.name), given);
  }

  private element(name: QName, declaration: SchemaNode | undefined, given?: Data): XmlElement {
    const substitute = declaration && isAbstract(declaration) && this.schemas.concrete('element', name);
    if (substitute) return this.element(substitute, this.schemas.find('element', substitute), given);
    return this.instance(name, declaration && this.schemas.typeOf(declaration), given, presetOf(declaration));
  }

  private instance(name: QName, type: SchemaNode | QName | undefined, given?: Data, preset?: string): XmlElement {
    this.made++;
    const local = localOf(name);
    if (Array.isArray(given)) throw new SampleMismatch(`${local} takes one value, not a list`);
    const fields =
      given === undefined || given === null
        ? []
        : typeof given === 'object'
          ? Object.entries(given)
          : [['#text', given] as const];
    const partial: PartialElement = { name: local, given: new Map(fields), offered: [], children: [] };
    const declared = this.schemas.type(type);
    const derived = typeof type === 'string' && declared && isAbstract(declared) && this.schemas.concrete('type', type);
    const definition = derived ? this.schemas.type(derived) : declared;
    const isComplex = definition?.node.local === 'complexType';
    const isOpen = !definition && !(typeof type === 'string' && isBuiltIn(type) && localOf(type) !== 'anyType');

    if (isComplex) this.within(definition, () => this.content(definition, partial));
    const attributes = isComplex ? this.attributes(definition, partial) : [];
    if (isOpen) this.anything(partial);
    if (isComplex ? schemaChildren(definition, 'simpleContent').length > 0 : partial.children.length === 0)
      partial.children.push(this.text(partial, '#text', () => preset ?? simpleSample(this.schemas, type, local)));
    for (const key of partial.given.keys()) {
      const guess = didYouMean(key, partial.offered);
      const what = key === '#text' ? 'text of its own' : `place for ${key}`;
      throw new SampleMismatch(
        `${local} has no ${what} (${guess ? `did you mean ${guess}?` : `it has ${partial.offered.join(', ') || 'no content'}`})`,
      );
    }
    if (derived)
      attributes.push({
        namespace: XSI_NS,
        local: 'type',
        prefix: 'xsi',
        value: `${namespaceOf(derived) && 'type:'}${localOf(derived)}`,
      });
    const namespaces = derived && namespaceOf(derived) ? { namespaces: { type: namespaceOf(derived) } } : {};
    return { ...element(namespaceOf(name), local, {}, partial.children), attributes, ...namespaces };
  }

  private within({ node }: SchemaNode, action: () => void): void {
    if (this.open.length >= MAX_DEPTH || this.made >= MAX_ELEMENTS) return;
    this.open.push(node);
    action();
    this.open.pop();
  }

  private take(partial: PartialElement, key: string): Data | undefined {
    const value = partial.given.get(key);
    partial.given.delete(key);
    partial.offered.push(key);
    return value;
  }

  private text(partial: PartialElement, key: string, sample: () => string): string {
    const value = this.take(partial, key);
    if (value !== null && typeof value === 'object')
      throw new SampleMismatch(`${key} of ${partial.name} takes a simple value`);
    return value === undefined ? (this.filler ?? sample()) : String(value ?? '');
  }

  /** Where the schema says nothing, whatever was given becomes unqualified elements. */
  private anything(partial: PartialElement): void {
    for (const key of [...partial.given.keys()].filter((each) => !/^[@#]/.test(each)))
      for (const each of [this.take(partial, key)].flat())
        partial.children.push(this.instance(qname('', key), undefined, each));
  }

  private content(type: SchemaNode, partial: PartialElement): void {
    const derivation = derivationOf(type);
    const base = derivation?.node.local === 'extension' && this.schemas.type(qnameAttribute(derivation, 'base'));
    if (base) this.within(base, () => this.content(base, partial));
    for (const each of schemaChildren(derivation ?? type, ...PARTICLES)) this.particle(each, partial);
  }

  private attributes(type: SchemaNode, partial: PartialElement): XmlAttribute[] {
    return attributesOf(this.schemas, type).flatMap(({ name, preset, type }) => {
      const local = localOf(name);
      const isOmitted = partial.given.get(`@${local}`) === null;
      const value = this.text(partial, `@${local}`, () => preset ?? simpleSample(this.schemas, type, local));
      return isOmitted ? [] : [{ namespace: namespaceOf(name), local, value }];
    });
  }

  private particle(particle: SchemaNode, partial: PartialElement): void {
    const { node } = particle;
    if (attribute(node, 'maxOccurs') === '0') return;
    const least = Math.min(Number(attribute(node, 'minOccurs') ?? 1) || 0, OPTIONAL_BUDGET);
    const isAsked = namesIn(this.schemas, particle).some((name) => partial.given.has(name));
    const isWanted =
      isAsked || (node.local !== 'any' && this.made < OPTIONAL_BUDGET && !recurs(this.schemas, particle, this.open));
    const times = Math.max(least, Number(isWanted));
    if (node.local === 'element') {
      const [name, declaration] = declarationOf(this.schemas, particle);
      const given = this.take(partial, localOf(name));
      const values =
        given === null ? [] : given === undefined ? Array<undefined>(times).fill(undefined) : [given].flat();
      for (const each of values) partial.children.push(this.element(name, declaration, each));
      return;
    }
    for (let count = 0; count < times && this.made < MAX_ELEMENTS; count++) {
      if (node.local === 'any') partial.children.push(element(wildcardNamespace(particle), 'any'));
      const group = groupOf(this.schemas, particle);
      const members = group ? schemaChildren(group, ...PARTICLES) : [];
      const chosen = node.local === 'choice' ? this.choose(members, partial) : members;
      const fill = (): void => chosen.forEach((each) => this.particle(each, partial));
      if (group && group !== particle) this.within(group, fill);
      else fill();
    }
  }

  private choose(members: readonly SchemaNode[], partial: PartialElement): SchemaNode[] {
    const asked = members.find((each) =>
      namesIn(this.schemas, each).some((name) => (partial.given.get(name) ?? null) !== null),
    );
    partial.offered.push(...members.flatMap((each) => namesIn(this.schemas, each)));
    const chosen = asked ?? members.find((each) => !recurs(this.schemas, each, this.open)) ?? members[0];
    return chosen ? [chosen] : [];
  }
}
