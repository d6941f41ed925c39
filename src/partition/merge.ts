import type { Analysis } from '../analysis/analyse.js';
import { is } from '../analysis/statements.js';
import { distinct } from '../util/collections.js';
import type { SearchSpace } from './constraints/narrow.js';
import { WORTHWHILE } from './cost/forecast.js';
import type { Placement } from './placement.js';
import { isSmall, searchExactly } from './search/exact.js';
import { formulate, type MergeInput } from './search/formulate.js';
import { searchLocally } from './search/local.js';

/** Joins each portable statement to the site where it leaves the busiest site least to do. */
export function merge(input: MergeInput, space: SearchSpace): Placement {
  const { problem, placementOf } = formulate(input, space);
  const good = searchLocally(problem);
  return placementOf(isSmall(problem) ? searchExactly(problem, good) : good);
}

/** Each trial routes the whole process, so this bounds trials times statements. */
const EFFORT = 1000;

/**
 * The search takes each leg of a flow to get its data from the writer, but a host that reads a value passes it on.
 * So each flow is tried at its legs' sites, and judged by the rate of the real routes: 0 where a constraint fails.
 */
export function tryOtherHosts(
  { statements, subtreeOf }: Analysis,
  { units }: SearchSpace,
  found: Placement,
  rateOf: (placement: Placement) => number,
): Placement {
  const moves = units.flatMap(({ heads, sites: allowed }) => {
    const inside = heads.filter((head) => is(head, 'flow')).flatMap(subtreeOf);
    return distinct(inside.flatMap((each) => found.get(each) ?? []))
      .filter((site) => site !== found.get(heads[0]!) && (allowed?.includes(site) ?? true))
      .map((site) => heads.map((head) => [head, site] as const));
  });
  const trials = moves.slice(0, EFFORT / statements.length);
  if (trials.length === 0) return found;
  let [best, bestRate] = [found, rateOf(found)];
  for (const move of trials) {
    const moved = new Map([...best, ...move]);
    const rate = rateOf(moved);
    if (rate > WORTHWHILE * bestRate) [best, bestRate] = [moved, rate];
  }
  return best;
}
