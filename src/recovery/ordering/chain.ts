import type { AdjacencyList } from './reachability.js';
import type { RollbackFigures } from './problem.js';

/** Services, by number, that are to run one after another and stop at the first failure. */
export interface ServiceChain {
  readonly services: readonly RollbackFigures[];
  readonly after: AdjacencyList;
  /** Whether a failure of `failed` undoes `done`. Undefined if any failure undoes all earlier services. */
  readonly undoes?: (failed: number, done: number) => boolean;
}

/** The cost of undoing the first `count` services of `order` when `failed` fails. */
export function costOfUndoing(
  { services, undoes }: ServiceChain,
  order: readonly number[],
  count: number,
  failed: number,
): number {
  let cost = 0;
  for (let i = 0; i < count; i++) if (!undoes || undoes(failed, order[i]!)) cost += services[order[i]!]!.rollbackCost;
  return cost;
}

export interface FailureCost {
  /** The probability that the service is reached and fails. */
  readonly probability: number;
  readonly cost: number;
}

/** Formula 1 of the paper, with what each failure costs. */
export function failuresOf(chain: ServiceChain, order: readonly number[]): FailureCost[] {
  let [reached, spent] = [1, 0];
  return order.map((each, position) => {
    const { failureProbability, rollbackCost } = chain.services[each]!;
    const cost = chain.undoes ? costOfUndoing(chain, order, position, each) : spent;
    const probability = reached * failureProbability;
    reached *= 1 - failureProbability;
    spent += rollbackCost;
    return { probability, cost };
  });
}

/** The expected cost of rolling back: formula 2 of the paper. */
export const expectedCostOf = (failures: readonly FailureCost[]): number =>
  failures.reduce((sum, { probability, cost }) => sum + probability * cost, 0);

export const costOfOrder = (chain: ServiceChain, order: readonly number[]): number =>
  expectedCostOf(failuresOf(chain, order));

export function isAllowed({ after }: ServiceChain, order: readonly number[]): boolean {
  const waiting = new Set(order);
  return order.every((each) => waiting.delete(each) && !after[each]!.some((other) => waiting.has(other)));
}

/** Swapping two neighbours pays exactly when it puts the lower cost × (1 − p) / p first. */
export function byRank({ services }: ServiceChain, members: readonly number[]): number[] {
  const rankOf = (each: number): number => {
    const { failureProbability: p, rollbackCost } = services[each]!;
    return p === 0 ? Infinity : (rollbackCost * (1 - p)) / p;
  };
  return members.toSorted((a, b) => rankOf(a) - rankOf(b) || a - b);
}
