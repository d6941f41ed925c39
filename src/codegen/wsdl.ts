import type { Dialect } from '../bpel/ast.js';
import { present } from '../bpel/builders.js';
import { PARTNER_LINK_NS, PROPERTY_NS, WSDL_NS, WSDL_SOAP_NS, XSD_NS } from '../bpel/namespaces.js';
import { BODY, type Channel, type MessageSchema, type Peer, RELAYED_FAULT } from '../protocol/channel.js';
import { TOPOLOGY_PREFIX } from '../protocol/xpath.js';
import { distinct, groupBy } from '../util/collections.js';
import { printDocument } from '../xml/print.js';
import type { XmlPrinter } from '../xml/printer.js';
import { localOf, namespaceOf, type QName, qname } from '../xml/qname.js';
import { attributesOf, type XmlElement } from '../xml/tree.js';
import type { ProtocolWsdl } from './generated.js';

export const ROLE = 'partition';
export const portTypeName = ({ label }: Peer): string => `${label}Port`;
export const linkTypeName = ({ label }: Peer): string => `${label}Link`;

/** 1.1 starts a query above the part's element, and 2.0 at it. */
export const queryFor = (dialect: Dialect, { name }: MessageSchema, field: string): string =>
  dialect === '1.1' ? `/${TOPOLOGY_PREFIX}:${name}/${field}` : field;

const maker =
  (namespace: string, prefix: string) =>
  (
    local: string,
    written: Readonly<Record<string, string>> = {},
    children: XmlElement['children'] = [],
  ): XmlElement => ({
    kind: 'element',
    namespace,
    local,
    prefix,
    attributes: attributesOf(written),
    children,
    namespaces: undefined,
  });
const wsdl = maker(WSDL_NS, 'wsdl');
const soap = maker(WSDL_SOAP_NS, 'soap');
const xsd = maker(XSD_NS, 'xsd');
const own = (name: string): string => `${TOPOLOGY_PREFIX}:${name}`;

/** Values travel in untyped wrappers, so that the file needs none of the user's schemas. */
const declareElement = ({ name, fields }: MessageSchema): XmlElement =>
  xsd('element', { name }, [
    xsd('complexType', {}, [
      xsd(
        'all',
        {},
        fields.map((field) =>
          xsd('element', { name: field, type: field === 'key' ? 'xsd:string' : 'xsd:anyType', minOccurs: '0' }),
        ),
      ),
    ]),
  ]);

const declareOperation = ({ name, request, answer, fault }: Channel): XmlElement =>
  wsdl(
    'operation',
    { name },
    present([
      wsdl('input', { message: own(request.name) }),
      answer && wsdl('output', { message: own(answer.name) }),
      fault && wsdl('fault', { name: RELAYED_FAULT, message: own(fault.name) }),
    ]),
  );

const LITERAL_BODY = [soap('body', { use: 'literal' })];
const [LITERAL_INPUT, LITERAL_OUTPUT] = [wsdl('input', {}, LITERAL_BODY), wsdl('output', {}, LITERAL_BODY)];

const bindOperation = ({ name, answer, fault }: Channel): XmlElement =>
  wsdl(
    'operation',
    { name },
    present([
      soap('operation', { soapAction: name }),
      LITERAL_INPUT,
      answer && LITERAL_OUTPUT,
      fault && wsdl('fault', { name: RELAYED_FAULT }, [soap('fault', { name: RELAYED_FAULT, use: 'literal' })]),
    ]),
  );

const serviceName = ({ label }: Peer): string => `${label}Service`;
const bindingName = ({ label }: Peer): string => `${label}Binding`;
const SOAP_BINDING = soap('binding', { style: 'document', transport: 'http://schemas.xmlsoap.org/soap/http' });

const publish = (peer: Peer, location: string): XmlElement =>
  wsdl('service', { name: serviceName(peer) }, [
    wsdl('port', { name: peer.label, binding: own(bindingName(peer)) }, [soap('address', { location })]),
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
  message: MessageSchema,
  property: QName,
  field: string,
): XmlElement {
  const vprop = maker(PROPERTY_NS[dialect], 'vprop');
  const isOwn = namespaceOf(property) === namespace;
  const query = queryFor(dialect, message, field);
  const propertyName = `${isOwn ? TOPOLOGY_PREFIX : 'user'}:${localOf(property)}`;
  const messageType = own(message.name);
  const alias =
    dialect === '1.1'
      ? vprop('propertyAlias', { propertyName, messageType, part: BODY, query })
      : vprop('propertyAlias', { propertyName, messageType, part: BODY }, [vprop('query', {}, [query])]);
  return isOwn ? alias : { ...alias, namespaces: { user: namespaceOf(property) } };
}

/** The WSDL of the channels that one site sends or receives. */
export function writeWsdl(
  dialect: Dialect,
  namespace: string,
  channels: readonly Channel[],
  addressOf: (peer: Peer) => string,
): ProtocolWsdl {
  const messages = distinct(channels.flatMap(({ request, answer, fault }) => present([request, answer, fault])));
  const offers = groupBy(channels, ({ receiver }) => receiver);
  const peers = [...offers.keys()];
  const namespaces = { soap: WSDL_SOAP_NS, xsd: XSD_NS, plink: PARTNER_LINK_NS[dialect], vprop: PROPERTY_NS[dialect] };
  const definitions = {
    ...wsdl('definitions', { targetNamespace: namespace }),
    namespaces: { ...namespaces, [TOPOLOGY_PREFIX]: namespace },
  };

  // Each declaration is printed as it is made, since a site may have tens of thousands.
  const write = (printer: XmlPrinter): void =>
    printer.around(definitions, () => {
      const printAll = <T>(items: readonly T[], declare: (item: T) => XmlElement): void =>
        items.forEach((each) => printer.node(declare(each)));
      printAll(peers, (peer) => declareLinkType(dialect, peer));
      printer.node(maker(PROPERTY_NS[dialect], 'vprop')('property', { name: 'key', type: 'xsd:string' }));
      for (const message of messages)
        message.properties.forEach(({ property, field }) =>
          printer.node(declareAlias(dialect, namespace, message, property, field)),
        );
      printer.around(wsdl('types'), () =>
        printer.around(xsd('schema', { targetNamespace: namespace }), () => printAll(messages, declareElement)),
      );
      printAll(messages, ({ name }) => wsdl('message', { name }, [wsdl('part', { name: BODY, element: own(name) })]));
      offers.forEach((offered, peer) =>
        printer.around(wsdl('portType', { name: portTypeName(peer) }), () => printAll(offered, declareOperation)),
      );
      offers.forEach((offered, peer) =>
        printer.around(
          wsdl('binding', { name: bindingName(peer), type: own(portTypeName(peer)) }, [SOAP_BINDING]),
          () => printAll(offered, bindOperation),
        ),
      );
      printAll(peers, (peer) => publish(peer, addressOf(peer)));
    });

  const portOf = (peer: Peer) => ({ service: qname(namespace, serviceName(peer)), name: peer.label });
  return {
    namespace,
    properties: distinct(messages.flatMap(({ properties }) => properties.map(({ property }) => property))),
    ports: () => new Map(peers.map((peer) => [qname(namespace, linkTypeName(peer)), portOf(peer)])),
    print: () => printDocument(write, { indent: true, declaration: true }),
  };
}
