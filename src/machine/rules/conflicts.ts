import { RaisedFault } from '../faults.js';
import { conflictingWait } from '../matching.js';
import type { BranchState } from '../state.js';
import type { StepDraft } from '../step-draft.js';

/** Faults a branch that is about to wait for a message that is awaited already (WS-BPEL 2.0 section 10.4). */
export function checkNoConflict<V>(draft: StepDraft<V>, waiting: BranchState<V>): void {
  const wait = conflictingWait(draft, waiting);
  if (!wait) return;
  draft.effects.push({ kind: 'conflict', wait });
  const reason = `two activities wait for ${wait.operation} on ${wait.partnerLink} with the same correlation sets`;
  throw new RaisedFault('conflictingReceive', reason);
}
