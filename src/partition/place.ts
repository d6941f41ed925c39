import { handlersAround, type Statement } from '../analysis/statements.js';
import { type Diagnostic, distinctDiagnostics, type Result } from '../diagnostics/diagnostic.js';
import type { PlacementTask } from './constrain.js';
import { explainClash, explainConflict } from './constraints/conflicts.js';
import { explainLeak, findLeaks, type Leak, transitHostsOf } from './constraints/leaks.js';
import { narrow, type Placeable } from './constraints/narrow.js';
import { dataRestriction, restrictionsOf } from './constraints/restrictions.js';
import { predict } from './cost/forecast.js';
import { merge, tryOtherHosts } from './merge.js';
import { findPins } from './pins/pins.js';
import type { Placement } from './placement.js';
import { route } from './plan.js';

export interface PlacedTask extends PlacementTask {
  readonly placement: Placement;
}

const failure = (errors: readonly Diagnostic[]): Result<never> => ({ diagnostics: distinctDiagnostics(errors) });

/**
 * Chooses sites until every constraint holds. A handler stays with its scope unless that leaves no site, and a host
 * moves when protected data would pass through it. Each round only adds to these, so the rounds end.
 */
export function place(task: PlacementTask): Result<PlacedTask> {
  const { analysis, sites, rules } = task;
  const restrictions = restrictionsOf(rules);
  const released = new Set<Statement>();
  let { pins } = task;
  const release = (statements: readonly Statement[]): boolean => {
    const before = released.size;
    for (const handler of statements.flatMap(handlersAround)) released.add(handler);
    if (released.size > before) pins = findPins(task, released);
    return released.size > before;
  };
  /** What made the hosts move, which explains it better than their having nowhere to go. */
  let leaks: Leak[] = [];

  for (;;) {
    const { ties } = pins;
    const searchSpace = narrow({ ...task, pins }, restrictions);
    if (release(searchSpace.conflicts.flat().map(({ statement }) => statement))) continue;
    const conflicts = searchSpace.conflicts.map((each) => explainConflict(each, ties, sites));
    if (conflicts.length > 0) return failure(leaks.length > 0 ? leaks.map(explainLeak) : conflicts);

    const placement = merge({ ...task, pins }, searchSpace);
    const siteOf = (end: Placeable, chosen = placement): string => (typeof end === 'string' ? end : chosen.get(end)!);
    const clashesIn = (chosen: Placement) =>
      searchSpace.separations.filter(({ ends: [a, b] }) => siteOf(a, chosen) === siteOf(b, chosen));
    const clashes = clashesIn(placement);
    if (release(clashes.flatMap(({ statements }) => statements))) continue;
    if (clashes.length > 0) return failure(clashes.map((each) => explainClash(each, siteOf(each.ends[0]), ties)));

    const routed = rules.protections.length > 0 ? route({ ...task, pins, placement }) : undefined;
    leaks = routed ? findLeaks(routed) : [];
    if (!routed || leaks.length === 0) {
      const best = tryOtherHosts(analysis, searchSpace, placement, (other) => {
        const tried = route({ ...task, pins, placement: other });
        return clashesIn(other).length + findLeaks(tried).length === 0 ? predict(tried).split.requestsPerSecond : 0;
      });
      return { value: { ...task, pins, placement: best }, diagnostics: [] };
    }
    const moves = leaks.flatMap((leak) =>
      transitHostsOf(leak, routed).map((each) => dataRestriction(each, leak, 'passes on')),
    );
    if (moves.length === 0) return failure(leaks.map(explainLeak));
    for (const each of moves) restrictions.push(each);
  }
}
