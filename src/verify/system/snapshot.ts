import type { Expression } from '../../bpel/ast.js';
import type { Answer, Incoming, Parts, State, Step, TraceEvent, Wait } from '../../machine/index.js';
import type { Value } from '../data/terms.js';
import type { Place } from './actor.js';
import type { Count } from './counts.js';
import type { Event, Subject } from './outside.js';
import type { Inbox, Letter } from './post.js';

/** One instance, with what its host would keep for it. */
export interface Snapshot {
  readonly state: State<Value>;
  /** Sorted by branch. */
  readonly calls: readonly PendingCall[];
  /** How often each running loop and event handler has run. Sorted. */
  readonly counts: readonly Count[];
}

/** An invoke that waits. It has one of the last three, or none until it is given its token. */
export interface PendingCall {
  readonly branch: string;
  readonly node: number;
  /** The partner has not seen the request yet. */
  readonly unseen?: Subject;
  /** Another partition has the request. */
  readonly token?: string;
  readonly answer?: Answer<Value>;
}

/** All that can happen to one instance. */
export type Move =
  | { readonly kind: 'step' | 'answer'; readonly branch: string }
  | { readonly kind: 'fire'; readonly branch: string; readonly alarm: number }
  | { readonly kind: 'deliver'; readonly wait: Wait; readonly letter: Letter }
  | { readonly kind: 'take'; readonly wait: Wait; readonly message: Incoming<Value> }
  | { readonly kind: 'see'; readonly branch: string; readonly event: Event }
  | { readonly kind: 'tag'; readonly branch: string; readonly token: string }
  | { readonly kind: 'post'; readonly token: string; readonly answer: Answer<Value> }
  /** Only what can be done at once. */
  | { readonly kind: 'settle' };

export type Output =
  /** With the branch that waits, if it is a request. */
  | { readonly kind: 'send'; readonly inbox: Inbox; readonly parts: Parts<Value>; readonly caller?: string }
  | { readonly kind: 'respond'; readonly token: string; readonly answer: Answer<Value> }
  | { readonly kind: 'show' | 'leave'; readonly sight: Sight }
  | { readonly kind: 'flaw'; readonly flaw: Flaw };

export interface Sight {
  readonly subject: Subject;
  /** What a topology may show in its place. */
  readonly aliases?: readonly Subject[];
  readonly place: Place;
}

/** What is wrong whatever the original does. */
export type Flaw =
  | { readonly kind: 'unroutable' | 'out-of-reach'; readonly place: Place }
  | { readonly kind: 'mixed'; readonly place: Place; readonly operation: string }
  | { readonly kind: 'protocol-fault'; readonly place: Place; readonly fault: string }
  | { readonly kind: 'unread'; readonly letter: Letter };

/** For the trace that people read. */
export type Note = Place &
  (
    | { readonly kind: 'machine'; readonly event: TraceEvent }
    | { readonly kind: 'chose'; readonly expression: Expression; readonly value: boolean | number }
    | { readonly kind: 'sent'; readonly inbox: Inbox }
  );

export interface Stepped {
  readonly snapshot: Snapshot;
  readonly outputs: readonly Output[];
  readonly notes: readonly Note[];
  readonly step?: Step<Value>;
}

/** Tells the tokens of other partitions' requests from those of the client's. */
export const PROTOCOL_TOKEN = '#';
