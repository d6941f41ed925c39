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
import { pausesOf } from './policies/actions.js';
import { type Classified, TIME_OUT } from './policies/classify.js';
import type { CallPlan } from './policies/plan.js';
import { CLASSES, type FaultClass, labelOf } from './policies/select.js';
import type { RecordedFaults } from './recorded-faults.js';
import { settingFor } from './templates/bindings.js';
import { translate } from './templates/expression.js';
import { durationOf, type Workshop } from './workshop.js';

const CALLING = 'calling';
export const ANSWERED = 'answered';

function withinTimeOut(workshop: Workshop, call: Invoke, timeout: number | undefined): Activity {
  if (timeout === undefined) return call;
  const name = workshop.fresh('timeOut', labelOf(call));
  workshop.timeOuts.add(name);
  const giveUp: Activity = { kind: 'throw', name, span: call.span, faultName: TIME_OUT };
  const activity = workshop.dialect === '1.1' ? giveUp : scopeAround(giveUp);
  return scopeAround(call, { onAlarms: [{ for: workshop.xpath(durationOf(timeout)), activity }] });
}

/** Every pause is a constant, since engines differ in how they print a number that they have computed. */
function pauseBeforeRetry(workshop: Workshop, plan: CallPlan, faults: FaultClass, count: Variable): OptionalActivity[] {
  const { wait, waitUntil } = plan.policy.on[faults] ?? {};
  const named = () => ({ name: workshop.fresh('wait', labelOf(plan.call)), span: plan.call.span });
  const pause = (milliseconds: number): Activity =>
    milliseconds > 0 ? { kind: 'wait', ...named(), for: workshop.xpath(durationOf(milliseconds)) } : EMPTY;
  const below = (limit: number) => workshop.xpath(`${workshop.get(count)} < ${limit}`);

  const setting = settingFor(workshop, plan, plan.policy.at('on', faults, 'waitUntil'));
  const until = waitUntil !== undefined && translate(setting, waitUntil, workshop.namespaces);
  const first: OptionalActivity = until ? { kind: 'wait', ...named(), until } : wait !== undefined && pause(wait);
  const pauses = pausesOf(plan.policy.on[faults]);
  const runs = pauses.flatMap((each, i) =>
    each === pauses[i + 1] ? [] : [{ condition: below(i + 1), activity: pause(each) }],
  );
  return [first && when(below(1), first), pauses.some(Boolean) && choose(runs.slice(0, -1), runs.at(-1)?.activity)];
}

/**
 * Wait, Retry and RetryUntil, with one count of retries for each class. It ends with the state at `ANSWERED`, or at the
 * fault of the last attempt.
 */
export function writeAttempts(
  workshop: Workshop,
  plan: CallPlan,
  call: Invoke,
  state: Variable,
  recorded: RecordedFaults<Classified>,
): { variables: Variable[]; activity: Activity } {
  const attempt = scopeAround(
    sequence(withinTimeOut(workshop, call, plan.policy.timeout), assign(workshop.set(state, `'${ANSWERED}'`))),
    { catches: recorded.catches() },
  );
  const retried = CLASSES.flatMap((faults) => {
    const ids = recorded.all.filter((each) => each.class === faults).map(({ id }) => id);
    const { length: limit } = pausesOf(plan.policy.on[faults]);
    if (ids.length === 0 || limit === 0) return [];
    const count = workshop.control('int', labelOf(call), faults, 'retries');
    const branch: Branch = {
      condition: workshop.xpath(`(${workshop.isAny(state, ids)}) and ${workshop.get(count)} < ${limit}`),
      activity: sequence(
        present(pauseBeforeRetry(workshop, plan, faults, count)),
        assign(workshop.set(count, `${workshop.get(count)} + 1`), workshop.set(state, `'${CALLING}'`)),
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
      assign(workshop.set(state, `'${CALLING}'`), ...variables.map((each) => workshop.set(each, '0'))),
      repeat(workshop.is(state, CALLING), attempt, again),
    ),
  };
}
