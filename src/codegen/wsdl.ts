import type { Dialect } from '../bpel/ast.js';
import { present } from '../bpel/builders.js';
import type { Port } from '../bpel/definitions.js';
import { PARTNER_LINK_NS, PROPERTY_NS, WSDL_SOAP_NS, XSD_NS } from '../bpel/namespaces.js';
import { BODY, type Channel, type MessageSchema, type Peer, RELAYED_FAULT } from '../protocol/channel.js';
import { TOPOLOGY_PREFIX, type XPathWriter } from '../protocol/xpath.js';
import { distinct, entryOf, groupBy } from '../util/collections.js';
import { printDocument } from '../xml/print.js';
import type { XmlPrinter } from '../xml/printer.js';
import { localOf, namespaceOf, type QName, qname } from '../xml/qname.js';
import type { XmlElement } from '../xml/tree.js';
import { boundOperation, elementsOf, service, soapBinding, wsdl } from './wsdl-elements.js';

export type ServicePort = Pick<Port, 'service' | 'name'>;

export interface ProtocolWsdl {
  readonly namespace: string;
  /** The properties for which it has aliases. */
  readonly properties: readonly QName[];
  /** By partner link type. */
  ports(): ReadonlyMap<QName, ServicePort>;
  print(): string;
}

export const ROLE = 'partition';
export const portTypeName = ({ label }: Peer): string => `${label}Port`;
export const linkTypeName = ({ label }: Peer): string => `${label}Link`;

/** 1.1 starts a query above the part's element, and 2.0 at it. */
export const queryFor = (dialect: Dialect, { name }: MessageSchema, field: string): string =>
  dialect === '1.1' ? `/${TOPOLOGY_PREFIX}:${name}/${field}` : field;

const LAYOUT = { indent: true, declaration: true };
const xsd = elementsOf(XSD_NS, 'xsd');
const own = (name: string): string => `${TOPOLOGY_PREFIX}:${name}`;

/** Values travel in untyped wrappers, so that the file needs none of the user's schemas. */
const declareField = (name: string): XmlElement =>
  xsd('element', { name, type: name === 'key' ? 'xsd:string' : 'xsd:anyType', minOccurs: '0' });

/** `serve` adds attributes that keep the exact XML form of values. */
const ANY_ATTRIBUTE = xsd('anyAttribute', { processContents: 'skip' });

const declareElement = ({ name, fields }: MessageSchema): XmlElement =>
  xsd('element', { name }, [xsd('complexType', {}, [xsd('all', {}, fields.map(declareField)), ANY_ATTRIBUTE])]);

const declareOperation = ({ name, request, answer, fault }: Channel): XmlElement =>
  wsdl('operation', { name }, [
    wsdl('input', { message: own(request.name) }),
    answer && wsdl('output', { message: own(answer.name) }),
    fault && wsdl('fault', { name: RELAYED_FAULT, message: own(fault.name) }),
  ]);

const bindOperation = ({ name, answer, fault }: Channel): XmlElement =>
  boundOperation(name, answer ? ['input', 'output'] : ['input'], fault ? [RELAYED_FAULT] : []);

function declareLinkType(dialect: Dialect, peer: Peer): XmlElement {
  const [plink, portType] = [elementsOf(PARTNER_LINK_NS[dialect], 'plink'), own(portTypeName(peer))];
  return plink('partnerLinkType', { name: linkTypeName(peer) }, [
    dialect === '1.1'
      ? plink('role', { name: ROLE }, [plink('portType', { name: portType })])
      : plink('role', { name: ROLE, portType }),
  ]);
}

const declareAliases = ({ dialect, namespace }: XPathWriter, message: MessageSchema): XmlElement[] =>
  message.properties.map(({ property, field }) => {
    const [vprop, query] = [elementsOf(PROPERTY_NS[dialect], 'vprop'), queryFor(dialect, message, field)];
    const isOwn = namespaceOf(property) === namespace;
    const propertyName = `${isOwn ? TOPOLOGY_PREFIX : 'user'}:${localOf(property)}`;
    const of = { propertyName, messageType: own(message.name), part: BODY };
    const alias =
      dialect === '1.1'
        ? vprop('propertyAlias', { ...of, query })
        : vprop('propertyAlias', of, [vprop('query', {}, [query])]);
    return isOwn ? alias : { ...alias, namespaces: { user: namespaceOf(property) } };
  });

function wsdlOf(xpath: XPathWriter, channels: readonly Channel[], addressOf: (site: string) => string): ProtocolWsdl {
  const { dialect, namespace } = xpath;
  const messages = distinct(channels.flatMap(({ request, answer, fault }) => present([request, answer, fault])));
  const offers = groupBy(channels, ({ receiver }) => receiver);
  const peers = [...offers.keys()];
  const namespaces = { soap: WSDL_SOAP_NS, xsd: XSD_NS, plink: PARTNER_LINK_NS[dialect], vprop: PROPERTY_NS[dialect] };
  const definitions = {
    ...wsdl('definitions', { targetNamespace: namespace }),
    namespaces: { ...namespaces, [TOPOLOGY_PREFIX]: namespace },
  };

  // Each declaration is printed as it is made, since a site may have tens of thousands.
  function write(printer: XmlPrinter): void {
    const printAll = <T>(items: readonly T[], declare: (item: T) => XmlElement): void =>
      items.forEach((each) => printer.node(declare(each)));
    printAll(peers, (peer) => declareLinkType(dialect, peer));
    printer.node(elementsOf(PROPERTY_NS[dialect], 'vprop')('property', { name: 'key', type: 'xsd:string' }));
    for (const message of messages) printAll(declareAliases(xpath, message), (alias) => alias);
    const schema = xsd('schema', { targetNamespace: namespace });
    printer.around(wsdl('types'), () => printer.around(schema, () => printAll(messages, declareElement)));
    printAll(messages, ({ name }) => wsdl('message', { name }, [wsdl('part', { name: BODY, element: own(name) })]));
    for (const [peer, offered] of offers)
      printer.around(wsdl('portType', { name: portTypeName(peer) }), () => printAll(offered, declareOperation));
    for (const [peer, offered] of offers) {
      const attributes = { name: `${peer.label}Binding`, type: own(portTypeName(peer)) };
      printer.around(wsdl('binding', attributes, [soapBinding('document')]), () => printAll(offered, bindOperation));
    }
    printAll(peers, ({ label, site, path }) =>
      service(`${label}Service`, label, own(`${label}Binding`), `${addressOf(site)}/${path}`),
    );
  }

  const portOf = ({ label }: Peer) => ({ service: qname(namespace, `${label}Service`), name: label });
  return {
    namespace,
    properties: distinct(messages.flatMap(({ properties }) => properties.map(({ property }) => property))),
    ports: () => new Map(peers.map((peer) => [qname(namespace, linkTypeName(peer)), portOf(peer)])),
    print: () => printDocument((printer) => printer.around(definitions, () => write(printer)), LAYOUT),
  };
}

/** For each site, the WSDL of the channels that it sends on or receives. */
export function wsdlsBySite(
  xpath: XPathWriter,
  channels: readonly Channel[],
  addressOf: (site: string) => string,
): Map<string, ProtocolWsdl> {
  const used = new Map<string, Set<Channel>>();
  for (const channel of channels)
    for (const { site } of [channel.receiver, ...channel.edges.map(({ from }) => from)])
      entryOf(used, site, () => new Set()).add(channel);
  return new Map([...used].map(([site, own]) => [site, wsdlOf(xpath, [...own], addressOf)]));
}
