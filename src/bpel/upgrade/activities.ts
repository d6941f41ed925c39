import type { Activity, Expression, OnAlarm, Timer } from '../ast.js';
import type { ActivityNode } from '../activity-tree.js';
import { mapChildren } from '../walk.js';
import type { UpgradeContext } from './context.js';
import { upgradeAssign } from './copies.js';
import { upgradeExpression } from './expressions.js';
import { upgradeFaultName } from './faults.js';
import { upgradeInbound, upgradeReply } from './messaging.js';
import { upgradeCall, upgradeScope } from './scopes.js';
import { selectionGuard, inOrder, selectionFailure } from './builders.js';
import { upgradeExtension, upgradeExtensions } from './vendors.js';

/** The most activities that an upgrade may add. Duplicating nested handlers can grow a process exponentially. */
export const MAX_ADDED = 50_000;

/** Upgrades an activity to 2.0. If it becomes several activities, their wrapper takes over its links. */
export function upgradeActivity(original: Activity, around: UpgradeContext): Activity {
  const context = around.at(original);
  const { upgrade } = context;
  if (++upgrade.written > upgrade.analysis.places.length + MAX_ADDED) return { kind: 'empty' };
  const { targets, joinCondition, sources = [], suppressJoinFailure, comment, ...rest } = original;
  const bare = { ...rest, extensions: upgradeExtensions(original, context) };
  const conditions = sources.map(({ transitionCondition: each }) => each && upgradeExpression(each, context));
  const upgraded = inOrder(
    upgradeOwn(bare, upgrade.analysis.placeOf(original), context),
    selectionGuard(...conditions.map((each) => each?.fails)),
  );
  return {
    ...upgraded,
    ...{ targets, suppressJoinFailure, comment, span: original.span },
    joinCondition: joinCondition && upgradeExpression(joinCondition, context).expression,
    sources: original.sources?.map((each, index) => ({ ...each, transitionCondition: conditions[index]?.expression })),
  };
}

export function upgradeTimer<T extends Timer & Pick<OnAlarm, 'repeatEvery'>>(
  timer: T,
  context: UpgradeContext,
): { timer: T; fails?: Expression } {
  const [wait, until, repeatEvery] = [timer.for, timer.until, timer.repeatEvery].map(
    (each) => each && upgradeExpression(each, context),
  );
  return {
    timer: { ...timer, for: wait?.expression, until: until?.expression, repeatEvery: repeatEvery?.expression },
    fails: (wait ?? until)?.fails,
  };
}

function upgradeOwn(activity: Activity, place: ActivityNode, context: UpgradeContext): Activity {
  const withChildren = <A extends Activity>(parent: A) =>
    mapChildren(parent, (child) => upgradeActivity(child, context));
  const plain = (expression: Expression) => upgradeExpression(expression, context).expression;
  // Message exchanges are looked up by the original node, not by its copy.
  const messageExchange =
    'operation' in place.activity ? context.upgrade.requests.exchangeOf(place.activity) : undefined;
  switch (activity.kind) {
    case 'assign':
      return upgradeAssign(activity, context);
    case 'extension':
      return upgradeExtension(activity, context);
    case 'scope':
      return upgradeScope(activity, place, context);
    case 'invoke':
      return upgradeCall(activity, place, context);
    case 'receive':
      return upgradeInbound({ messageExchange, ...activity }, place, context);
    case 'reply':
      return upgradeReply({ messageExchange, ...activity }, context);
    case 'throw': {
      const faultName = upgradeFaultName(activity.faultName, context);
      return { ...activity, faultName, faultVariable: context.nameOf(activity.faultVariable) };
    }
    case 'validate':
      return { ...activity, variables: activity.variables.map((name) => context.nameOf(name)) };
    case 'wait': {
      const { timer, fails } = upgradeTimer(activity, context);
      return inOrder(selectionGuard(fails), timer);
    }
    case 'pick': {
      const alarms = activity.onAlarms.map((each) => upgradeTimer(each, context));
      const onMessages = activity.onMessages.map((each) => upgradeInbound(each, place, context));
      const pick = withChildren({ ...activity, onMessages, onAlarms: alarms.map(({ timer }) => timer) });
      return inOrder(selectionGuard(...alarms.map(({ fails }) => fails)), pick);
    }
    case 'if': {
      const choice = withChildren(activity);
      const branches = choice.branches.flatMap((branch) => {
        const { expression: condition, fails } = upgradeExpression(branch.condition, context);
        return [...(fails ? [{ condition: fails, activity: selectionFailure(fails) }] : []), { ...branch, condition }];
      });
      return { ...choice, branches };
    }
    case 'while':
    case 'repeatUntil': {
      const { expression: condition, fails } = upgradeExpression(activity.condition, context);
      const loop = {
        ...activity,
        condition,
        activity: inOrder(upgradeActivity(activity.activity, context), selectionGuard(fails)),
      };
      return inOrder(activity.kind === 'while' ? selectionGuard(fails) : undefined, loop);
    }
    case 'forEach': {
      const { start, final, completion } = activity;
      const completes = completion && { ...completion, branches: plain(completion.branches) };
      return withChildren({ ...activity, start: plain(start), final: plain(final), completion: completes });
    }
    default:
      return withChildren(activity);
  }
}
