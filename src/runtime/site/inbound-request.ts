import type { SoapEnvelope } from '../soap/envelope.js';
import type { SoapResponse } from '../soap/response.js';

/** A request that has been read, with what its transport knows of it. */
export interface InboundRequest {
  readonly envelope: SoapEnvelope;
  readonly bytes: number;
  readonly path: string;
  /** The path as it was written, with its query. */
  readonly url: string;
  /** Its SOAPAction. */
  readonly action: string;
  /** The address that it was sent to. */
  readonly to: string;
  /** It has the credentials of a site, or the server asks for none. */
  readonly isTrusted: boolean;
  /** It is trusted, and says that it is from a site. */
  readonly isSite: boolean;
  /** From a site: its topology's build, and the client's request that the message serves. */
  readonly build?: string;
  readonly request?: string;
}

/** The connection that a request came by. */
export interface ClientConnection {
  /** Only the first response is sent. */
  send(response: SoapResponse): void;
  /** When the response has gone, or the sender has. */
  onClose(listener: () => void): void;
}

/** Names an operation of a hosted process across restarts. */
export interface OperationRef {
  readonly process: string;
  readonly service: number;
  readonly operation: string;
}

/** What a request asks for. */
export interface RequestAction {
  /** Requests for different things may have one MessageID. */
  readonly name: string;
  /** For work whose response can come after a restart. */
  readonly resumable?: { readonly version: string; readonly target: OperationRef };
  /** Responds once, now or later. Or it returns a refusal, and has had no effect. */
  start(id: string, respond: (response: SoapResponse) => void): SoapResponse | undefined;
}
