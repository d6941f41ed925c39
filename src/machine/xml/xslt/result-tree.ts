import { XML_LIMITS } from '../../../xml/limits.js';
import { parseXml } from '../../../xml/parse.js';
import { printDocument } from '../../../xml/print.js';
import type { XmlPrinter } from '../../../xml/printer.js';
import type { Namespaces } from '../../../xml/qname.js';
import { element, isElement, textOf, type XmlAttribute, type XmlNode } from '../../../xml/tree.js';
import { ATTRIBUTE, Cursor, DOCUMENT, ELEMENT, NAMESPACE } from '../cursor.js';
import { detached, normalised } from '../edits.js';
import { XsltError } from './errors.js';

export type ResultName = Omit<XmlAttribute, 'value'>;

interface OpenElement {
  readonly name: ResultName;
  readonly attributes: XmlAttribute[];
  readonly children: XmlNode[];
  namespaces: Namespaces;
}

/** Text whose escaping is disabled is held in an element of this name, which no other can have. */
const UNESCAPED = '#unescaped';

/** The fragments that hold such text, with their nodes as written. XPath sees plain text, and a copy sees these. */
const AS_WRITTEN = new WeakMap<Cursor, readonly XmlNode[]>();

const FRAGMENTS = new WeakSet<readonly Cursor[]>();

export const isFragment = (value: readonly Cursor[]): boolean => FRAGMENTS.has(value);

/** The result of a transformation, or a fragment, while it is written. */
export class ResultTree {
  private readonly open: OpenElement[] = [];
  private top: OpenElement = { name: { namespace: '', local: '' }, attributes: [], children: [], namespaces: {} };
  private hasUnescaped = false;

  startElement(name: ResultName, declared?: Namespaces): void {
    if (this.open.length >= XML_LIMITS.depth)
      throw new XsltError(`the result is nested more than ${XML_LIMITS.depth} levels deep`);
    let { namespaces } = this.top;
    if (declared !== namespaces)
      for (const prefix in declared) namespaces = withPrefix(namespaces, prefix, declared[prefix]!);
    this.open.push(this.top);
    namespaces = withPrefix(namespaces, name.prefix ?? '', name.namespace);
    this.top = { name, attributes: [], children: [], namespaces };
  }

  endElement(): void {
    const { name, attributes, children, namespaces } = this.top;
    const { namespace, local, prefix } = name;
    this.top = this.open.pop()!;
    this.top.children.push(
      prefix
        ? { kind: 'element', namespace, local, prefix, attributes, children, namespaces }
        : { kind: 'element', namespace, local, attributes, children, namespaces },
    );
  }

  addAttribute(added: XmlAttribute): void {
    const { attributes } = this.startTag(`the attribute ${added.local}`);
    const index = attributes.findIndex(
      ({ namespace, local }) => local === added.local && namespace === added.namespace,
    );
    attributes[index < 0 ? attributes.length : index] = added;
    if (added.prefix && !Object.hasOwn(this.top.namespaces, added.prefix)) this.declare(added.prefix, added.namespace);
  }

  addText(text: string, isUnescaped = false): void {
    if (text === '') return;
    const { children } = this.top;
    const last = children.at(-1);
    this.hasUnescaped ||= isUnescaped;
    if (isUnescaped) children.push(element('', UNESCAPED, {}, [text]));
    else if (typeof last === 'string') children[children.length - 1] = last + text;
    else children.push(text);
  }

  addComment(text: string): void {
    this.top.children.push({ kind: 'comment', text: text.replace(/-(?=-|$)/g, '- ') });
  }

  /** A deep copy. Trees are immutable, so it shares the original's nodes. */
  addCopy(node: Cursor): void {
    if (node.nodeType === ELEMENT) this.addNode(detached(node));
    else if (node.nodeType === ATTRIBUTE) this.addAttribute(node.source as XmlAttribute);
    else if (node.nodeType === NAMESPACE) this.declare(node.name!.local, node.text);
    else if (node.nodeType !== DOCUMENT) this.addNode(node.source as XmlNode);
    else {
      this.hasUnescaped ||= AS_WRITTEN.has(node);
      for (const child of AS_WRITTEN.get(node) ?? node.element!.children) this.addNode(child);
    }
  }

  get text(): string {
    return this.top.children.map(textOf).join('');
  }

  /** A result tree fragment, as the node-set of its root. */
  toFragment(): readonly Cursor[] {
    const { children } = this.top;
    const root = Cursor.holding(this.hasUnescaped ? withPlainText(children) : children);
    if (this.hasUnescaped) AS_WRITTEN.set(root, children);
    const fragment = [root];
    FRAGMENTS.add(fragment);
    return fragment;
  }

  /** The nodes that a reader of the printed result would get, where unescaped text becomes markup. */
  toNodes(): readonly XmlNode[] {
    if (!this.hasUnescaped) return this.top.children;
    const printed = printDocument((printer) => print(printer, element('', 'result', {}, this.top.children)), {});
    return parseResult(printed.slice('<result>'.length, -'</result>'.length));
  }

  private addNode(node: XmlNode): void {
    if (typeof node === 'string') this.addText(node);
    else this.top.children.push(node);
  }

  private declare(prefix: string, namespace: string): void {
    const top = this.startTag(`the namespace ${namespace}`);
    if (prefix !== (top.name.prefix ?? '')) top.namespaces = withPrefix(top.namespaces, prefix, namespace);
  }

  private startTag(what: string): OpenElement {
    if (this.open.length === 0) throw new XsltError(`${what} is written outside any element`);
    if (this.top.children.length > 0) throw new XsltError(`${what} is written after the children of its element`);
    return this.top;
  }
}

/** What may stand before the content of a printed document. */
const PROLOG = /^\ufeff?(<\?xml [^>]*>)?(\s*<!DOCTYPE[^>]*>)?/;

export function parseResult(printed: string): readonly XmlNode[] {
  const text = `<result>${printed.replace(PROLOG, '')}</result>`;
  const { value, diagnostics } = parseXml(text, '', { spans: false, doctype: false });
  if (!value) throw new XsltError(`its result cannot be read. ${diagnostics[0]?.message}`);
  return value.children;
}

/** Returns the same object if it already has this binding, so most elements share their parent's namespaces. */
function withPrefix(namespaces: Namespaces, prefix: string, namespace: string): Namespaces {
  if (prefix === 'xml' || (namespaces[prefix] ?? '') === namespace) return namespaces;
  const { [prefix]: replaced, ...others } = namespaces;
  return namespace ? { ...others, [prefix]: namespace } : others;
}

const withPlainText = (nodes: readonly XmlNode[]): XmlNode[] =>
  normalised(
    nodes.map((node) => {
      if (!isElement(node)) return node;
      return node.local === UNESCAPED ? textOf(node) : { ...node, children: withPlainText(node.children) };
    }),
  );

function print(printer: XmlPrinter, node: XmlNode): void {
  if (!isElement(node)) printer.node(node);
  else if (node.local === UNESCAPED) printer.insert(textOf(node));
  else printer.around({ ...node, children: [] }, () => node.children.forEach((child) => print(printer, child)));
}
