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

/** A call that its instance has not had the answer to, as plain data. */
export interface CallRecord extends Pick<OutgoingCall, 'node' | 'number' | 'operation' | 'parts' | 'endpoint'> {
  readonly process: string;
  readonly version: string;
  readonly instance: string;
  readonly request?: string;
  readonly since: number;
  /** Scopes may declare links of one name, so it is also given by its place among those that the process calls. */
  readonly partnerLink: string;
  readonly partner: number;
  readonly addressing?: OutboundAddressing;
  /** A hosted process has the message. */
  isHandedOver?: boolean;
  /** It has come, and the instance's turn has not. */
  answer?: Answer<XmlValue>;
}

/** A call, with its destination worked out. */
export interface PartnerCall {
  /** Unique for good, and the same after a restart. */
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
  /** If it is for a process that is hosted here. */
  readonly local?: HostedOperation;
  /** It is from before a restart, and may have been sent. */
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

/** Gives the answer instead, for a call that cannot be made. */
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
  const objection = partner.checkAddress?.(address);
  if (objection) return { fault: engineFault('partnerUnreachable', objection) };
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
