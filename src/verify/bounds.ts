/** How far the search goes. A verdict holds only within these. */
export interface Bounds {
  /** Partner faults and data faults in one request. A `throw` or an unset variable does not count. */
  readonly faults: number;
  /** Turns of each loop, branches of each forEach, messages to each scope's event handlers, and runs of each alarm. */
  readonly iterations: number;
}

/** When to give up, with the verdict inconclusive. */
export interface Limits {
  readonly states: number;
  readonly seconds?: number;
  /** Counts as a limit on states, each weighted by the size of the process. */
  readonly allowance?: Allowance;
}

/** Work that a search may do. It is counted and never timed, so the search ends at the same state on every machine. */
export interface Allowance {
  readonly total: number;
  readonly perState: number;
  readonly perStep: number;
  /** For each branch that is running at a step. */
  readonly perBranch: number;
}

export const DEFAULT_BOUNDS: Bounds = { faults: 2, iterations: 2 };
export const DEFAULT_STATE_LIMIT = 2_000_000;

export interface SearchProgress {
  readonly states: number;
  /** Every run with fewer observable events than this has been checked. */
  readonly depth: number;
}

export class LimitReached {
  constructor(readonly limit: 'states' | 'seconds' | 'memory') {}
}

const STATES_PER_CHECK = 512;

/** Counts the states of both sides and of the search, and ends the search at a limit. */
export class SearchMeter implements SearchProgress {
  states = 0;
  depth = 0;
  /** The work used so far, out of the allowance. */
  spent = 0;
  /** The most runs of each length to follow. A search that has skipped a run proves nothing. */
  width = Infinity;
  hasSkippedRuns = false;
  private readonly began = performance.now();

  constructor(
    private readonly limits: Limits,
    private readonly watch: {
      readonly isMemoryLow?: () => boolean;
      readonly onProgress?: (at: SearchProgress) => void;
    } = {},
  ) {}

  get seconds(): number {
    return (performance.now() - this.began) / 1000;
  }

  /** The runs of one length to go on with, spread evenly over all of them. */
  sample<T>(runs: readonly T[]): readonly T[] {
    const { width } = this;
    if (runs.length <= width) return runs;
    this.hasSkippedRuns = true;
    return Array.from({ length: width }, (_, index) => runs[Math.floor((index * runs.length) / width)]!);
  }

  /** A search of limited width tries one order of internal steps, because a wide flow has too many orders. */
  sampleSteps<T extends { readonly isPoll: boolean }>(steps: readonly T[], seed: number): readonly T[] {
    if (this.width === Infinity) return steps;
    const useful = steps.filter(({ isPoll }) => !isPoll);
    if (useful.length < 2) return steps;
    this.hasSkippedRuns = true;
    return [useful[seed % useful.length]!];
  }

  spend(work: number): void {
    if ((this.spent += work) > (this.limits.allowance?.total ?? Infinity)) throw new LimitReached('states');
  }

  /** One step of the machine. */
  countStep(branches: number): void {
    const { allowance } = this.limits;
    if (allowance) this.spend(allowance.perStep + branches * allowance.perBranch);
  }

  count(): void {
    this.spend(this.limits.allowance?.perState ?? 0);
    if (this.states >= this.limits.states) throw new LimitReached('states');
    if (++this.states % STATES_PER_CHECK !== 0) return;
    if (this.seconds > (this.limits.seconds ?? Infinity)) throw new LimitReached('seconds');
    if (this.watch.isMemoryLow?.()) throw new LimitReached('memory');
    this.watch.onProgress?.({ states: this.states, depth: this.depth });
  }
}
