import type { Evaluator, Incoming, Machine, Parts, XmlValue } from '../../machine/index.js';
import type { QName } from '../../xml/qname.js';
import type { CallbackPlan } from '../callbacks/plan.js';
import type { InboundAddressing } from '../callbacks/session.js';
import type { CallbackTarget } from '../callbacks/token.js';

/** A process, as far as the engine needs to know it. */
export interface RunnableProcess {
  readonly name: string;
  /** A hash of its definition. With the name, it is unique in its engine. */
  readonly version: string;
  readonly machine: Machine<XmlValue>;
  readonly evaluator: Evaluator<XmlValue>;
  readonly callbacks: CallbackPlan;
}

/** A message for a process, as plain data. */
export interface InboundMessage {
  /** Its answer names it. */
  readonly id: string;
  readonly process: string;
  /** The one that it was read for, and of which it may start an instance. */
  readonly version: string;
  /** Those that it may have come by: several can share a port. */
  readonly partnerLinks: readonly string[];
  readonly operation: string;
  readonly type: QName;
  readonly parts: Parts<XmlValue>;
  readonly oneWay: boolean;
  /** What holding it counts against the limit. */
  readonly bytes: number;
  /** For logs: the client's request that it serves, if it is not one itself. */
  readonly request?: string;
  /** It never expires: another site counts on its delivery, and what it waits for may be held up by an outage. */
  readonly isPatient?: boolean;
  readonly addressing?: InboundAddressing;
  /** The only instance that may take it in an uncorrelated receive. */
  readonly target?: CallbackTarget;
}

export const toIncoming = (
  { id, operation, parts, oneWay }: InboundMessage,
  partnerLink: string,
): Incoming<XmlValue> => (oneWay ? { partnerLink, operation, parts } : { partnerLink, operation, parts, request: id });

/** The machine's keys are unique only within a process. */
export const routingKey = (process: string, key: string): string => `${process}\n${key}`;
