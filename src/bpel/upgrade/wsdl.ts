import { printXml } from '../../xml/print.js';
import { localOf } from '../../xml/qname.js';
import { attribute, childElements, element, isElement, type XmlElement } from '../../xml/tree.js';
import type { Definitions, Document, PropertyAlias } from '../definitions.js';
import { isBpelNamespace } from '../load/wsdl.js';
import { PARTNER_LINK_NS, PROPERTY_NS } from '../namespaces.js';
import { queryRootOf, rebased } from './queries.js';

const HEADING = 'Copied by bpel-partition, with its partner link types, properties and aliases in WS-BPEL 2.0.';

/** An alias's query has no variable through which to refer to its root element. */
const FROM_THE_TOP = { top: '', inner: 'ancestor-or-self::*[last()]' };

/** The WSDLs with BPEL's own elements in their 2.0 form. A file that has none to change keeps its bytes. */
export function upgradeDefinitions(definitions: Definitions): Definitions {
  const aliases = definitions.aliases.map((alias): PropertyAlias => {
    const { on, part, query } = alias;
    if (!query) return alias;
    const queryRoot = queryRootOf(definitions, on, localOf(on.name), part);
    const text = rebased(query.text, query.namespaces, queryRoot, FROM_THE_TOP) ?? query.text;
    return text === query.text ? alias : { ...alias, query: text === '.' ? undefined : { ...query, text } };
  });
  const bySpan = new Map(
    aliases.map((alias, index) => [alias.span, { alias, isNew: alias !== definitions.aliases[index] }]),
  );

  const upgradeChild = (child: XmlElement): XmlElement => {
    if (!isBpelNamespace(child.namespace)) return child;
    if (child.local === 'partnerLinkType') return upgradeLinkType(child);
    const { alias, isNew } = bySpan.get(child.span) ?? {};
    const isCurrent = child.namespace === PROPERTY_NS['2.0'] && !isNew && attribute(child, 'query') === undefined;
    if (isCurrent || !/^property(Alias)?$/.test(child.local)) return child;
    const { text, namespaces } = alias?.query ?? {};
    const query = text ? [moved({ ...element('', 'query', {}, [text]), namespaces }, PROPERTY_NS, 'vprop')] : [];
    const attributes = child.attributes.filter(({ local }) => local !== 'query');
    return moved({ ...child, attributes, children: query }, PROPERTY_NS, 'vprop');
  };
  const documents = definitions.documents.map((document): Document => {
    const { kind, root } = document;
    if (kind !== 'wsdl' || !root) return document;
    const children = root.children.map((child) => (isElement(child) ? upgradeChild(child) : child));
    if (children.every((child, index) => child === root.children[index])) return document;
    const upgraded = { ...root, children };
    const bytes = Buffer.from(`${printXml(upgraded, { declaration: true, heading: HEADING })}\n`);
    return { ...document, root: upgraded, bytes };
  });
  return { ...definitions, aliases, documents };
}

/** Moves an element into its 2.0 namespace under a new prefix. Its other prefixes stay. */
function moved(node: XmlElement, namespaces: typeof PROPERTY_NS, preferredName: string): XmlElement {
  let prefix = preferredName;
  while (!isBpelNamespace(node.namespaces?.[prefix] ?? namespaces['2.0'])) prefix += '2';
  const namespace = namespaces['2.0'];
  return { ...node, namespace, prefix, namespaces: { ...node.namespaces, [prefix]: namespace } };
}

function upgradeLinkType(linkType: XmlElement): XmlElement {
  const portTypeOf = (role: XmlElement) => childElements(role, undefined, 'portType')[0];
  const roles = childElements(linkType, undefined, 'role');
  if (linkType.namespace === PARTNER_LINK_NS['2.0'] && !roles.some(portTypeOf)) return linkType;
  const children = linkType.children.map((child) => {
    if (!isElement(child) || child.local !== 'role') return child;
    const inner = attribute(child, 'portType') === undefined ? portTypeOf(child) : undefined;
    const portType = inner ? attribute(inner, 'name') : attribute(child, 'portType');
    const role = element('', 'role', { name: attribute(child, 'name'), portType });
    return moved({ ...role, namespaces: (inner ?? child).namespaces }, PARTNER_LINK_NS, 'plnk');
  });
  return moved({ ...linkType, children }, PARTNER_LINK_NS, 'plnk');
}
