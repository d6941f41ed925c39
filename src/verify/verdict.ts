import type { Span } from '../diagnostics/span.js';
import type { Bounds } from './bounds.js';

export const CHECKS = [
  'behaviour',
  'deadlock',
  'leftover',
  'protocol',
  'isolation',
  'outcome',
  'files',
  'upgrade',
] as const;
export type Check = (typeof CHECKS)[number];

export type Verification = {
  readonly process: string;
  readonly partitions: number;
  readonly bounds: Bounds;
  /** How many states the search made, of both sides and of the two together. */
  readonly states: number;
  readonly seconds: number;
} & (
  | {
      readonly verdict: 'equivalent';
      /** The original's calls that no run within the bounds makes. The verdict says nothing of them. */
      readonly unreached: readonly { readonly activity: string; readonly span?: Span }[];
    }
  | { readonly verdict: 'differs'; readonly difference: Difference }
  | {
      readonly verdict: 'inconclusive';
      readonly limit: 'states' | 'seconds' | 'memory';
      /** No run with fewer observable events than this differs. */
      readonly depth: number;
    }
);

/** How far `build` has checked its own output. It found no difference, or it would have written nothing. */
export interface BuildVerification {
  /** `complete` is the verdict `equivalent` at the default bounds. With the last two, nothing was checked. */
  readonly coverage: 'complete' | 'partial' | 'too-large' | 'skipped';
  readonly states: number;
  /** The widest bounds within which every run was checked, if there are any. */
  readonly bounds?: Bounds;
}

export interface Difference {
  /** The check that failed. The search ends there, so it says nothing of the others. */
  readonly check: Check;
  readonly summary: string;
  /** Where it shows, in a partition, and the same place in the original. */
  readonly span?: Span;
  readonly source?: Span;
  /** A run of the topology that leads to it, with as few observable events as any. None for `files`. */
  readonly trace: readonly TraceStep[];
  /** What the original could do in place of the last step, or next. */
  readonly expected: readonly TraceStep[];
}

export interface TraceStep {
  /** The first four are seen by a partner or the client. Those and `timer` are observable. */
  readonly kind: 'take' | 'call' | 'reply' | 'end' | 'message' | 'choice' | 'fault' | 'handler' | 'timer';
  readonly text: string;
  readonly partition?: string;
  readonly site?: string;
  /** Of a message: the partition that it is for, and its operation. */
  readonly to?: string;
  readonly operation?: string;
  /** In the partition's file. */
  readonly span?: Span;
  /** In the original. Generated activities have none. */
  readonly source?: Span;
}

export const isObservable = ({ kind }: TraceStep): boolean => ['take', 'call', 'reply', 'end', 'timer'].includes(kind);
