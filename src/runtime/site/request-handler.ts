import type { RmDestination } from '../reliable/destination.js';
import { RM_NS, rmFault } from '../reliable/protocol.js';
import { FAULT_ACTION, inReplyTo, readAddressing } from '../soap/addressing.js';
import { isEmpty, type SoapResponse, unavailable } from '../soap/response.js';
import type { Journal } from '../store/journal.js';
import { StoreReadError } from '../store/store.js';
import type { InboundRequest, ClientConnection, RequestAction } from './inbound-request.js';

export interface RequestHandlerHost {
  readonly journal: Journal;
  /** Undefined without a store. */
  readonly destination?: RmDestination;
  newId(): string;
  resolve(request: InboundRequest): RequestAction | SoapResponse;
  withdraw(id: string): void;
  crashed(error: unknown): void;
}

const REPEAT = 'Repeat it with the same wsa:MessageID to get its outcome';

/** Handles requests, and delays each response until the changes that it reports are committed. */
export class RequestHandler {
  /** The open connections, each with whether its request is known to be committed. */
  private readonly connections = new Map<ClientConnection, boolean>();

  constructor(private readonly host: RequestHandlerHost) {}

  get isBusy(): boolean {
    return this.connections.size > 0;
  }

  receive(request: InboundRequest, connection: ClientConnection): void {
    const { journal, destination } = this.host;
    const addressing = readAddressing(request.envelope);
    const channel: ClientConnection = {
      onClose: (listener) => connection.onClose(listener),
      send(response) {
        const isBare = !addressing || isEmpty(response);
        const sent = isBare ? response : inReplyTo(addressing, response, response.action ?? FAULT_ACTION);
        journal.after(() => connection.send(sent));
      },
    };
    this.connections.set(connection, false);
    connection.onClose(() => this.connections.delete(connection));
    const markCommitted = () =>
      journal.after(() => this.connections.has(connection) && this.connections.set(connection, true));

    const deduplicating = destination?.receive(request, addressing, channel);
    if (deduplicating)
      return void deduplicating.then(markCommitted, (error: unknown) => {
        if (!(error instanceof StoreReadError)) this.host.crashed(error);
        connection.send(unavailable('storeFailed', `the store could not be read. ${REPEAT}`));
      });
    this.startWithoutDeduplication(request, channel);
    markCommitted();
  }

  /**
   * Answers the requests of the failed commit, which may still run when it is retried. Earlier requests go on waiting.
   */
  storeFailed(): void {
    const response = unavailable(
      'storeFailed',
      `the store failed, and the request may still be carried out. ${REPEAT}`,
    );
    for (const [channel, isCommitted] of this.connections) if (!isCommitted) channel.send(response);
  }

  stop(): void {
    const advice = this.host.destination ? `. It goes on when the server does. ${REPEAT}` : '';
    const response = unavailable('serverStopped', `the server stopped before the process replied${advice}`);
    for (const channel of this.connections.keys()) channel.send(response);
  }

  private startWithoutDeduplication(request: InboundRequest, channel: ClientConnection): void {
    const { version, body } = request.envelope;
    if (body[0]?.namespace === RM_NS && body[0].local === 'CreateSequence')
      return channel.send(
        rmFault(version, 'CreateSequenceRefused', 'This server has no store: start it with --store.'),
      );
    const action = this.host.resolve(request);
    if (!('start' in action)) return channel.send(action);
    const id = this.host.newId();
    const refused = action.start(id, channel.send);
    if (refused) channel.send(refused);
    else channel.onClose(() => this.host.withdraw(id));
  }
}
