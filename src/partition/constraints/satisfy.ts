import type { Analysis } from '../../analysis/analyse.js';
import { handlersAround, type Statement } from '../../analysis/statements.js';
import { type Diagnostic, distinctDiagnostics, type Result } from '../../diagnostics/diagnostic.js';
import type { Estimates } from '../cost/estimates.js';
import { predict } from '../cost/forecast.js';
import { Duties } from '../duties.js';
import type { Faults } from '../faults.js';
import { type Layout, layOut } from '../layout.js';
import { merge } from '../merge.js';
import { findPins, type Pins } from '../pins/pins.js';
import type { Placement, Sites } from '../placement.js';
import { route } from '../routing/route.js';
import type { Routes } from '../routing/routes.js';
import { tryOtherHosts } from '../search/hosts.js';
import type { End } from '../search/units.js';
import { explainClash, explainConflict } from './conflicts.js';
import type { Carrier } from './derivations.js';
import { conduitsOf, explainLeak, findLeaks, type Leak } from './leaks.js';
import { narrow } from './narrow.js';
import { exposuresAtPartners, guarding, restrictionsOf } from './restrictions.js';
import { callsKept, type Rules } from './rules.js';

export interface Task {
  readonly analysis: Analysis;
  readonly faults: Faults;
  readonly sites: Sites;
  readonly estimates: Estimates;
  readonly rules: Rules;
  readonly waitsInBranches?: boolean;
  /** What the request's id is made of. Every message has it. */
  readonly key: readonly Carrier[];
}

export interface Solution {
  readonly pins: Pins;
  readonly layout: Layout;
  readonly routes: Routes;
  readonly duties: Duties;
}

const failure = (diagnostics: readonly Diagnostic[]): Result<never> => ({
  diagnostics: distinctDiagnostics(diagnostics),
});

function solve({ analysis, sites }: Task, pins: Pins, placement: Placement): Solution {
  const layout = layOut(analysis, pins, placement, sites);
  const routes = route(analysis, layout);
  return { pins, layout, routes, duties: new Duties(analysis, layout, routes) };
}

const leaksIn = ({ analysis, faults, rules, key }: Task, solution: Solution): Leak[] =>
  rules.protections.flatMap((each) => findLeaks(analysis, { ...solution, faults }, each, key));

/**
 * Places and routes until every constraint holds. A handler stays with its scope unless that leaves no site, and a
 * host moves when protected data would pass through it. Each round only adds to these, so the rounds end.
 */
export function satisfy(task: Task): Result<Solution> {
  const { analysis, faults, sites, rules } = task;
  const hopeless = exposuresAtPartners(rules, sites);
  if (hopeless.length > 0) return failure(hopeless);
  const restrictions = restrictionsOf(rules);
  const released = new Set<Statement>();
  const release = (statements: readonly Statement[]): boolean => {
    const before = released.size;
    for (const handler of statements.flatMap(handlersAround)) released.add(handler);
    return released.size > before;
  };
  /** What made the hosts move, which explains it better than their having nowhere to go. */
  let leaks: Leak[] = [];

  for (;;) {
    const pins = findPins(
      analysis,
      faults,
      (handler) => released.has(handler),
      task.waitsInBranches,
      callsKept(rules, sites),
    );
    const { ties } = pins;
    const freedom = narrow({ ...task, pins }, restrictions);
    if (release(freedom.conflicts.flat().map(({ statement }) => statement))) continue;
    if (freedom.conflicts.length > 0)
      return failure(
        leaks.length > 0 ? leaks.map(explainLeak) : freedom.conflicts.map((each) => explainConflict(each, ties, sites)),
      );

    const placement = merge({ ...task, ties, freedom });
    const siteOf = (end: End, chosen = placement): string => (typeof end === 'string' ? end : chosen.get(end)!);
    const clashesIn = (chosen: Placement) =>
      freedom.separations.filter(({ ends: [a, b] }) => siteOf(a, chosen) === siteOf(b, chosen));
    const clashes = clashesIn(placement);
    if (release(clashes.flatMap(({ statements }) => statements))) continue;
    if (clashes.length > 0) return failure(clashes.map((each) => explainClash(each, siteOf(each.ends[0]), ties)));

    const solution = solve(task, pins, placement);
    const { layout } = solution;
    leaks = leaksIn(task, solution);
    if (leaks.length === 0) {
      const best = tryOtherHosts(analysis, freedom, placement, (other) => {
        const tried = other === placement ? solution : solve(task, pins, other);
        const holds = clashesIn(other).length === 0 && leaksIn(task, tried).length === 0;
        return holds ? predict(analysis, tried, task.estimates, sites).split.requestsPerSecond : 0;
      });
      return { value: best === placement ? solution : solve(task, pins, best), diagnostics: [] };
    }
    const moves = leaks.flatMap((leak) =>
      conduitsOf(leak, analysis, layout, ties).map((each) => guarding(each, leak, 'passes on')),
    );
    if (moves.length === 0) return failure(leaks.map(explainLeak));
    for (const each of moves) restrictions.push(each);
  }
}
