import type { Analysis } from '../analysis/analyse.js';
import type { Slot } from '../analysis/slots.js';
import { expressionFacts } from '../bpel/xpath/facts.js';
import type { Settings } from '../config/settings.js';
import { distinctDiagnostics, type Result } from '../diagnostics/diagnostic.js';
import type { QName } from '../xml/qname.js';
import { exposuresAtPartners } from './constraints/restrictions.js';
import { bindRules, type Rules } from './constraints/rules.js';
import { estimate, type Estimates, findUnusedCosts } from './cost/estimates.js';
import { Faults } from './faults.js';
import { findPins, type Pins } from './pins/pins.js';
import { type Sites, sitesOf } from './placement.js';

/** What planning must know of the engine. */
export interface EngineTraits {
  /** What it raises for a call that fails without a declared fault. */
  readonly engineFaults: readonly QName[];
  /** Whether the branches of a parallel forEach can each wait for the same operation. */
  readonly waitsInBranches: boolean;
}

/** A process with all that limits or prices the choice of sites. */
export interface PlacementTask {
  readonly analysis: Analysis;
  readonly settings: Settings;
  readonly engine: EngineTraits;
  readonly faults: Faults;
  readonly sites: Sites;
  readonly estimates: Estimates;
  readonly rules: Rules;
  readonly pins: Pins;
  /** What the request's id is made of. Every message has it. */
  readonly key: readonly Slot[];
}

function keyOf({ instanceStart, slots }: Analysis, { requestId }: Settings): Slot[] {
  return (requestId ? expressionFacts(requestId).reads : []).flatMap(({ variable: name, part }) => {
    const variable = instanceStart.statement?.environment.variable(name);
    return variable ? slots.of({ variable, part }) : [];
  });
}

/** Finds what must stay together for the process to behave as written, and binds the settings' constraints and costs. */
export function constrain(analysis: Analysis, settings: Settings, engine: EngineTraits): Result<PlacementTask> {
  const [sites, faults] = [sitesOf(analysis, settings), new Faults(analysis, engine.engineFaults)];
  const { value: rules, diagnostics } = bindRules(analysis, settings, sites, faults);
  const errors = rules ? distinctDiagnostics(exposuresAtPartners(rules, sites)) : diagnostics;
  if (!rules || errors.length > 0) return { diagnostics: errors };
  const [estimates, key] = [estimate(analysis, settings.costs), keyOf(analysis, settings)];
  const task = { analysis, settings, engine, faults, sites, rules, estimates, key };
  const unused = findUnusedCosts(analysis, settings, sites.all);
  return { value: { ...task, pins: findPins(task, new Set()) }, diagnostics: unused };
}
