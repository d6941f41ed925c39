import type { Expression, OnAlarm, Timer } from '../../bpel/ast.js';
import type { EvaluationContext } from '../evaluator.js';
import { RaisedFault } from '../faults.js';
import type { BranchState, Delay } from '../state.js';
import type { RunningTimer } from '../step.js';
import type { StepDraft } from '../step-draft.js';
import { isZeroOrNegative } from '../time.js';

export function delayOf<V>({ evaluator }: StepDraft<V>, timer: Timer | OnAlarm, context: EvaluationContext<V>): Delay {
  if (timer.for) return { for: evaluator.duration(timer.for, context) };
  if (timer.until) return { until: evaluator.deadline(timer.until, context) };
  throw new RaisedFault('invalidExpressionValue', 'a timer needs a duration or a deadline');
}

/** An alarm that repeated with no pause would start handlers without end, and never let time pass. */
export function intervalOf<V>({ evaluator }: StepDraft<V>, every: Expression, context: EvaluationContext<V>): string {
  const interval = evaluator.duration(every, context);
  if (isZeroOrNegative(interval))
    throw new RaisedFault('invalidExpressionValue', `repeatEvery is ${interval}, and must be longer than zero`);
  return interval;
}

export function timersOf<V>({ id: branch, control }: BranchState<V>): RunningTimer[] {
  if (!('alarms' in control)) return [];
  return control.alarms.flatMap((delay, alarm) => (delay ? [{ branch, alarm, node: control.node, delay }] : []));
}

/** Stores a branch that has begun to wait, and asks the host to set its timers. */
export function setTimers<V>(draft: StepDraft<V>, branch: BranchState<V>): void {
  for (const timer of timersOf(draft.put(branch))) draft.effects.push({ kind: 'timer', ...timer });
}
