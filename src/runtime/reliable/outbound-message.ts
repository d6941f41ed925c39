import { ENGINE_NS } from '../../machine/index.js';
import { qname } from '../../xml/qname.js';
import type { TransportFailure, HttpReply, HttpRoute } from '../http/transport.js';
import type { SoapContents, SoapEnvelope } from '../soap/envelope.js';
import { readFault } from '../soap/fault.js';

/** A message to deliver. The dispatcher stores the call that it comes from, and sends it again after a restart. */
export interface OutboundMessage extends HttpRoute {
  /** The id of the call, which is globally unique. */
  readonly id: string;
  readonly messageId: string;
  /** The namespace of WS-Addressing outside a sequence. */
  readonly addressingVersion: string;
  /** The client's request that the message serves, for logs. */
  readonly request?: string;
  readonly soapAction: string;
  /** The WS-Addressing action, which unlike a SOAPAction may not be empty. */
  readonly action: string;
  readonly contents: SoapContents;
  readonly oneWay: boolean;
  /** Whether it goes by WS-ReliableMessaging. */
  readonly isReliable: boolean;
  /** Whether the message may be resent when the receiver may have it already, and might not notice. */
  readonly mayRepeat: boolean;
  readonly isResumed: boolean;
  /** False once nobody waits for the answer. */
  isWanted(): boolean;
}

export const envelopeIn = ({ envelope }: HttpReply): SoapEnvelope | undefined =>
  envelope && !('problem' in envelope) ? envelope : undefined;

/** The HTTP statuses of a failing gateway or an overloaded server. */
const TRANSIENT_STATUSES = [408, 429, 502, 503, 504];

/** Turns a transient HTTP error into a failure, so that the message is retried. */
export function failIfTransient(outcome: HttpReply | TransportFailure): HttpReply | TransportFailure {
  if ('fault' in outcome) return outcome;
  const envelope = envelopeIn(outcome);
  const fault = envelope && readFault(envelope);
  const isTransient = outcome.status === 503 || (!fault && TRANSIENT_STATUSES.includes(outcome.status));
  return isTransient ? failureOf(outcome) : outcome;
}

export function failureOf(reply: HttpReply): TransportFailure {
  const envelope = envelopeIn(reply);
  const fault = envelope && readFault(envelope);
  return {
    fault: 'partnerUnreachable',
    description: `answered with HTTP ${reply.status}${fault ? ` (${fault.reason.slice(0, 300)})` : ''}`,
    mayHaveArrived: fault?.name !== qname(ENGINE_NS, 'messageRefused'),
  };
}
