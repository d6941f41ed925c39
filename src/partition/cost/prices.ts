/** Work is counted in simple activities. docs/placement.md says where these figures come from. */
export const WORK = {
  /** To send or to receive one message of a partner or the client. */
  message: 10,
  /** The same between partitions, with its share of the generated activities and of a new instance. */
  protocolMessage: 30,
  /** A one-way message between partitions costs as much as a request and its answer. */
  acknowledgement: 30,
  /** To print or to parse one byte. */
  byte: 0.001,
} as const;

/** What goes on the wire beside the values. */
export const BYTES = {
  /** HTTP's headers and the SOAP envelope. */
  message: 300,
  /** The same, and the wrapper with its key. */
  protocolMessage: 720,
  /** The empty HTTP answer to a one-way message. */
  acknowledgement: 120,
} as const;

export interface Resources {
  /** Work a second. */
  readonly capacity: number;
  /** Bytes a second, in and out together. */
  readonly bandwidth: number;
}

export const DEFAULT_RESOURCES: Resources = { capacity: 100_000, bandwidth: 100e6 / 8 };

/** What a message costs each of its two ends. */
export interface Price {
  readonly work: number;
  readonly bytes: number;
}

export const priceOf = (kind: keyof typeof BYTES, messages: number, payload: number, isOneWay = false): Price => ({
  work: messages * WORK[kind] + (isOneWay ? WORK.acknowledgement : 0) + payload * WORK.byte,
  bytes: messages * BYTES[kind] + (isOneWay ? BYTES.acknowledgement : 0) + payload,
});

/** The seconds for which a request occupies a site. Its engine and its link work side by side. */
export const secondsFor = (work: number, bytes: number, { capacity, bandwidth }: Resources): number =>
  Math.max(work / capacity, bytes / bandwidth);
