import { InvariantError } from '../../diagnostics/invariant.js';
import type { ProgramNode } from '../program/program.js';
import type { BranchState, ContinuationFrame } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { VariableTransaction } from './access.js';
import { popped, proceed } from './branches.js';
import { compensateNext, completeCompensation } from './compensation.js';
import { leaveEnvironment } from './environments.js';
import { closeEvents } from './events.js';
import { raise, throwFault } from './failure.js';
import { endIteration } from './for-each.js';
import { setLink } from './links.js';
import { testLoop } from './loops.js';
import { closeScope, completeFaultHandler, completeScope, handleFault, handleTermination, runScope } from './scopes.js';

/** Applies the branch's innermost frame. */
export function resume<V>(draft: StepDraft<V>, branch: BranchState<V>, frame: ContinuationFrame<V>): void {
  const node = draft.node(frame.node);
  switch (frame.kind) {
    case 'loop':
      return testLoop(draft, branch, node);
    case 'iteration':
      return endIteration(draft, branch, node, frame.successful);
    case 'sources':
      return setSources(draft, branch, node);
    case 'enter':
      return runScope(draft, popped(branch), node);
    case 'closeEvents':
      return closeEvents(draft, branch, node);
    case 'scope':
      return completeScope(draft, branch, node);
    case 'catch':
      return handleFault(draft, branch, node, frame.fault);
    case 'faultHandler':
      return completeFaultHandler(draft, branch, node);
    case 'propagate':
      return raise(draft, popped(leaveEnvironment(draft, branch, frame.caller)), frame.fault);
    case 'reject':
      return throwFault(draft, popped(branch), node.id, frame.fault);
    case 'terminate':
      return handleTermination(draft, branch, node);
    case 'terminationHandler':
      return proceed(draft, closeScope(draft, branch, node));
    case 'compensate':
      return compensateNext(draft, branch, frame);
    case 'compensationHandler':
      return completeCompensation(draft, branch, node.id, frame.caller);
    default:
      throw new InvariantError(`a branch has stopped at a ${frame.kind} frame`);
  }
}

/** In document order. If a condition faults, the links before it keep their status and the rest go dead. */
function setSources<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode): void {
  const access = new VariableTransaction(draft, branch, node);
  for (const { link, condition } of node.sources) {
    setLink(draft, branch, link, !condition || draft.evaluator.condition(condition, access));
  }
  proceed(draft, popped(branch));
}
