import type { Evaluator, Incoming, Machine, Parts, XmlValue } from '../../machine/index.js';
import type { QName } from '../../xml/qname.js';
import type { CallbackPlan } from '../callbacks/plan.js';
import type { InboundAddressing } from '../callbacks/session.js';
import type { CallbackTarget } from '../callbacks/token.js';

/** What the engine needs to know of a process. */
export interface RunnableProcess {
  readonly name: string;
  /** A hash of the definition. Name and version together are unique in an engine. */
  readonly version: string;
  readonly machine: Machine<XmlValue>;
  readonly evaluator: Evaluator<XmlValue>;
  readonly callbacks: CallbackPlan;
}

/** A message for a process, as plain data. */
export interface InboundMessage {
  /** The answer refers to the message by this id. */
  readonly id: string;
  readonly process: string;
  /** The version whose WSDL the message was read with, and which a new instance would run. */
  readonly version: string;
  /** The partner links that the message may have come on, since several can share a port. */
  readonly partnerLinks: readonly string[];
  readonly operation: string;
  readonly type: QName;
  readonly parts: Parts<XmlValue>;
  readonly oneWay: boolean;
  /** The size that counts against the inbox's limit. */
  readonly bytes: number;
  /** For logs: the client's request that a message between sites serves. */
  readonly request?: string;
  /** Whether the message never expires. A site relies on its delivery, and an outage may delay its receive. */
  readonly isPatient?: boolean;
  readonly addressing?: InboundAddressing;
  /** The only instance that may take the message in an uncorrelated receive. */
  readonly target?: CallbackTarget;
}

export const toIncoming = (
  { id, operation, parts, oneWay }: InboundMessage,
  partnerLink: string,
): Incoming<XmlValue> => (oneWay ? { partnerLink, operation, parts } : { partnerLink, operation, parts, request: id });

/** The machine's keys are unique only within a process. */
export const routingKey = (process: string, key: string): string => `${process}\n${key}`;
