import { escapeAttribute, escapeText, printComment } from './escape.js';
import { type InScope, startTag } from './start-tag.js';
import type { XmlElement, XmlNode } from './tree.js';

/** Indentation stops growing here, so that the size of the output stays linear in the size of the tree. */
const MAX_INDENT = 120;
/** What goes before a child at each depth. */
const NEWLINES = Array.from({ length: MAX_INDENT / 2 + 1 }, (_, depth) => `\n${'  '.repeat(depth)}`);
/** Text that is built by concatenation takes many times its size until it is joined. */
const MOST_UNJOINED = 16_384;

interface Open {
  readonly name: string;
  /** What goes before each of its children: nothing where they are not indented. */
  readonly newline: string;
  readonly depth: number;
  readonly inScope: InScope;
  readonly outer?: Open;
}

const isText = (node: XmlNode): boolean => typeof node === 'string';

/** Prints XML from start to end, so that a large document needs no tree. */
export class XmlPrinter {
  private joined = '';
  private unjoined = '';
  private current: Open;
  /** The last start tag still lacks its `>`, since the element may turn out to be empty. */
  private isEmpty = false;

  /** `bound` are the prefixes in scope. Without a `depth` to start at, nothing is indented. */
  constructor(bound: InScope['bound'], depth?: number) {
    const newline = depth === undefined ? '' : NEWLINES[depth]!;
    this.current = { name: '', newline, depth: depth ?? 0, inScope: { bound }, outer: undefined };
  }

  /** The prefixes in scope for the next element. */
  get bound(): InScope['bound'] {
    return this.current.inScope.bound;
  }

  /** The depth of the next element, unless it will not be indented. */
  get indentation(): number | undefined {
    return this.current.newline ? this.current.depth : undefined;
  }

  get printed(): string {
    return this.joined + this.unjoined;
  }

  /** Starts an element that needs no declaration. Nothing is indented anywhere inside one that `holdsText`. */
  open(name: string, attributes: string, holdsText: boolean, inScope = this.current.inScope): void {
    const outer = this.current;
    this.add(`<${name}${attributes}`);
    const depth = outer.depth < NEWLINES.length - 1 ? outer.depth + 1 : outer.depth;
    this.current = { name, newline: holdsText || !outer.newline ? '' : NEWLINES[depth]!, depth, inScope, outer };
    this.isEmpty = true;
  }

  /** Starts any element, and prints none of its children. `first` are printed attributes that go before its own. */
  openDeclaring(element: XmlElement, holdsText: boolean, first = ''): void {
    const { newline, depth, inScope: outer } = this.current;
    const { name, attributes, inScope } = startTag(element, outer, depth === 0 && newline !== '');
    this.open(name, first + attributes, holdsText, inScope);
  }

  close(): void {
    const { name, newline, outer } = this.current;
    this.current = outer!;
    this.unjoined += this.isEmpty ? '/>' : `${newline && outer!.newline}</${name}>`;
    this.isEmpty = false;
    if (this.unjoined.length < MOST_UNJOINED) return;
    // Reading a character makes the engine join the pieces.
    this.unjoined.charCodeAt(0);
    this.joined += this.unjoined;
    this.unjoined = '';
  }

  node(node: XmlNode): void {
    if (typeof node === 'string') {
      if (node !== '') this.add(escapeText(node));
    } else if (node.kind === 'comment') this.add(printComment(node.text));
    else {
      this.start(node);
      this.close();
    }
  }

  /** Prints the element, with what `write` prints after its own children. */
  around(element: XmlElement, write: () => void): void {
    this.start(element);
    write();
    this.close();
  }

  /** Adds children that another printer has printed, with their indentation. */
  insert(printed: string): void {
    this.unjoined += this.isEmpty ? `>${printed}` : printed;
    this.isEmpty = false;
  }

  private add(piece: string): void {
    const { newline, depth } = this.current;
    this.insert(depth === 0 ? piece : newline + piece);
  }

  private start(element: XmlElement): void {
    const { children } = element;
    const holdsText = this.current.newline !== '' && children.some(isText);
    if (!this.openedPlainly(element, holdsText)) this.openDeclaring(element, holdsText);
    for (let i = 0; i < children.length; i++) this.node(children[i]!);
  }

  /** Nearly every element finds all that it needs in scope. False for one that may have to declare something. */
  private openedPlainly(element: XmlElement, holdsText: boolean): boolean {
    const { namespace, local, prefix = '', namespaces: own, attributes } = element;
    const outer = this.current.inScope;
    const { bound } = outer;
    const isNew = own !== undefined && own !== outer.satisfied;
    if (bound.get(prefix) !== namespace) return false;
    if (isNew) for (const each in own) if (bound.get(each) !== own[each]) return false;
    if (own && prefix && own[''] === undefined && bound.get('') !== '') return false;
    let printed = '';
    for (let i = 0; i < attributes.length; i++) {
      const each = attributes[i]!;
      if (each.namespace) return false;
      printed += ` ${each.local}="${escapeAttribute(each.value)}"`;
    }
    this.open(prefix ? `${prefix}:${local}` : local, printed, holdsText, isNew ? { bound, satisfied: own } : outer);
    return true;
  }
}
