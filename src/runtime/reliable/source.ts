import { setTimeout as sleep } from 'node:timers/promises';
import type { XmlElement } from '../../xml/tree.js';
import type { TransportFailure, HttpReply, HttpRoute, Transport } from '../http/transport.js';
import { addressed, ANONYMOUS, newUri, wsa } from '../soap/addressing.js';
import { readFault } from '../soap/fault.js';
import { committed, type Journal, type SavedRecords } from '../store/journal.js';
import { type OutboundSequence, OutboundSequences } from './outbound-sequences.js';
import { envelopeIn, failureOf, type OutboundMessage, failIfTransient } from './outbound-message.js';
import { acknowledgement, acknowledges, anonymous, childOf, positionOf, rm, rmAction, rmFaultIn } from './protocol.js';
import { sequenceHeader, valueIn } from './protocol.js';

export interface ReliableFailure extends TransportFailure {
  /** The receiver has lost the sequence, so it would not recognise a repetition of the message. */
  readonly isSequenceLost?: boolean;
  /** The receiver does not support WS-ReliableMessaging. */
  readonly isUnsupported?: boolean;
}

const TERMINATE_ATTEMPTS = 60;
const TERMINATE_AFTER = 5000;
const ANONYMOUS_REPLY_TO = wsa('ReplyTo', wsa('Address', ANONYMOUS));

/** The sending end of WS-ReliableMessaging. */
export class RmSource {
  readonly sequences: OutboundSequences;

  constructor(
    private readonly transport: Transport,
    private readonly journal: Journal,
    saved: SavedRecords,
  ) {
    this.sequences = new OutboundSequences(journal, saved, (sequence) => this.terminate(sequence));
  }

  /**
   * Sends the message once. After a failure the message keeps its number, unless the receiver has lost the sequence.
   */
  async attempt(message: OutboundMessage): Promise<HttpReply | ReliableFailure> {
    const { sequences } = this;
    const found = sequences.carrying(message.id) ?? sequences.takeIdle(message) ?? (await this.create(message));
    if ('fault' in found) return found;
    if (found.isClosing) return this.closeForAcknowledgement(found);
    const sequence = found.letter === message.id ? found : sequences.assign(found, message.id);
    const position = { sequence: sequence.id, number: sequence.sent };
    const headers = [
      sequenceHeader(message.version, position),
      ...(message.oneWay ? [rm('AckRequested', rm('Identifier', sequence.id))] : []),
      ...repliesOf(sequence),
      ...message.contents.headers,
    ];
    const contents = addressed({ ...message.contents, headers }, message.address, message.action, message.messageId);
    await committed(this.journal);
    const reply = failIfTransient(await this.transport.post(message, message.soapAction, contents));
    if ('fault' in reply) return reply;

    const envelope = envelopeIn(reply);
    if (envelope && rmFaultIn(envelope)) {
      sequences.retire(sequence);
      return { ...failureOf(reply), mayHaveArrived: false, isSequenceLost: true };
    }
    const isAcknowledged = envelope !== undefined && acknowledges(envelope, position);
    const isFault = envelope !== undefined && readFault(envelope) !== undefined;
    const replyPosition = envelope && positionOf(envelope);
    const isAnswer = isFault || replyPosition !== undefined || (envelope?.body.length ?? 0) > 0;
    // A site has not taken a message that it does not acknowledge. Retrying lets an operator mend the cause.
    if (message.site && !isAcknowledged) return failureOf(reply);
    if (isAcknowledged && (message.oneWay || isAnswer)) {
      if (replyPosition?.sequence === sequence.offered && replyPosition?.number === sequence.replies + 1)
        sequence.replies++;
      sequences.free(sequence);
    } else if (isFault || (isAnswer && !message.oneWay)) sequences.retire(sequence);
    else return message.oneWay && reply.status < 300 ? this.closeForAcknowledgement(sequence) : failureOf(reply);
    return reply;
  }

  /** Some receivers acknowledge a one-way message only when its sequence is closed. */
  private async closeForAcknowledgement(sequence: OutboundSequence): Promise<HttpReply | ReliableFailure> {
    this.sequences.close(sequence);
    await committed(this.journal);
    const reply = await this.control(sequence, endOf('CloseSequence', sequence));
    if ('fault' in reply) return { ...reply, mayHaveArrived: true };
    const envelope = envelopeIn(reply);
    this.sequences.retire(sequence);
    if (envelope && acknowledges(envelope, { sequence: sequence.id, number: sequence.sent })) return { status: 202 };
    return {
      fault: 'partnerUnreachable',
      description: 'did not acknowledge it',
      mayHaveArrived: true,
      isSequenceLost: true,
    };
  }

  private async create({ address, version, site }: HttpRoute): Promise<OutboundSequence | ReliableFailure> {
    const route = { address, version, site: site && { build: site.build } };
    const offered = newUri();
    const offer = rm('Offer', rm('Identifier', offered), anonymous('Endpoint'));
    const reply = await this.control(route, rm('CreateSequence', anonymous('AcksTo'), offer));
    if ('fault' in reply) return { ...reply, mayHaveArrived: false };
    const envelope = envelopeIn(reply);
    const [answer] = envelope?.body ?? [];
    const id = answer?.local === 'CreateSequenceResponse' && valueIn(answer, 'Identifier');
    if (id) return { ...route, id, offered: childOf(answer, 'Accept') && offered, sent: 0, replies: 0 };
    const isUnsupported = answer?.local === 'Fault' && [400, 500].includes(reply.status);
    const { fault, description: what } = failureOf(reply);
    return {
      fault,
      description: `${what}, and made no WS-ReliableMessaging sequence`,
      mayHaveArrived: false,
      isUnsupported,
    };
  }

  /** Gives up after a while, since an unreachable receiver expires the sequence itself. */
  private async terminate(sequence: OutboundSequence): Promise<void> {
    for (let attempt = 0; attempt < TERMINATE_ATTEMPTS; attempt++) {
      // Commit first, or after a crash the last message would be resent in a sequence that has been terminated.
      await committed(this.journal);
      if (!('fault' in (await this.control(sequence, endOf('TerminateSequence', sequence), repliesOf(sequence)))))
        return;
      await sleep(TERMINATE_AFTER, undefined, { ref: false });
    }
  }

  private async control(
    route: HttpRoute,
    request: XmlElement,
    headers: XmlElement[] = [],
  ): Promise<HttpReply | TransportFailure> {
    const action = rmAction(request.local);
    const contents = addressed(
      { headers: [ANONYMOUS_REPLY_TO, ...headers], body: [request] },
      route.address,
      action,
      newUri(),
    );
    return failIfTransient(await this.transport.post(route, action, contents));
  }
}

const repliesOf = ({ offered, replies }: OutboundSequence): XmlElement[] =>
  offered && replies > 0 ? [acknowledgement(offered, replies)] : [];

const endOf = (local: string, { id, sent }: OutboundSequence): XmlElement =>
  rm(local, rm('Identifier', id), rm('LastMsgNumber', String(sent)));
