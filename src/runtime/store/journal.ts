import type { Encoded } from './codec.js';
import type { RecordKind, RecordTypes } from './records.js';

/**
 * Records every change of state. A commit happens between two ticks and never inside one, so all that one synchronous
 * run writes is committed together.
 */
export interface Journal {
  /** The value is asked for at the commit, so a record that changes often is encoded once. */
  put<K extends RecordKind>(kind: K, key: string, value: () => RecordTypes[K] | Encoded): void;
  remove(kind: RecordKind, key: string): void;
  /** Runs the task once all that this tick and earlier ones wrote is committed. Every outgoing message waits here. */
  after(task: () => void): void;
}

/** The records of one kind that the store held at the start, by key. */
export type SavedRecords = <K extends RecordKind>(kind: K) => ReadonlyMap<string, RecordTypes[K]>;

export const NO_RECORDS: SavedRecords = () => new Map();

/** For a host that keeps nothing. */
export const NO_JOURNAL: Journal = { put() {}, remove() {}, after: (task) => task() };

/** Resolves once the changes so far are committed, or never if the server stops first. */
export const committed = (journal: Journal): Promise<void> => new Promise((resolve) => journal.after(resolve));
