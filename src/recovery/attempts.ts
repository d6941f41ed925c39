import type { Activity, Branch, Invoke, Variable } from '../bpel/ast.js';
import {
  assign,
  choose,
  EMPTY,
  withComment,
  present,
  repeat,
  sequence,
  type OptionalActivity,
  when,
} from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import { retryDelaysOf } from './policies/actions.js';
import { type ClassifiedFault, TIME_OUT } from './policies/classify.js';
import type { CallPlan } from './policies/plan.js';
import { FAULT_CLASSES, type FaultClass, labelOf } from './policies/select.js';
import type { RecordedFaults } from './recorded-faults.js';
import { templateContextFor } from './templates/bindings.js';
import { translateXPath } from './templates/expression.js';
import { durationOf, type AstBuilder } from './ast-builder.js';

const CALLING = 'calling';
export const ANSWERED = 'answered';

function withinTimeOut(builder: AstBuilder, call: Invoke, timeout: number | undefined): Activity {
  if (timeout === undefined) return call;
  const name = builder.freshName('timeOut', labelOf(call));
  builder.timeOuts.add(name);
  const throwTimeOut: Activity = { kind: 'throw', name, span: call.span, faultName: TIME_OUT };
  const activity = builder.dialect === '1.1' ? throwTimeOut : scopeAround(throwTimeOut);
  return scopeAround(call, { onAlarms: [{ for: builder.xpath(durationOf(timeout)), activity }] });
}

/** Every pause is a constant, since engines differ in how they print a number that they have computed. */
function pauseBeforeRetry(
  builder: AstBuilder,
  plan: CallPlan,
  faults: FaultClass,
  count: Variable,
): OptionalActivity[] {
  const { wait, waitUntil } = plan.policy.on[faults] ?? {};
  const named = () => ({ name: builder.freshName('wait', labelOf(plan.call)), span: plan.call.span });
  const pause = (milliseconds: number): Activity =>
    milliseconds > 0 ? { kind: 'wait', ...named(), for: builder.xpath(durationOf(milliseconds)) } : EMPTY;
  const below = (limit: number) => builder.xpath(`${builder.get(count)} < ${limit}`);

  const context = templateContextFor(builder, plan, plan.policy.at('on', faults, 'waitUntil'));
  const until = waitUntil !== undefined && translateXPath(context, waitUntil, builder.namespaces);
  const first: OptionalActivity = until ? { kind: 'wait', ...named(), until } : wait !== undefined && pause(wait);
  const pauses = retryDelaysOf(plan.policy.on[faults]);
  const runs = pauses.flatMap((each, i) =>
    each === pauses[i + 1] ? [] : [{ condition: below(i + 1), activity: pause(each) }],
  );
  return [first && when(below(1), first), pauses.some(Boolean) && choose(runs.slice(0, -1), runs.at(-1)?.activity)];
}

/**
 * Writes the retry loop for Wait, Retry and RetryUntil, with one counter for each fault class. Afterwards `state` holds
 * `ANSWERED`, or the id of the last attempt's fault.
 */
export function writeAttempts(
  builder: AstBuilder,
  plan: CallPlan,
  call: Invoke,
  state: Variable,
  recorded: RecordedFaults<ClassifiedFault>,
): { variables: Variable[]; activity: Activity } {
  const attempt = scopeAround(
    sequence(withinTimeOut(builder, call, plan.policy.timeout), assign(builder.set(state, `'${ANSWERED}'`))),
    { catches: recorded.catches() },
  );
  const retried = FAULT_CLASSES.flatMap((faults) => {
    const ids = recorded.all.filter((each) => each.class === faults).map(({ id }) => id);
    const { length: limit } = retryDelaysOf(plan.policy.on[faults]);
    if (ids.length === 0 || limit === 0) return [];
    const count = builder.controlVariable('int', labelOf(call), faults, 'retries');
    const branch: Branch = {
      condition: builder.xpath(`(${builder.isAny(state, ids)}) and ${builder.get(count)} < ${limit}`),
      activity: sequence(
        present(pauseBeforeRetry(builder, plan, faults, count)),
        assign(builder.set(count, `${builder.get(count)} + 1`), builder.set(state, `'${CALLING}'`)),
      ),
    };
    return [{ count, branch }];
  });
  if (retried.length === 0) return { variables: [], activity: attempt };

  const variables = retried.map(({ count }) => count);
  const again = withComment(
    'Call again, while this class of fault has retries left.',
    choose(retried.map(({ branch }) => branch)),
  );
  return {
    variables,
    activity: sequence(
      assign(builder.set(state, `'${CALLING}'`), ...variables.map((each) => builder.set(each, '0'))),
      repeat(builder.is(state, CALLING), attempt, again),
    ),
  };
}
