import { standardFault } from '../bpel/namespaces.js';
import { type Answer, endpointAddress, type Parts, type XmlValue } from '../machine/index.js';
import { addressCall, type OutboundAddressing } from './callbacks/outbound.js';
import type { AddressingSession } from './callbacks/session.js';
import { withoutToken } from './callbacks/token.js';
import type { DeployedProcess } from './deployment.js';
import type { ServiceDirectory } from './service-directory.js';
import type { OutgoingCall, TurnResult } from './engine/turn.js';
import { engineFault } from './faults.js';
import type { PartnerBinding } from './partners.js';
import type { HostedOperation } from './services.js';
import type { OperationContract } from './soap/contract.js';

export type Respond = (answer: Answer<XmlValue>) => void;

export const ACCEPTED: Answer<never> = { parts: {} };

/** A call whose answer the instance has not taken yet, as it is stored. */
export interface CallRecord extends Pick<OutgoingCall, 'node' | 'number' | 'operation' | 'parts' | 'endpoint'> {
  readonly process: string;
  readonly version: string;
  readonly instance: string;
  readonly request?: string;
  readonly since: number;
  /** Several scopes may declare a link of this name, so `partner` gives its index among the process's partners. */
  readonly partnerLink: string;
  readonly partner: number;
  readonly addressing?: OutboundAddressing;
  /** Whether the message has been delivered to a process on this server. */
  isHandedOver?: boolean;
  /** The answer, between its arrival and the instance's next turn. */
  answer?: Answer<XmlValue>;
}

/** A call with its destination resolved. */
export interface PartnerCall {
  /** Globally unique, and the same after a restart. */
  readonly id: string;
  readonly from: DeployedProcess;
  readonly instance: string;
  readonly request?: string;
  readonly node: number;
  readonly number: number;
  readonly partner: PartnerBinding;
  readonly contract: OperationContract;
  readonly parts: Parts<XmlValue>;
  readonly address?: string;
  /** The endpoint reference that the process assigned. */
  readonly endpoint?: XmlValue;
  readonly addressing?: OutboundAddressing;
  /** The operation to deliver to, if this server hosts it. */
  readonly local?: HostedOperation;
  /** Whether the call was made before a restart, and so may have been sent already. */
  readonly isResumed: boolean;
}

export const callId = ({ instance, number }: CallRecord): string => `${instance}:${number}`;

export function callRecordOf(
  from: DeployedProcess,
  { instance }: TurnResult,
  call: OutgoingCall,
  since: number,
  session?: AddressingSession,
): CallRecord {
  const { node, number, operation, parts, endpoint, partnerLink } = call;
  return {
    process: from.name,
    version: from.version,
    instance: instance.state.id,
    request: instance.request,
    since,
    partnerLink: partnerLink.name,
    partner: [...from.partners.keys()].indexOf(partnerLink),
    node,
    number,
    operation,
    parts,
    endpoint,
    addressing: addressCall(from, instance.state.id, session, call),
  };
}

/** Resolves the destination of a call, or returns the fault for a call that cannot be made. */
export function resolveCall(
  from: DeployedProcess,
  directory: ServiceDirectory,
  record: CallRecord,
  isResumed: boolean,
): PartnerCall | Answer<never> {
  const { instance, request, node, number, partnerLink, operation, parts, endpoint, addressing } = record;
  const partner = [...from.partners.values()][record.partner];
  const contract = partner?.contracts.get(operation);
  if (!partner || !contract)
    return { fault: engineFault('partnerUnreachable', `the WSDL of ${partnerLink}.${operation} is missing`) };
  const assigned = endpoint === undefined ? undefined : endpointAddress(endpoint);
  if (endpoint !== undefined && assigned === undefined) {
    const name = standardFault(from.project.process.dialect, 'unsupportedReference');
    return { fault: { name, reason: `the endpoint assigned to ${partnerLink} has no address` } };
  }
  const chosen = assigned ?? addressing?.requester?.address;
  const [id, address] = [callId(record), chosen ?? partner.address];
  const refusal = partner.checkAddress?.(address);
  if (refusal) return { fault: engineFault('partnerUnreachable', refusal) };
  const local = directory.find(partner, contract, chosen && withoutToken(chosen));
  return {
    id,
    from,
    instance,
    request,
    node,
    number,
    partner,
    contract,
    parts,
    address,
    endpoint,
    addressing,
    local,
    isResumed,
  };
}
