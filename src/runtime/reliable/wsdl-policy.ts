import type { Definitions, Port } from '../../bpel/definitions.js';
import { WSDL_NS } from '../../bpel/namespaces.js';
import { localOf, namespaceOf } from '../../xml/qname.js';
import { attribute, childElements, type XmlElement } from '../../xml/tree.js';

const POLICY_NS = 'http://docs.oasis-open.org/ws-rx/wsrmp/200702';

/** Whether the WS-Policy of a port, or of its binding, has the assertion of WS-ReliableMessaging 1.1. */
export function hasReliablePolicy({ documents }: Definitions, port: Port): boolean {
  const roots = documents.flatMap(({ root }) => (root?.namespace === WSDL_NS ? [root] : []));
  const named = (parents: readonly XmlElement[], kind: string, name: string): XmlElement[] =>
    parents.flatMap((each) => childElements(each, WSDL_NS, kind)).filter((each) => attribute(each, 'name') === name);
  const rootsOf = (namespace: string) => roots.filter((root) => attribute(root, 'targetNamespace') === namespace);
  const services = named(rootsOf(namespaceOf(port.service)), 'service', localOf(port.service));
  const policies = roots.flatMap((root) => childElements(root, undefined, 'Policy'));
  const found = new Set([
    ...named(rootsOf(namespaceOf(port.binding)), 'binding', localOf(port.binding)),
    ...named(services, 'port', port.name),
  ]);
  for (const node of found) {
    if (node.namespace === POLICY_NS && node.local === 'RMAssertion') return true;
    const uri = node.local === 'PolicyReference' ? attribute(node, 'URI') : undefined;
    const isMeant = ({ attributes }: XmlElement) =>
      attributes.some(({ local, value }) => (local === 'Name' ? value : /^id$/i.test(local) && `#${value}`) === uri);
    for (const next of [...childElements(node), ...(uri ? policies.filter(isMeant) : [])]) found.add(next);
  }
  return false;
}
