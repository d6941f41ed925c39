import type { XmlElement } from '../../xml/tree.js';
import { ANONYMOUS, newUri, wsa } from '../soap/addressing.js';
import type { SoapEnvelope, SoapVersion } from '../soap/envelope.js';
import { refusal, type SoapResponse } from '../soap/response.js';
import type { Journal, SavedRecords } from '../store/journal.js';
import {
  acknowledgement,
  acknowledges,
  childOf,
  type SequencePosition,
  rm,
  RM_NS,
  rmAction,
  rmFault,
} from './protocol.js';
import { rmHeaders, valueIn } from './protocol.js';

/** A WS-ReliableMessaging sequence in which this server receives. */
export interface InboundSequence {
  readonly id: string;
  /** The sequence that the sender offered for replies. */
  readonly offered?: string;
  /** Whether a site created the sequence. Only a site may then use it. */
  readonly isOfSite: boolean;
  /** The highest message number taken. There are no gaps below it. */
  received: number;
  replies: number;
  /** The latest reply, whose record is removed as soon as the sender acknowledges it. */
  lastReply?: { readonly number: number; readonly key: string };
  isClosed?: boolean;
  used: number;
}

export interface SequenceSender {
  readonly isSite: boolean;
  /** The address that the sender posted to. */
  readonly to: string;
}

/** How long a site's sequences and replies are kept. A site resends without limit, so they must outlast any outage. */
export const KEPT_FOR_SITES = 365 * 86_400_000;
const MAX_SEQUENCES = 100_000;
const MAX_IDENTIFIER = 2048;
/** How long an out-of-order message waits for its predecessor. It is then left unacknowledged, to be sent again. */
const WAIT_FOR_GAP = 2000;

/** The sequences in which this server receives. */
export class InboundSequences {
  private readonly all: Map<string, InboundSequence>;
  /** The out-of-order messages that wait for their predecessors. */
  private readonly early = new Map<InboundSequence, Set<{ readonly after: number; readonly wake: () => void }>>();

  constructor(
    private readonly journal: Journal,
    saved: SavedRecords,
    private readonly retain: number,
  ) {
    this.all = new Map(saved('sequence'));
  }

  get size(): number {
    return this.all.size;
  }

  find(id: string, { isSite }: SequenceSender): InboundSequence | undefined {
    const sequence = this.all.get(id);
    return sequence?.isOfSite && !isSite ? undefined : sequence;
  }

  /** Answers a control message, such as CreateSequence. Returns undefined for any other message. */
  control(envelope: SoapEnvelope, sender: SequenceSender): SoapResponse | undefined {
    const { version, body } = envelope;
    const request = body[0]?.namespace === RM_NS ? body[0] : undefined;
    if (request?.local === 'CreateSequence') return this.create(version, request, sender);
    const isEnd = request?.local === 'CloseSequence' || request?.local === 'TerminateSequence';
    const about = isEnd ? request : body.length === 0 ? rmHeaders(envelope, 'AckRequested')[0] : undefined;
    if (!about) return body.length === 0 && rmHeaders(envelope, 'SequenceAcknowledgement')[0] ? {} : undefined;

    const id = valueIn(about, 'Identifier') ?? '';
    const sequence = this.find(id, sender);
    if (!sequence) return unknownSequence(version, id);
    this.releaseReply(sequence, envelope);
    if (!isEnd) return onlyAcknowledgement(sequence);
    sequence.isClosed = true;
    if (about.local === 'CloseSequence') this.save(sequence);
    else this.remove(sequence);
    const local = `${about.local}Response`;
    return { action: rmAction(local), headers: [acknowledgementOf(sequence)], body: [rm(local, rm('Identifier', id))] };
  }

  /** Resolves once the messages before this one have been taken, or the wait is over. */
  async awaitPredecessors(sequence: InboundSequence, number: number): Promise<void> {
    if (number <= sequence.received + 1) return;
    const waiters = this.early.get(sequence) ?? new Set();
    this.early.set(sequence, waiters);
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        if (waiters.delete(waiter) && waiters.size === 0) this.early.delete(sequence);
        resolve();
      };
      const [timer, waiter] = [setTimeout(wake, WAIT_FOR_GAP).unref(), { after: number - 1, wake }];
      waiters.add(waiter);
    });
  }

  /** Records that the next message of the sequence has been taken. */
  advance(sequence: InboundSequence): void {
    sequence.received++;
    this.save(sequence);
    for (const { after, wake } of this.early.get(sequence) ?? []) if (after <= sequence.received) wake();
  }

  /** Numbers a reply in the offered sequence. `key` names a reply record to remove once that is acknowledged. */
  positionForReply(sequence: InboundSequence, offered: string, key?: string): SequencePosition {
    const number = ++sequence.replies;
    sequence.lastReply = key === undefined ? undefined : { number, key };
    this.save(sequence);
    return { sequence: offered, number };
  }

  releaseReply(sequence: InboundSequence, envelope: SoapEnvelope): void {
    const { offered = '', lastReply } = sequence;
    if (!lastReply || !acknowledges(envelope, { sequence: offered, number: lastReply.number })) return;
    this.journal.remove('reply', lastReply.key);
    sequence.lastReply = undefined;
  }

  prune(now: number): void {
    for (const sequence of this.all.values()) {
      const { isOfSite, received, used } = sequence;
      if (used + (isOfSite && received > 0 ? KEPT_FOR_SITES : this.retain) < now) this.remove(sequence);
    }
  }

  private create(version: SoapVersion, request: XmlElement, { isSite, to }: SequenceSender): SoapResponse {
    const refuse = (reason: string) => rmFault(version, 'CreateSequenceRefused', reason);
    // Connecting to wherever a request says would let anybody use this server to reach other hosts.
    if (valueIn(childOf(request, 'AcksTo'), 'Address') !== ANONYMOUS)
      return refuse(`Acknowledgements travel only in HTTP responses: AcksTo must be ${ANONYMOUS}.`);
    const offered = valueIn(childOf(request, 'Offer'), 'Identifier') || undefined;
    if (offered && offered.length > MAX_IDENTIFIER) return refuse('The offered identifier is too long.');
    if (!isSite && this.size >= MAX_SEQUENCES) return refusal(`${MAX_SEQUENCES} sequences are open`);
    const id = newUri();
    const sequence = { id, offered, isOfSite: isSite, received: 0, replies: 0, used: 0 };
    this.all.set(id, sequence);
    this.save(sequence);
    const accept = offered ? [rm('Accept', rm('AcksTo', wsa('Address', to)))] : [];
    const behaviour = rm('IncompleteSequenceBehavior', 'DiscardFollowingFirstGap');
    const expires = valueIn(request, 'Expires');
    const lifetime = expires ? [rm('Expires', expires)] : [];
    const local = 'CreateSequenceResponse';
    return { action: rmAction(local), body: [rm(local, rm('Identifier', id), ...lifetime, behaviour, ...accept)] };
  }

  private save(sequence: InboundSequence): void {
    sequence.used = Date.now();
    if (this.all.has(sequence.id)) this.journal.put('sequence', sequence.id, () => sequence);
  }

  private remove(sequence: InboundSequence): void {
    sequence.isClosed = true;
    this.all.delete(sequence.id);
    this.journal.remove('sequence', sequence.id);
  }
}

export const acknowledgementOf = ({ id, received, isClosed }: InboundSequence): XmlElement =>
  acknowledgement(id, received, isClosed);

export const onlyAcknowledgement = (sequence: InboundSequence): SoapResponse => ({
  action: rmAction('SequenceAcknowledgement'),
  headers: [acknowledgementOf(sequence)],
  body: [],
});

export const unknownSequence = (version: SoapVersion, id: string): SoapResponse =>
  rmFault(version, 'UnknownSequence', 'The sequence has been terminated or has expired, or never existed.', id);
