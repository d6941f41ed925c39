import type { Import } from '../../../bpel/ast.js';
import { PARTNER_LINK_NS, WSDL_NS, WSDL_SOAP_NS, XSD_NS } from '../../../bpel/namespaces.js';
import { distinct } from '../../../util/collections.js';
import { localOf, namespaceOf, type QName } from '../../../xml/qname.js';
import { element, type XmlElement } from '../../../xml/tree.js';
import type { ServiceContract } from './contracts.js';

/** What the emitted process is called and where it is served. */
export interface ProcessIdentity {
  readonly name: string;
  readonly namespace: string;
  readonly address: string;
}

export const CLIENT = 'client';
export const OPERATION = 'start';
export const ROLE = 'provider';

const BUILT_IN = { xsd: XSD_NS, soap: WSDL_SOAP_NS, plnk: PARTNER_LINK_NS['2.0'], wsdl: WSDL_NS };
type Attributes = Readonly<Record<string, string | undefined>>;

const tagOf =
  (prefix: keyof typeof BUILT_IN) =>
  (local: string, attributes: Attributes = {}, ...children: XmlElement[]): XmlElement => ({
    ...element(BUILT_IN[prefix], local, attributes, children),
    prefix,
  });
const [xsd, soap, plnk, wsdl] = [tagOf('xsd'), tagOf('soap'), tagOf('plnk'), tagOf('wsdl')];

const record = (name: string, fields: readonly XmlElement[]): XmlElement =>
  xsd('element', { name }, xsd('complexType', {}, { ...xsd('sequence'), children: fields }));
const text = (name: string): XmlElement => xsd('element', { name, type: 'xsd:string' });

/** The process's own port, whose request holds each service's, and a partner link type for each service. */
export function writeInterface(
  { name, namespace, address }: ProcessIdentity,
  contracts: readonly ServiceContract[],
  imports: readonly Import[],
): XmlElement {
  const prefixes = new Map([
    [XSD_NS, 'xsd'],
    [namespace, 'tns'],
    ['', ''],
  ]);
  const written = (each: QName): string => {
    if (!prefixes.has(namespaceOf(each))) prefixes.set(namespaceOf(each), `ns${prefixes.size - 2}`);
    return [prefixes.get(namespaceOf(each)), localOf(each)].filter(Boolean).join(':');
  };
  const requests = contracts.map(({ id, inputs }) =>
    record(
      id,
      inputs.map(({ name, type }) =>
        xsd('element', type.kind === 'element' ? { ref: written(type.name) } : { name, type: written(type.name) }),
      ),
    ),
  );
  const results = contracts.map(({ id, outputs }) =>
    record(id, [
      text('status'),
      record(
        'answer',
        outputs.map(({ name }) => xsd('element', { name, type: 'xsd:anyType' })),
      ),
    ]),
  );
  const foreign = distinct(contracts.flatMap(({ inputs }) => inputs.map(({ type }) => namespaceOf(type.name))));
  const schemaFor = (wanted: string) =>
    imports.find(({ importType, namespace = '' }) => importType === XSD_NS && namespace === wanted)?.location;
  const schema = [
    ...foreign
      .filter((each) => each !== XSD_NS)
      .map((each) => xsd('import', { namespace: each || undefined, schemaLocation: schemaFor(each) })),
    record('request', requests),
    record('result', [text('outcome'), ...results]),
  ];
  const linkType = (link: string, portType: string) =>
    plnk('partnerLinkType', { name: link }, plnk('role', { name: ROLE, portType }));
  const body = soap('body', { use: 'literal' });
  const children = [
    ...imports
      .filter(({ importType }) => importType === WSDL_NS)
      .map(({ namespace, location }) => wsdl('import', { namespace, location })),
    wsdl(
      'types',
      {},
      { ...xsd('schema', { targetNamespace: namespace, elementFormDefault: 'qualified' }), children: schema },
    ),
    ...['request', 'result'].map((each) =>
      wsdl('message', { name: each }, wsdl('part', { name: 'body', element: `tns:${each}` })),
    ),
    wsdl(
      'portType',
      { name },
      wsdl(
        'operation',
        { name: OPERATION },
        wsdl('input', { message: 'tns:request' }),
        wsdl('output', { message: 'tns:result' }),
      ),
    ),
    wsdl(
      'binding',
      { name, type: `tns:${name}` },
      soap('binding', { style: 'document', transport: 'http://schemas.xmlsoap.org/soap/http' }),
      wsdl(
        'operation',
        { name: OPERATION },
        soap('operation', { soapAction: OPERATION }),
        wsdl('input', {}, body),
        wsdl('output', {}, body),
      ),
    ),
    wsdl('service', { name }, wsdl('port', { name, binding: `tns:${name}` }, soap('address', { location: address }))),
    linkType(CLIENT, `tns:${name}`),
    ...contracts.map(({ id, portType }) => linkType(id, written(portType.name))),
  ];
  const declared = [...prefixes].filter(([, prefix]) => prefix).map(([uri, prefix]) => [prefix, uri]);
  return {
    ...wsdl('definitions', { targetNamespace: namespace }),
    children,
    namespaces: { ...BUILT_IN, ...Object.fromEntries(declared) },
  };
}
