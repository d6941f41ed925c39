import { distinct, groupBy } from '../../analysis/collections.js';
import type { Dialect } from '../../bpel/ast.js';
import { PARTNER_LINK_NS, PROPERTY_NS, WSDL_NS, WSDL_SOAP_NS, XSD_NS } from '../../bpel/namespaces.js';
import { localOf, namespaceOf, type Namespaces, type QName } from '../../xml/qname.js';
import { element, isElement, type XmlElement, type XmlNode } from '../../xml/tree.js';
import { present } from '../syntax.js';
import { BODY, type Message, type Operation, type Peer, RELAYED_FAULT } from './messages.js';

/** The prefix of the topology's namespace, in WSDL and in XPath. */
export const TOPOLOGY_PREFIX = 'bp';
export const ROLE = 'partition';
export const portTypeName = ({ label }: Peer): string => `${label}Port`;
export const linkTypeName = ({ label }: Peer): string => `${label}Link`;

/** 1.1 starts a query above the part's element, and 2.0 at it. */
export const queryFor = (dialect: Dialect, { name }: Message, field: string): string =>
  dialect === '1.1' ? `/${TOPOLOGY_PREFIX}:${name}/${field}` : field;

const maker =
  (namespace: string, prefix: string) =>
  (local: string, written?: Readonly<Record<string, string>>, children: XmlElement['children'] = []): XmlElement => ({
    kind: 'element',
    namespace,
    local,
    prefix,
    attributes: element(namespace, local, written).attributes,
    children,
    namespaces: undefined,
  });
const wsdl = maker(WSDL_NS, 'wsdl');
const soap = maker(WSDL_SOAP_NS, 'soap');
const xsd = maker(XSD_NS, 'xsd');
const own = (name: string): string => `${TOPOLOGY_PREFIX}:${name}`;

/** Values travel in untyped wrappers, so that the file needs none of the user's schemas. */
const declareElement = ({ name, fields }: Message): XmlElement =>
  xsd('element', { name }, [
    xsd('complexType', {}, [
      xsd(
        'all',
        {},
        [...fields].map((field) =>
          xsd('element', { name: field, type: field === 'key' ? 'xsd:string' : 'xsd:anyType', minOccurs: '0' }),
        ),
      ),
    ]),
  ]);

const declareOperation = ({ name, input, output, fault }: Operation): XmlElement =>
  wsdl(
    'operation',
    { name },
    present([
      wsdl('input', { message: own(input.name) }),
      output && wsdl('output', { message: own(output.name) }),
      fault && wsdl('fault', { name: RELAYED_FAULT, message: own(fault.name) }),
    ]),
  );

const bindOperation = ({ name, output, fault }: Operation): XmlElement =>
  wsdl(
    'operation',
    { name },
    present([
      soap('operation', { soapAction: name }),
      wsdl('input', {}, [soap('body', { use: 'literal' })]),
      output && wsdl('output', {}, [soap('body', { use: 'literal' })]),
      fault && wsdl('fault', { name: RELAYED_FAULT }, [soap('fault', { name: RELAYED_FAULT, use: 'literal' })]),
    ]),
  );

const bind = (peer: Peer, operations: readonly Operation[]): XmlElement =>
  wsdl('binding', { name: `${peer.label}Binding`, type: own(portTypeName(peer)) }, [
    soap('binding', { style: 'document', transport: 'http://schemas.xmlsoap.org/soap/http' }),
    ...operations.map(bindOperation),
  ]);

const publish = ({ label }: Peer, location: string): XmlElement =>
  wsdl('service', { name: `${label}Service` }, [
    wsdl('port', { name: label, binding: own(`${label}Binding`) }, [soap('address', { location })]),
  ]);

function declareLinkType(dialect: Dialect, peer: Peer): XmlElement {
  const plink = maker(PARTNER_LINK_NS[dialect], 'plink');
  const portType = own(portTypeName(peer));
  return plink('partnerLinkType', { name: linkTypeName(peer) }, [
    dialect === '1.1'
      ? plink('role', { name: ROLE }, [plink('portType', { name: portType })])
      : plink('role', { name: ROLE, portType }),
  ]);
}

function declareAlias(
  dialect: Dialect,
  namespace: string,
  message: Message,
  property: QName,
  field: string,
): XmlElement {
  const vprop = maker(PROPERTY_NS[dialect], 'vprop');
  const isOwn = namespaceOf(property) === namespace;
  const query = queryFor(dialect, message, field);
  const propertyName = `${isOwn ? TOPOLOGY_PREFIX : 'user'}:${localOf(property)}`;
  const where = { propertyName, messageType: own(message.name), part: BODY };
  const alias =
    dialect === '1.1'
      ? vprop('propertyAlias', { ...where, query })
      : vprop('propertyAlias', where, [vprop('query', {}, [query])]);
  return isOwn ? alias : { ...alias, namespaces: { user: namespaceOf(property) } };
}

/** Each element must know the prefixes that its attributes use. The tree is new, and too large to copy. */
function inScopeOf(namespaces: Namespaces, root: XmlElement): XmlElement {
  const visit = (node: XmlNode): void => {
    if (!isElement(node)) return;
    node.children.forEach(visit);
    (node as { namespaces: Namespaces }).namespaces = node.namespaces
      ? { ...namespaces, ...node.namespaces }
      : namespaces;
  };
  visit(root);
  return root;
}

/** The WSDL of the operations that one site sends or receives. */
export function writeWsdl(
  dialect: Dialect,
  namespace: string,
  operations: readonly Operation[],
  addressOf: (peer: Peer) => string,
): XmlElement {
  const messages = distinct(operations.flatMap(({ input, output, fault }) => present([input, output, fault])));
  const peers = [...groupBy(operations, ({ receiver }) => receiver)];
  const definitions = wsdl('definitions', { targetNamespace: namespace }, [
    ...peers.map(([peer]) => declareLinkType(dialect, peer)),
    maker(PROPERTY_NS[dialect], 'vprop')('property', { name: 'key', type: 'xsd:string' }),
    ...messages.flatMap((message) =>
      [...message.properties].map(([property, field]) => declareAlias(dialect, namespace, message, property, field)),
    ),
    wsdl('types', {}, [xsd('schema', { targetNamespace: namespace }, messages.map(declareElement))]),
    ...messages.map(({ name }) => wsdl('message', { name }, [wsdl('part', { name: BODY, element: own(name) })])),
    ...peers.map(([peer, offered]) => wsdl('portType', { name: portTypeName(peer) }, offered.map(declareOperation))),
    ...peers.map(([peer, offered]) => bind(peer, offered)),
    ...peers.map(([peer]) => publish(peer, addressOf(peer))),
  ]);
  const namespaces = { soap: WSDL_SOAP_NS, xsd: XSD_NS, plink: PARTNER_LINK_NS[dialect], vprop: PROPERTY_NS[dialect] };
  return inScopeOf({ ...namespaces, [TOPOLOGY_PREFIX]: namespace }, definitions);
}
