import { XML_LIMITS } from '../xml/limits.js';
import { isNCName } from '../xml/names.js';
import type { Namespaces } from '../xml/qname.js';
import type { XmlAttribute, XmlElement, XmlNode } from '../xml/tree.js';

type Name = Omit<XmlAttribute, 'value'>;

/** An element's name, its prefixes in scope or -1, its attributes as alternating names and values, and its children. */
type PackedElement = [number, number, (number | string)[], ...PackedNode[]];
/** Text, an element, or a comment. */
type PackedNode = string | PackedElement | [string];

/** The XML of one message. Each name, each set of prefixes and each value is written once. */
export interface PackedValues {
  readonly names: readonly (readonly string[])[];
  readonly prefixes: readonly Namespaces[];
  readonly elements: readonly unknown[];
}

export class XmlPacker {
  readonly packed = { names: [] as string[][], prefixes: [] as Namespaces[], elements: [] as PackedElement[] };
  private readonly indices = new Map<unknown, number>();

  add(element: XmlElement): number {
    return this.indexOf(element, () => this.packed.elements.push(this.element(element)));
  }

  private element(element: XmlElement): PackedElement {
    const { namespaces, attributes, children } = element;
    return [
      this.name(element),
      namespaces ? this.indexOf(namespaces, () => this.prefixes(namespaces) + 1) : -1,
      attributes.flatMap((each) => [this.name(each), each.value]),
      ...children.map((child): PackedNode => {
        if (typeof child === 'string') return child;
        return child.kind === 'comment' ? [child.text] : this.element(child);
      }),
    ];
  }

  private name({ namespace, local, prefix }: Name): number {
    const name = prefix ? [namespace, local, prefix] : [namespace, local];
    return this.indexOf(`${prefix ?? ''}:${local} ${namespace}`, () => this.packed.names.push(name));
  }

  private prefixes(namespaces: Namespaces): number {
    return this.indexOf(JSON.stringify(namespaces), () => this.packed.prefixes.push(namespaces));
  }

  /** `append` gives the length of the table that it has added to. */
  private indexOf(key: unknown, append: () => number): number {
    const index = this.indices.get(key) ?? append() - 1;
    this.indices.set(key, index);
    return index;
  }
}

function expected(what: string): never {
  throw new SyntaxError(`expected ${what} in its XML`);
}

/** Throws a SyntaxError for whatever would not print as XML. */
export function unpack({ names: packedNames, prefixes, elements }: PackedValues): XmlElement[] {
  const names = packedNames.map(([namespace = '', local = '', prefix]): Name => {
    if (!isNCName(local) || !isNCName(prefix ?? local)) expected('a name');
    return prefix ? { namespace, local, prefix } : { namespace, local };
  });
  if (prefixes.flatMap(Object.keys).some((prefix) => prefix && !isNCName(prefix))) expected('a prefix');
  const entry = <T>(table: readonly T[], index: unknown): T =>
    (typeof index === 'number' && table[index]) || expected('an index');
  const text = (value: unknown): string => (typeof value === 'string' ? value : expected('text'));

  function element(packed: unknown, depth: number): XmlElement {
    if (!Array.isArray(packed) || !Array.isArray(packed[2]) || depth > 2 * XML_LIMITS.depth) expected('an element');
    const attributes: XmlAttribute[] = [];
    for (let at = 0; at < packed[2].length; at += 2)
      attributes.push({ ...entry(names, packed[2][at]), value: text(packed[2][at + 1]) });
    const children = packed.slice(3).map((child): XmlNode => {
      if (!Array.isArray(child)) return text(child);
      return child.length === 1 ? { kind: 'comment', text: text(child[0]) } : element(child, depth + 1);
    });
    const namespaces = packed[1] !== -1 && { namespaces: entry(prefixes, packed[1]) };
    return { kind: 'element', ...entry(names, packed[0]), attributes, children, ...namespaces };
  }
  return elements.map((each) => element(each, 0));
}
