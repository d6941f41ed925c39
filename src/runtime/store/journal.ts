import { decode } from './codec.js';
import type { StoreRow } from './store.js';

/**
 * Where every change of state is noted. A commit can fall between any two ticks, and never inside one: what one
 * synchronous run writes is kept whole or not at all.
 */
export interface Journal {
  /** The value is plain data. It is asked for at the commit, so a record that changes often is encoded once. */
  put(kind: string, key: string, value: () => unknown): void;
  remove(kind: string, key: string): void;
  /** Runs the task once all that this tick and the earlier ones wrote is committed. All that leaves waits here. */
  after(task: () => void): void;
}

/** The records of one kind that the store held at the start, by key. */
export type SavedRecords = <T>(kind: string) => ReadonlyMap<string, T>;

export function loadRecords(rows: readonly StoreRow[]): SavedRecords {
  const kinds = new Map<string, Map<string, unknown>>();
  for (const { kind, key, value } of rows) kinds.set(kind, (kinds.get(kind) ?? new Map()).set(key, decode(value)));
  return <T>(kind: string) => (kinds.get(kind) ?? new Map()) as Map<string, T>;
}

/** For a host that keeps nothing. */
export const NO_JOURNAL: Journal = { put() {}, remove() {}, after: (task) => task() };

/** It never resolves if the server stops first. */
export const committed = (journal: Journal): Promise<void> => new Promise((resolve) => journal.after(resolve));
