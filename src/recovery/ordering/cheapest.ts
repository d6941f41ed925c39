import { byRank, type ServiceChain, isAllowed } from './chain.js';
import { orderExactly } from './exact.js';
import { searchForOrder } from './search.js';
import { stagesOf } from './stages.js';

export const EXACT_LIMIT = 20;

function sortedIfBest(chain: ServiceChain, members: readonly number[]): number[] | undefined {
  const ranked = byRank(chain, members);
  return members.length === 1 || (!chain.undoes && isAllowed(chain, ranked)) ? ranked : undefined;
}

export function cheapestOrder(chain: ServiceChain, members: readonly number[]): { order: number[]; isProved: boolean } {
  const whole = sortedIfBest(chain, members);
  if (whole) return { order: whole, isProved: true };
  const stages = stagesOf(chain, members).map((stage) => ({ stage, sorted: sortedIfBest(chain, stage) }));
  if (stages.some(({ stage, sorted }) => !sorted && stage.length > EXACT_LIMIT))
    return { order: searchForOrder(chain, members), isProved: false };

  // What a stage costs depends on which services came before it, and not on their order.
  const legal = stages.flatMap(({ stage }) => stage);
  let end = 0;
  const order = stages.flatMap(({ stage, sorted }) => {
    end += stage.length;
    return sorted ?? orderExactly(chain, legal, end - stage.length, end);
  });
  return { order, isProved: true };
}
