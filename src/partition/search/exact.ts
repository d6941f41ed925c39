import { Loads, UNPLACED } from './loads.js';
import { type Assignment, portableNodes, type SearchProblem } from './problem.js';

/** Ten portable nodes with four sites each. */
const MOST_PLACEMENTS = 4 ** 10;

export const isSmall = ({ candidates }: SearchProblem): boolean =>
  candidates.reduce((count, { length }) => count * length, 1) <= MOST_PLACEMENTS;

/** The best of all placements, by branch and bound. `known` stands unless another is better. */
export function searchExactly(problem: SearchProblem, known: Assignment): Assignment {
  const loads = new Loads(problem);
  const portable = portableNodes(problem);
  loads.moveAll(known);
  let [best, least] = [known, loads.cost()];
  const open = portable.filter((node) => problem.candidates[node]!.length > 1);
  for (const node of open) loads.move(node, UNPLACED);

  function descend(depth: number): void {
    const cost = loads.cost();
    if (cost >= least) return;
    const node = open[depth];
    if (node === undefined) {
      [best, least] = [[...loads.siteOf], cost];
      return;
    }
    for (const site of problem.candidates[node]!) {
      loads.move(node, site);
      descend(depth + 1);
    }
    loads.move(node, UNPLACED);
  }

  descend(0);
  return best;
}
