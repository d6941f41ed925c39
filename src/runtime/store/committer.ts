import { setImmediate as nextTick } from 'node:timers/promises';
import type { Encoded } from './codec.js';
import type { Journal } from './journal.js';
import { Lease } from './lease.js';
import { readRecord, type RecordKind, type RecordTypes, writeRecord } from './records.js';
import { causeOf, type StoreChange, FencedError, type Store, StoreReadError } from './store.js';

export interface CommitWatcher {
  committed(records: number, milliseconds: number): void;
  /** Called once for each outage. */
  failed(error: unknown): void;
  recovered(): void;
  damaged(error: unknown): void;
  fenced(): void;
}

interface Entry extends Omit<StoreChange, 'value'> {
  readonly kind: RecordKind;
  /** Encodes the record. None removes it. */
  readonly value?: () => string;
}

/** How long a change that nothing waits for may be delayed to share a commit, in milliseconds. */
const LINGER = 50;
const RETRY_AFTER = 250;
const RENEWALS_PER_LEASE = 4;

/**
 * Group commit: the changes made while one commit is in progress form the next. A failed commit is retried until it
 * succeeds. Meanwhile memory is authoritative, and no message that depends on the commit is sent.
 */
export class Committer implements Journal {
  private pending = new Map<string, Entry>();
  private waiting: (() => void)[] = [];
  /** The changes that are being written, or are left from a commit that failed. */
  private readonly unwritten = new Map<string, StoreChange>();
  private flushing?: Promise<void>;
  private immediate?: NodeJS.Immediate;
  private timer?: NodeJS.Timeout;
  private readonly heartbeat?: NodeJS.Timeout;
  private isFailing = false;
  private isFenced = false;
  private isClosed = false;

  constructor(
    private readonly store: Store,
    private lease: Lease,
    private readonly watcher: CommitWatcher,
  ) {
    if (store.lease < Infinity) this.heartbeat = setInterval(() => this.flush(true), store.lease / RENEWALS_PER_LEASE);
  }

  /** Whether new work may be accepted. After a long pause it may not, until the lease has been renewed. */
  get isAvailable(): boolean {
    return !this.isFailing && !this.isClosed && !this.lease.isOver;
  }

  put<K extends RecordKind>(kind: K, key: string, value: () => RecordTypes[K] | Encoded): void {
    this.enqueue({ kind, key, value: () => writeRecord(kind, value()) });
  }

  /** Writes a record that is not loaded at the start. `read` finds it until it is pruned. */
  archive<K extends RecordKind>(kind: K, key: string, value: RecordTypes[K], expires = Number.MAX_SAFE_INTEGER): void {
    this.enqueue({ kind, key, value: () => writeRecord(kind, value), expires });
  }

  remove(kind: RecordKind, key: string): void {
    this.enqueue({ kind, key });
  }

  async read<K extends RecordKind>(kind: K, key: string): Promise<RecordTypes[K] | undefined> {
    const entry = this.pending.get(idOf(kind, key));
    const { value } = entry
      ? { value: entry.value?.() }
      : (this.unwritten.get(idOf(kind, key)) ?? { value: await this.readStored(kind, key) });
    try {
      return value === undefined ? undefined : readRecord(kind, key, value);
    } catch (error) {
      this.watcher.damaged(error);
      throw error;
    }
  }

  after(task: () => void): void {
    this.waiting.push(task);
    this.scheduleCommit();
  }

  /** Commits the pending changes if it can. After that nothing is written or sent. */
  async close(): Promise<void> {
    this.stop();
    await this.flushing;
    await nextTick();
    if (!this.isFenced && this.pending.size + this.unwritten.size + this.waiting.length > 0) await this.commit(false);
  }

  private async readStored(kind: string, key: string): Promise<string | undefined> {
    try {
      return await this.withOneRetry(() => this.store.read(kind, key));
    } catch (error) {
      this.fail(error);
      this.scheduleCommit();
      throw new StoreReadError(causeOf(error));
    }
  }

  private stop(): void {
    this.isClosed = true;
    clearInterval(this.heartbeat);
    clearTimeout(this.timer);
  }

  private enqueue(entry: Entry): void {
    this.pending.set(idOf(entry.kind, entry.key), entry);
    this.scheduleCommit();
  }

  private scheduleCommit(): void {
    if (this.flushing || this.immediate || this.isClosed) return;
    if (this.waiting.length > 0 && !this.isFailing) this.immediate = setImmediate(() => this.flush());
    else if (this.pending.size > 0 || this.isFailing)
      this.timer ??= setTimeout(() => this.flush(), this.isFailing ? RETRY_AFTER : LINGER);
  }

  private flush(renews = false): void {
    clearImmediate(this.immediate);
    clearTimeout(this.timer);
    this.immediate = this.timer = undefined;
    if (this.flushing || this.isClosed) return;
    this.flushing = this.commit(renews).finally(() => {
      this.flushing = undefined;
      this.scheduleCommit();
    });
  }

  private async commit(renews: boolean): Promise<void> {
    const tasks = this.waiting;
    this.waiting = [];
    try {
      for (const [id, entry] of this.pending) this.unwritten.set(id, { ...entry, value: entry.value?.() });
      this.pending = new Map();
      if (this.unwritten.size > 0 || renews || this.isFailing || this.lease.isOver)
        await this.write([...this.unwritten.values()]);
    } catch (error) {
      this.waiting = [...tasks, ...this.waiting];
      return this.fail(error);
    }
    this.unwritten.clear();
    if (this.isFailing) this.watcher.recovered();
    this.isFailing = false;
    // After a pause a standby may have taken over since this commit, so the store must be asked once more.
    if (this.lease.isOver) this.waiting = [...tasks, ...this.waiting];
    else for (const task of tasks) task();
  }

  private async write(changes: readonly StoreChange[]): Promise<void> {
    const [start, lease] = [performance.now(), new Lease(this.store.lease)];
    await this.withOneRetry(() => this.store.commit(changes));
    this.lease = lease;
    if (changes.length > 0) this.watcher.committed(changes.length, performance.now() - start);
  }

  /** Retries once, because a connection that broke while idle is not an outage. */
  private withOneRetry<T>(attempt: () => Promise<T>): Promise<T> {
    return attempt().catch((error: unknown) => {
      if (error instanceof FencedError || this.isFailing) throw error;
      return attempt();
    });
  }

  private fail(error: unknown): void {
    if (error instanceof FencedError) {
      this.isFenced = true;
      this.stop();
      return this.watcher.fenced();
    }
    if (this.isFailing) return;
    this.isFailing = true;
    this.watcher.failed(error);
  }
}

const idOf = (kind: string, key: string): string => `${kind} ${key}`;
