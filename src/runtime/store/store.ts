/** Of the tables, and of the records in them. The machine's states have their own, which each definition notes. */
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
  /** None removes the record. */
  readonly value?: string;
  /** A record that has this is not loaded. It is read by its key, until it is pruned. */
  readonly expires?: number;
}

/** Text records, of which one server at a time may write an owner's. */
export interface Store {
  /** For how many milliseconds after a commit began nobody else can take over. */
  readonly lease: number;
  /** False while another server holds the owner's records. */
  acquire(): Promise<boolean>;
  /** The records that never expire: the owner's, or with no owner everybody's. */
  load(): Promise<StoreRow[]>;
  read(kind: string, key: string): Promise<string | undefined>;
  /** All or nothing, and on disk when it resolves. It may be repeated. An empty one only renews the lease. */
  commit(changes: readonly StoreChange[]): Promise<void>;
  /** Removes up to `most` records that have expired, and says how many. */
  prune(now: number, most: number): Promise<number>;
  /** Lets the next server take over at once. */
  close(): Promise<void>;
}

export interface StoreOptions {
  /** With none, the store is only read, and must exist. */
  readonly owner?: string;
  readonly lease: number;
}

/** Another server has taken over. */
export class FencedError extends Error {}

/** A record could not be read. The outage has been reported. */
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

/** Node gives a failed connection to a name with several addresses no message. */
export const causeOf = (error: unknown): string =>
  error instanceof Error ? error.message || String((error as NodeJS.ErrnoException).code) : String(error);
