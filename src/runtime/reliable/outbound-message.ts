import { ENGINE_NS } from '../../machine/index.js';
import { qname } from '../../xml/qname.js';
import type { TransportFailure, HttpReply, HttpRoute } from '../http/transport.js';
import type { SoapContents, SoapEnvelope } from '../soap/envelope.js';
import { readFault } from '../soap/fault.js';

/** A message to deliver. Whoever sends it keeps its record, and sends it again after a restart. */
export interface OutboundMessage extends HttpRoute {
  /** Unique for good. */
  readonly id: string;
  readonly messageId: string;
  /** The namespace of WS-Addressing outside a sequence. */
  readonly addressingVersion: string;
  /** For logs. */
  readonly request?: string;
  readonly soapAction: string;
  /** For WS-Addressing, which cannot do with an empty one. */
  readonly action: string;
  readonly contents: SoapContents;
  readonly oneWay: boolean;
  /** Whether it goes by WS-ReliableMessaging. */
  readonly isReliable: boolean;
  /** Whether it is sent again where the receiver may have it already, and might not notice. */
  readonly mayRepeat: boolean;
  readonly isResumed: boolean;
  /** False once nobody waits for the answer. */
  isWanted(): boolean;
}

export const envelopeIn = ({ envelope }: HttpReply): SoapEnvelope | undefined =>
  envelope && !('problem' in envelope) ? envelope : undefined;

/** From a gateway that has lost the way, or from a server that asks for patience. */
const TRANSIENT_STATUSES = [408, 429, 502, 503, 504];

/** A response that says nothing of the request's outcome is a failure too. */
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
