import type { ServiceChain } from './chain.js';
import { Reachability } from './reachability.js';

/** Cuts the services wherever `after` puts all on one side before all on the other. Each stage is in a legal order. */
export function stagesOf({ after }: ServiceChain, members: readonly number[]): number[][] {
  const places = new Map(members.map((each, place) => [each, place]));
  const needs = members.map((each) => after[each]!.flatMap((other) => places.get(other) ?? []));
  // With no cycle in `after`, each component is one service, and they come in a legal order.
  const legal = new Reachability(needs);
  const firstFree: number[] = [];
  legal.reduced.forEach((needed, position) => {
    let free = needed.reduce((most, each) => Math.max(most, firstFree[each]!), 0);
    while (free < position && legal.leadsTo(position, free)) free++;
    firstFree.push(free);
  });

  const order = legal.components.map(([place]) => members[place!]!);
  const stages: number[][] = [];
  for (let [end, start, free] = [order.length, order.length - 1, Infinity]; start >= 0; start--) {
    free = Math.min(free, firstFree[start]!);
    if (free < start) continue;
    stages.push(order.slice(start, end));
    end = start;
  }
  return stages.reverse();
}
