import type { Activity, Expression, From, Inbound, OnAlarm, Timer } from './ast.js';

const timersOf = (timer: Timer & Pick<OnAlarm, 'repeatEvery'>) => [timer.for, timer.until, timer.repeatEvery];

const inSpec = (spec: From | undefined): Expression | undefined =>
  spec?.kind === 'variable' ? spec.query : spec?.kind === 'expression' ? spec.expression : undefined;

function conditionsAndTimers(activity: Activity): (Expression | undefined)[] | undefined {
  switch (activity.kind) {
    case 'if':
      return activity.branches.map(({ condition }) => condition);
    case 'while':
    case 'repeatUntil':
      return [activity.condition];
    case 'forEach':
      return [activity.start, activity.final, activity.completion?.branches];
    case 'wait':
      return timersOf(activity);
    case 'pick':
    case 'scope':
      return activity.onAlarms.length > 0 ? activity.onAlarms.flatMap(timersOf) : undefined;
    default:
      return undefined;
  }
}

/** An activity's own conditions, counters and timers. */
export const controlExpressionsOf = (activity: Activity): Expression[] =>
  conditionsAndTimers(activity)?.filter((each) => each !== undefined) ?? [];

/** The `from` and `to` of an assign's copies, or a scope's initial values. */
export function eachSpec(activity: Activity, visit: (spec: From) => void): void {
  if (activity.kind === 'scope') activity.variables.forEach(({ initial }) => initial && visit(initial));
  else if (activity.kind === 'assign')
    activity.operations.forEach((each) => {
      if (each.kind !== 'copy') return;
      visit(each.from);
      visit(each.to);
    });
}

export function specsOf(activity: Activity): From[] {
  const specs: From[] = [];
  eachSpec(activity, (spec) => specs.push(spec));
  return specs;
}

/** Every expression and query of the activity itself but its join condition, which reads links and no variables. */
export function eachExpression(activity: Activity, visit: (expression: Expression) => void): void {
  const ifAny = (expression: Expression | undefined) => expression && visit(expression);
  conditionsAndTimers(activity)?.forEach(ifAny);
  eachSpec(activity, (spec) => ifAny(inSpec(spec)));
  activity.sources?.forEach(({ transitionCondition }) => ifAny(transitionCondition));
}

export function expressionsOf(activity: Activity): Expression[] {
  const found: Expression[] = [];
  eachExpression(activity, (expression) => found.push(expression));
  return found;
}

/** The messages that an activity itself takes. */
export function inboundOf(activity: Activity): readonly Inbound[] {
  if (activity.kind === 'receive') return [activity];
  return activity.kind === 'pick' ? activity.onMessages : activity.kind === 'scope' ? activity.onEvents : [];
}
