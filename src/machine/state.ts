import type { DataType } from '../bpel/ast.js';
import type { QName } from '../xml/qname.js';

/**
 * An instance as plain data, which survives JSON and is never changed by a step. It is canonical: ids come from
 * positions, lists are sorted, and so independent steps in either order give states with equal JSON.
 */
export interface State<V> {
  /** Given by the host, and unique among its instances. */
  readonly id: string;
  /** The message that created the instance, until a start activity takes it. */
  readonly creating: Incoming<V> | null;
  /** Absent in an instance that release 0.1 started, whose correlation sets hold values in the form of that release. */
  readonly correlatesByValue?: true;
  /** Sorted by id. Empty once the instance has ended. */
  readonly branches: readonly BranchState<V>[];
  /** Sorted by id. */
  readonly environments: readonly RuntimeEnvironment<V>[];
  /** Sorted by token. */
  readonly requests: readonly OpenRequest[];
}

/** For hosts that store or send states. It changes whenever the shapes here or the numbering of nodes do. */
export const STATE_VERSION = 1;

/** An index into `Program.nodes`. */
export type NodeId = number;

/** Values by part name, without the unset ones. What is not a message has its one value under `WHOLE`. */
export type Parts<V> = Readonly<Record<string, V>>;
export const WHOLE = '';

export interface Incoming<V> {
  readonly partnerLink: string;
  readonly operation: string;
  readonly parts: Parts<V>;
  /** The host's token for the reply. A one-way message has none. */
  readonly request?: string;
  /** For a callback: the `path` of the branch that made the call. Only that run of the link's scope takes it. */
  readonly callerPath?: string;
}

/** What a fault tells the client and the log. */
export interface FaultCause<V> {
  readonly name: QName;
  /** A partner's fault code, where the fault is named after its detail. A catch of this name takes it too. */
  readonly code?: QName;
  /** For people: the partner's text, or why the engine raised it. No process can read it. */
  readonly reason?: string;
  /** The elements of an undeclared SOAP fault's detail, where the fault's data does not hold them all. */
  readonly detail?: readonly V[];
}

export interface Fault<V> extends FaultCause<V> {
  readonly data?: { readonly type: DataType; readonly parts: Parts<V> };
}

/** An xsd:duration from the moment when the timer is set, or an xsd:dateTime or xsd:date. */
export type Delay = { readonly for: string } | { readonly until: string };

/** A thread of control. */
export interface BranchState<V> {
  readonly id: string;
  /** The branch that forked it, and that waits for it. */
  readonly parent: string | null;
  /** Tells apart the concurrent runs of one node: the parallel iterations and event instances around the branch. */
  readonly path: string;
  readonly control: Control;
  /** The innermost environment. Its `parent` leads to the outer ones. */
  readonly environment: string | null;
  /**
   * Both continuations, innermost frame last. Success pops one frame. Failure cuts back to the nearest scope's frame,
   * here or in a parent, and goes on with that scope's handlers and its `installed` list.
   */
  readonly continuation: readonly ContinuationFrame<V>[];
}

export type Control =
  /** About to run `node`. The scope of a forEach comes with its counter. */
  | { readonly kind: 'start'; readonly node: NodeId; readonly counter?: number }
  /** About to apply the innermost frame. */
  | { readonly kind: 'resume' }
  /** Waiting for its child branches to end. */
  | { readonly kind: 'join' }
  | { readonly kind: 'call'; readonly node: NodeId }
  /** Waiting in a receive, a pick or a wait. */
  | { readonly kind: 'wait'; readonly node: NodeId; readonly alarms: readonly Delay[] }
  /** The event handlers of the scope `node`. An alarm that is over is null; `repeats` has each one's interval. */
  | {
      readonly kind: 'listen';
      readonly node: NodeId;
      readonly alarms: readonly (Delay | null)[];
      readonly repeats: readonly (string | null)[];
    }
  /** Event handlers that wait for the instance's first message to be taken. */
  | { readonly kind: 'dormant'; readonly node: NodeId }
  /** Migrated to another site at the invoke `node`. If `stopped`, the branch is terminated as soon as it returns. */
  | { readonly kind: 'away'; readonly node: NodeId; readonly stopped: boolean };

export type ContinuationFrame<V> = { readonly node: NodeId } & (
  | { readonly kind: 'sequence'; readonly next: number }
  /** Test the condition of a while or a repeatUntil. */
  | { readonly kind: 'loop' }
  | ({ readonly kind: 'forEach' } & ForEachProgress)
  /** Count the end of one iteration. */
  | { readonly kind: 'iteration'; readonly successful: boolean }
  /** Set the links that start at the node. */
  | { readonly kind: 'sources' }
  /** Drop the links that a flow declares. */
  | { readonly kind: 'flow' }
  /** A scope's main activity is running. */
  | { readonly kind: 'scope' }
  /** Initialise the scope of an onEvent, which has its message, and start its main activity. */
  | { readonly kind: 'enter' }
  /** Take no more events. */
  | { readonly kind: 'closeEvents' }
  /** Choose the scope's fault handler, now that all inside it has stopped. */
  | { readonly kind: 'catch'; readonly fault: Fault<V> }
  /** Start the scope's termination handler, now that all inside it has stopped. */
  | { readonly kind: 'terminate' }
  /** One of the scope's handlers is running. */
  | { readonly kind: 'faultHandler' | 'terminationHandler' }
  | { readonly kind: 'compensationHandler'; readonly caller: string | null }
  /** Run these handlers of the scopes inside the environment `owner`, last first. */
  | { readonly kind: 'compensate'; readonly owner: string; readonly pending: readonly InstalledHandler<V>[] }
  /** Leave the scope, and throw the fault on. */
  | { readonly kind: 'propagate'; readonly fault: Fault<V>; readonly caller: string | null }
  /** Throw the fault raised while an event's message was received. */
  | { readonly kind: 'reject'; readonly fault: Fault<V> }
  /** Leave a scope whose compensation handler was stopped. */
  | { readonly kind: 'abandon'; readonly caller: string | null }
  /** The scope around a running handler has been terminated, so a fault from that handler is dropped here. */
  | { readonly kind: 'absorb' }
  /** The outermost frame of a detached branch. The rest of its continuation stays at the origin site. */
  | { readonly kind: 'home' }
);

export interface ForEachProgress {
  /** The counter of the next iteration to start. */
  readonly next: number;
  /** How many iterations have not ended. */
  readonly left: number;
  /** How many more must count for the completion condition, if there is one. */
  readonly needed: number | null;
}

/** The values of a scope's declarations, in their order. Null means unset. */
export interface ScopeData<V> {
  readonly node: NodeId;
  readonly variables: readonly (Parts<V> | null)[];
  readonly correlations: readonly (readonly string[] | null)[];
  readonly endpoints: readonly (V | null)[];
  /** The compensation handlers of the scopes that have completed in it. The last is run first. */
  readonly installed: readonly InstalledHandler<V>[];
  /** In 1.1, a compensation handler's own copy of the enclosing scopes' variables. */
  readonly frozen?: readonly Pick<ScopeData<V>, 'node' | 'variables'>[];
}

/** The snapshot of a completed scope. */
export interface InstalledHandler<V> extends ScopeData<V> {
  /** For a scope that depends on a peer: the enclosing flows that still run, in which that peer may yet complete. */
  readonly openFlows?: readonly NodeId[];
}

/** One run of a scope, or of a flow that declares links. */
export interface RuntimeEnvironment<V> extends ScopeData<V> {
  readonly id: string;
  readonly parent: string | null;
  readonly links: readonly (boolean | null)[];
  /** Whether it keeps out the isolated scopes that share data with it. */
  readonly locked: boolean;
  /** The fault that the scope's fault handler is handling. */
  readonly fault: Fault<V> | null;
  /** In 1.1, the inner scopes that have been compensated, and its own node once all have been. */
  readonly compensated: readonly NodeId[];
}

export interface OpenRequest {
  readonly token: string;
  /** Its partner link, operation and message exchange. Null once no reply can name them. */
  readonly key: string | null;
  /** In 1.1, its correlation sets, which tell apart requests of one operation. */
  readonly sets: string;
  /** The environment that may not end before the reply. */
  readonly owner: string | null;
  /** A fault has been thrown for it already, so missingReply will not be. */
  readonly reported: boolean;
  /** The fault raised while the request was received. The client gets it unless a reply is sent. */
  readonly fault?: Fault<never>;
}
