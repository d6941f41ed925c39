import { setTimeout as sleep } from 'node:timers/promises';
import type { XmlElement } from '../../xml/tree.js';
import type { Failure, Reply, Route, Transport } from '../http/transport.js';
import { addressed, ANONYMOUS, newUri, wsa } from '../soap/addressing.js';
import { readFault } from '../soap/fault.js';
import { committed, type Journal, type Saved } from '../store/journal.js';
import { type Lane, Lanes } from './lanes.js';
import { envelopeIn, failureOf, type Letter, unlessPassing } from './letter.js';
import { acknowledgement, acknowledges, anonymous, childOf, placeOf, rm, rmAction, rmFaultIn } from './protocol.js';
import { sequenceHeader, valueIn } from './protocol.js';

export interface ReliableFailure extends Failure {
  /** The receiver has no such sequence, so it will not know the letter again. */
  readonly isForgotten?: boolean;
  /** The receiver makes no sequences. */
  readonly isUnsupported?: boolean;
}

const TERMINATE_ATTEMPTS = 60;
const TERMINATE_AFTER = 5000;
const REPLY_HERE = wsa('ReplyTo', wsa('Address', ANONYMOUS));

/** The sending end of WS-ReliableMessaging. */
export class Source {
  readonly lanes: Lanes;

  constructor(
    private readonly transport: Transport,
    private readonly journal: Journal,
    saved: Saved,
  ) {
    this.lanes = new Lanes(journal, saved, (lane) => this.terminate(lane));
  }

  /** Sends the letter once. After a failure it keeps its place, unless the receiver has forgotten the sequence. */
  async attempt(letter: Letter): Promise<Reply | ReliableFailure> {
    const { lanes } = this;
    const found = lanes.of(letter.id) ?? lanes.takeIdle(letter) ?? (await this.create(letter));
    if ('fault' in found) return found;
    if (found.isClosing) return this.closeToLearn(found);
    const lane = found.letter === letter.id ? found : lanes.assign(found, letter.id);
    const place = { sequence: lane.id, number: lane.sent };
    const headers = [
      sequenceHeader(letter.version, place),
      ...(letter.oneWay ? [rm('AckRequested', rm('Identifier', lane.id))] : []),
      ...repliesOf(lane),
      ...letter.contents.headers,
    ];
    const contents = addressed({ ...letter.contents, headers }, letter.address, letter.action, letter.messageId);
    await committed(this.journal);
    const reply = unlessPassing(await this.transport.post(letter, letter.soapAction, contents));
    if ('fault' in reply) return reply;

    const envelope = envelopeIn(reply);
    if (envelope && rmFaultIn(envelope)) {
      lanes.retire(lane);
      return { ...failureOf(reply), mayHaveArrived: false, isForgotten: true };
    }
    const isAcknowledged = envelope !== undefined && acknowledges(envelope, place);
    const isFault = envelope !== undefined && readFault(envelope) !== undefined;
    const replyPlace = envelope && placeOf(envelope);
    const isAnswer = isFault || replyPlace !== undefined || (envelope?.body.length ?? 0) > 0;
    // What a site has not acknowledged it has not taken, and an operator can mend the cause.
    if (letter.site && !isAcknowledged) return failureOf(reply);
    if (isAcknowledged && (letter.oneWay || isAnswer)) {
      if (replyPlace?.sequence === lane.offered && replyPlace?.number === lane.replies + 1) lane.replies++;
      lanes.free(lane);
    } else if (isFault || (isAnswer && !letter.oneWay)) lanes.retire(lane);
    else return letter.oneWay && reply.status < 300 ? this.closeToLearn(lane) : failureOf(reply);
    return reply;
  }

  /** Some receivers acknowledge a one-way message only when its sequence is closed. */
  private async closeToLearn(lane: Lane): Promise<Reply | ReliableFailure> {
    this.lanes.close(lane);
    await committed(this.journal);
    const reply = await this.control(lane, endOf('CloseSequence', lane));
    if ('fault' in reply) return { ...reply, mayHaveArrived: true };
    const envelope = envelopeIn(reply);
    this.lanes.retire(lane);
    if (envelope && acknowledges(envelope, { sequence: lane.id, number: lane.sent })) return { status: 202 };
    return { fault: 'partnerUnreachable', what: 'did not acknowledge it', mayHaveArrived: true, isForgotten: true };
  }

  private async create({ address, version, site }: Route): Promise<Lane | ReliableFailure> {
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
    const { fault, what } = failureOf(reply);
    return { fault, what: `${what}, and made no WS-ReliableMessaging sequence`, mayHaveArrived: false, isUnsupported };
  }

  /** A receiver that cannot be told forgets the sequence in its own time. */
  private async terminate(lane: Lane): Promise<void> {
    for (let attempt = 0; attempt < TERMINATE_ATTEMPTS; attempt++) {
      // Or after a crash its last letter would be sent to a receiver that has forgotten it.
      await committed(this.journal);
      if (!('fault' in (await this.control(lane, endOf('TerminateSequence', lane), repliesOf(lane))))) return;
      await sleep(TERMINATE_AFTER, undefined, { ref: false });
    }
  }

  private async control(route: Route, request: XmlElement, headers: XmlElement[] = []): Promise<Reply | Failure> {
    const action = rmAction(request.local);
    const contents = addressed({ headers: [REPLY_HERE, ...headers], body: [request] }, route.address, action, newUri());
    return unlessPassing(await this.transport.post(route, action, contents));
  }
}

const repliesOf = ({ offered, replies }: Lane): XmlElement[] =>
  offered && replies > 0 ? [acknowledgement(offered, replies)] : [];

const endOf = (local: string, { id, sent }: Lane): XmlElement =>
  rm(local, rm('Identifier', id), rm('LastMsgNumber', String(sent)));
