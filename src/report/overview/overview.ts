import type { Manifest, ManifestPin } from '../../config/manifest.js';
import type { MessagePurpose } from '../../protocol/kinds.js';

/** All that a report says of a topology, as plain data. */
export interface Overview {
  readonly process: string;
  /** The name of the original's file. */
  readonly source: string;
  /** The root site first. */
  readonly sites: readonly { readonly name: string; readonly address: string }[];
  /** The root partition first. */
  readonly partitions: readonly PartitionOverview[];
  readonly paths: readonly Path[];
  readonly pins: readonly (ManifestPin & { readonly partition?: string })[];
  readonly traffic?: Manifest['traffic'];
}

export interface PartitionOverview {
  readonly name: string;
  readonly site: string;
  readonly file: string;
  readonly host?: string;
  readonly activities: readonly PlacedActivity[];
  /** The lines of the original that run here, as ranges that include both ends. */
  readonly lines: readonly (readonly [first: number, last: number])[];
}

export type HandlerKind = 'fault' | 'compensation' | 'termination' | 'event';

export interface PlacedActivity {
  readonly kind: string;
  readonly name?: string;
  readonly line?: number;
  readonly endLine?: number;
  readonly partnerLink?: string;
  readonly operation?: string;
  /** The kind of the innermost handler around it. */
  readonly handler?: HandlerKind;
}

export type PathKind = MessagePurpose;

/** The messages of one kind between two partitions. It points the way that the work, the data or the fault goes. */
export interface Path {
  readonly kind: PathKind;
  readonly from: string;
  readonly to: string;
  readonly operations: readonly string[];
  /** The user's variables that travel on it, whole or in part. */
  readonly variables: readonly string[];
}

/** One moment of a run, or of a counterexample. */
export interface OverviewStep {
  readonly text: string;
  readonly partition?: string;
  /** Of a message between partitions: its index in `paths`, and the partition that it goes to. */
  readonly path?: number;
  readonly to?: string;
  /** In the original. */
  readonly line?: number;
  readonly tone?: 'fault' | 'compensation';
}

export interface Trace {
  readonly title: string;
  readonly steps: readonly OverviewStep[];
  /** How it ended. */
  readonly outcome: readonly string[];
}
