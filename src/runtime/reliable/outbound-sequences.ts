import type { HttpRoute } from '../http/transport.js';
import type { Journal, SavedRecords } from '../store/journal.js';
import { hashOf } from './fingerprint.js';

/**
 * A sequence in which this server sends. It carries one message at a time, so a lost or slow message delays no other. A
 * branch waits for each call's answer, which keeps its messages in order.
 */
export interface OutboundSequence extends HttpRoute {
  readonly id: string;
  /** The sequence that was offered for replies, if the receiver accepted it. */
  readonly offered?: string;
  sent: number;
  replies: number;
  /** The id of the message that has the number `sent`, until that is answered. */
  letter?: string;
  /** Whether the sequence is being closed, to learn whether its message has arrived. */
  isClosing?: boolean;
  /** Whether the sequence takes no more messages, and is to be terminated. */
  isRetired?: boolean;
}

const IDLE_FOR = 60_000;

const keyOf = ({ address, version, site }: HttpRoute): string => `${address} ${version} ${site && site.build}`;

/** A hash, because the receiver chooses the id: it can be too long for a key, or equal to another receiver's. */
const recordKey = ({ address, id }: OutboundSequence): string => hashOf(address, id);

/** The pool of outbound sequences: which one carries each message, and which are idle. */
export class OutboundSequences {
  private readonly byMessage = new Map<string, OutboundSequence>();
  /** By destination, the longest idle first. */
  private readonly idle = new Map<string, { readonly lane: OutboundSequence; readonly since: number }[]>();

  constructor(
    private readonly journal: Journal,
    saved: SavedRecords,
    private readonly terminate: (sequence: OutboundSequence) => Promise<void>,
  ) {
    for (const sequence of saved('lane').values())
      if (sequence.isRetired) this.retire(sequence);
      else if (sequence.letter === undefined) this.markIdle(sequence);
      else this.byMessage.set(sequence.letter, sequence);
  }

  carrying(message: string): OutboundSequence | undefined {
    return this.byMessage.get(message);
  }

  takeIdle(route: HttpRoute): OutboundSequence | undefined {
    return this.idle.get(keyOf(route))?.pop()?.lane;
  }

  assign(sequence: OutboundSequence, message: string): OutboundSequence {
    this.byMessage.set(message, sequence);
    this.save(Object.assign(sequence, { letter: message, sent: sequence.sent + 1 }));
    return sequence;
  }

  /** Returns a sequence to the pool, once its message has been acknowledged and answered. */
  free(sequence: OutboundSequence): void {
    this.unassign(sequence);
    this.markIdle(sequence);
  }

  close(sequence: OutboundSequence): void {
    this.save(Object.assign(sequence, { isClosing: true }));
  }

  retire(sequence: OutboundSequence): void {
    this.unassign(Object.assign(sequence, { isRetired: true }));
    void this.terminate(sequence).then(() => this.journal.remove('lane', recordKey(sequence)));
  }

  retireIdle(now: number): void {
    for (const [key, sequences] of this.idle) {
      while (sequences[0] && sequences[0].since + IDLE_FOR < now) this.retire(sequences.shift()!.lane);
      if (sequences.length === 0) this.idle.delete(key);
    }
  }

  private unassign(sequence: OutboundSequence): void {
    if (sequence.letter !== undefined) this.byMessage.delete(sequence.letter);
    this.save(Object.assign(sequence, { letter: undefined }));
  }

  private markIdle(sequence: OutboundSequence): void {
    const sequences = this.idle.get(keyOf(sequence)) ?? [];
    this.idle.set(keyOf(sequence), sequences);
    sequences.push({ lane: sequence, since: Date.now() });
  }

  private save(sequence: OutboundSequence): void {
    this.journal.put('lane', recordKey(sequence), () => sequence);
  }
}
