import { type ServiceChain, costOfUndoing } from './chain.js';

/**
 * The cheapest order of the services from `start` to `end`, with the rest left in place. What a service adds to the cost
 * depends on which services came before it and not on their order, so it is enough to go through the subsets.
 */
export function orderExactly(chain: ServiceChain, order: readonly number[], start = 0, end = order.length): number[] {
  const { services, after, undoes } = chain;
  const members = order.slice(start, end);
  const maskOf = (isIn: (other: number) => boolean) => members.reduce((mask, each, i) => mask | (+isIn(each) << i), 0);
  const needs = members.map((each) => maskOf((other) => after[each]!.includes(other)));
  const undone = members.map((each) => maskOf((other) => undoes?.(each, other) ?? true));
  // Where every failure undoes the same earlier services, they cost the same in any order.
  const earlier = members.map((each) => (undoes ? costOfUndoing(chain, order, start, each) : 0));
  const odds = members.map((each) => services[each]!.failureProbability);

  const all = 2 ** members.length - 1;
  const [least, reached, spent] = [Infinity, 1, 0].map((first) => new Float64Array(all + 1).fill(first)) as [
    Float64Array,
    Float64Array,
    Float64Array,
  ];
  const last = new Uint8Array(all + 1);
  least[0] = 0;
  for (let done = 0; done < all; done++) {
    if (done > 0) {
      const i = 31 - Math.clz32(done);
      reached[done] = reached[done ^ (1 << i)]! * (1 - odds[i]!);
      spent[done] = spent[done ^ (1 << i)]! + services[members[i]!]!.rollbackCost;
    }
    if (least[done] === Infinity) continue;
    for (let i = 0; i < members.length; i++) {
      const next = done | (1 << i);
      if (next === done || (needs[i]! & ~done) !== 0) continue;
      const cost = least[done]! + reached[done]! * odds[i]! * (earlier[i]! + spent[done & undone[i]!]!);
      if (cost >= least[next]!) continue;
      least[next] = cost;
      last[next] = i;
    }
  }
  const best: number[] = [];
  for (let done = all; done > 0; done ^= 1 << last[done]!) best.unshift(members[last[done]!]!);
  return best;
}
