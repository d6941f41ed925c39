import { XSLT_NS } from '../../../bpel/namespaces.js';
import { isNCName, XML_NS } from '../../../xml/names.js';
import { type Namespaces, type QName, qname } from '../../../xml/qname.js';
import { attribute, isElement, type XmlElement, type XmlNode } from '../../../xml/tree.js';
import { normalised } from '../edits.js';
import { wordsOf } from '../xpath/core-functions.js';
import { type ExpandedName, expandName } from '../xpath/node-tests.js';
import { XsltError } from './errors.js';

const STYLESHEET = 'version id extension-element-prefixes exclude-result-prefixes';

/** The elements of XSLT 1.0 and their attributes. `xsl:output` may have any. */
const ATTRIBUTES: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    'apply-imports': '',
    'apply-templates': 'select mode',
    attribute: 'name namespace',
    'attribute-set': 'name use-attribute-sets',
    'call-template': 'name',
    choose: '',
    comment: '',
    copy: 'use-attribute-sets',
    'copy-of': 'select',
    'decimal-format': `name decimal-separator grouping-separator infinity minus-sign NaN percent per-mille zero-digit
      digit pattern-separator`,
    element: 'name namespace use-attribute-sets',
    fallback: '',
    'for-each': 'select',
    if: 'test',
    import: 'href',
    include: 'href',
    key: 'name match use',
    message: 'terminate',
    'namespace-alias': 'stylesheet-prefix result-prefix',
    number: 'level count from value format lang letter-value grouping-separator grouping-size',
    otherwise: '',
    param: 'name select',
    'preserve-space': 'elements',
    'processing-instruction': 'name',
    sort: 'select lang data-type order case-order',
    'strip-space': 'elements',
    stylesheet: STYLESHEET,
    template: 'match name priority mode',
    text: 'disable-output-escaping',
    transform: STYLESHEET,
    'value-of': 'select disable-output-escaping',
    variable: 'name select',
    when: 'test',
    'with-param': 'name select',
  }).map(([local, names]) => [local, wordsOf(names)]),
);
const OF_LITERAL_ELEMENT = wordsOf('version use-attribute-sets extension-element-prefixes exclude-result-prefixes');
const EMPTY = wordsOf('apply-imports copy-of key number sort value-of');

export const isXslt = (node: XmlNode | undefined, local: string): boolean =>
  node !== undefined && isElement(node) && node.namespace === XSLT_NS && node.local === local;

export const isWhiteSpace = (node: XmlNode): boolean => typeof node === 'string' && !/[^ \t\r\n]/.test(node);

export function preservesSpace(element: XmlElement, inherited: boolean): boolean {
  const space = attribute(element, 'space', XML_NS);
  return space === undefined ? inherited : space === 'preserve';
}

/** A stylesheet as XSLT reads it: without comments, and without the white space that only lays it out. */
export function withoutLayout(element: XmlElement, inherited = false): XmlElement {
  const preserves = preservesSpace(element, inherited);
  const children = normalised(element.children.filter((child) => typeof child === 'string' || isElement(child)))
    .filter((child) => preserves || isXslt(element, 'text') || !isWhiteSpace(child))
    .map((child) => (isElement(child) ? withoutLayout(child, preserves) : child));
  return { ...element, children };
}

/** Refuses what a later version adds to an element, which would otherwise be passed over in silence. */
export function checkElement(element: XmlElement): void {
  const { namespace, local, attributes, children } = element;
  const isOwn = namespace === XSLT_NS;
  if (isOwn && local === 'output') return;
  const known = isOwn ? ATTRIBUTES.get(local) : OF_LITERAL_ELEMENT;
  if (!known) throw new XsltError(`XSLT 1.0 has no xsl:${local}`, element);
  for (const each of attributes) {
    if (each.namespace !== (isOwn ? '' : XSLT_NS)) continue;
    if (!known.includes(each.local)) throw new XsltError(`XSLT 1.0 has no attribute ${each.local} here`, element);
    if (each.local === 'version' && !(Number(each.value) < 2)) throw new LaterVersion();
  }
  if (isOwn && EMPTY.includes(local) && !children.every(isWhiteSpace))
    throw new XsltError(`xsl:${local} must be empty`, element);
}

/** The stylesheet, or a part of it, says that it is XSLT 2.0 or later. */
export class LaterVersion extends XsltError {
  constructor() {
    super('its version is later than 1.0');
  }
}

export function requiredAttribute(element: XmlElement, name: string): string {
  const value = attribute(element, name);
  if (value === undefined) throw new XsltError(`xsl:${element.local} needs the attribute ${name}`, element);
  return value;
}

/** A prefixed name taken apart. Its prefix need not be declared. */
export function parseName(written: string, namespaces: Namespaces = {}): ExpandedName {
  const name = expandName(written.trim(), namespaces);
  if (!isNCName(name.local) || (written.includes(':') && !isNCName(name.prefix)))
    throw new XsltError(`"${written}" is not a name`);
  return name;
}

export function qualified({ prefix, local, namespace }: ExpandedName): QName {
  if (namespace === undefined) throw new XsltError(`the prefix ${prefix} is not declared`);
  return qname(namespace, local);
}

/** The name of a template, a variable, a mode, a key, an attribute set or a decimal format. */
export const resolveName = (written: string, namespaces?: Namespaces): QName =>
  qualified(parseName(written, namespaces));

export const nameOf = (element: XmlElement): QName =>
  resolveName(requiredAttribute(element, 'name'), element.namespaces);

/** An unnamed mode or decimal format is the empty string. */
export function optionalName(element: XmlElement, attributeName: string): string {
  const written = attribute(element, attributeName);
  return written === undefined ? '' : resolveName(written, element.namespaces);
}

/** What a prefix or `#default` stands for. */
export function namespaceOfPrefix(prefix: string, { namespaces = {} }: XmlElement): string {
  if (prefix === '#default') return namespaces[''] ?? '';
  if (!Object.hasOwn(namespaces, prefix)) throw new XsltError(`the prefix ${prefix} is not declared`);
  return namespaces[prefix]!;
}

/** The namespaces that an attribute such as `exclude-result-prefixes` lists. */
export const listedNamespaces = (element: XmlElement, name: string): string[] =>
  wordsOf(attribute(element, name, element.namespace === XSLT_NS ? '' : XSLT_NS) ?? '').map((prefix) =>
    namespaceOfPrefix(prefix, element),
  );

/** What follows the elements of this name that start a body, and the white space between them. */
export function withoutLeading(local: string, nodes: readonly XmlNode[]): readonly XmlNode[] {
  const end = nodes.findLastIndex((node) => isXslt(node, local)) + 1;
  if (!nodes.slice(0, end).every((node) => isWhiteSpace(node) || isXslt(node, local)))
    throw new XsltError(`xsl:${local} must come first`);
  return nodes.slice(end);
}
