import { escapeAttribute } from '../../xml/escape.js';
import { XmlPrinter } from '../../xml/printer.js';
import type { Namespaces, QName } from '../../xml/qname.js';
import { isElement, type XmlAttribute, type XmlElement, type XmlNode } from '../../xml/tree.js';
import type { DataType, Dialect, Expression, Extensions, Node, Process } from '../ast.js';
import { BPEL_NS } from '../namespaces.js';
import { ElementPrefixes, type RootPrefixes } from './prefixes.js';

type Language = 'expressionLanguage' | 'queryLanguage';

const PLAIN: Node = {};

export const yesOrNo = (flag: boolean | undefined): string | undefined =>
  flag === undefined ? undefined : flag ? 'yes' : 'no';

/** A node that carries the extensions of a child element that has no AST node. */
export const ofChild = ({ extensions }: Node, local: string): Node =>
  extensions ? { extensions: extensions.ofChildren?.[local] } : PLAIN;

/** What the user wrote on an element beyond the standard. */
interface Kept {
  /** A vendor's element, which stands in place of one of BPEL's. */
  readonly vendor?: XmlElement;
  attributes: readonly XmlAttribute[];
  /** They come before all other children. */
  readonly children: readonly XmlNode[];
}

/** The text of nodes that several processes share, with the prefixes that it adds. A node seen only once has none yet. */
export type PrintCache = Map<object, { context: string; text: string; added: [string, string][] } | undefined>;

/**
 * Prints the content of one process, and collects the prefixes that it needs. An element is opened, given its
 * attributes, then its children, and closed. Texts go before QNames, which can take any prefix while texts cannot.
 */
export class Writer {
  readonly dialect: Dialect;
  private readonly namespace: string;
  private readonly printer: XmlPrinter;
  /** The start tag that is not printed yet, since what it must declare is known only at its end. */
  private local: string | undefined = undefined;
  private attributes = '';
  private needed: ElementPrefixes | undefined = undefined;
  private kept: Kept | undefined = undefined;

  constructor(
    private readonly process: Process,
    private readonly root: RootPrefixes,
    private readonly cache?: PrintCache,
    depth = 1,
  ) {
    this.dialect = process.dialect;
    this.namespace = BPEL_NS[process.dialect];
    this.printer = new XmlPrinter(root.namespaces, depth);
  }

  get printed(): string {
    return this.printer.printed;
  }

  private get needs(): ElementPrefixes {
    return (this.needed ??= new ElementPrefixes(this.root));
  }

  comment({ comment }: Node): void {
    if (this.local !== undefined) this.endStartTag(false);
    if (comment !== undefined) this.printer.node({ kind: 'comment', text: ` ${comment} ` });
  }

  /** Prints the node's comment, and starts its element. */
  open(local: string, node: Node): this {
    this.comment(node);
    this.local = local;
    if (node.extensions) this.kept = this.keep(node.extensions);
    return this;
  }

  /** Starts a vendor's activity, so that the standard attributes and links can be put back. Returns what follows them. */
  openVendor(element: XmlElement, extensions: Extensions | undefined): readonly XmlNode[] {
    this.open(element.local, PLAIN);
    const vendor = this.needs.foreign(element);
    const added = extensions && this.keep(extensions);
    const notes = vendor.children.findLastIndex((child) => isElement(child) && child.local === 'documentation') + 1;
    const children = [...vendor.children.slice(0, notes), ...(added?.children ?? [])];
    this.kept = { vendor, attributes: added?.attributes ?? [], children };
    return vendor.children.slice(notes);
  }

  close(): void {
    if (this.local !== undefined) this.endStartTag(false);
    this.printer.close();
  }

  attribute(name: string, value: string | undefined): this {
    if (value === undefined) return this;
    this.attributes += ` ${name}="${escapeAttribute(value)}"`;
    if (this.kept) this.kept.attributes = withoutNamed(this.kept.attributes, name);
    return this;
  }

  flag(name: string, value: boolean | undefined): this {
    return this.attribute(name, yesOrNo(value));
  }

  qname(name: string, value: QName | undefined): this {
    return value === undefined ? this : this.attribute(name, this.needs.qname(value));
  }

  qnames(name: string, values: readonly QName[]): this {
    return this.attribute(name, values.map((each) => this.needs.qname(each)).join(' '));
  }

  /** The attribute that names a type, given those for a message and for an element. */
  type(type: DataType | undefined, message: string, element = 'element'): this {
    if (!type) return this;
    return this.qname(type.kind === 'message' ? message : type.kind === 'element' ? element : 'type', type.name);
  }

  /** An expression as 1.1 has it. It does nothing in the later dialects. */
  expressionAttribute(name: string, expression: Expression | undefined): this {
    if (!expression || this.dialect !== '1.1') return this;
    return this.attribute(name, this.withPrefixes(expression.text, expression.namespaces));
  }

  /** An expression as the later dialects have it. It does nothing in 1.1. */
  expressionChild(local: string, owner: Node, expression: Expression | undefined): void {
    if (!expression || this.dialect === '1.1') return;
    this.open(local, ofChild(owner, local)).language(expression, local === 'query' ? 'queryLanguage' : undefined);
    this.closeWith(expression);
  }

  /** An expression in either form, as the last attribute or the first child. */
  expression(name: string, owner: Node, expression: Expression | undefined): void {
    this.expressionAttribute(name, expression).expressionChild(name, owner, expression);
  }

  /** The attribute that names an expression's language, where that is not the process's. */
  language({ language }: Expression, kind: Language = 'expressionLanguage'): this {
    return language === undefined || language === this.process[kind] ? this : this.attribute(kind, language);
  }

  /** Ends an element whose content is an expression. */
  closeWith({ text, namespaces }: Expression): void {
    const written = this.withPrefixes(text, namespaces);
    this.endStartTag(true);
    this.printer.node(written);
    this.printer.close();
  }

  /** Ends an element whose content is a literal. `namespaces` are those of its texts. */
  closeWithLiteral(content: readonly XmlNode[], namespaces: Namespaces = {}): void {
    const written = content.map((node) => {
      if (typeof node === 'string') return this.withPrefixes(node, namespaces);
      return isElement(node) ? new ElementPrefixes(this.root).foreign(node) : node;
    });
    this.endStartTag(true);
    this.nodes(written);
    this.printer.close();
  }

  /** Children whose prefixes are settled. */
  nodes(nodes: readonly XmlNode[]): void {
    if (this.local !== undefined) this.endStartTag(false);
    for (const each of nodes) this.printer.node(each);
  }

  /** A vendor's element as it is. The empty text keeps what is inside from being indented. */
  verbatim(element: XmlElement): XmlElement {
    const printed = new ElementPrefixes(this.root).foreign(element);
    return element.span || element.namespaces ? { ...printed, children: [...printed.children, ''] } : printed;
  }

  /** The vendors' children of an element, after its documentation. */
  childrenOf({ elements }: Extensions): XmlElement[] {
    return elements
      .toSorted((a, b) => Number(b.namespace === this.namespace) - Number(a.namespace === this.namespace))
      .map((each) => this.verbatim(each));
  }

  /** A list such as `variables`, unless it would be empty. */
  list<T>(local: string, owner: Node, items: readonly T[] | undefined, write: (item: T, writer: Writer) => void): void {
    if (!items?.length) return;
    this.open(local, ofChild(owner, local));
    for (const each of items) write(each, this);
    this.close();
  }

  /** Prints each of the `items`, or repeats their text if they were printed before at this depth with these prefixes. */
  reusing<T>(items: readonly T[], write: (item: T, index: number, writer: Writer) => void): void {
    const { cache, root, printer, process } = this;
    const writeAll = (writer: Writer): void => items.forEach((each, i) => write(each, i, writer));
    if (!cache || items.length < 2) return writeAll(this);
    if (!cache.has(items)) {
      cache.set(items, undefined);
      return writeAll(this);
    }
    this.nodes([]);
    const { indentation } = printer;
    if (indentation === undefined || printer.bound !== root.namespaces) return writeAll(this);
    const context = [indentation, process.queryLanguage, process.expressionLanguage, ...root.namespaces].join(' ');
    let printed = cache.get(items);
    if (printed?.context !== context) {
      const [writer, known] = [new Writer(process, root, cache, indentation), root.namespaces.size];
      writeAll(writer);
      cache.set(items, (printed = { context, text: writer.printed, added: [...root.namespaces].slice(known) }));
    }
    for (const [prefix, namespace] of printed.added) root.offer(prefix, namespace);
    printer.insert(printed.text);
  }

  private withPrefixes(text: string, namespaces: Namespaces): string {
    return text.includes(':') ? this.needs.text(text, namespaces) : text;
  }

  private keep(extensions: Extensions): Kept {
    const attributes = extensions.attributes.map((each) => this.needs.attribute(each, extensions.namespaces));
    return { attributes, children: this.childrenOf(extensions) };
  }

  private endStartTag(holdsText: boolean): void {
    const { printer, namespace, attributes, needed, kept } = this;
    const local = this.local!;
    this.local = this.needed = this.kept = undefined;
    this.attributes = '';
    const { bound } = printer;
    if (!kept && bound.get('') === namespace && (!needed || needed.areMetBy(bound)))
      return printer.open(local, attributes, holdsText);

    const { vendor, attributes: own = [], children = [] } = kept ?? {};
    const element: XmlElement = {
      ...(vendor ?? { kind: 'element', namespace, local, children }),
      attributes: [...own, ...(vendor?.attributes ?? [])],
      namespaces: needed?.namespaces,
    };
    printer.openDeclaring(element, holdsText || vendor !== undefined, attributes);
    this.nodes(children);
  }
}

/** An attribute of the standard takes the place of a kept one with its name. */
export const withoutNamed = (kept: readonly XmlAttribute[], name: string): XmlAttribute[] =>
  kept.filter(({ namespace, local }) => namespace || local !== name);
