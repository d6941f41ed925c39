import type { Activity, Invoke, OnEvent, Scope } from '../ast.js';
import { isHandlerTop, isInside, nearest, type ActivityNode, repeats } from '../activity-tree.js';
import { hasInlineHandlers, implicitScope, scopeAround, startsInstance } from '../walk.js';
import { upgradeActivity, upgradeTimer } from './activities.js';
import type { UpgradeContext } from './context.js';
import { upgradeSpec } from './copies.js';
import { upgradeFaultHandlers } from './faults.js';
import { upgradeInbound, upgradeInvoke } from './messaging.js';
import { snapshotFor } from './snapshots.js';
import { copyAll, selectionGuard, inOrder } from './builders.js';

export function upgradeScope(scope: Scope, place: ActivityNode, outside: UpgradeContext, body?: Activity): Scope {
  const { upgrade } = outside;
  const { analysis } = upgrade;
  const context = outside.inside(place.activity);
  const undo = canBeCompensated(place) ? scope.compensationHandler : undefined;
  if (scope.compensationHandler && !place.parent)
    upgrade.report('upgrade-differs', { difference: 'instance-compensation' }, scope.compensationHandler.span);
  if (upgrade.isVersion11) reportRepeats(place, context);
  const snapshot =
    undo && upgrade.isVersion11 ? snapshotFor(place, analysis.placeOf(undo.activity), context) : undefined;

  // An event handler may outlast the main activity, and whichever ends last has the values to freeze.
  const asEventBody = (original: Activity, first?: Activity, declares?: string): Scope => {
    const activity = upgradeActivity(original, context);
    const last = snapshot?.take();
    const isOwn = original.kind === 'scope' && activity.kind === 'scope' && !last;
    if (
      isOwn &&
      !activity.variables.some(({ name }) => name === declares) &&
      !declaresLinks(activity, upgrade.isVersion11)
    )
      return { ...activity, activity: inOrder(first, activity.activity) };
    if (analysis.subtreeOf(analysis.placeOf(original)).some(({ role }) => role === 'compensationHandler'))
      upgrade.report('upgrade-differs', { difference: 'event-scope' }, original.span);
    return scopeAround(inOrder(first, activity, last), { span: original.span });
  };
  const upgradeEvent = (event: OnEvent): OnEvent => {
    const inbound = upgradeInbound(event, place, context);
    const variable = event.variableType ? undefined : context.environment.variable(event.variable ?? '');
    const variableType = event.variableType ?? upgrade.variables.find(({ name }) => name === inbound.variable)?.type;
    if (!variable)
      return {
        ...inbound,
        variable: event.variable ?? inbound.variable,
        variableType,
        activity: asEventBody(event.activity),
      };
    const outer = context.nameOf(variable.name);
    const own = analysis.isPrivate(variable) ? outer : upgrade.fresh(`${outer}_received`);
    const arrival = own === outer ? undefined : copyAll(upgrade.project.definitions, variable.type, own, outer);
    return {
      ...inbound,
      variable: own,
      variableType: variable.type,
      activity: asEventBody(event.activity, arrival, outer),
    };
  };

  const alarms = scope.onAlarms.map((alarm) => upgradeTimer(alarm, context));
  const checksAlarms = alarms.length > 0 && !analysis.subtreeOf(place).some(({ activity }) => startsInstance(activity));
  const variables = scope.variables.map((each) => ({
    ...each,
    name: upgrade.legalName(each.name),
    initial: each.initial && upgradeSpec(each.initial, context),
  }));
  return {
    ...scope,
    isolated: place.parent && scope.isolated,
    variables: [...variables, ...(snapshot?.variables ?? [])],
    ...upgradeFaultHandlers(scope, place, context),
    compensationHandler: undo && {
      ...undo,
      activity: upgradeActivity(undo.activity, snapshot ? context.with(snapshot.snapshotNames) : context),
    },
    onEvents: scope.onEvents.map(upgradeEvent),
    onAlarms: alarms.map(({ timer }) => ({ ...timer, activity: asEventBody(timer.activity) })),
    activity: inOrder(
      checksAlarms ? selectionGuard(...alarms.map(({ fails }) => fails)) : undefined,
      body ?? upgradeActivity(scope.activity, context),
      snapshot?.take(),
    ),
  };
}

/** An `onEvent` of 2.0 finds its correlation sets in its own scope first. */
const declaresLinks = ({ correlationSets, partnerLinks }: Scope, isVersion11: boolean): boolean =>
  isVersion11 && correlationSets.length + partnerLinks.length > 0;

/** Inline handlers stay inline, unless their scope now needs what only a `scope` can have. */
export function upgradeCall(invoke: Invoke, place: ActivityNode, context: UpgradeContext): Activity {
  const call = upgradeInvoke(invoke, context);
  if (!hasInlineHandlers(invoke)) return call;
  const implicit = implicitScope(call);
  const scope = upgradeScope(implicit, place, context, implicit.activity);
  if (scope.variables.length > 0 || scope.terminationHandler) return scope;
  const { catches, catchAll, compensationHandler } = scope;
  return { ...call, catches: catches.length > 0 ? catches : undefined, catchAll, compensationHandler };
}

/** Nothing can compensate the process, or a scope at the top of a handler, and 2.0 allows neither a handler. */
function canBeCompensated(place: ActivityNode): boolean {
  const found = nearest(place, (each) => isHandlerTop(each) || each.parent?.activity.kind === 'scope');
  return found !== undefined && !isHandlerTop(found);
}

/** 1.1 faults when a scope is compensated again, and 2.0 does nothing. */
function reportRepeats(scope: ActivityNode, { upgrade }: UpgradeContext): void {
  for (const handler of scope.children.filter(isHandlerTop)) {
    const requests = upgrade.analysis
      .subtreeOf(handler)
      .filter((each) => each.activity.kind === 'compensate' && nearest(each, isHandlerTop) === handler);
    const targetOf = ({ activity }: ActivityNode) => (activity.kind === 'compensate' ? activity.target : undefined);
    const follows = (earlier: ActivityNode, later: ActivityNode) =>
      (targetOf(later) === undefined
        ? targetOf(earlier) === undefined
        : (targetOf(earlier) ?? targetOf(later)) === targetOf(later)) &&
      /^(sequence|flow|scope)$/.test(nearest(later, (each) => isInside(earlier, each))!.activity.kind);
    const again = requests.find(
      (each, index) =>
        nearest(each, (around) => around === handler || repeats(around)) !== handler ||
        requests.some((earlier, at) => at < index && follows(earlier, each)),
    );
    if (again) upgrade.report('upgrade-differs', { difference: 'repeated-compensation' }, again.activity.span);
  }
}
