import { setTimeout as sleep } from 'node:timers/promises';
import type { Failure, Reply, Transport } from '../http/transport.js';
import { addressed } from '../soap/addressing.js';
import { committed, type Journal, type Saved } from '../store/journal.js';
import { type Letter, unlessPassing } from './letter.js';
import { type ReliableFailure, Source } from './source.js';
import type { Trouble } from './trouble.js';

export interface OutboxHost {
  readonly transport: Transport;
  readonly journal: Journal;
  /** For how long a partner is tried. A site is tried for ever. */
  readonly resendFor: number;
  failed(letter: Letter, trouble: Trouble): void;
  /** A site makes no sequences, so it is sent plain messages. */
  downgraded(letter: Letter): void;
}

const FIRST_PAUSE = 50;
const LONGEST_PAUSE = 5000;
const ASK_AGAIN_AFTER = 60_000;

const AFTER_RESTART: Failure = {
  fault: 'outcomeUnknown',
  what: 'may have been called before the server restarted',
  mayHaveArrived: true,
};

/** Delivers letters, each once what led to it is committed, and again until it is answered. */
export class Outbox {
  readonly source: Source;
  /** Until when each address is taken to make no sequences. */
  private readonly plainUntil = new Map<string, number>();
  /** The letters to sites that have gone plain. In a sequence their receiver would not know them again. */
  private readonly sentPlain: Set<string>;
  private readonly troubled: Set<string>;
  private isStopped = false;

  constructor(
    private readonly host: OutboxHost,
    saved: Saved,
  ) {
    this.source = new Source(host.transport, host.journal, saved);
    this.sentPlain = new Set(saved('plain').keys());
    this.troubled = new Set(saved('trouble').keys());
  }

  /** How many letters have failed, and are still being tried. */
  get undelivered(): number {
    return this.troubled.size;
  }

  /** The caller must note the outcome in the tick in which it gets it. It gets none if the server stops. */
  async deliver(letter: Letter): Promise<Reply | Failure> {
    const outcome = await this.persist(letter);
    if (this.isStopped) return new Promise(() => {});
    const lane = this.source.lanes.of(letter.id);
    if (lane) this.source.lanes.retire(lane);
    if (this.sentPlain.delete(letter.id)) this.host.journal.remove('plain', letter.id);
    if (this.troubled.delete(letter.id)) this.host.journal.remove('trouble', letter.id);
    return outcome;
  }

  stop(): void {
    this.isStopped = true;
  }

  private async persist(letter: Letter): Promise<Reply | Failure> {
    const { site, isReliable, isResumed, mayRepeat } = letter;
    const deadline = Date.now() + this.host.resendFor;
    let mayHaveArrived = isResumed && (!isReliable || this.source.lanes.of(letter.id) !== undefined);
    if (isResumed && !site && !letter.isWanted()) return AFTER_RESTART;
    if (mayHaveArrived && !isReliable && !mayRepeat) return AFTER_RESTART;
    for (let attempts = 1; ; attempts++) {
      const outcome = await this.attempt(letter);
      if (!('fault' in outcome) || this.isStopped) return outcome;
      mayHaveArrived ||= outcome.mayHaveArrived;
      if (mayHaveArrived && !mayRepeat && !isReliable) return outcome;
      if (mayHaveArrived && !mayRepeat && outcome.isForgotten) return { ...outcome, fault: 'outcomeUnknown' };
      // Asking again for a response that is too large would only get it again.
      if (!site && (outcome.fault === 'invalidResponse' || Date.now() >= deadline)) return outcome;
      this.noteTrouble(letter, { address: letter.address, attempts, cause: outcome.what });
      await sleep(pauseAfter(attempts), undefined, { ref: false });
      if (this.isStopped || (!site && !letter.isWanted())) return outcome;
    }
  }

  private async attempt(letter: Letter): Promise<Reply | ReliableFailure> {
    const { id, address, site, action, soapAction, contents } = letter;
    const isPlain = (this.plainUntil.get(address) ?? 0) > Date.now() && !this.source.lanes.of(id);
    if (letter.isReliable && !isPlain && !this.sentPlain.has(id)) {
      const outcome = await this.source.attempt(letter);
      if (!site || !('fault' in outcome) || !outcome.isUnsupported) return outcome;
      if (!this.plainUntil.has(address)) this.host.downgraded(letter);
      this.plainUntil.set(address, Date.now() + ASK_AGAIN_AFTER);
    }
    if (site && !this.sentPlain.has(id)) {
      this.sentPlain.add(id);
      this.host.journal.put('plain', id, () => true);
    }
    await committed(this.host.journal);
    const message = addressed(contents, address, action, letter.messageId, letter.addressingVersion);
    return unlessPassing(await this.host.transport.post(letter, soapAction, message));
  }

  private noteTrouble(letter: Letter, trouble: Trouble): void {
    this.troubled.add(letter.id);
    this.host.journal.put('trouble', letter.id, () => trouble);
    this.host.failed(letter, trouble);
  }
}

/** It doubles, and is partly random so that the letters of one outage do not all come back at once. */
const pauseAfter = (attempts: number): number =>
  Math.min(FIRST_PAUSE * 2 ** (attempts - 1), LONGEST_PAUSE) * (0.5 + Math.random() / 2);
