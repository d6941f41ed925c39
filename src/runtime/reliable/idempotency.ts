import type { OperationRef } from '../site/inbound-request.js';
import { isEmpty, type SoapResponse } from '../soap/response.js';
import type { Committer } from '../store/committer.js';
import type { SequencePosition } from './protocol.js';

/** What is remembered of a request that its sender may repeat. */
export interface IdempotencyRecord {
  readonly key: string;
  readonly fingerprint: string;
  /** For how long after the response. */
  readonly keptFor: number;
  /** Its sequence knows that it came, so only a reply is worth a record. */
  readonly isOfSequence: boolean;
  response?: SoapResponse;
  /** Of the reply, in the sequence that the sender offered. */
  place?: SequencePosition;
}

/** A request that an instance has not replied to. */
export interface RequestRecord {
  readonly version: string;
  readonly target: OperationRef;
  readonly receipt: IdempotencyRecord;
}

type Waiter = (receipt: IdempotencyRecord, response: SoapResponse) => void;

/** Tells a repeated request from a new one. Those that have been answered are in the store alone. */
export class IdempotencyTable {
  private readonly open = new Map<string, { readonly receipt: IdempotencyRecord; readonly waiters: Set<Waiter> }>();
  private readonly lookUps = new Map<string, Promise<void>>();

  constructor(private readonly journal: Committer) {}

  /** Calls `decide` with what is known of the key. Copies of one request that come together take turns. */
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

  /** Returns what takes the response to the request with this id. */
  begin(id: string, receipt: IdempotencyRecord): (response: SoapResponse) => void {
    const waiters = new Set<Waiter>();
    this.open.set(receipt.key, { receipt, waiters });
    return (response) => {
      this.open.delete(receipt.key);
      this.journal.remove('request', id);
      receipt.response = response;
      this.save(receipt);
      for (const waiter of waiters) waiter(receipt, response);
    };
  }

  /** For a request that was refused. */
  cancel({ key }: IdempotencyRecord): void {
    this.open.delete(key);
  }

  /** Calls the waiter with the response, now or when there is one. Returns what cancels that. */
  whenAnswered(receipt: IdempotencyRecord, waiter: Waiter): (() => void) | undefined {
    if (receipt.response) return void waiter(receipt, receipt.response);
    const waiters = this.open.get(receipt.key)?.waiters.add(waiter);
    return () => waiters?.delete(waiter);
  }

  save(receipt: IdempotencyRecord): void {
    if (receipt.isOfSequence && receipt.response && isEmpty(receipt.response)) return;
    this.journal.archive('reply', receipt.key, receipt, Date.now() + receipt.keptFor);
  }
}
