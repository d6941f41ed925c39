import { Raised } from '../faults.js';
import { conflictingWait } from '../matching.js';
import type { Branch } from '../state.js';
import type { Turn } from '../turn.js';

/** Faults a branch that is about to wait for a message that is awaited already (WS-BPEL 2.0 section 10.4). */
export function checkNoConflict<V>(turn: Turn<V>, waiting: Branch<V>): void {
  const wait = conflictingWait(turn, waiting);
  if (!wait) return;
  turn.effects.push({ kind: 'conflict', wait });
  const reason = `two activities wait for ${wait.operation} on ${wait.partnerLink} with the same correlation sets`;
  throw new Raised('conflictingReceive', reason);
}
