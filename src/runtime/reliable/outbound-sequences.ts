import type { HttpRoute } from '../http/transport.js';
import type { Journal, SavedRecords } from '../store/journal.js';
import { hashOf } from './fingerprint.js';

/**
 * A sequence in which we send. It carries one message at a time, so a message that is lost or slow holds up no other.
 * A branch waits for each call's answer, and that keeps its messages in order.
 */
export interface OutboundSequence extends HttpRoute {
  readonly id: string;
  /** Our sequence for its replies, if the receiver accepted it. */
  readonly offered?: string;
  sent: number;
  replies: number;
  /** The letter that has the number `sent`, until it is answered. */
  letter?: string;
  /** It is being closed, to learn whether its letter has arrived. */
  isClosing?: boolean;
  /** It takes no more letters, and is to be terminated. */
  isRetired?: boolean;
}

const IDLE_FOR = 60_000;

const keyOf = ({ address, version, site }: HttpRoute): string => `${address} ${version} ${site && site.build}`;

/** The receiver chooses the id: it can be too long for a key, or the same as another receiver's. */
const recordKey = ({ address, id }: OutboundSequence): string => hashOf(address, id);

/** Which lane each letter has, and which are free. */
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

  /** Its letter has been acknowledged and answered. */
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
