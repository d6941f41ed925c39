/** The fields that the protocol itself uses, beside the user's values. */
export type ControlField = 'key' | 'fault' | 'cause' | 'trail' | 'log' | 'hostTrail' | 'final' | 'endpoint' | 'branch';

/** What a message is for. The report draws each in its own style. */
export type MessagePurpose = 'control' | 'data' | 'fault' | 'compensation' | 'collection' | 'housekeeping';

export interface MessageKindRow {
  readonly purpose: MessagePurpose;
  /** Which way the report draws it: from sender to receiver, unless this says otherwise. */
  readonly direction?: 'backward' | 'both';
  /** The control fields that it may have. */
  readonly request: readonly ControlField[];
  /** Those of its answer. A one-way message has none. */
  readonly answer?: readonly ControlField[];
  /** Those of its WSDL fault, if it has one. */
  readonly fault?: readonly ControlField[];
  /** It makes the receiver call a partner or wait for one, so sending it twice may do that twice. */
  readonly startsWork?: true;
}

const KEY = ['key'] as const;
const FAULT = ['fault', 'cause'] as const;

const ROWS = {
  HandOff: { purpose: 'control', request: ['key', 'trail', 'log', 'hostTrail'], startsWork: true },
  Return: { purpose: 'control', request: ['key', 'trail', 'log'] },
  Fault: { purpose: 'fault', request: ['key', ...FAULT, 'trail', 'log'] },
  Data: { purpose: 'data', request: KEY },
  Fetch: { purpose: 'data', direction: 'backward', request: KEY, answer: [] },
  DataCollection: { purpose: 'collection', direction: 'backward', request: KEY, answer: [] },
  Compensation: { purpose: 'compensation', request: ['key', 'final'], startsWork: true },
  Compensated: { purpose: 'compensation', direction: 'backward', request: ['key', ...FAULT] },
  NormalComplete: { purpose: 'housekeeping', request: KEY },
  NoCompensation: { purpose: 'housekeeping', request: KEY },
  Relay: {
    purpose: 'control',
    direction: 'both',
    request: ['key', 'endpoint'],
    answer: [],
    fault: FAULT,
    startsWork: true,
  },
  Open: { purpose: 'housekeeping', request: KEY, answer: [], startsWork: true },
  // It has an answer so that a Stop cannot overtake it.
  Listen: { purpose: 'housekeeping', request: KEY, answer: [], startsWork: true },
  Stop: { purpose: 'housekeeping', request: KEY, answer: [] },
  Heard: { purpose: 'control', request: ['key', 'branch', ...FAULT] },
} as const satisfies Record<string, MessageKindRow>;

export type MessageKind = keyof typeof ROWS;

/** Every kind of message between partitions. docs/protocol.md says when each is sent. */
export const MESSAGE_KINDS: Readonly<Record<MessageKind, MessageKindRow>> = ROWS;

const fieldsOf = ({ request, answer = [], fault = [] }: MessageKindRow) => [...request, ...answer, ...fault];
export const CONTROL_FIELDS = Object.values(MESSAGE_KINDS).flatMap(fieldsOf);
