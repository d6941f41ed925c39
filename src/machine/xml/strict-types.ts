import { XSD_NS } from '../../bpel/namespaces.js';
import { localOf, type Namespaces, qname, resolveQName } from '../../xml/qname.js';
import { element, isElement, type XmlAttribute, type XmlElement } from '../../xml/tree.js';

/**
 * libxml2 collapses the white space around a date only if its type has a pattern, and it takes some text that spells no
 * value, such as the double `1e`. So each of those built-in types is replaced, in schemas and in `xsi:type`, by a
 * restriction of it in this namespace. No other built-in type derives from one of them, so derivations stay valid.
 */
export const STRICT_NS = 'urn:bpel-partition:xsd';

const PREFIX = 'bpel-partition.xsd';
const XSI_TYPE = qname('http://www.w3.org/2001/XMLSchema-instance', 'type');

const ANYTHING = '.+';
const FLOATING = String.raw`[+\-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+\-]?[0-9]+)?|-?INF|NaN`;
const PATTERNS: ReadonlyMap<string, string> = new Map([
  ...'duration dateTime date time gYear gYearMonth gMonth gMonthDay gDay NMTOKENS IDREFS'
    .split(' ')
    .map((name): [string, string] => [name, ANYTHING]),
  ['float', FLOATING],
  ['double', FLOATING],
  ['base64Binary', '[A-Za-z0-9+/= ]*'],
]);

export const STRICT_SCHEMA: XmlElement = {
  ...element(
    XSD_NS,
    'schema',
    { targetNamespace: STRICT_NS },
    [...PATTERNS].map(([name, value]) =>
      element(XSD_NS, 'simpleType', { name }, [
        element(XSD_NS, 'restriction', { base: `xsd:${name}` }, [element(XSD_NS, 'pattern', { value })]),
      ]),
    ),
  ),
  namespaces: { xsd: XSD_NS },
};

const NAMES_TYPES = ['type', 'base', 'itemType', 'memberTypes'];

export const withStrictTypes = (schema: XmlElement): XmlElement =>
  renamed(schema, ({ namespace, local }) => !namespace && NAMES_TYPES.includes(local));

export const withStrictXsiTypes = (value: XmlElement): XmlElement =>
  renamed(value, ({ namespace, local }) => local === 'type' && qname(namespace, local) === XSI_TYPE);

function renamed(
  node: XmlElement,
  namesTypes: (attribute: XmlAttribute) => boolean,
  outer: Namespaces = {},
): XmlElement {
  const { namespaces = outer } = node;
  const strict = (written: string): string => {
    const name = resolveQName(written, namespaces);
    const isReplaced = name && PATTERNS.has(localOf(name)) && name === qname(XSD_NS, localOf(name));
    return isReplaced ? `${PREFIX}:${localOf(name)}` : written;
  };
  const children = node.children.map((child) => (isElement(child) ? renamed(child, namesTypes, namespaces) : child));
  if (!node.attributes.some(namesTypes)) return { ...node, children };
  const attributes = node.attributes.map((each) =>
    namesTypes(each) ? { ...each, value: each.value.replace(/\S+/g, strict) } : each,
  );
  return { ...node, attributes, children, namespaces: { ...namespaces, [PREFIX]: STRICT_NS } };
}

/** A message of libxml2's, in the terms of the user's schema. */
export function withBuiltInNames(message: string): string {
  const ofOurPattern = /\[facet 'pattern'\] The value ('[^]*') is not accepted by the pattern '(.*)'\./;
  return message
    .replace(ofOurPattern, (whole, value, pattern) =>
      [...PATTERNS.values()].includes(pattern) ? `${value} is not a valid value of its type.` : whole,
    )
    .replaceAll(`{${STRICT_NS}}`, 'xs:');
}
