import type { QName } from '../../xml/qname.js';

/** A partition or a relay, as the others address it. */
export interface Peer {
  /** Short, and unique in the topology. */
  readonly label: string;
  /** The name of its process. */
  readonly name: string;
  /** Where it is published, under its site's address. The root's is not its name, which the client's port may use. */
  readonly path: string;
  readonly site: string;
}

/** One element with a child for each field. */
export interface Message {
  readonly name: string;
  readonly fields: Set<string>;
  /** The field that holds each correlation property. */
  readonly properties: Map<QName, string>;
}

export interface Operation {
  readonly name: string;
  readonly receiver: Peer;
  readonly input: Message;
  readonly output?: Message;
  readonly fault?: Message;
}

/** The only part of every message. */
export const BODY = 'body';

/** The name of a relay's WSDL fault. */
export const RELAYED_FAULT = 'RelayedFault';

/** `HandOff`, `Return` and so on. */
export const kindOf = (operation: string): string => operation.slice(0, operation.indexOf('_'));
