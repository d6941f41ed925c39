import type { Document } from '../../bpel/definitions.js';
import { WSDL_NS, WSDL_SOAP12_NS, WSDL_SOAP_NS } from '../../bpel/namespaces.js';
import { printXml } from '../../xml/print.js';
import { localOf, namespaceOf, qname } from '../../xml/qname.js';
import { attribute, element, isElement, type XmlElement } from '../../xml/tree.js';
import type { HostedService } from '../services.js';
import type { MessageLayout } from '../soap/contract.js';

/**
 * The document that `?wsdl` asks for, or the one that it imports as `?wsdl=<number>`. Only the documents that the first
 * leads to are given out.
 */
export function publishedWsdl(
  service: HostedService,
  hosted: readonly HostedService[],
  origin: string,
  number: string,
): string | undefined {
  const { documents, portTypes } = service.unit.project.definitions;
  const portType = portTypes.get(service.operations[0]!.contract.portType);
  const file = (service.soap?.port ?? portType)?.span?.file;
  const main = documents.find((each) => each.file === file);
  const reachable = main ? reachableFrom(main, documents) : [];
  const document = /^\d*$/.test(number) ? reachable[Number(number)] : undefined;
  if (!document?.root) return undefined;

  const address = origin + service.path;
  const locations = new Map(document.references.map((each) => [each.element, each.file]));
  const rewrite = (node: XmlElement, serviceName?: string): XmlElement => {
    const target = reachable.findIndex((each) => each.file === locations.get(node));
    if (target >= 0 && (reachable[target] !== document || node.namespace === WSDL_NS))
      return withAttribute(
        node,
        node.namespace === WSDL_NS ? 'location' : 'schemaLocation',
        `${address}?wsdl=${target}`,
      );
    const name = attribute(node, 'name') ?? '';
    const path =
      node.local === 'port' && serviceName && pathOf(hosted, qname(document.targetNamespace, serviceName), name);
    const change = (child: XmlElement): XmlElement =>
      path && child.local === 'address' && [WSDL_SOAP_NS, WSDL_SOAP12_NS].includes(child.namespace)
        ? withAttribute(child, 'location', origin + path)
        : rewrite(child, node.local === 'service' ? name : undefined);
    return { ...node, children: node.children.map((child) => (isElement(child) ? change(child) : child)) };
  };
  const root = rewrite(document.root);
  const added = document === main && !service.soap ? defaultPort(service, address) : [];
  return printXml({ ...root, children: [...root.children, ...added] }, { declaration: true });
}

function reachableFrom(main: Document, documents: readonly Document[]): Document[] {
  const found = new Set([main]);
  for (const { references } of found)
    for (const document of documents) if (references.some(({ file }) => file === document.file)) found.add(document);
  return [...found];
}

const pathOf = (hosted: readonly HostedService[], service: string, name: string): string | undefined =>
  hosted.find(({ soap }) => soap?.port.service === service && soap.port.name === name)?.path;

const withAttribute = (node: XmlElement, local: string, value: string): XmlElement => ({
  ...node,
  attributes: [
    ...node.attributes.filter((each) => each.namespace || each.local !== local),
    { namespace: '', local, value },
  ],
});

/** A binding and a service for a port type that has none, saying how it is in fact served. */
function defaultPort({ operations }: HostedService, location: string): XmlElement[] {
  const { portType } = operations[0]!.contract;
  const name = localOf(portType);
  const wsdl = (local: string, attributes: Record<string, string>, ...children: XmlElement[]): XmlElement => ({
    ...element(WSDL_NS, local, attributes, children),
    prefix: 'wsdl',
    namespaces: { served: namespaceOf(portType) },
  });
  const soap = (local: string, attributes: Record<string, string | undefined>): XmlElement => ({
    ...element(WSDL_SOAP_NS, local, attributes),
    prefix: 'soap',
  });
  const body = (direction: string, { wrapper }: MessageLayout): XmlElement =>
    wsdl(direction, {}, soap('body', { use: 'literal', namespace: wrapper && namespaceOf(wrapper) }));
  const bound = operations.map(({ contract: { operation, input, output } }) =>
    wsdl(
      'operation',
      { name: operation.name },
      soap('operation', { soapAction: operation.name, style: input.wrapper ? 'rpc' : 'document' }),
      body('input', input),
      ...(output ? [body('output', output)] : []),
      ...operation.faults.map((fault) =>
        wsdl('fault', { name: localOf(fault.name) }, soap('fault', { name: localOf(fault.name), use: 'literal' })),
      ),
    ),
  );
  const style = operations.every(({ contract }) => contract.input.wrapper) ? 'rpc' : 'document';
  const transport = soap('binding', { style, transport: 'http://schemas.xmlsoap.org/soap/http' });
  const port = wsdl('port', { name: `${name}Port`, binding: `served:${name}Served` }, soap('address', { location }));
  return [
    wsdl('binding', { name: `${name}Served`, type: `served:${name}` }, transport, ...bound),
    wsdl('service', { name: `${name}Service` }, port),
  ];
}
