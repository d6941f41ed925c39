import type { DataType } from '../bpel/ast.js';
import { distinctBy, groupBy } from '../util/collections.js';
import type { QName } from '../xml/qname.js';
import type { MessageKind } from './kinds.js';

/** One generated process, as the others address it. */
export interface Peer {
  /** Short, and unique in the topology. */
  readonly label: string;
  /** The name of its process. */
  readonly name: string;
  /** Where it is published, under its site's address. The root's differs from its name, which the client's port may use. */
  readonly path: string;
  readonly site: string;
}

/** A variable or part of the user's, with the field that carries it. */
export interface ValueField {
  /** The slot's number in the analysis. */
  readonly slot: number;
  readonly variable: string;
  /** The type of the whole variable. */
  readonly type: DataType;
  readonly part?: string;
  readonly field: string;
  /** The sender may have no value, so a marker says whether one came. */
  readonly optional: boolean;
}

/** A fault that plain BPEL can catch and throw again. */
export interface FaultCase {
  /** Its value in the field `fault`. */
  readonly id: string;
  readonly name?: QName;
  readonly data?: {
    readonly type: DataType;
    readonly label: string;
    readonly pieces: readonly { readonly part?: string; readonly field: string }[];
  };
}

/** One sender's use of a channel. */
export interface ChannelEdge {
  readonly from: Peer;
  /** Whether it is sent while all goes well, after a fault, or to stop work. */
  readonly on: 'success' | 'fault' | 'stop';
  /** The number of the statement for whose sake it is sent, at most once for each run of it. */
  readonly statement: number;
  readonly values: readonly ValueField[];
  /** What the answer brings. */
  readonly returns: readonly ValueField[];
  /** The faults that it may report, and the numbers of the statements that they leave. */
  readonly faults: readonly FaultCase[];
  readonly raisers: readonly number[];
}

/** One element with a child for each field. */
export interface MessageSchema {
  readonly name: string;
  readonly fields: readonly string[];
  /** The field that holds each correlation property. */
  readonly properties: readonly { readonly property: QName; readonly field: string }[];
}

/** One operation between partitions: who sends it, who receives it, and all that it can carry. */
export interface Channel {
  readonly name: string;
  readonly kind: MessageKind;
  readonly receiver: Peer;
  readonly edges: readonly ChannelEdge[];
  readonly request: MessageSchema;
  readonly answer?: MessageSchema;
  readonly fault?: MessageSchema;
}

/** The only part of every message. */
export const BODY = 'body';

/** The name of a relay's WSDL fault. */
export const RELAYED_FAULT = 'RelayedFault';

/** The value of the field `fault` when nothing has failed. */
export const NO_FAULT = 'none';

export const markerOf = ({ field }: ValueField): string => `${field}-set`;

/** The values that any of the channel's senders may send. */
export const valuesOn = ({ edges }: Channel): ValueField[] =>
  distinctBy(
    edges.flatMap(({ values }) => values),
    ({ field }) => field,
  );

export const faultsOn = ({ edges }: Channel): FaultCase[] =>
  distinctBy(
    edges.flatMap(({ faults }) => faults),
    ({ id }) => id,
  );

/** Finds a sender's first edge on a channel. A `Fault` channel may have thousands of senders. */
export function indexEdges(channels: readonly Channel[]): (channel: string, from: string) => ChannelEdge | undefined {
  const bySender = new Map(channels.map(({ name, edges }) => [name, groupBy(edges, ({ from }) => from.label)]));
  return (channel, from) => bySender.get(channel)?.get(from)?.[0];
}
