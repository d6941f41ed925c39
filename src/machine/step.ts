import type { PartnerLink } from '../bpel/ast.js';
import type { QName } from '../xml/qname.js';
import type { Delay, Fault, ContinuationFrame, NodeId, Parts, State } from './state.js';

export interface MachineStep<V> {
  readonly state: State<V>;
  /** For the host to carry out, in order. */
  readonly effects: readonly Effect<V>[];
  readonly trace: readonly TraceEvent[];
}

export type Effect<V> =
  | Call<V>
  | ReplyEffect<V>
  /** Answer a request with the fault that its own message caused. The instance goes on. */
  | { readonly kind: 'refuse'; readonly request: string; readonly fault: Fault<V> }
  /** For information: this wait raised `conflictingReceive`, and no sender has been told. */
  | { readonly kind: 'conflict'; readonly wait: MessageWait }
  | ({ readonly kind: 'timer' } & RunningTimer)
  /** Forget the branch's timers and its call. Ids are used again, so a late answer must not be passed on. */
  | { readonly kind: 'cancel'; readonly branch: string }
  /** Always last. It cancels all timers and calls. `open` has the tokens of the requests left with no reply. */
  | { readonly kind: 'end'; readonly outcome: InstanceOutcome<V>; readonly open: readonly string[] };

/** The branch waits for `answer`, after a one-way call too: that keeps calls in order and lets delivery fail. */
export interface Call<V> {
  readonly kind: 'call';
  readonly branch: string;
  readonly node: NodeId;
  readonly partnerLink: PartnerLink;
  readonly operation: string;
  readonly oneWay: boolean;
  readonly parts: Parts<V>;
  /** Set if the process has assigned an endpoint. */
  readonly endpoint?: V;
}

export interface ReplyEffect<V> {
  readonly kind: 'reply';
  readonly node: NodeId;
  readonly request: string;
  readonly partnerLink: PartnerLink;
  readonly operation: string;
  readonly faultName?: QName;
  readonly parts: Parts<V>;
}

/** A one-way call that was accepted has no parts. */
export type Answer<V> = { readonly parts: Parts<V> } | { readonly fault: Fault<V> };

export type InstanceOutcome<V> =
  /** Also when a fault handler of the process has dealt with a fault. */
  | { readonly kind: 'completed' }
  | { readonly kind: 'faulted'; readonly fault: Fault<V> }
  /** With the fault, if exitOnStandardFault was the cause. */
  | { readonly kind: 'exited'; readonly fault?: Fault<V> };

export interface RunningTimer {
  readonly branch: string;
  /** Which of the node's alarms. */
  readonly alarm: number;
  readonly node: NodeId;
  readonly delay: Delay;
}

/** A branch that can step. */
export interface ReadyBranch {
  readonly branch: string;
  readonly node: NodeId;
  /** `start` runs the node, or enters it. The others go on with a node that has begun: see `ContinuationFrame`. */
  readonly move: 'start' | ContinuationFrame<never>['kind'];
  /** A throw, an exit or a propagating fault. The standard allows any order, but an engine should take these first. */
  readonly eager: boolean;
}

/** A receive, onMessage or onEvent that is waiting. */
export interface MessageWait {
  readonly branch: string;
  /** The receive, the pick, or the scope that has the event handler. */
  readonly node: NodeId;
  /** Which of the node's onMessages or onEvents. */
  readonly index: number;
  readonly partnerLink: string;
  readonly operation: string;
  /** Its initiated sets, all of which a message must agree with. */
  readonly correlations: readonly { readonly properties: readonly QName[]; readonly values: readonly string[] }[];
  /** A key to index the wait by. `keysOf` returns it for each message that matches. */
  readonly key: string;
}

export type TraceEvent = { readonly node: NodeId; readonly branch: string } & (
  | {
      readonly kind:
        /** A basic activity ran, or a structured one began. */
        | 'ran'
        /** Its join condition was false. */
        | 'skipped'
        | 'terminated'
        | 'compensationBegan'
        | 'compensationEnded';
    }
  | { readonly kind: 'received'; readonly partnerLink: string; readonly operation: string }
  | { readonly kind: 'thrown'; readonly fault: QName; readonly reason?: string }
  /** One of the scope's own fault handlers caught the fault. */
  | { readonly kind: 'caught'; readonly fault: QName }
);
