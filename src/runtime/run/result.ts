import type { Span } from '../../diagnostics/span.js';

export const RUN_FORMAT = 1;

/** What one request did. `requests`, `replies` and `compensations` compare between a process and its topology. */
export interface Run {
  readonly format: typeof RUN_FORMAT;
  readonly process: string;
  readonly events: readonly RunEvent[];
  /** What partners were sent, in order. */
  readonly requests: readonly PartnerRequest[];
  /** The answers to the request-response messages that the process was sent, in order. */
  readonly replies: readonly ClientReply[];
  /** The named scopes and invokes whose own compensation handlers did something, in order. */
  readonly compensations: readonly string[];
  /** False if the run was cut off at its limit. */
  readonly ended: boolean;
  readonly left: {
    readonly instances: readonly LeftInstance[];
    readonly messages: readonly { readonly partition: string; readonly operation: string }[];
  };
}

/** XML by part name, in a form such that equal content is equal text, whatever its prefixes were. */
export type PrintedParts = Readonly<Record<string, string>>;

export interface PartnerRequest {
  readonly invoke?: string;
  readonly partnerLink: string;
  readonly operation: string;
  readonly parts: PrintedParts;
}

export interface ClientReply {
  readonly operation: string;
  /** As `{namespace}name`. */
  readonly fault?: string;
  readonly parts: PrintedParts;
}

export interface LeftInstance {
  readonly partition: string;
  readonly site: string;
  readonly instance: string;
  /** Operations. */
  readonly waitsFor: readonly string[];
}

export type Party =
  | { readonly kind: 'partition'; readonly name: string; readonly site: string }
  /** Named after the partner link. */
  | { readonly kind: 'client' | 'partner'; readonly name: string };

/** The activity that an event is about. */
export interface ActivityOrigin {
  /** Its kind, such as `invoke`. */
  readonly activity: string;
  readonly name?: string;
  /** In the user's process, where that is known, and otherwise in the partition's file. */
  readonly span?: Span;
  /** Whether the compiler added it. */
  readonly generated: boolean;
}

export interface MessageFacts {
  readonly kind: 'message';
  readonly type: 'request' | 'one-way' | 'reply' | 'fault';
  readonly operation: string;
  readonly fault?: string;
  readonly from: Party;
  readonly to: Party;
  /** Of its SOAP envelope. */
  readonly bytes: number;
}

export type EventFacts =
  | { readonly kind: 'activity' | 'skipped' | 'terminated' | 'compensating' | 'compensated' }
  | { readonly kind: 'received'; readonly operation: string }
  | { readonly kind: 'fault' | 'caught'; readonly fault: string; readonly reason?: string }
  | MessageFacts
  | { readonly kind: 'end'; readonly outcome: 'completed' | 'faulted' | 'exited'; readonly fault?: string };

export type RunEvent = EventFacts &
  Partial<ActivityOrigin> & {
    /** Milliseconds from the start, on the virtual clock. */
    readonly time: number;
    /** Where it happened. For a message, its sender, or its receiver if it came from outside. */
    readonly site: string;
    readonly partition: string;
    readonly instance?: string;
  };
