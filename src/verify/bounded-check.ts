import { type Allowance, type Bounds, DEFAULT_BOUNDS, LimitReached, SearchMeter } from './bounds.js';
import type { Comparison } from './compare.js';
import type { BuildVerification, Difference } from './verdict.js';

/** The unit of work is about a microsecond of one core, on code that has not yet been optimised. */
const BUDGET = 1_700_000;

const COSTS = {
  /** The cost of parsing the process, its definitions and the topology, and of preparing the programs. */
  bpelByte: 0.75,
  definitionByte: 0.2,
  file: 500,
  /** Finding what each activity reads and writes. */
  activity: 40,
  state: 60,
  step: 40,
  branch: 10,
  /** States and steps cost twice as much where the largest program has this many activities. */
  doublingSize: 700,
} as const;

/** A few runs to their very end come first, since a search of all runs sees only the first events of a large process. */
const ROUNDS = [
  { faults: 0, width: 2 },
  { faults: 1, width: 16 },
  { faults: 1, width: Infinity },
  { faults: DEFAULT_BOUNDS.faults, width: Infinity },
] as const;

export interface FileSize {
  readonly isProcess: boolean;
  readonly bytes: number;
}

/** The work that is left for searching once these files have been read. None is left if they are too large. */
export const workAfterReading = (files: readonly FileSize[]): number =>
  files.reduce(
    (left, { isProcess, bytes }) => left - COSTS.file - bytes * (isProcess ? COSTS.bpelByte : COSTS.definitionByte),
    BUDGET,
  );

function allowanceOf(total: number, { largestProgram }: Comparison): Allowance {
  const weight = 1 + largestProgram / COSTS.doublingSize;
  return { total, perState: COSTS.state * weight, perStep: COSTS.step * weight, perBranch: COSTS.branch * weight };
}

/** Searches for a difference within a budget of work, the likeliest runs first. */
export function checkWithin(work: number, comparison: Comparison): BuildVerification | Difference {
  const meter = new SearchMeter({ states: Infinity, allowance: allowanceOf(work, comparison) });
  const { iterations } = DEFAULT_BOUNDS;
  let bounds: Bounds | undefined;
  try {
    meter.spend(comparison.activities * COSTS.activity);
    const search = comparison.begin(iterations, meter);
    for (const { faults, width } of ROUNDS) {
      if (bounds?.faults === faults) continue;
      Object.assign(meter, { width, hasSkippedRuns: false });
      const { difference } = search(faults);
      if (difference) return difference;
      if (!meter.hasSkippedRuns) bounds = { faults, iterations };
    }
    return { coverage: 'complete', states: meter.states, bounds };
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) throw thrown;
    return { coverage: 'partial', states: meter.states, bounds };
  }
}
