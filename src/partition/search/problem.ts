import type { Resources } from '../cost/prices.js';

/**
 * Placement as plain numbers. A node is a site, or a portable unit: the sites come first. Amounts are whole numbers of
 * thousandths, so that sums are exact in whatever order they are made.
 */
export interface SearchProblem {
  readonly sites: readonly Resources[];
  /** By node: the sites worth trying, the most natural first. A site has only itself. */
  readonly candidates: readonly (readonly number[])[];
  /** By node: the work that it does wherever it is. */
  readonly work: readonly number[];
  /** By site: what its link carries whatever the placement. */
  readonly bytes: readonly number[];
  readonly transfers: readonly Transfer[];
  /** Nodes that must be at different sites. */
  readonly apart: readonly (readonly [number, number])[];
}

/** The condition that a node shares the site of one of two others. */
export type Colocation = readonly [node: number, one: number, other: number];

/** Work that both ends do, and bytes that both links carry if the ends are at different sites. */
export interface Transfer {
  readonly from: number;
  readonly to: number;
  readonly work: number;
  readonly bytes: number;
  /** It is saved if all conditions in any one of these lists hold. */
  readonly savedIf: readonly (readonly Colocation[])[];
}

export const SCALE = 1000;

/** The site of each node. */
export type Assignment = readonly number[];

export const portableNodes = ({ sites, candidates }: SearchProblem): number[] =>
  [...candidates.keys()].slice(sites.length);

/** By portable node: the others that it exchanges anything with, and the sites. */
export function neighboursIn({ work, transfers }: Pick<SearchProblem, 'work' | 'transfers'>): number[][] {
  const around = work.map(() => new Set<number>());
  for (const { from, to } of transfers) {
    around[from]!.add(to);
    around[to]!.add(from);
  }
  return around.map((each) => [...each]);
}
