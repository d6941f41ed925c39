import type { SoapEnvelope } from '../soap/envelope.js';
import type { SoapResponse } from '../soap/response.js';

/** A parsed SOAP request, with what HTTP knows of it. */
export interface InboundRequest {
  readonly envelope: SoapEnvelope;
  readonly bytes: number;
  readonly path: string;
  /** The path as it was written, with its query. */
  readonly url: string;
  /** The SOAPAction. */
  readonly action: string;
  /** The address that the request was sent to. */
  readonly to: string;
  /** Whether the request has a site's credentials, or the server requires none. */
  readonly isTrusted: boolean;
  /** Whether the request is trusted, and claims to be from a site. */
  readonly isSite: boolean;
  /** From a site: its topology's build, and the client's request that the message serves. */
  readonly build?: string;
  readonly request?: string;
}

/** The connection that a request came by. */
export interface ClientConnection {
  /** Only the first response is sent. */
  send(response: SoapResponse): void;
  /** Calls the listener when the response has been sent, or the sender has disconnected. */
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
  /** Part of the idempotency key, since requests for different operations may share a MessageID. */
  readonly name: string;
  /** Set if the response can come after a restart. */
  readonly resumable?: { readonly version: string; readonly target: OperationRef };
  /** Starts the action, which responds once, now or later. If it returns a refusal instead, it has had no effect. */
  start(id: string, respond: (response: SoapResponse) => void): SoapResponse | undefined;
}
