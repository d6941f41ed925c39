/** The fields that the protocol itself uses, beside the user's values. */
export const CONTROL_FIELDS = [
  'key',
  'fault',
  'cause',
  'trail',
  'log',
  'hostTrail',
  'final',
  'endpoint',
  'branch',
] as const;
export type ControlField = (typeof CONTROL_FIELDS)[number];

/** What a message is for. The report draws each in its own style. */
export type MessagePurpose = 'control' | 'data' | 'fault' | 'compensation' | 'collection' | 'housekeeping';

export interface MessageKindRow {
  readonly purpose: MessagePurpose;
  /** Whether what it is for moves from the sender to the receiver, the other way, or there and back. */
  readonly direction: 'forward' | 'backward' | 'both';
  /** The control fields that it may have. */
  readonly request: readonly ControlField[];
  /** Those of its answer. A one-way message has none. */
  readonly answer?: readonly ControlField[];
  /** Those of its WSDL fault, if it has one. */
  readonly fault?: readonly ControlField[];
  /** It makes the receiver call a partner or wait for one, so sending it twice may do that twice. */
  readonly startsWork?: true;
  /** How the names of its operations begin, where that is not the name of the kind. */
  readonly stem?: string;
}

const KEY = ['key'] as const;
const FAULT = ['fault', 'cause'] as const;

const ROWS = {
  HandOff: {
    purpose: 'control',
    direction: 'forward',
    request: ['key', 'trail', 'log', 'hostTrail'],
    startsWork: true,
  },
  Return: { purpose: 'control', direction: 'forward', request: ['key', 'trail', 'log'] },
  Fault: { purpose: 'fault', direction: 'forward', request: ['key', ...FAULT, 'trail', 'log'] },
  Data: { purpose: 'data', direction: 'forward', request: KEY },
  Fetch: { purpose: 'data', direction: 'backward', request: KEY, answer: [] },
  DataCollection: { purpose: 'collection', direction: 'backward', request: KEY, answer: [] },
  Compensation: { purpose: 'compensation', direction: 'forward', request: ['key', 'final'], startsWork: true },
  Compensated: { purpose: 'compensation', direction: 'backward', request: ['key', ...FAULT] },
  NormalComplete: { purpose: 'housekeeping', direction: 'forward', request: KEY },
  NoCompensation: { purpose: 'housekeeping', direction: 'forward', request: KEY },
  Relay: { purpose: 'control', direction: 'both', request: ['endpoint'], answer: [], fault: FAULT, startsWork: true },
  Open: { purpose: 'housekeeping', direction: 'forward', request: KEY, answer: [], startsWork: true },
  Call: {
    purpose: 'control',
    direction: 'both',
    request: ['key', 'endpoint'],
    answer: FAULT,
    startsWork: true,
    stem: 'Relay',
  },
  Listen: { purpose: 'housekeeping', direction: 'forward', request: KEY },
  // It has an answer so that a Stop cannot overtake it.
  StoppableListen: {
    purpose: 'housekeeping',
    direction: 'forward',
    request: KEY,
    answer: [],
    startsWork: true,
    stem: 'Listen',
  },
  Stop: { purpose: 'housekeeping', direction: 'forward', request: KEY, answer: [] },
  Heard: { purpose: 'control', direction: 'forward', request: ['key', 'branch', ...FAULT] },
} as const satisfies Record<string, MessageKindRow>;

export type MessageKind = keyof typeof ROWS;

/** Every kind of message between partitions. docs/protocol.md says when each is sent. */
export const MESSAGE_KINDS: Readonly<Record<MessageKind, MessageKindRow>> = ROWS;
