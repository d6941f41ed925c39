import { qname } from '../../xml/qname.js';
import type { InboundRequest, ClientConnection, RequestAction } from '../site/inbound-request.js';
import { type RequestAddressing, WSA_NS } from '../soap/addressing.js';
import { isEmpty, refusal, rejection, type SoapResponse } from '../soap/response.js';
import type { Committer } from '../store/committer.js';
import type { SavedRecords } from '../store/journal.js';
import { fingerprint, hashOf } from './fingerprint.js';
import { type SequencePosition, positionOf, RM_NS, rmFault, sequenceHeader } from './protocol.js';
import { type IdempotencyRecord, IdempotencyTable, type RequestRecord } from './idempotency.js';
import {
  acknowledgementOf,
  KEPT_FOR_SITES,
  onlyAcknowledgement,
  type InboundSequence,
  InboundSequences,
} from './inbound-sequences.js';
import { unknownSequence } from './inbound-sequences.js';

export interface RmDestinationHost {
  readonly journal: Committer;
  /** How long replies and idle sequences are kept, in milliseconds. */
  readonly retain: number;
  newId(): string;
  /** Finds what a request asks for, or returns the response that rejects it. */
  resolve(request: InboundRequest): RequestAction | SoapResponse;
  repeated(): void;
}

/** A request that is being checked against earlier ones. */
interface PendingRequest {
  readonly request: InboundRequest;
  readonly connection: ClientConnection;
  readonly action: RequestAction;
  readonly sequence?: InboundSequence;
  readonly number: number;
}

const REUSED_ID: SoapResponse = {
  fault: {
    code: 'Sender',
    name: qname(WSA_NS, 'DuplicateMessageID'),
    reason: 'The message was refused: an earlier request had this MessageID and another body.',
    detail: [],
  },
};

/** Runs each request once. A repetition is recognised by its sequence and number, by its MessageID, or by both. */
export class RmDestination {
  readonly sequences: InboundSequences;
  private readonly idempotency: IdempotencyTable;

  constructor(
    private readonly host: RmDestinationHost,
    saved: SavedRecords,
  ) {
    this.sequences = new InboundSequences(host.journal, saved, host.retain);
    this.idempotency = new IdempotencyTable(host.journal);
  }

  /** Returns the callback for the response to a request from before the restart. */
  resume(id: string, { receipt: record }: RequestRecord): (response: SoapResponse) => void {
    return this.idempotency.begin(id, record);
  }

  /** Handles a request. Returns undefined if the request has neither a sequence nor a MessageID. */
  receive(
    request: InboundRequest,
    addressing: RequestAddressing | undefined,
    connection: ClientConnection,
  ): Promise<void> | undefined {
    const position = positionOf(request.envelope);
    if (position) return this.inSequence(request, position, addressing?.messageId, connection);
    const control = this.sequences.control(request.envelope, request);
    if (control) return Promise.resolve(connection.send(control));
    if (addressing?.messageId === undefined) return undefined;
    const action = this.resolve(request);
    if (!('start' in action)) return Promise.resolve(connection.send(action));
    return this.deduplicate({ request, connection, action, number: 0 }, addressing.messageId);
  }

  private resolve(request: InboundRequest): RequestAction | SoapResponse {
    const headers = request.envelope.headers.filter(({ namespace }) => namespace !== RM_NS);
    return this.host.resolve({ ...request, envelope: { ...request.envelope, headers } });
  }

  private async inSequence(
    request: InboundRequest,
    position: SequencePosition,
    messageId: string | undefined,
    connection: ClientConnection,
  ): Promise<void> {
    const { envelope, isSite } = request;
    const { number } = position;
    if (Number.isNaN(number))
      return connection.send(rejection({ problem: 'its MessageNumber is not a positive number' }));
    const sequence = this.sequences.find(position.sequence, request);
    if (!sequence) return connection.send(unknownSequence(envelope.version, position.sequence));
    this.sequences.releaseReply(sequence, envelope);
    const read = this.resolve(request);
    if (!('start' in read) && read.status !== undefined) return connection.send(read);
    // An unreadable message uses up its number too, or it would block the rest of the sequence.
    const action =
      'start' in read ? read : ({ name: '', start: (_, respond) => void respond(read) } satisfies RequestAction);
    await this.sequences.awaitPredecessors(sequence, number);
    // A site repeats a message only under the same number, so its MessageID need not be looked up.
    await this.deduplicate(
      { request, connection, action, sequence, number },
      isSite || action !== read ? undefined : messageId,
    );
  }

  private async deduplicate(pending: PendingRequest, messageId: string | undefined): Promise<void> {
    const { request, action, sequence, number } = pending;
    const isOfSequence = messageId === undefined;
    const key = isOfSequence ? `${sequence?.id} ${number}` : hashOf(request.path, action.name, messageId);
    const fresh: IdempotencyRecord = {
      key,
      fingerprint: isOfSequence ? '' : fingerprint(request.envelope.body),
      keptFor: request.isSite ? KEPT_FOR_SITES : this.host.retain,
      isOfSequence,
    };
    const mayBeStored = !isOfSequence || number <= (sequence?.received ?? 0);
    await this.idempotency.lookUp(key, mayBeStored, (known) => this.decide(pending, fresh, known));
  }

  /**
   * Synchronous, so that the message, its idempotency record, its acknowledgement and the instance's turn commit
   * together.
   */
  private decide(pending: PendingRequest, fresh: IdempotencyRecord, known: IdempotencyRecord | undefined): void {
    const { request, connection, sequence, number } = pending;
    const isNext = number === (sequence?.received ?? NaN) + 1;
    if (sequence && number > sequence.received) {
      if (sequence.isClosed)
        return connection.send(
          rmFault(request.envelope.version, 'SequenceClosed', 'The sequence is closed.', sequence.id),
        );
      if (!isNext) return connection.send(onlyAcknowledgement(sequence));
    }
    if (known || (sequence && !isNext)) this.host.repeated();
    if (!known && sequence && !isNext) return connection.send(onlyAcknowledgement(sequence));
    const refused = known ? undefined : this.start(pending, fresh);
    if (refused) return connection.send(refused);
    if (sequence && isNext) this.sequences.advance(sequence);
    if (known && known.fingerprint !== fresh.fingerprint) return this.respond(pending, undefined, REUSED_ID);
    const cancel = this.idempotency.whenAnswered(known ?? fresh, (...answer) => this.respond(pending, ...answer));
    if (cancel) connection.onClose(cancel);
  }

  private start({ action }: PendingRequest, record: IdempotencyRecord): SoapResponse | undefined {
    const { journal } = this.host;
    // The store may have failed while the request waited for its turn.
    if (!journal.isAvailable) return refusal('the store is not available');
    const { resumable } = action;
    const id = this.host.newId();
    const refused = action.start(id, this.idempotency.begin(id, record));
    if (refused) this.idempotency.cancel(record);
    else if (resumable && !record.response) journal.put('request', id, () => ({ ...resumable, receipt: record }));
    return refused;
  }

  private respond(
    { request, connection, sequence }: PendingRequest,
    record: IdempotencyRecord | undefined,
    response: SoapResponse,
  ): void {
    if (!sequence) return connection.send(response);
    if (isEmpty(response)) return connection.send(onlyAcknowledgement(sequence));
    const { offered } = sequence;
    if (record && offered && record.place?.sequence !== offered) {
      record.place = this.sequences.positionForReply(sequence, offered, record.isOfSequence ? record.key : undefined);
      this.idempotency.save(record);
    }
    const position = offered && record?.place ? [sequenceHeader(request.envelope.version, record.place)] : [];
    connection.send({ ...response, headers: [...position, acknowledgementOf(sequence), ...(response.headers ?? [])] });
  }
}
