import type { Binding, Definitions, Operation } from '../../bpel/definitions.js';
import { WSDL_NS } from '../../bpel/namespaces.js';
import { localOf, namespaceOf, type QName } from '../../xml/qname.js';
import { attribute, childElements, type XmlElement } from '../../xml/tree.js';
import { ADDRESSING_VERSIONS, WSA_2004_NS, WSA_NS } from './addressing.js';

/** What a WSDL says of WS-Addressing for one operation's request. */
export interface DeclaredAddressing {
  /** Of the version that the service speaks. */
  readonly namespace?: string;
  readonly action?: string;
  /** Whether the binding has ReplyTo as a header of the request, as those of Oracle 10g do. */
  readonly declaresReplyTo: boolean;
}

/** The version that each namespace of policy assertions and WSDL extensions stands for. */
const VERSION_OF_EXTENSION: ReadonlyMap<string, string> = new Map([
  ['http://www.w3.org/2007/05/addressing/metadata', WSA_NS],
  ['http://www.w3.org/2006/05/addressing/wsdl', WSA_NS],
  [`${WSA_2004_NS}/policy`, WSA_2004_NS],
  ['http://schemas.xmlsoap.org/ws/2004/09/policy/addressing', WSA_2004_NS],
]);

/** The version is that of the binding's headers, else of a policy, else of the header messages beside the port type. */
export function declaredAddressing(
  definitions: Definitions,
  portType: QName,
  operation: Operation,
  binding?: Binding,
): DeclaredAddressing {
  const headersOf = (operations: Binding['operations'] = []): QName[] =>
    operations
      .flatMap(({ input }) => input?.headers ?? [])
      .flatMap(({ message, part }) => definitions.messages.get(message)?.parts.find(({ name }) => name === part) ?? [])
      .map(({ type }) => type.name)
      .filter((name) => ADDRESSING_VERSIONS.has(namespaceOf(name)));
  const own = headersOf(binding?.operations.filter(({ name }) => name === operation.name));
  const [header] = [...own, ...headersOf(binding?.operations)];
  const [abstract, concrete] = [
    find(definitions, 'portType', portType),
    binding && find(definitions, 'binding', binding.name),
  ];
  const roots = [concrete?.root, abstract?.root].flatMap((root) => root ?? []);
  const input = childElements(abstract?.element ?? EMPTY, WSDL_NS, 'operation')
    .filter((each) => attribute(each, 'name') === operation.name)
    .flatMap((each) => childElements(each, WSDL_NS, 'input'))[0];
  const action = input?.attributes.find(
    ({ namespace, local }) => local === 'Action' && namespace.includes('/addressing'),
  );
  return {
    namespace: header ? namespaceOf(header) : [...roots.map(assertedIn), ...roots.map(usedIn)].find(Boolean),
    action: action?.value,
    declaresReplyTo: own.some((name) => localOf(name) === 'ReplyTo'),
  };
}

const EMPTY: XmlElement = { kind: 'element', namespace: '', local: '', attributes: [], children: [] };

function find({ documents }: Definitions, kind: string, name: QName) {
  for (const { root, targetNamespace } of documents) {
    const siblings = root && targetNamespace === namespaceOf(name) ? childElements(root, WSDL_NS, kind) : [];
    const element = siblings.find((each) => attribute(each, 'name') === localOf(name));
    if (root && element) return { root, element };
  }
  return undefined;
}

function assertedIn(node: XmlElement): string | undefined {
  if (node.namespace === WSDL_NS && node.local === 'types') return undefined;
  return VERSION_OF_EXTENSION.get(node.namespace) ?? childElements(node).map(assertedIn).find(Boolean);
}

function usedIn(root: XmlElement): string | undefined {
  return childElements(root, WSDL_NS, 'message')
    .flatMap((message) => childElements(message, WSDL_NS, 'part'))
    .map((part) => {
      const [prefix = '', local = ''] = (attribute(part, 'element') ?? '').split(':');
      return /^(ReplyTo|MessageID|RelatesTo)$/.test(local) ? part.namespaces?.[prefix] : undefined;
    })
    .find((namespace) => namespace !== undefined && ADDRESSING_VERSIONS.has(namespace));
}
