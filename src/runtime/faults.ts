import { ENGINE_NS, type Fault } from '../machine/index.js';
import { qname } from '../xml/qname.js';

/** What an invoke raises when its partner gives no answer that the WSDL describes. */
export const CALL_FAULTS = [
  'partnerFault',
  'partnerTimeout',
  'partnerUnreachable',
  'invalidResponse',
  'outcomeUnknown',
] as const;

export type CallFault = (typeof CALL_FAULTS)[number];

/** What a client gets in place of a reply. */
type RequestFault =
  | 'exited'
  | 'unmatchedMessage'
  | 'ambiguousCallback'
  | 'messageRefused'
  | 'serverStopped'
  | 'storeFailed'
  | 'internalError';

/** Documented in docs/running.md. */
export const engineFault = (local: CallFault | RequestFault, reason: string): Fault<never> => ({
  name: qname(ENGINE_NS, local),
  reason,
});
