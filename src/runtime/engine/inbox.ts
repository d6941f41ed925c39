import type { Journal } from '../store/journal.js';
import type { Clock } from './clock.js';
import { KeyIndex } from './key-index.js';
import type { InboundMessage } from './message.js';

export interface InboxLimits {
  readonly messages: number;
  readonly bytes: number;
  /** In milliseconds. */
  readonly holdFor: number;
}

export interface HeldMessage {
  readonly message: InboundMessage;
  readonly keys: readonly string[];
  readonly arrival: number;
}

export type HeldMessageRecord = InboundMessage & Pick<HeldMessage, 'arrival'>;

/** A sweep for expired messages visits every instance, so there are at most this many in one holding time. */
const SWEEPS = 10;

/** The messages that came before their receive. */
export class MessageInbox {
  /** In order of expiry. */
  private readonly entries = new Map<string, { readonly held: HeldMessage; readonly expires: number }>();
  private readonly byKey = new KeyIndex<HeldMessage>();
  private bytes = 0;
  private arrivals = 0;
  private cancelSweep?: () => void;

  constructor(
    private readonly host: { readonly clock: Clock; readonly limits: InboxLimits; readonly journal: Journal },
    /** Gets the overdue messages. Any that it does not remove is held for another holding time. */
    private readonly onOverdue: (messages: readonly InboundMessage[]) => void,
  ) {}

  get size(): number {
    return this.entries.size;
  }

  messages(): InboundMessage[] {
    return [...this.entries.values()].map(({ held }) => held.message);
  }

  /** Holds a message. Returns false if the inbox is full. */
  hold(message: InboundMessage, keys: readonly string[]): boolean {
    const { limits, journal } = this.host;
    const isFull = this.size >= limits.messages || this.bytes + message.bytes > limits.bytes;
    // A site's message is held beyond the limits: those in the inbox may depend on it, and they never expire.
    if (isFull && !message.isPatient) return false;
    const arrival = this.arrivals;
    this.restore({ message, keys, arrival });
    journal.put('held', message.id, (): HeldMessageRecord => ({ ...message, arrival }));
    return true;
  }

  /** Adds a message regardless of the limits, with a fresh holding time. Call it for the oldest message first. */
  restore(held: HeldMessage): void {
    const { message, keys, arrival } = held;
    this.arrivals = arrival + 1;
    this.entries.set(message.id, { held, expires: this.host.clock.now() + this.host.limits.holdFor });
    for (const key of keys) this.byKey.add(key, held);
    this.bytes += message.bytes;
    this.planSweep();
  }

  /** Oldest first. */
  withKey(key: string): ReadonlySet<HeldMessage> {
    return this.byKey.get(key);
  }

  remove(id: string): boolean {
    const held = this.entries.get(id)?.held;
    if (!held) return false;
    for (const key of held.keys) this.byKey.delete(key, held);
    this.bytes -= held.message.bytes;
    this.host.journal.remove('held', id);
    return this.entries.delete(id);
  }

  stop(): void {
    this.cancelSweep?.();
  }

  private planSweep(): void {
    if (this.cancelSweep) return;
    const [first] = this.entries.values();
    if (!first || first.expires === Infinity) return;
    const due = Math.max(first.expires, this.host.clock.now() + this.host.limits.holdFor / SWEEPS);
    this.cancelSweep = this.host.clock.at(due, () => this.sweep());
  }

  private sweep(): void {
    const now = this.host.clock.now();
    const overdue = [...this.entries.values()].filter(({ expires }) => expires <= now).map(({ held }) => held);
    for (const held of overdue) {
      this.entries.delete(held.message.id);
      this.entries.set(held.message.id, { held, expires: now + this.host.limits.holdFor });
    }
    const messages = overdue.map(({ message }) => message).filter(({ isPatient }) => !isPatient);
    if (messages.length > 0) this.onOverdue(messages);
    this.cancelSweep = undefined;
    this.planSweep();
  }
}
