import type { Analysis } from '../analysis/analyse.js';
import { compensationAround, contains, is, repeatsIn, type Statement } from '../analysis/statements.js';
import type { Activity, Invoke, Scope } from '../bpel/ast.js';
import { assign, sequence, when } from '../bpel/builders.js';
import { mapChildren } from '../bpel/walk.js';
import { asPolicyScope } from '../bpel/recovery-marks.js';
import { groupBy } from '../util/collections.js';
import { findUndoing, inlineScopeOf, type Undoing } from './find-undoing.js';
import { checkCallback, checkDefault } from './omissions.js';
import type { CallPlan, Planner } from './policies/plan.js';
import { labelOf } from './policies/select.js';
import type { Stopwatch } from './stopwatch.js';
import { hasOneStart, initialising } from './structure.js';
import { followWay } from './undoing.js';
import type { UnitWriter } from './unit.js';
import type { Workshop } from './workshop.js';

export interface Tools {
  readonly workshop: Workshop;
  readonly planner: Planner;
  readonly units: UnitWriter;
  readonly stopwatch: Stopwatch;
}

export interface Protected {
  readonly statement: Statement<Invoke>;
  readonly plan: CallPlan;
  readonly inline?: Statement<Scope>;
  readonly undoing?: Undoing;
}

function findProtected(tools: Tools, analysis: Analysis): Protected[] {
  const { workshop, planner } = tools;
  const { statements, instanceStart, root } = analysis;
  const undoers = new Map<Statement, string>();
  const found: Protected[] = [];
  // A handler comes after the body that it undoes.
  for (const statement of statements.filter((each) => is(each, 'invoke'))) {
    const isUndoing = compensationAround(statement) ?? undoers.has(statement);
    const plan = planner.plan(statement.activity, statement.environment, isUndoing ? 'undoing' : 'business');
    if (!plan) continue;
    const call = labelOf(plan.call);
    const undoing = plan.alternates || plan.skips ? findUndoing(workshop, analysis, statement, plan) : undefined;
    for (const undo of undoing?.calls ?? []) {
      const cause = `${labelOf(undo.activity)} could undo ${undoers.get(undo)} just as well`;
      if (undoers.has(undo)) workshop.report('undo-unclear', { call, cause }, plan.policy.at('undoneBy'));
      undoers.set(undo, call);
    }
    const needsStart =
      plan.budget !== undefined || (undoing && contains(undoing.owner, instanceStart.statement ?? root));
    if (needsStart && !hasOneStart(analysis.process.scope))
      workshop.report('needs-one-start', { what: `The policy of ${call}` }, plan.policy.at());
    found.push({ statement, plan, inline: inlineScopeOf(statement), undoing });
  }
  return found;
}

/** Puts each call that has a policy in its unit, and makes its undoing follow the way that it took. */
export function protectCalls(tools: Tools, analysis: Analysis): Scope {
  const { workshop, units, stopwatch } = tools;
  const all = findProtected(tools, analysis);
  const byCall = new Map<Activity, Protected>(all.map((each) => [each.statement.activity, each]));
  const byTop = new Map<Activity, Protected>(all.map((each) => [(each.inline ?? each.statement).activity, each]));
  const undoings = all.flatMap(({ undoing }) => undoing ?? []);
  const byOwner = groupBy<Undoing, Activity>(undoings, ({ owner }) => owner.activity);
  const undoCalls = new Map(
    undoings.flatMap((undoing) => undoing.calls.map((undo) => [undo.activity as Activity, { undoing, undo }] as const)),
  );

  function rewriteScope(original: Scope): Scope {
    const scope = mapChildren(original, rewrite);
    const ways = (byOwner.get(original) ?? []).map(({ way }) => way);
    if (ways.length === 0) return scope;
    const starts = ways.map((way) => workshop.set(way, `'primary'`));
    return { ...initialising(scope, starts), variables: [...scope.variables, ...ways] };
  }

  /** Inline handlers go with their call to its partner's site. A call that was skipped has nothing to undo. */
  function asInline(scope: Scope, { plan, inline, undoing }: Protected): Scope {
    const { compensationHandler: handler } = scope;
    const marked = asPolicyScope(scope, plan.call.partnerLink);
    if (!plan.skips || !handler || !undoing || undoing.owner !== inline) return marked;
    const activity = when(workshop.is(undoing.way, 'primary', 'alternate'), handler.activity);
    return { ...marked, compensationHandler: { ...handler, activity } };
  }

  function rewrite(original: Activity): Activity {
    const [call, top, undone] = [byCall.get(original), byTop.get(original), undoCalls.get(original)];
    let written = call
      ? units.write(call.plan, call.undoing?.way)
      : original.kind === 'scope'
        ? rewriteScope(original)
        : mapChildren(original, rewrite);
    if (top?.inline && written.kind === 'scope') written = asInline(written, top);
    if (top?.plan.budget !== undefined) {
      const way = top.undoing?.owner === top.inline ? undefined : top.undoing?.way;
      written = stopwatch.within(top.plan.budget, written, units.skip(top.plan, way));
    }
    // The way of one turn of a loop must not be taken for the next one's.
    if (top?.undoing && repeatsIn(top.undoing.owner, top.statement))
      written = sequence(assign(workshop.set(top.undoing.way, `'primary'`)), written);
    return undone ? followWay(workshop, units, undone.undoing, undone.undo, written) : written;
  }

  const scope = rewriteScope(analysis.process.scope);
  // Only now is it known what the settings' messages read.
  for (const each of all) {
    checkDefault(workshop, analysis, each);
    checkCallback(workshop, analysis, each);
  }
  return scope;
}
