import { setTimeout as sleep } from 'node:timers/promises';
import type { TransportFailure, HttpReply, Transport } from '../http/transport.js';
import { addressed } from '../soap/addressing.js';
import { committed, type Journal, type SavedRecords } from '../store/journal.js';
import { type OutboundMessage, failIfTransient } from './outbound-message.js';
import { type ReliableFailure, RmSource } from './source.js';
import type { DeliveryFailure } from './delivery-failure.js';

export interface OutboxHost {
  readonly transport: Transport;
  readonly journal: Journal;
  /** How long a call to a partner is retried, in milliseconds. A call to a site is retried without limit. */
  readonly resendFor: number;
  failed(message: OutboundMessage, failure: DeliveryFailure): void;
  /** Reports a site that does not support WS-ReliableMessaging, and so gets plain messages. */
  downgraded(message: OutboundMessage): void;
}

const FIRST_PAUSE = 50;
const LONGEST_PAUSE = 5000;
const ASK_AGAIN_AFTER = 60_000;

const AFTER_RESTART: TransportFailure = {
  fault: 'outcomeUnknown',
  description: 'may have been called before the server restarted',
  mayHaveArrived: true,
};

/** Sends each message after the commit that caused it, and retries until it is answered. */
export class Outbox {
  readonly source: RmSource;
  /** For each address that refused to create a sequence: when to ask it again. */
  private readonly plainUntil = new Map<string, number>();
  /** The messages that went to a site outside a sequence. Inside one, the site would not recognise a repetition. */
  private readonly sentPlain: Set<string>;
  private readonly failing: Set<string>;
  private isStopped = false;

  constructor(
    private readonly host: OutboxHost,
    saved: SavedRecords,
  ) {
    this.source = new RmSource(host.transport, host.journal, saved);
    this.sentPlain = new Set(saved('plain').keys());
    this.failing = new Set(saved('trouble').keys());
  }

  /** How many messages have failed and are still being retried. */
  get undelivered(): number {
    return this.failing.size;
  }

  /** The caller must journal the outcome in the tick in which it resolves. It never resolves if the server stops. */
  async deliver(message: OutboundMessage): Promise<HttpReply | TransportFailure> {
    const outcome = await this.sendWithRetries(message);
    if (this.isStopped) return new Promise(() => {});
    const sequence = this.source.sequences.carrying(message.id);
    if (sequence) this.source.sequences.retire(sequence);
    if (this.sentPlain.delete(message.id)) this.host.journal.remove('plain', message.id);
    if (this.failing.delete(message.id)) this.host.journal.remove('trouble', message.id);
    return outcome;
  }

  stop(): void {
    this.isStopped = true;
  }

  private async sendWithRetries(message: OutboundMessage): Promise<HttpReply | TransportFailure> {
    const { site, isReliable, isResumed, mayRepeat } = message;
    const deadline = Date.now() + this.host.resendFor;
    let mayHaveArrived = isResumed && (!isReliable || this.source.sequences.carrying(message.id) !== undefined);
    if (isResumed && !site && !message.isWanted()) return AFTER_RESTART;
    if (mayHaveArrived && !isReliable && !mayRepeat) return AFTER_RESTART;
    for (let attempts = 1; ; attempts++) {
      const outcome = await this.attempt(message);
      if (!('fault' in outcome) || this.isStopped) return outcome;
      mayHaveArrived ||= outcome.mayHaveArrived;
      if (mayHaveArrived && !mayRepeat && !isReliable) return outcome;
      if (mayHaveArrived && !mayRepeat && outcome.isSequenceLost) return { ...outcome, fault: 'outcomeUnknown' };
      // Asking again for a response that is too large would only get it again.
      if (!site && (outcome.fault === 'invalidResponse' || Date.now() >= deadline)) return outcome;
      this.recordFailure(message, { address: message.address, attempts, cause: outcome.description });
      await sleep(pauseAfter(attempts), undefined, { ref: false });
      if (this.isStopped || (!site && !message.isWanted())) return outcome;
    }
  }

  private async attempt(message: OutboundMessage): Promise<HttpReply | ReliableFailure> {
    const { id, address, site, action, soapAction, contents } = message;
    const isPlain = (this.plainUntil.get(address) ?? 0) > Date.now() && !this.source.sequences.carrying(id);
    if (message.isReliable && !isPlain && !this.sentPlain.has(id)) {
      const outcome = await this.source.attempt(message);
      if (!site || !('fault' in outcome) || !outcome.isUnsupported) return outcome;
      if (!this.plainUntil.has(address)) this.host.downgraded(message);
      this.plainUntil.set(address, Date.now() + ASK_AGAIN_AFTER);
    }
    if (site && !this.sentPlain.has(id)) {
      this.sentPlain.add(id);
      this.host.journal.put('plain', id, () => true);
    }
    await committed(this.host.journal);
    const contentsToSend = addressed(contents, address, action, message.messageId, message.addressingVersion);
    return failIfTransient(await this.host.transport.post(message, soapAction, contentsToSend));
  }

  private recordFailure(message: OutboundMessage, failure: DeliveryFailure): void {
    this.failing.add(message.id);
    this.host.journal.put('trouble', message.id, () => failure);
    this.host.failed(message, failure);
  }
}

/** Exponential backoff with jitter, so that the retries after one outage are spread out. */
const pauseAfter = (attempts: number): number =>
  Math.min(FIRST_PAUSE * 2 ** (attempts - 1), LONGEST_PAUSE) * (0.5 + Math.random() / 2);
