import type { QName } from '../../xml/qname.js';
import { attribute, childElements, type XmlElement } from '../../xml/tree.js';
import type { Binding, BoundMessage, Port } from '../definitions.js';
import { WSDL_NS, WSDL_SOAP12_NS, WSDL_SOAP_NS } from '../namespaces.js';
import { type WsdlNameReader, trimmedAttribute } from './wsdl-names.js';

const soapChildren = (parent: XmlElement, local: string): XmlElement[] =>
  childElements(parent, undefined, local).filter(
    ({ namespace }) => namespace === WSDL_SOAP_NS || namespace === WSDL_SOAP12_NS,
  );

export function readBinding(element: XmlElement, name: QName, references: WsdlNameReader): Binding[] {
  const portType = references.reference(element, 'type');
  if (!portType) return references.ignore(element, 'it names no port type');
  const [soap] = soapChildren(element, 'binding');
  const operations = childElements(element, WSDL_NS, 'operation').map((operation) => {
    const [details] = soapChildren(operation, 'operation');
    const [input, output] = ['input', 'output'].map((local) =>
      readBoundMessage(childElements(operation, WSDL_NS, local)[0], references),
    );
    const style =
      (trimmedAttribute(details, 'style') ?? trimmedAttribute(soap, 'style')) === 'rpc'
        ? ('rpc' as const)
        : ('document' as const);
    return {
      name: trimmedAttribute(operation, 'name') ?? '',
      style,
      soapAction: details && attribute(details, 'soapAction'),
      input,
      output,
    };
  });
  const protocol = !soap ? 'other' : soap.namespace === WSDL_SOAP_NS ? 'soap11' : 'soap12';
  return [{ name, span: element.span, portType, protocol, operations }];
}

function readBoundMessage(element: XmlElement | undefined, references: WsdlNameReader): BoundMessage | undefined {
  if (!element) return undefined;
  const [body] = soapChildren(element, 'body');
  const parts = body && attribute(body, 'parts');
  const headers = soapChildren(element, 'header').flatMap((header) => {
    const [message, part] = [references.reference(header, 'message'), trimmedAttribute(header, 'part')];
    return message && part ? [{ message, part }] : references.ignore(header, 'it needs a message and a part');
  });
  const use = trimmedAttribute(body, 'use') === 'encoded' ? 'encoded' : 'literal';
  return {
    use,
    namespace: trimmedAttribute(body, 'namespace'),
    bodyParts: parts?.split(/\s+/).filter(Boolean),
    headers,
  };
}

export function readPorts(service: XmlElement, serviceName: QName, references: WsdlNameReader): Port[] {
  return childElements(service, WSDL_NS, 'port').flatMap((port) => {
    const [name, binding] = [trimmedAttribute(port, 'name'), references.reference(port, 'binding')];
    const address = trimmedAttribute(childElements(port, undefined, 'address')[0], 'location');
    return name && binding
      ? [{ service: serviceName, name, binding, address, span: port.span }]
      : references.ignore(port, 'it needs a name and a binding');
  });
}
