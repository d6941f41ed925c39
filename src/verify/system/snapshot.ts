import type { Expression } from '../../bpel/ast.js';
import type { Answer, Incoming, Parts, State, MachineStep, TraceEvent, MessageWait } from '../../machine/index.js';
import type { Value } from '../data/terms.js';
import type { ActivityRef } from './process-model.js';
import type { Count } from './counts.js';
import type { ObservableEvent, EventLabel } from './partner-model.js';
import type { Inbox, PartitionMessage } from './message-router.js';

/** One instance, with what its host would keep for it. */
export interface HostedInstance {
  readonly state: State<Value>;
  /** Sorted by branch. */
  readonly calls: readonly PendingCall[];
  /** How often each running loop and event handler has run. Sorted. */
  readonly counts: readonly Count[];
}

/** An invoke that waits for its answer. One of the last three fields is set, or none until it is given its token. */
export interface PendingCall {
  readonly branch: string;
  readonly node: number;
  /** The partner has not seen the request yet. */
  readonly unseen?: EventLabel;
  /** Another partition has the request. */
  readonly token?: string;
  readonly answer?: Answer<Value>;
}

/** An input to one instance. */
export type Move =
  | { readonly kind: 'step' | 'answer'; readonly branch: string }
  | { readonly kind: 'fire'; readonly branch: string; readonly alarm: number }
  | { readonly kind: 'deliver'; readonly wait: MessageWait; readonly message: PartitionMessage }
  | { readonly kind: 'take'; readonly wait: MessageWait; readonly message: Incoming<Value> }
  | { readonly kind: 'see'; readonly branch: string; readonly event: ObservableEvent }
  | { readonly kind: 'tag'; readonly branch: string; readonly token: string }
  | { readonly kind: 'post'; readonly token: string; readonly answer: Answer<Value> }
  /** Make only the independent internal moves. */
  | { readonly kind: 'settle' };

export type Output =
  /** `caller` is the waiting branch, if the message is a request. */
  | { readonly kind: 'send'; readonly inbox: Inbox; readonly parts: Parts<Value>; readonly caller?: string }
  | { readonly kind: 'respond'; readonly token: string; readonly answer: Answer<Value> }
  | { readonly kind: 'show' | 'leave'; readonly observation: Observation }
  | { readonly kind: 'violation'; readonly violation: ProtocolViolation };

export interface Observation {
  readonly label: EventLabel;
  /** The labels that a topology may show instead. */
  readonly aliases?: readonly EventLabel[];
  readonly place: ActivityRef;
}

/** An error of the topology that does not depend on the original's behaviour. */
export type ProtocolViolation =
  | { readonly kind: 'unroutable' | 'out-of-reach'; readonly place: ActivityRef }
  | { readonly kind: 'mixed'; readonly place: ActivityRef; readonly operation: string }
  | { readonly kind: 'protocol-fault'; readonly place: ActivityRef; readonly fault: string }
  | { readonly kind: 'unread'; readonly message: PartitionMessage };

/** For the trace that people read. */
export type TraceNote = ActivityRef &
  (
    | { readonly kind: 'machine'; readonly event: TraceEvent }
    | { readonly kind: 'chose'; readonly expression: Expression; readonly value: boolean | number }
    | { readonly kind: 'sent'; readonly inbox: Inbox }
  );

export interface MoveResult {
  readonly snapshot: HostedInstance;
  readonly outputs: readonly Output[];
  readonly notes: readonly TraceNote[];
  readonly step?: MachineStep<Value>;
}

/** Tells the tokens of other partitions' requests from those of the client's. */
export const PROTOCOL_TOKEN = '#';
