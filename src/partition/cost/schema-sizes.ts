import type { Definitions, Part } from '../../bpel/definitions.js';
import { schemaChildren, isBuiltIn, type SchemaNode, qnameAttribute, Schemas } from '../../bpel/schemas.js';
import { entryOf } from '../../util/collections.js';
import { localOf, namespaceOf, type QName } from '../../xml/qname.js';
import { attribute, type XmlElement } from '../../xml/tree.js';

/** For a value whose definition is missing, or allows anything. */
export const UNKNOWN_SIZE = 1000;
const LIST_LENGTH = 10;
const LARGEST = 1e8;
const PREFIX = 'ns1:'.length;

const BUILT_IN: readonly (readonly [RegExp, number])[] = [
  [/Binary$/, 10_000],
  [/^anyType$/, UNKNOWN_SIZE],
  [/int|long|short|byte|decimal|float|double|boolean/i, 6],
];
const TEXT = 20;

const sum = (sizes: readonly number[]): number => sizes.reduce((total, each) => total + each, 0);

/** Estimates from its schema how many bytes a value takes as XML. */
export class SchemaSizes {
  private readonly schemas: Schemas;
  private readonly known = new Map<XmlElement, number>();

  constructor(definitions: Definitions) {
    this.schemas = new Schemas(definitions);
  }

  of({ kind, name }: Part['type']): number {
    if (kind === 'type') return this.ofType(name);
    const declaration = this.schemas.find('element', name);
    return declaration ? this.once(declaration) + ` xmlns:ns1="${namespaceOf(name)}"`.length : UNKNOWN_SIZE;
  }

  private ofType(type: SchemaNode | QName | undefined): number {
    if (typeof type === 'string' && isBuiltIn(type))
      return BUILT_IN.find(([pattern]) => pattern.test(localOf(type)))?.[1] ?? TEXT;
    const piece = this.schemas.type(type);
    return piece ? this.once(piece) : UNKNOWN_SIZE;
  }

  /** One occurrence. A type that holds itself is counted to one level. */
  private once(piece: SchemaNode): number {
    return entryOf(this.known, piece.node, () => {
      this.known.set(piece.node, 0);
      return Math.min(Math.round(this.measure(piece)), LARGEST);
    });
  }

  private repeated(piece: SchemaNode): number {
    const [least = 1, most = 1] = ['minOccurs', 'maxOccurs'].map((name) => attribute(piece.node, name));
    return (
      this.once(piece) *
      (Math.max(Number(least), most === 'unbounded' ? LIST_LENGTH : Math.min(Number(most), LIST_LENGTH)) || 0)
    );
  }

  private measure(piece: SchemaNode): number {
    const { node } = piece;
    const name = attribute(node, 'name') ?? '';
    const contents = (): number[] => schemaChildren(piece, ...CONTAINED).map((each) => this.repeated(each));
    const referred = qnameAttribute(piece, 'ref');
    if (referred) {
      const found = this.schemas.find(node.local as 'element' | 'group' | 'attribute' | 'attributeGroup', referred);
      return found ? this.once(found) : node.local.startsWith('attribute') ? TEXT : UNKNOWN_SIZE;
    }
    switch (node.local) {
      case 'element':
        return 2 * (PREFIX + name.length) + '<></>'.length + this.ofType(this.schemas.typeOf(piece));
      case 'attribute':
        return name.length + ' =""'.length + TEXT;
      case 'any':
        return UNKNOWN_SIZE;
      case 'choice': {
        const choices = contents();
        return sum(choices) / (choices.length || 1);
      }
      case 'extension':
        return this.ofType(qnameAttribute(piece, 'base')) + sum(contents());
      case 'restriction':
        return sum(contents()) || this.restricted(piece);
      case 'simpleType':
        return sum(contents()) || TEXT;
      default:
        return sum(contents());
    }
  }

  private restricted(restriction: SchemaNode): number {
    const facet = (...locals: string[]): number | undefined =>
      schemaChildren(restriction, ...locals)
        .map(({ node }) => Number(attribute(node, 'value')))
        .find((value) => value >= 0);
    const [least, most] = [facet('length', 'minLength'), facet('length', 'maxLength')];
    return Math.max(least ?? 0, Math.min(most ?? Infinity, this.ofType(qnameAttribute(restriction, 'base'))));
  }
}

const CONTAINED = `element attribute attributeGroup group any sequence all choice simpleContent complexContent
  extension restriction`.split(/\s+/);
