import { analyse } from '../analysis/analyse.js';
import type { Inbound, Scope } from '../bpel/ast.js';
import type { Project } from '../bpel/definitions.js';
import { withCauseExtension } from '../bpel/fault-causes.js';
import type { Settings } from '../config/settings.js';
import { type Diagnostic, distinctDiagnostics, hasErrors, type Result } from '../diagnostics/diagnostic.js';
import { protectCalls } from './calls.js';
import { tellOutcome } from './outcome.js';
import { Planner } from './policies/plan.js';
import { Stopwatch } from './stopwatch.js';
import { mapDescendants, requestsOf } from './structure.js';
import type { OutcomeNotification } from './tellings.js';
import { UnitWriter } from './unit.js';
import { Workshop } from './workshop.js';

export { declareLinks } from './partner-links.js';

/** What the policies have added to a process, for those who must tell it from the user's own. */
export interface RecoveryAdditions {
  /** The variables that count and steer, and hold nothing of the user's. */
  readonly controlVariables: ReadonlySet<string>;
  /** The names of the throws that end an attempt at its time-out. */
  readonly timeOuts: ReadonlySet<string>;
  /** The calls that tell the outcome, by the name of the invoke. */
  readonly outcomeNotifications: ReadonlyMap<string, OutcomeNotification>;
  /** The messages that start a request. A fault in answer to one aborts it. */
  readonly requests: readonly Inbound[];
  /** Findings that hold only where the target is ODE. */
  readonly odeDiagnostics: readonly Diagnostic[];
}

/** Traces know activities by name, and would take an unnamed one for the user's. */
const nameAdditions = (workshop: Workshop, root: Scope): Scope =>
  mapDescendants(root, (each) =>
    (each.kind === 'assign' || each.kind === 'scope') && !each.span && each.name === undefined
      ? { ...each, name: workshop.fresh(each.kind) }
      : each,
  );

/** Rewrites a process into plain BPEL of its own dialect that carries out the settings' policies and tells the outcome. */
export function applyPolicies(
  project: Project,
  settings: Settings,
): Result<{ project: Project; recovery: RecoveryAdditions }> {
  const workshop = new Workshop(project, settings);
  const planner = new Planner(workshop, settings.recovery ?? []);
  const tools = { workshop, planner, units: new UnitWriter(workshop, planner), stopwatch: new Stopwatch(workshop) };
  const analysis = analyse(project);
  const recovering = protectCalls(tools, analysis);
  const told = settings.outcome?.size ? tellOutcome(tools, analysis, recovering, settings.outcome) : undefined;
  const scope = nameAdditions(workshop, tools.stopwatch.around(told?.scope ?? recovering));
  planner.finish();

  const diagnostics = distinctDiagnostics(workshop.diagnostics);
  if (hasErrors(diagnostics)) return { diagnostics };
  const recovery = {
    controlVariables: workshop.controls,
    timeOuts: workshop.timeOuts,
    outcomeNotifications: told?.tellings ?? new Map(),
    requests: requestsOf(scope),
    odeDiagnostics: distinctDiagnostics(planner.onOde),
  };
  return {
    value: { project: { ...project, process: withCauseExtension({ ...project.process, scope }) }, recovery },
    diagnostics,
  };
}
