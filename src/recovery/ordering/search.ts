import { entryOf } from '../../util/collections.js';
import { byRank, type ServiceChain, costOfOrder } from './chain.js';
import { orderExactly } from './exact.js';

/** Up to this many services, the search goes on until nothing improves. Larger ones get one pass. */
const THOROUGH_SEARCH_LIMIT = 100;
const MAX_PASSES = 20;

/** The preferred order, with each service's prerequisites moved in front of it. */
function withPrerequisitesFirst(
  preferred: readonly number[],
  needsOf: (service: number) => readonly number[],
): number[] {
  const ranks = new Map(preferred.map((each, rank) => [each, rank]));
  const [placed, opened] = [new Set<number>(), new Set<number>()];
  const pending = preferred.toReversed();
  for (let next; (next = pending.at(-1)) !== undefined;) {
    if (opened.has(next)) placed.add(pending.pop()!);
    else {
      opened.add(next);
      const needs = needsOf(next).filter((each) => ranks.has(each) && !placed.has(each));
      for (const each of needs.sort((a, b) => ranks.get(b)! - ranks.get(a)!)) pending.push(each);
    }
  }
  return [...placed];
}

/** Moves each service, with the neighbours that `after` ties to it, to its cheapest position. */
function moveEach(chain: ServiceChain, first: readonly number[]): readonly number[] {
  let [best, least] = [first, costOfOrder(chain, first)];
  for (const service of first)
    for (const direction of [-1, 1]) {
      const line = direction > 0 ? best : best.toReversed();
      const drags = (moving: number, other: number) =>
        direction > 0 ? chain.after[other]!.includes(moving) : chain.after[moving]!.includes(other);
      const [passed, moving] = [line.slice(0, line.indexOf(service)), [service]];
      for (let i = passed.length + 1; i < line.length; i++) {
        (moving.some((each) => drags(each, line[i]!)) ? moving : passed).push(line[i]!);
        const tried = [...passed, ...moving, ...line.slice(i + 1)];
        const cost = costOfOrder(chain, direction > 0 ? tried : tried.reverse());
        if (cost < least) [best, least] = [tried, cost];
      }
    }
  return best;
}

/** A good order, with no proof: the order by rank made legal, then improved by moves and by exact windows. */
export function searchForOrder(chain: ServiceChain, members: readonly number[]): number[] {
  const ranked = byRank(chain, members);
  const dependants = new Map<number, number[]>();
  for (const each of members) for (const other of chain.after[each]!) entryOf(dependants, other, () => []).push(each);
  const forward = withPrerequisitesFirst(ranked, (each) => chain.after[each]!);
  const backward = withPrerequisitesFirst(ranked.toReversed(), (each) => dependants.get(each) ?? []).reverse();
  let order = costOfOrder(chain, forward) <= costOfOrder(chain, backward) ? forward : backward;

  const isThorough = members.length <= THOROUGH_SEARCH_LIMIT;
  const width = isThorough ? 10 : 6;
  for (let pass = 0, before = Infinity; pass < MAX_PASSES; pass++) {
    if (isThorough) order = [...moveEach(chain, order)];
    for (let start = 0; start < order.length - 1; start += width / 2)
      order.splice(start, width, ...orderExactly(chain, order, start, start + width));
    const cost = isThorough ? costOfOrder(chain, order) : before;
    if (cost >= before) break;
    before = cost;
  }
  return order;
}
