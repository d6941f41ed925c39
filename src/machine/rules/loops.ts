import { invariant } from '../../diagnostics/invariant.js';
import type { ProgramNode } from '../program/program.js';
import type { BranchState } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { VariableTransaction } from './access.js';
import { goTo, popped, proceed } from './branches.js';

/** Runs the body of a while or a repeatUntil once more, or leaves the loop. */
export function testLoop<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode): void {
  const { activity } = node;
  invariant(activity.kind === 'while' || activity.kind === 'repeatUntil', 'a loop with no condition');
  const holds = draft.evaluator.condition(activity.condition, new VariableTransaction(draft, branch, node));
  if (holds === (activity.kind === 'while')) goTo(draft, branch, node.body[0]);
  else proceed(draft, popped(branch));
}
