import { randomUUID } from 'node:crypto';
import { ADDRESSING_2003_NS } from '../../bpel/namespaces.js';
import { localOf, namespaceOf } from '../../xml/qname.js';
import { textOf, type XmlElement, type XmlNode } from '../../xml/tree.js';
import type { OperationContract } from './contract.js';
import type { SoapContents } from './envelope.js';

export const WSA_NS = 'http://www.w3.org/2005/08/addressing';
/** The submission that came before the standard, which older toolkits still send. */
export const WSA_2004_NS = 'http://schemas.xmlsoap.org/ws/2004/08/addressing';

export const ANONYMOUS = `${WSA_NS}/anonymous`;
export const FAULT_ACTION = `${WSA_NS}/soap/fault`;

interface AddressingVersion {
  readonly anonymous: string;
  /** The child of an endpoint reference whose content comes back as headers. */
  readonly parameters: string;
}

const draft = (namespace: string, parameters: string) =>
  [namespace, { anonymous: `${namespace}/role/anonymous`, parameters }] as const;

/** By namespace. */
export const ADDRESSING_VERSIONS: ReadonlyMap<string, AddressingVersion> = new Map<string, AddressingVersion>([
  [WSA_NS, { anonymous: ANONYMOUS, parameters: 'ReferenceParameters' }],
  draft(WSA_2004_NS, 'ReferenceParameters'),
  draft('http://schemas.xmlsoap.org/ws/2004/03/addressing', 'ReferenceProperties'),
  draft(ADDRESSING_2003_NS, 'ReferenceProperties'),
]);

export interface RequestAddressing {
  readonly namespace: string;
  readonly messageId?: string;
  readonly action?: string;
}

export const newUri = (): string => `urn:uuid:${randomUUID()}`;

export const prefixed =
  (prefix: string, namespace: string) =>
  (local: string, ...children: XmlNode[]): XmlElement => ({
    kind: 'element',
    namespace,
    local,
    prefix,
    attributes: [],
    children,
  });

export const wsa = prefixed('wsa', WSA_NS);

/**
 * Reads the headers that identify a request. The drafts before August 2004 are ignored, since there one MessageID may
 * stand for a whole conversation.
 */
export function readAddressing({ headers }: SoapContents): RequestAddressing | undefined {
  const namespace = headers.find((each) => each.namespace === WSA_NS || each.namespace === WSA_2004_NS)?.namespace;
  if (!namespace) return undefined;
  const valueOf = (local: string): string | undefined => {
    const header = headers.find((each) => each.namespace === namespace && each.local === local);
    return (header && textOf(header).trim()) || undefined;
  };
  return { namespace, messageId: valueOf('MessageID'), action: valueOf('Action') };
}

/** Adds headers, except those that the process has written itself as message parts. */
export function withHeaders<T extends Partial<SoapContents>>(message: T, added: readonly XmlElement[]): T {
  const { headers = [] } = message;
  const isNew = ({ namespace, local }: XmlElement) =>
    !headers.some((each) => each.namespace === namespace && each.local === local);
  return { ...message, headers: [...added.filter(isNew), ...headers] };
}

export function addressed(
  contents: SoapContents,
  to: string,
  action: string,
  id: string,
  namespace = WSA_NS,
): SoapContents {
  const header = prefixed('wsa', namespace);
  return withHeaders(contents, [header('MessageID', id), header('To', to), header('Action', action)]);
}

export function inReplyTo<T extends Partial<SoapContents>>(request: RequestAddressing, reply: T, action: string): T {
  const header = prefixed('wsa', request.namespace);
  const relation = request.messageId === undefined ? [] : [header('RelatesTo', request.messageId)];
  return withHeaders(reply, [...relation, header('Action', action)]);
}

/**
 * The action of a message. A request has the one that its WSDL declares, or its SOAPAction. Otherwise the default
 * pattern of WS-Addressing Metadata applies.
 */
export function actionOf(contract: OperationContract, which: 'Request' | 'Response'): string {
  const { portType, operation, soapAction, output } = contract;
  const declared = contract.addressing?.action || soapAction;
  if (which === 'Request' && declared) return declared;
  const delimiter = /^urn:/i.test(namespaceOf(portType)) ? ':' : '/';
  const steps = [namespaceOf(portType).replace(/\/$/, ''), localOf(portType), operation.name + (output ? which : '')];
  return steps.join(delimiter);
}
