import { analyse } from '../analysis/analyse.js';
import type { Inbound, Scope } from '../bpel/ast.js';
import type { Project } from '../bpel/definitions.js';
import { withCauseExtension } from '../bpel/fault-causes.js';
import type { Settings } from '../config/settings.js';
import { type Diagnostic, distinctDiagnostics, hasErrors, type Result } from '../diagnostics/diagnostic.js';
import { applyCallPolicies } from './calls.js';
import { addOutcomeNotifications } from './outcome.js';
import { CallPlanner } from './policies/plan.js';
import { BudgetTimers } from './budget-timers.js';
import { mapDescendants, requestsOf } from './structure.js';
import type { OutcomeNotification } from './outcome-notifications.js';
import { PolicyScopeWriter } from './policy-scope.js';
import { AstBuilder } from './ast-builder.js';

export { declareLinks } from './partner-links.js';

/** The code that recovery added to a process, so that later passes can tell it from the user's code. */
export interface RecoveryAdditions {
  /** Generated counters and state variables. They hold no user data. */
  readonly controlVariables: ReadonlySet<string>;
  /** The names of the throws that end an attempt at its time-out. */
  readonly timeOuts: ReadonlySet<string>;
  /** The outcome notifications, by the name of the invoke. */
  readonly outcomeNotifications: ReadonlyMap<string, OutcomeNotification>;
  /** The messages that start a request. A fault in answer to one aborts it. */
  readonly requests: readonly Inbound[];
  /** Diagnostics that apply only when the target is ODE. */
  readonly odeDiagnostics: readonly Diagnostic[];
}

/** Traces identify generated activities by name, so an unnamed one would look like user code. */
const nameGeneratedActivities = (builder: AstBuilder, root: Scope): Scope =>
  mapDescendants(root, (each) =>
    (each.kind === 'assign' || each.kind === 'scope') && !each.span && each.name === undefined
      ? { ...each, name: builder.freshName(each.kind) }
      : each,
  );

/**
 * Rewrites a process into plain BPEL of the same dialect that applies the recovery policies and reports the outcome.
 */
export function applyPolicies(
  project: Project,
  settings: Settings,
): Result<{ project: Project; recovery: RecoveryAdditions }> {
  const builder = new AstBuilder(project, settings);
  const planner = new CallPlanner(builder, settings.recovery ?? []);
  const context = {
    builder,
    planner,
    policyWriter: new PolicyScopeWriter(builder, planner),
    budgetTimers: new BudgetTimers(builder),
  };
  const analysis = analyse(project);
  const withPolicies = applyCallPolicies(context, analysis);
  const notifying = settings.outcome?.size
    ? addOutcomeNotifications(context, analysis, withPolicies, settings.outcome)
    : undefined;
  const scope = nameGeneratedActivities(builder, context.budgetTimers.around(notifying?.scope ?? withPolicies));
  planner.finish();

  const diagnostics = distinctDiagnostics(builder.diagnostics);
  if (hasErrors(diagnostics)) return { diagnostics };
  const recovery = {
    controlVariables: builder.controlVariables,
    timeOuts: builder.timeOuts,
    outcomeNotifications: notifying?.notifications ?? new Map(),
    requests: requestsOf(scope),
    odeDiagnostics: distinctDiagnostics(planner.odeDiagnostics),
  };
  return {
    value: { project: { ...project, process: withCauseExtension({ ...project.process, scope }) }, recovery },
    diagnostics,
  };
}
