/** What some work may read, write and do. Each bigint is a bit set. */
export interface WorkFootprint {
  /** Bits for an instance's variable parts, correlation sets, endpoints, installed handlers and locks. */
  readonly reads: bigint;
  readonly writes: bigint;
  /** What it may read before it has written it. */
  readonly exposed: bigint;
  /** What it is sure to have replaced if it completes. */
  readonly defined: bigint;
  /** Bits from `ComparisonContext.actionBits`. */
  readonly actionBits: bigint;
  /** It may stop the branches beside it, as a fault that leaves it does. */
  readonly faults: boolean;
  readonly exits: boolean;
}

export const NOTHING: WorkFootprint = {
  reads: 0n,
  writes: 0n,
  exposed: 0n,
  defined: 0n,
  actionBits: 0n,
  faults: false,
  exits: false,
};

export const FAULTING: WorkFootprint = { ...NOTHING, faults: true };

export const reading = (bits: bigint): WorkFootprint => ({ ...NOTHING, reads: bits, exposed: bits });
export const replacing = (bits: bigint): WorkFootprint => ({ ...NOTHING, writes: bits, defined: bits });
export const changing = (bits: bigint): WorkFootprint => ({ ...reading(bits), writes: bits });
export const acting = (actionBits: bigint): WorkFootprint => ({ ...NOTHING, actionBits });

export function followedBy(first: WorkFootprint, second: WorkFootprint): WorkFootprint {
  if (first === NOTHING || second === NOTHING) return first === NOTHING ? second : first;
  return {
    reads: first.reads | second.reads,
    writes: first.writes | second.writes,
    exposed: first.exposed | (first.defined ? second.exposed & ~first.defined : second.exposed),
    defined: first.defined | second.defined,
    actionBits: first.actionBits | second.actionBits,
    faults: first.faults || second.faults,
    exits: first.exits || second.exits,
  };
}

export const inOrder = (...steps: readonly WorkFootprint[]): WorkFootprint => steps.reduce(followedBy, NOTHING);

/** For work that may be left out, or left unfinished. */
export const perhaps = (work: WorkFootprint): WorkFootprint => (work.defined ? { ...work, defined: 0n } : work);

/** The footprint of any subset of the works, in any order. */
export const anyOf = (works: readonly WorkFootprint[]): WorkFootprint =>
  works.reduce((all, work) => followedBy(all, perhaps(work)), NOTHING);

/** The footprint without `own`, the bits that inner scopes declare. */
export function hiding(work: WorkFootprint, own: bigint): WorkFootprint {
  if (!own) return work;
  const rest = ~own;
  return { ...work, reads: work.reads & rest, writes: work.writes & rest, exposed: work.exposed & rest };
}

export const conflict = (a: WorkFootprint, b: WorkFootprint): boolean =>
  (a.writes !== 0n && (a.writes & (b.reads | b.writes)) !== 0n) || (a.reads & b.writes) !== 0n;
