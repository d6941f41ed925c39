import type { Assign, Throw } from '../../bpel/ast.js';
import { causeRestoredFrom, causeSavedIn, withholdsText } from '../../bpel/fault-causes.js';
import { type BranchState, type Fault, type FaultCause, WHOLE } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import type { VariableTransaction } from './access.js';

const WITHHELD = 'its text and detail were withheld, since they may hold data that a constraint protects';

/** An undeclared fault is named after the element that is its data. */
function causeOf<V>({ data, ...cause }: Fault<V>): FaultCause<V> {
  const own = data?.type.kind === 'element' && data.type.name === cause.name ? data.parts[WHOLE] : undefined;
  return cause.detail || own === undefined ? cause : { ...cause, detail: [own] };
}

export const faultBeingHandled = <V>(draft: StepDraft<V>, branch: BranchState<V>): Fault<V> | undefined =>
  draft.nearest(branch.environment, (environment) => environment.fault !== null)?.fault ?? undefined;

export function saveCause<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  access: VariableTransaction<V>,
  assign: Assign,
): void {
  const variable = causeSavedIn(assign);
  const fault = variable !== undefined && faultBeingHandled(draft, branch);
  if (!fault) return;
  const cause = withholdsText(assign) ? { name: fault.name, code: fault.code, reason: WITHHELD } : causeOf(fault);
  draft.evaluator.saveCause(cause, variable, access);
}

export function withSavedCause<V>(
  draft: StepDraft<V>,
  access: VariableTransaction<V>,
  thrower: Throw,
  fault: Fault<V>,
): Fault<V> {
  const variable = causeRestoredFrom(thrower);
  return variable === undefined ? fault : { ...fault, ...draft.evaluator.savedCause(variable, access) };
}
