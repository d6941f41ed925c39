import type { OperationRef } from '../site/inbound-request.js';
import { isEmpty, type SoapResponse } from '../soap/response.js';
import type { Committer } from '../store/committer.js';
import type { SequencePosition } from './protocol.js';

/** What is kept of a request so that a repetition gets the same response. */
export interface IdempotencyRecord {
  readonly key: string;
  readonly fingerprint: string;
  /** How long the record is kept after the response, in milliseconds. */
  readonly keptFor: number;
  /** Whether the key is a sequence and a number. The sequence then detects repetitions, so only a reply is stored. */
  readonly isOfSequence: boolean;
  response?: SoapResponse;
  /** The reply's position in the sequence that the sender offered. */
  place?: SequencePosition;
}

/** A request that an instance has not replied to. */
export interface RequestRecord {
  readonly version: string;
  readonly target: OperationRef;
  readonly receipt: IdempotencyRecord;
}

type Waiter = (record: IdempotencyRecord, response: SoapResponse) => void;

/** Tells a repeated request from a new one. Open requests are in memory, and answered ones only in the store. */
export class IdempotencyTable {
  private readonly open = new Map<string, { readonly receipt: IdempotencyRecord; readonly waiters: Set<Waiter> }>();
  private readonly lookUps = new Map<string, Promise<void>>();

  constructor(private readonly journal: Committer) {}

  /** Calls `decide` with the key's record, if any. Concurrent look-ups of one key run one after the other. */
  async lookUp(
    key: string,
    mayBeStored: boolean,
    decide: (known: IdempotencyRecord | undefined) => void,
  ): Promise<void> {
    for (let earlier; (earlier = this.lookUps.get(key));) await earlier.catch(() => {});
    const open = this.open.get(key)?.receipt;
    if (open || !mayBeStored) return decide(open);
    const reading = this.journal.read('reply', key).then(decide);
    await this.lookUps
      .set(
        key,
        reading.finally(() => this.lookUps.delete(key)),
      )
      .get(key);
  }

  /** Registers a request, and returns the callback for its response. */
  begin(id: string, record: IdempotencyRecord): (response: SoapResponse) => void {
    const waiters = new Set<Waiter>();
    this.open.set(record.key, { receipt: record, waiters });
    return (response) => {
      this.open.delete(record.key);
      this.journal.remove('request', id);
      record.response = response;
      this.save(record);
      for (const waiter of waiters) waiter(record, response);
    };
  }

  /** Forgets a request that was refused. */
  cancel({ key }: IdempotencyRecord): void {
    this.open.delete(key);
  }

  /** Calls the waiter with the response, now or when there is one. Returns a function that cancels the wait. */
  whenAnswered(record: IdempotencyRecord, waiter: Waiter): (() => void) | undefined {
    if (record.response) return void waiter(record, record.response);
    const waiters = this.open.get(record.key)?.waiters.add(waiter);
    return () => waiters?.delete(waiter);
  }

  save(record: IdempotencyRecord): void {
    if (record.isOfSequence && record.response && isEmpty(record.response)) return;
    this.journal.archive('reply', record.key, record, Date.now() + record.keptFor);
  }
}
