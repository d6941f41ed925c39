import { present } from '../bpel/builders.js';
import { WSDL_NS, WSDL_SOAP_NS } from '../bpel/namespaces.js';
import { attributesOf, type XmlElement, type XmlNode } from '../xml/tree.js';

type Child = XmlNode | undefined;

/** Makes elements of one namespace. A child that is undefined is left out. */
export const elementsOf =
  (namespace: string, prefix: string) =>
  (local: string, written: Parameters<typeof attributesOf>[0] = {}, children: readonly Child[] = []): XmlElement => ({
    kind: 'element',
    namespace,
    local,
    prefix,
    attributes: attributesOf(written),
    children: present(children),
  });

export const wsdl = elementsOf(WSDL_NS, 'wsdl');
export const soap = elementsOf(WSDL_SOAP_NS, 'soap');

export const soapBinding = (style: 'document' | 'rpc'): XmlElement =>
  soap('binding', { style, transport: 'http://schemas.xmlsoap.org/soap/http' });

/** A literal operation. Only the rpc style has a `namespace`. */
export const boundOperation = (
  name: string,
  sides: readonly string[],
  faults: readonly string[],
  namespace?: string,
): XmlElement =>
  wsdl('operation', { name }, [
    soap('operation', { soapAction: name }),
    ...sides.map((side) => wsdl(side, {}, [soap('body', { use: 'literal', namespace })])),
    ...faults.map((name) => wsdl('fault', { name }, [soap('fault', { name, use: 'literal' })])),
  ]);

export const service = (name: string, port: string, binding: string, location: string): XmlElement =>
  wsdl('service', { name }, [wsdl('port', { name: port, binding }, [soap('address', { location })])]);
