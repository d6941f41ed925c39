/**
 * The version of the tables. Each record has its own version too, and each definition notes the machine's
 * `STATE_VERSION`.
 */
export const STORE_FORMAT = 1;

export interface StoreRow {
  /** The process, or the site of one, that the record belongs to. */
  readonly owner: string;
  readonly kind: string;
  readonly key: string;
  readonly value: string;
}

export interface StoreChange {
  readonly kind: string;
  readonly key: string;
  /** Undefined removes the record. */
  readonly value?: string;
  /** When the record may be pruned. Such a record is not loaded at the start, and is read by its key. */
  readonly expires?: number;
}

/** A key-value store of text records. Only one server at a time may write an owner's records. */
export interface Store {
  /** How long after the start of a commit no other server can take over, in milliseconds. */
  readonly lease: number;
  /** Takes the lease. Returns false while another server holds it. */
  acquire(): Promise<boolean>;
  /** The records that never expire: the owner's, or with no owner everybody's. */
  load(): Promise<StoreRow[]>;
  read(kind: string, key: string): Promise<string | undefined>;
  /** Atomic, idempotent, and on disk when it resolves. An empty commit only renews the lease. */
  commit(changes: readonly StoreChange[]): Promise<void>;
  /** Removes up to `most` records that have expired, and says how many. */
  prune(now: number, most: number): Promise<number>;
  /** Lets the next server take over at once. */
  close(): Promise<void>;
}

export interface StoreOptions {
  /** With no owner, the store is opened read-only and must exist. */
  readonly owner?: string;
  readonly lease: number;
}

/** Another server has taken over. */
export class FencedError extends Error {}

/** A record could not be read. The cause has been reported already. */
export class StoreReadError extends Error {}

export class DamagedRecordError extends StoreReadError {
  constructor(
    readonly kind: string,
    readonly key: string,
    cause: string,
  ) {
    super(cause);
  }
}

export class StoreFormatError extends Error {
  constructor(readonly found: string) {
    super(`it has format ${found}`);
  }
}

export function checkFormat(found: unknown): void {
  if (Number(found) !== STORE_FORMAT) throw new StoreFormatError(String(found));
}

export const NOT_A_STORE = 'it holds no store of bpel-partition';

/** The message of an error, or its code: Node gives no message when a host with several addresses cannot be reached. */
export const causeOf = (error: unknown): string =>
  error instanceof Error ? error.message || String((error as NodeJS.ErrnoException).code) : String(error);
