import type { Analysis } from '../analysis/analyse.js';
import { compensationAround, contains, is, repeatsIn, type Statement } from '../analysis/statements.js';
import type { Activity, Invoke, Scope } from '../bpel/ast.js';
import { assign, sequence, when } from '../bpel/builders.js';
import { mapChildren } from '../bpel/walk.js';
import { asPolicyScope } from '../bpel/recovery-marks.js';
import { groupBy } from '../util/collections.js';
import { findUndoPlan, inlineScopeOf, type UndoPlan } from './undo-plan.js';
import { checkLostCallback, checkSkipHasDefault } from './skip-checks.js';
import type { CallPlan, CallPlanner } from './policies/plan.js';
import { labelOf } from './policies/select.js';
import type { BudgetTimers } from './budget-timers.js';
import { hasOneStart, withInitialCopies } from './structure.js';
import { routeUndo } from './route-undo.js';
import type { PolicyScopeWriter } from './policy-scope.js';
import type { AstBuilder } from './ast-builder.js';

export interface RecoveryContext {
  readonly builder: AstBuilder;
  readonly planner: CallPlanner;
  readonly policyWriter: PolicyScopeWriter;
  readonly budgetTimers: BudgetTimers;
}

export interface PolicyCall {
  readonly statement: Statement<Invoke>;
  readonly plan: CallPlan;
  readonly inline?: Statement<Scope>;
  readonly undoing?: UndoPlan;
}

function findPolicyCalls(context: RecoveryContext, analysis: Analysis): PolicyCall[] {
  const { builder, planner } = context;
  const { statements, instanceStart, root } = analysis;
  const undoneCalls = new Map<Statement, string>();
  const found: PolicyCall[] = [];
  // A handler comes after the body that it undoes.
  for (const statement of statements.filter((each) => is(each, 'invoke'))) {
    const isUndoing = compensationAround(statement) ?? undoneCalls.has(statement);
    const plan = planner.plan(statement.activity, statement.environment, isUndoing ? 'undoing' : 'business');
    if (!plan) continue;
    const call = labelOf(plan.call);
    const undoing = plan.alternates || plan.skips ? findUndoPlan(builder, analysis, statement, plan) : undefined;
    for (const undo of undoing?.calls ?? []) {
      const cause = `${labelOf(undo.activity)} could undo ${undoneCalls.get(undo)} just as well`;
      if (undoneCalls.has(undo)) builder.report('undo-unclear', { call, cause }, plan.policy.at('undoneBy'));
      undoneCalls.set(undo, call);
    }
    const needsStart =
      plan.budget !== undefined || (undoing && contains(undoing.owner, instanceStart.statement ?? root));
    if (needsStart && !hasOneStart(analysis.process.scope))
      builder.report('needs-one-start', { what: `The policy of ${call}` }, plan.policy.at());
    found.push({ statement, plan, inline: inlineScopeOf(statement), undoing });
  }
  return found;
}

/** Wraps each call that has a policy in a policy scope, and routes its undo call to the partner that took the call. */
export function applyCallPolicies(context: RecoveryContext, analysis: Analysis): Scope {
  const { builder, policyWriter, budgetTimers } = context;
  const all = findPolicyCalls(context, analysis);
  const byCall = new Map<Activity, PolicyCall>(all.map((each) => [each.statement.activity, each]));
  const byTop = new Map<Activity, PolicyCall>(all.map((each) => [(each.inline ?? each.statement).activity, each]));
  const undoPlans = all.flatMap(({ undoing }) => undoing ?? []);
  const byOwner = groupBy<UndoPlan, Activity>(undoPlans, ({ owner }) => owner.activity);
  const undoCalls = new Map(
    undoPlans.flatMap((undoing) =>
      undoing.calls.map((undo) => [undo.activity as Activity, { undoing, undo }] as const),
    ),
  );

  function rewriteScope(original: Scope): Scope {
    const scope = mapChildren(original, rewrite);
    const routes = (byOwner.get(original) ?? []).map(({ route }) => route);
    if (routes.length === 0) return scope;
    const starts = routes.map((route) => builder.set(route, `'primary'`));
    return { ...withInitialCopies(scope, starts), variables: [...scope.variables, ...routes] };
  }

  /** Inline handlers go with their call to its partner's site. A call that was skipped has nothing to undo. */
  function asInline(scope: Scope, { plan, inline, undoing }: PolicyCall): Scope {
    const { compensationHandler: handler } = scope;
    const marked = asPolicyScope(scope, plan.call.partnerLink);
    if (!plan.skips || !handler || !undoing || undoing.owner !== inline) return marked;
    const activity = when(builder.is(undoing.route, 'primary', 'alternate'), handler.activity);
    return { ...marked, compensationHandler: { ...handler, activity } };
  }

  function rewrite(original: Activity): Activity {
    const [call, top, undone] = [byCall.get(original), byTop.get(original), undoCalls.get(original)];
    let written = call
      ? policyWriter.write(call.plan, call.undoing?.route)
      : original.kind === 'scope'
        ? rewriteScope(original)
        : mapChildren(original, rewrite);
    if (top?.inline && written.kind === 'scope') written = asInline(written, top);
    if (top?.plan.budget !== undefined) {
      const route = top.undoing?.owner === top.inline ? undefined : top.undoing?.route;
      written = budgetTimers.ifWithinBudget(top.plan.budget, written, policyWriter.skip(top.plan, route));
    }
    // Reset the route in each iteration, so that one iteration's route does not leak into the next.
    if (top?.undoing && repeatsIn(top.undoing.owner, top.statement))
      written = sequence(assign(builder.set(top.undoing.route, `'primary'`)), written);
    return undone ? routeUndo(builder, policyWriter, undone.undoing, undone.undo, written) : written;
  }

  const scope = rewriteScope(analysis.process.scope);
  // These checks need the variables that the message templates read, which the rewrite has just collected.
  for (const each of all) {
    checkSkipHasDefault(builder, analysis, each);
    checkLostCallback(builder, analysis, each);
  }
  return scope;
}
