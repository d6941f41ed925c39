import type { Dialect } from '../../bpel/ast.js';
import { ADDRESSING_2003_NS, SERVICE_REF_NS, WSDL_SOAP12_NS, WSDL_SOAP_NS } from '../../bpel/namespaces.js';
import { attribute, childElements, element, textOf, type XmlElement } from '../../xml/tree.js';
import type { XmlValue } from './value.js';

const ADDRESSING_NS = 'http://www.w3.org/2005/08/addressing';

export function endpointReference(dialect: Dialect, address: string): XmlElement {
  const namespace = dialect === '2.0' ? ADDRESSING_NS : ADDRESSING_2003_NS;
  const reference = element(namespace, 'EndpointReference', {}, [element(namespace, 'Address', {}, [address])]);
  return dialect === '2.0' ? element(SERVICE_REF_NS, 'service-ref', {}, [reference]) : reference;
}

/** From a WS-Addressing reference of any version or a `soap:address`, bare or wrapped, or from a URL as text. */
export function endpointAddress(endpoint: XmlValue): string | undefined {
  const isText = typeof endpoint === 'string' || (childElements(endpoint).length === 0 && textOf(endpoint) !== '');
  const address = (isText ? textOf(endpoint) : addressIn(endpoint))?.trim();
  return address && URL.canParse(address) ? address : undefined;
}

/** What a message to this endpoint must carry as headers. The older versions call them properties. */
export function referenceParameters(endpoint: XmlValue): XmlElement[] {
  if (typeof endpoint === 'string') return [];
  const isList =
    /^Reference(Parameters|Properties)$/.test(endpoint.local) && /\/addressing\/?$/.test(endpoint.namespace);
  return isList ? childElements(endpoint) : childElements(endpoint).flatMap(referenceParameters);
}

function addressIn(node: XmlElement): string | undefined {
  const { namespace, local } = node;
  if (local === 'Address' && /\/addressing\/?$/.test(namespace)) return textOf(node);
  if (local === 'address' && [WSDL_SOAP_NS, WSDL_SOAP12_NS].includes(namespace)) return attribute(node, 'location');
  return childElements(node).map(addressIn).find(Boolean);
}
