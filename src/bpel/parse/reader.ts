import { type Code, type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import { isNCName } from '../../xml/names.js';
import { type Namespaces, type QName, qname, resolveQName } from '../../xml/qname.js';
import { attribute, type XmlAttribute, type XmlElement } from '../../xml/tree.js';
import type { Dialect, Expression, Extensions, Node } from '../ast.js';
import { BPEL_NS, UNDECLARED_NS, XSD_NS } from '../namespaces.js';
import { isAnnotation } from '../vendors.js';

export interface ParseContext {
  readonly dialect: Dialect;
  readonly diagnostics: Diagnostic[];
  /** How many activities enclose the one being read. */
  nesting: number;
  /** Whether the process names something anywhere but in its declaration. */
  readonly uses: (name: string) => boolean;
  readonly expressionLanguage?: string;
  readonly queryLanguage?: string;
}

/** Drops undefined fields, so that a node holds only what was written. */
export function compact<T extends object>(node: T): T {
  const kept: Partial<T> = {};
  for (const key in node) if (node[key] !== undefined) kept[key] = node[key];
  return kept as T;
}

export const unlessEmpty = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

/**
 * Reads the attributes and children of one BPEL element. `finish` treats whatever is left as an extension or a mistake.
 */
export class Reader {
  private readonly askedAttributes: string[] = [];
  private readonly askedChildren: string[] = [];
  /** The child elements not yet taken, each with the comment before it. */
  private readonly rest = new Map<XmlElement, string | undefined>();
  private ofChildren?: Record<string, Extensions>;

  constructor(
    readonly element: XmlElement,
    readonly context: ParseContext,
    readonly comment?: string,
  ) {
    let before: string | undefined;
    for (const child of element.children) {
      if (typeof child === 'string') continue;
      if (child.kind === 'element') this.rest.set(child, before);
      before = child.kind === 'comment' ? child.text.trim() || undefined : undefined;
    }
  }

  get namespaces(): Namespaces {
    return this.element.namespaces ?? {};
  }

  get text(): string {
    return this.element.children
      .filter((child) => typeof child === 'string')
      .join('')
      .trim();
  }

  report<C extends Code>(code: C, details: Parameters<typeof diagnostic<C>>[1], at = this.element): void {
    this.context.diagnostics.push(diagnostic(code, details, at.span));
  }

  /** Reports a breach of the schema whose meaning is clear. */
  tolerate(found: string, taken: string, standard: string): void {
    this.report('nonstandard-form', { found, taken, standard });
  }

  missing(name: string): void {
    this.report('missing-element', { element: this.element.local, name });
  }

  /** Designers write an empty attribute for a field that was left blank. */
  optional(name: string): string | undefined {
    this.askedAttributes.push(name);
    return attribute(this.element, name)?.trim() || undefined;
  }

  required(name: string): string {
    const value = this.optional(name);
    if (value === undefined) this.report('missing-attribute', { element: this.element.local, name });
    return value ?? '';
  }

  /** Warns of a name that is no XML name. */
  checked<T extends string | undefined>(name: T): T {
    if (name && !isNCName(name))
      this.tolerate(
        `The name "${name}" is not an XML name`,
        'It is kept',
        'Use letters, digits, "_" and "-", and start with a letter',
      );
    return name;
  }

  choice<T>(name: string, meanings: Readonly<Record<string, T>>, expected: string): T | undefined {
    const value = this.optional(name);
    if (value === undefined) return undefined;
    if (Object.hasOwn(meanings, value)) return meanings[value];
    const word = value
      .toLowerCase()
      .replace(/^true$/, 'yes')
      .replace(/^false$/, 'no');
    if (Object.hasOwn(meanings, word)) {
      this.tolerate(`${name} is "${value}"`, 'It is read as meant', `Write ${expected}`);
      return meanings[word];
    }
    this.report('invalid-attribute', { name, value, expected });
    return undefined;
  }

  flag(name: string): boolean | undefined {
    return this.choice(name, { yes: true, no: false }, '"yes" or "no"');
  }

  /** A definition's name with an undeclared prefix counts as a missing definition. A fault's equals only itself. */
  resolve(written: string, isFaultName = false): QName {
    const resolved = resolveQName(written, this.namespaces);
    if (resolved) return resolved;
    const [prefix = '', local = ''] = written.split(':');
    const usual = /^xsd?$/.test(prefix)
      ? XSD_NS
      : /^bp(el|ws)$/.test(prefix)
        ? BPEL_NS[this.context.dialect]
        : undefined;
    if (usual) this.report('assumed-prefix', { written, taken: `it is taken to mean ${usual}` });
    else if (!isNCName(prefix)) this.report('undeclared-prefix', { written });
    else if (isFaultName)
      this.report('assumed-prefix', { written, taken: `the fault is put in the namespace ${UNDECLARED_NS}${prefix}` });
    else this.report('assumed-prefix', { written, taken: 'its definition counts as missing' });
    return qname(usual ?? UNDECLARED_NS + prefix, local);
  }

  qname(name: string): QName | undefined {
    const written = this.optional(name);
    return written === undefined ? undefined : this.resolve(written, name === 'faultName');
  }

  isStandard(child: XmlElement): boolean {
    return child.namespace === BPEL_NS[this.context.dialect];
  }

  commentBefore(local: string): string | undefined {
    return [...this.rest].find(([child]) => child.local === local)?.[1];
  }

  remaining(): XmlElement[] {
    return [...this.rest.keys()];
  }

  /** Takes the children that `wanted` picks, in their order. `names` are offered for a misspelt one. */
  take(wanted: (child: XmlElement) => boolean, names: readonly string[] = [], most = Infinity): Reader[] {
    this.askedChildren.push(...names);
    const taken: Reader[] = [];
    this.rest.forEach((comment, child) => {
      if (taken.length >= most || !wanted(child)) return;
      this.rest.delete(child);
      taken.push(new Reader(child, this.context, comment));
    });
    return taken;
  }

  children(local: string, most?: number): Reader[] {
    if (this.rest.size === 0) return [];
    return this.take((child) => child.local === local && this.isStandard(child), [local], most);
  }

  child(local: string): Reader | undefined {
    return this.children(local, 1)[0];
  }

  /** Reads the children of this name, which have no node of their own, and keeps their extensions here. */
  within<T>(local: string, read: (child: Reader) => T, most?: number): T[] {
    if (this.rest.size === 0) return [];
    return this.children(local, most).map((child) => {
      const value = read(child);
      const { extensions } = child.finish();
      if (extensions) this.ofChildren = { ...this.ofChildren, [local]: extensions };
      return value;
    });
  }

  /** The items of a list such as `variables`. */
  list(wrapper: string, item: string): Reader[] {
    return this.within(wrapper, (list) => {
      const items = list.children(item);
      if (items.length === 0) list.tolerate(`<${wrapper}> is empty`, 'It is ignored', 'Remove it');
      return items;
    }).flat();
  }

  /** An expression, from the attribute that 1.1 has for it or from the child that 2.0 has. */
  expression(
    name: string,
    kind: 'expressionLanguage' | 'queryLanguage' = 'expressionLanguage',
  ): Expression | undefined {
    const text = this.optional(name);
    if (text !== undefined) return this.toExpression(text, kind, undefined);
    return this.within(name, (child) => child.toExpression(child.text, kind, child.optional(kind)), 1)[0];
  }

  requiredExpression(name: string): Expression {
    const expression = this.expression(name);
    if (!expression) this.missing(name);
    return expression ?? { text: '', namespaces: {} };
  }

  /** The process's language is noted on each expression, unless it is the default one. */
  toExpression(text: string, kind: 'expressionLanguage' | 'queryLanguage', stated: string | undefined): Expression {
    const language = stated ?? this.context[kind];
    const isDefault = language === this.context[kind] && /xpath1\.0$|xpath-19991116$/.test(language ?? '');
    return compact({
      text,
      namespaces: this.namespaces,
      language: isDefault ? undefined : language,
      span: this.element.span,
    });
  }

  /** Returns the fields that every node has. Call it last. */
  finish(): Node {
    const { element, comment, ofChildren, askedAttributes } = this;
    const isAsked = ({ namespace, local }: XmlAttribute): boolean => !namespace && askedAttributes.includes(local);
    const attributes = element.attributes.filter((each) => !isAsked(each));
    const isPlain = attributes.length + this.rest.size === 0 && !ofChildren;
    return compact({ span: element.span, comment, extensions: isPlain ? undefined : this.extensionsWith(attributes) });
  }

  private extensionsWith(attributes: readonly XmlAttribute[]): Extensions | undefined {
    const parent = this.element.local;
    for (const { namespace, local: name } of attributes)
      if (!namespace && name !== 'enableInstanceCompensation')
        this.report('unknown-attribute', { element: parent, name, guess: didYouMean(name, this.askedAttributes) });
    const elements = this.children('documentation').map(({ element }) => element);
    for (const child of this.rest.keys()) {
      const name = child.local;
      if (child.namespace && !this.isStandard(child)) elements.push(child);
      else if (isAnnotation(child)) {
        elements.push(child);
        const found = `<${parent}> holds <${name}> in ${child.namespace ? "BPEL's" : 'no'} namespace`;
        this.report('nonstandard-form', { found, taken: 'It is kept', standard: 'Write <documentation>' }, child);
      } else
        this.report(
          'unexpected-element',
          { name, parent, guess: this.askedChildren.includes(name) ? undefined : didYouMean(name, this.askedChildren) },
          child,
        );
    }
    const { namespaces, ofChildren } = this;
    const extended = attributes.length > 0 || elements.length > 0 || ofChildren;
    return extended ? compact({ attributes, elements, namespaces, ofChildren }) : undefined;
  }

  /** `fields` as a node, with all that was not taken. */
  node<const T extends object>(fields: T): T & Node {
    return Object.assign(compact(fields), this.finish());
  }
}
