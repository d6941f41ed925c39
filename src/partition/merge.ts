import type { Placement } from './placement.js';
import { isSmall, searchExactly } from './search/exact.js';
import { formulate, type MergeInput } from './search/formulate.js';
import { searchLocally } from './search/local.js';

/** Joins each portable statement to the site where it leaves the busiest site least to do. */
export function merge(question: MergeInput): Placement {
  const { problem, placementOf } = formulate(question);
  const good = searchLocally(problem);
  return placementOf(isSmall(problem) ? searchExactly(problem, good) : good);
}
