import { Loads } from './loads.js';
import { type Assignment, neighboursIn, portableNodes, type SearchProblem } from './problem.js';

/** The most nodes that move together. */
const CLUSTER = 12;
/** Transfers to weigh: so many in any case, and so many more for each node and each transfer. */
const EFFORT = { base: 100_000, each: 150 };

/**
 * Improves on the natural placement until no move helps, or the effort is spent. A move takes a node to another site,
 * and then its neighbours one by one, since a run of statements often gains only by moving as a whole.
 */
export function searchLocally(problem: SearchProblem): Assignment {
  const { candidates, sites, transfers } = problem;
  const portable = portableNodes(problem);
  const neighbours = neighboursIn(problem);
  const loads = new Loads(problem);
  loads.moveAll(candidates.map(([natural]) => natural!));
  const limit = EFFORT.base + EFFORT.each * (portable.length + transfers.length);
  let best = loads.cost();

  function tryMove(first: number, site: number, most: number): boolean {
    const [cluster, origins] = [[first], [] as number[]];
    let kept = 0;
    for (const node of cluster) {
      origins.push(loads.siteOf[node]!);
      loads.move(node, site);
      const cost = loads.cost();
      if (cost < best) [best, kept] = [cost, origins.length];
      for (const next of neighbours[node]!) {
        if (cluster.length >= most) break;
        const follows = next >= sites.length && loads.siteOf[next] === origins[0] && candidates[next]!.includes(site);
        if (follows && !cluster.includes(next)) cluster.push(next);
      }
    }
    for (let i = cluster.length - 1; i >= kept; i--) loads.move(cluster[i]!, origins[i]!);
    return kept > 0;
  }

  function pass(most: number): boolean {
    let hasImproved = false;
    // Children before their parents, as Merge works up the CDG.
    for (const node of portable.toReversed())
      for (const site of candidates[node]!)
        if (site !== loads.siteOf[node] && loads.effort < limit && tryMove(node, site, most)) hasImproved = true;
    return hasImproved;
  }

  while (pass(1) || pass(CLUSTER));
  return [...loads.siteOf];
}
