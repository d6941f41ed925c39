import { XML_NS } from '../../xml/names.js';
import type { Namespaces } from '../../xml/qname.js';
import { element, textOf, type XmlAttribute, type XmlElement, type XmlNode } from '../../xml/tree.js';

export const ELEMENT = 1;
export const ATTRIBUTE = 2;
export const TEXT = 3;
export const COMMENT = 8;
export const DOCUMENT = 9;
export const NAMESPACE = 13;

/** The variable or part that a tree is the value of. */
export interface ValueOrigin {
  readonly variable: string;
  readonly part?: string;
}

let documentsMade = 0;

/**
 * A node of XPath's data model: a place in an immutable tree. It knows the way up, which the tree does not. Cursors are
 * made only for the nodes that an expression visits, and within one document a node is always the same cursor.
 */
export class Cursor {
  private childList?: Cursor[];
  private attributeList?: Cursor[];
  private namespaceList?: Cursor[];
  private readonly depth: number;
  /** Orders the documents that have the same index. */
  private readonly serial: number;

  private constructor(
    readonly nodeType: number,
    /** A namespace node is held as an attribute that is named by its prefix. */
    readonly source: XmlNode | XmlAttribute,
    readonly up: Cursor | null,
    /** Among its siblings, or its element's attributes. For a document, among the trees of one evaluation. */
    readonly index: number,
    readonly origin?: ValueOrigin,
  ) {
    this.depth = up ? up.depth + 1 : 0;
    this.serial = up ? 0 : documentsMade++;
  }

  /** The root element of a new document. */
  static at(root: XmlElement, origin?: ValueOrigin, order = 0): Cursor {
    const holder: XmlElement = { kind: 'element', namespace: '', local: '', attributes: [], children: [root] };
    return new Cursor(DOCUMENT, holder, null, order, origin).childAt(0)!;
  }

  /** An element as a document of its own, so that an absolute path starts at its children. */
  static within(root: XmlElement, origin?: ValueOrigin, order = 0): Cursor {
    return new Cursor(DOCUMENT, root, null, order, origin);
  }

  /** A new document with any nodes in it. */
  static holding(nodes: readonly XmlNode[]): Cursor {
    return Cursor.within(element('', '', {}, nodes));
  }

  /** Negative if `a` comes first in document order. */
  static compare(this: void, a: Cursor, b: Cursor): number {
    const deeper = a.depth - b.depth;
    while (a.depth > b.depth) a = a.up!;
    while (b.depth > a.depth) b = b.up!;
    if (a === b) return deeper;
    while (a.up !== b.up) {
      a = a.up!;
      b = b.up!;
    }
    return rankOf(a) - rankOf(b) || a.index - b.index || a.serial - b.serial;
  }

  get element(): XmlElement | undefined {
    return this.nodeType === ELEMENT || this.nodeType === DOCUMENT ? (this.source as XmlElement) : undefined;
  }

  /** Undefined for a document, text and a comment. */
  get name(): Pick<XmlAttribute, 'namespace' | 'local' | 'prefix'> | undefined {
    return this.nodeType === ELEMENT || !this.isInTree ? (this.source as XmlAttribute) : undefined;
  }

  /** False for an attribute or a namespace node, which has a parent but is not its child. */
  get isInTree(): boolean {
    return this.nodeType !== ATTRIBUTE && this.nodeType !== NAMESPACE;
  }

  get text(): string {
    const { source } = this;
    if (typeof source === 'string') return source;
    return 'value' in source ? source.value : source.kind === 'comment' ? source.text : textOf(source);
  }

  get document(): Cursor {
    return this.up?.document ?? this;
  }

  childAt(index: number): Cursor | null {
    const child = this.element?.children[index];
    if (child === undefined) return null;
    const type = typeof child === 'string' ? TEXT : child.kind === 'element' ? ELEMENT : COMMENT;
    this.childList ??= new Array<Cursor>(this.element!.children.length);
    return (this.childList[index] ??= new Cursor(type, child, this, index));
  }

  get children(): Cursor[] {
    return this.element?.children.map((_, index) => this.childAt(index)!) ?? [];
  }

  get attributes(): readonly Cursor[] {
    if (this.nodeType !== ELEMENT) return [];
    this.attributeList ??= this.element!.attributes.map((each, index) => new Cursor(ATTRIBUTE, each, this, index));
    return this.attributeList;
  }

  /** The declarations in scope. An element that was not parsed may have none of its own. */
  get namespaces(): Namespaces | undefined {
    return this.element?.namespaces ?? this.up?.namespaces;
  }

  get namespaceNodes(): readonly Cursor[] {
    if (this.nodeType !== ELEMENT) return [];
    const { prefix = '', namespace } = this.element!;
    return (this.namespaceList ??= Object.entries({ xml: XML_NS, ...this.namespaces, [prefix]: namespace })
      .filter(([, value]) => value !== '')
      .map(([local, value], index) => new Cursor(NAMESPACE, { namespace: '', local, value }, this, index)));
  }
}

/** Namespace nodes come before attributes, and those before children. */
const rankOf = ({ nodeType }: Cursor): number => (nodeType === NAMESPACE ? 0 : nodeType === ATTRIBUTE ? 1 : 2);

/** The nodes as a node-set: sorted, and each once. Most lists are so already. */
export function inDocumentOrder(nodes: readonly Cursor[]): readonly Cursor[] {
  for (let i = 1; i < nodes.length; i++)
    if (Cursor.compare(nodes[i - 1]!, nodes[i]!) >= 0) return [...new Set(nodes)].sort(Cursor.compare);
  return nodes;
}
