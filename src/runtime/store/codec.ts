import type { Namespaces } from '../../xml/qname.js';
import type { XmlAttribute, XmlComment, XmlElement, XmlNode } from '../../xml/tree.js';

/** The key that marks a packed element. No name in a process or a WSDL can equal it. */
const ELEMENT = '<';

type PackedNode = PackedElement | XmlComment | string;
type PackedElement = [
  namespace: number,
  local: string,
  prefix: string,
  namespaces: number,
  attributes: readonly XmlAttribute[],
  children: PackedNode[],
];

/** A value that has been encoded already. */
export class Encoded {
  constructor(readonly text: string) {}
}

/**
 * Encodes plain data as JSON: a table of namespaces, the value, and its version unless that is 0. Every element repeats
 * the namespaces in its scope, which without the table would be most of the text.
 */
export function encode(value: unknown, version = 0): string {
  const table = new Map<Namespaces | string | undefined, number>();
  const numberOf = (shared: Namespaces | string | undefined): number =>
    table.get(shared) ?? table.set(shared, table.size).size - 1;
  const packElement = ({ namespace, local, prefix, namespaces, attributes, children }: XmlElement): PackedElement => [
    numberOf(namespace),
    local,
    prefix ?? '',
    numberOf(namespaces),
    attributes,
    children.map((child) => (isXmlElement(child) ? packElement(child) : child)),
  ];
  const packed = rewrite(value, (each) => (isXmlElement(each) ? { [ELEMENT]: packElement(each) } : undefined));
  return JSON.stringify(version === 0 ? [[...table.keys()], packed] : [[...table.keys()], packed, version]);
}

/** Decodes without validation, and may throw for a damaged text. See `readRecord`. */
export function decode(text: string): { readonly value: unknown; readonly version: number } {
  const [table, packed, version = 0] = JSON.parse(text) as [(Namespaces | string | null)[], unknown, number?];
  const unpackElement = ([namespace, local, prefix, namespaces, attributes, children]: PackedElement): XmlElement => ({
    kind: 'element',
    namespace: table[namespace] as string,
    local,
    attributes,
    children: children.map((child): XmlNode => (Array.isArray(child) ? unpackElement(child) : child)),
    namespaces: (table[namespaces] as Namespaces | null) ?? undefined,
    prefix: prefix || undefined,
  });
  const value = rewrite(packed, (each) => {
    const element = (each as { [ELEMENT]?: unknown })[ELEMENT];
    return Array.isArray(element) ? unpackElement(element as PackedElement) : undefined;
  });
  return { value, version };
}

const isXmlElement = (value: unknown): value is XmlElement =>
  (value as XmlElement).kind === 'element' && Array.isArray((value as XmlElement).children);

/** Replaces the objects for which `change` gives something, and copies only what leads to them. */
function rewrite(value: unknown, change: (object: object) => object | undefined): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.length === 0 ? value : value.map((each) => rewrite(each, change));
  const changed = change(value);
  if (changed) return changed;
  let copy: Record<string, unknown> | undefined;
  for (const key in value) {
    const before = (value as Record<string, unknown>)[key];
    const after = rewrite(before, change);
    if (after !== before) (copy ??= { ...value })[key] = after;
  }
  return copy ?? value;
}
