import type { Span } from '../diagnostics/span.js';
import type { Namespaces } from './qname.js';

/** XML as immutable plain data. A string is text, with entities and CDATA already resolved. */
export type XmlNode = XmlElement | XmlComment | string;

export interface XmlElement {
  readonly kind: 'element';
  readonly namespace: string;
  readonly local: string;
  /** The prefix as written. The printer declares it where needed. */
  readonly prefix?: string;
  /** Without the `xmlns` attributes. */
  readonly attributes: readonly XmlAttribute[];
  readonly children: readonly XmlNode[];
  /** Every declaration in scope, which QNames and XPath in the content need. */
  readonly namespaces?: Namespaces;
  readonly span?: Span;
}

export interface XmlAttribute {
  readonly namespace: string;
  readonly local: string;
  readonly prefix?: string;
  readonly value: string;
}

export interface XmlComment {
  readonly kind: 'comment';
  readonly text: string;
}

export const isElement = (node: XmlNode): node is XmlElement => typeof node !== 'string' && node.kind === 'element';

/** Child elements, of one namespace and name where those are given. */
export const childElements = (parent: XmlElement, namespace?: string, local?: string): XmlElement[] =>
  parent.children.filter(
    (child): child is XmlElement =>
      isElement(child) &&
      (namespace === undefined || child.namespace === namespace) &&
      (local === undefined || child.local === local),
  );

export const attribute = (owner: Pick<XmlElement, 'attributes'>, local: string, namespace = ''): string | undefined =>
  owner.attributes.find((each) => each.local === local && each.namespace === namespace)?.value;

/** All text below a node, in document order. */
export function textOf(node: XmlNode): string {
  if (typeof node === 'string') return node;
  return node.kind === 'element' ? node.children.map(textOf).join('') : '';
}

type Written = Readonly<Record<string, string | undefined>>;

/** Unqualified attributes, without the undefined ones. */
export function attributesOf(written: Written): XmlAttribute[] {
  const given: XmlAttribute[] = [];
  for (const name in written) {
    const value = written[name];
    if (value !== undefined) given.push({ namespace: '', local: name, value });
  }
  return given;
}

export const element = (
  namespace: string,
  local: string,
  attributes: Written = {},
  children: readonly XmlNode[] = [],
): XmlElement => ({ kind: 'element', namespace, local, attributes: attributesOf(attributes), children });
