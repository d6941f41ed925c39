import type { Activity, Correlation, Empty, Invoke, Pick, Process, Receive, Variable } from '../bpel/ast.js';
import type { Span } from '../diagnostics/span.js';
import type { PlanSummary } from '../partition/summary.js';
import type { Channel, FaultCase, Peer, ValueField } from '../protocol/channel.js';

/** A topology as plain data, between planning and BPEL. Code is written from this alone. */
export interface TopologyIr {
  readonly namespace: string;
  /** Every generated variable, partner link and correlation set begins with it, and none of the user's does. */
  readonly prefix: string;
  readonly channels: readonly Channel[];
  /** The root partition first. */
  readonly partitions: readonly PartitionIr[];
  readonly summary: PlanSummary;
}

export interface PartitionIr {
  readonly peer: Peer;
  /** The name of the partition that it returns to, and sends its faults to. The root has none. */
  readonly host?: string;
  /** Its local activities, with a step wherever it sends or awaits a message of the protocol. */
  readonly process: Process;
  /** The fields of the values for which it keeps a presence flag. */
  readonly flags: readonly string[];
  /** The variable that holds the log which travels along its excursion. */
  readonly log?: string;
  /** The original's activities that run here. */
  readonly activities: readonly { readonly kind: string; readonly name?: string; readonly span?: Span }[];
}

/** A step stands in the tree as a leaf, so the tree's own builders and walkers work on the rest. */
interface StepLeaf extends Empty {
  readonly step: ProtocolStep;
}

export const leaf = (step: ProtocolStep): StepLeaf => ({ kind: 'empty', step });
export const stepIn = (activity: Activity): ProtocolStep | undefined => (activity as Partial<StepLeaf>).step;

/** Steps refer to channels by name. */
type ChannelName = string;

export type ProtocolStep =
  | StartStep
  | SendStep
  | AskStep
  | GuardStep
  | ExcursionStep
  | CompensateStep
  | AnswerStep
  | ReleaseStep
  | RelayStep
  | ServeStep
  | ListenStep
  | ConverseStep;

/** Awaits the hand-off that creates the instance. `state` are the variables to start, each with its XPath. */
export interface StartStep {
  readonly kind: 'start';
  readonly channel: ChannelName;
  readonly state: readonly (readonly [name: string, value: string])[];
  /** Its entry for the trail, if it holds data. */
  readonly marks?: string;
  /** Later messages come to this instance. */
  readonly holds: boolean;
}

/** A member's one-way message, with the control fields as the member has them. */
export interface SendStep {
  readonly kind: 'send';
  readonly channel: ChannelName;
  /** For the message's variable. */
  readonly as: string;
  readonly comment: string;
}

/** Asks another partition for data. */
export interface AskStep {
  readonly kind: 'ask';
  readonly channel: ChannelName;
  /** How many repeating excursions lie between the two, each of which has added to the key. */
  readonly levels: number;
  /** The trail to look in first, where the other may not have run. */
  readonly onlyIfIn?: string;
  readonly releases: boolean;
}

/** A request for data that a wait answers. With `releases`, nobody asks after it. */
export interface ServedRequest {
  readonly channel: ChannelName;
  readonly releases: boolean;
}

/** The inserted catches that put a fault into a message. A fault may be sent without its data. */
export interface Catches {
  readonly cases: readonly { readonly caught: FaultCase; readonly sent: FaultCase }[];
  /** A constraint may protect what the fault's text quotes. */
  readonly withholdsText: boolean;
}

/** Runs a member's work, a stretch at a time, and reports a fault. Then it holds, if there is anything to hold. */
export interface GuardStep {
  readonly kind: 'guard';
  readonly channel: ChannelName;
  readonly stretches: readonly { readonly name?: string; readonly catches: Catches; readonly body: Activity }[];
  readonly hold?: Hold;
}

/** A holder answers requests and compensates its scopes, until each thing that it holds has had its last message. */
export interface Hold {
  readonly requests: readonly ServedRequest[];
  readonly scopes: readonly { readonly channel: ChannelName; readonly stretch: string }[];
  readonly onCommit: ChannelName;
  readonly onAbort?: ChannelName;
  /** It has remote scopes of its own to release, and must tell them whether the request failed. */
  readonly notesFault: boolean;
}

/** Hands control off, awaits its return or a fault, and takes the results. */
export interface ExcursionStep {
  readonly kind: 'excursion';
  readonly comment: string;
  readonly handOff: ChannelName;
  readonly onReturn: ChannelName;
  readonly onFault: ChannelName;
  /** The results that members send on their way, in the order in which they are made. */
  readonly data: readonly ChannelName[];
  readonly requests: readonly ServedRequest[];
  readonly repeats: boolean;
  readonly shielded: boolean;
  /** The lists to which the scopes that completed on the way are added. */
  readonly logs: readonly string[];
  /** Its holders join the host's trail, or else they get these releases. */
  readonly keepsTrail: boolean;
  readonly releases: readonly ChannelName[];
}

/** A child in a log: a scope here, by its name, or one that completed elsewhere. */
export type LoggedScope = { readonly label: string } & (
  | { readonly target: string }
  | { readonly order: ChannelName; readonly answer: ChannelName; readonly requests: readonly ServedRequest[] }
);

/** Compensates the entries of a log, newest first: all, or only those of `target`. */
export interface CompensateStep {
  readonly kind: 'compensate';
  readonly log: string;
  readonly children: readonly LoggedScope[];
  readonly target?: string;
  /** It stands in a 1.1 compensation handler, whose writes are lost. */
  readonly isFrozen: boolean;
}

/** Runs a remote scope's compensation handler, and says how it ended. */
export interface AnswerStep {
  readonly kind: 'answer';
  readonly channel: ChannelName;
  readonly catches: Catches;
  readonly body: Activity;
}

/** Releases the remote scopes and the holders that still wait. */
export interface ReleaseStep {
  readonly kind: 'release';
  readonly scopes: readonly { readonly label: string; readonly onCommit: ChannelName; readonly onAbort: ChannelName }[];
  readonly holders: readonly ChannelName[];
}

/** How a step reaches a conversation, which the first one opens. */
export interface ConversationAccess {
  readonly open: ChannelName;
  /** Termination must not leave the step half sent. */
  readonly shielded: boolean;
}

/** Has a relay or a conversation make the call. */
export interface RelayStep {
  readonly kind: 'relay';
  readonly channel: ChannelName;
  readonly call: Invoke;
  readonly correlations: readonly Correlation[];
  readonly conversation?: ConversationAccess;
}

/** Makes one call for the host, and answers with its result. */
export interface ServeStep {
  readonly kind: 'serve';
  readonly channel: ChannelName;
  readonly call: Invoke;
  readonly catches: Catches;
}

/** A receive or a pick that waits in a conversation. */
export interface RemoteWait {
  readonly listen: ChannelName;
  readonly heard: ChannelName;
  readonly stop?: ChannelName;
  readonly activity: Receive | Pick;
  /** What each of its messages writes. A pick's alarms are numbered after them. */
  readonly messages: readonly (readonly ValueField[])[];
}

/** Has a conversation wait, and takes what it heard. `choice` is the variable for the number of a pick's branch. */
export interface ListenStep extends RemoteWait {
  readonly kind: 'listen';
  readonly conversation: ConversationAccess;
  readonly choice?: string;
}

/** Makes every call to a partner and takes every callback from it, each when the root says so. */
export interface ConverseStep {
  readonly kind: 'converse';
  readonly open: ChannelName;
  readonly stop?: ChannelName;
  readonly onEnd: ChannelName;
  /** Turns in different scopes may use different variables of one name, so each declares its own. */
  readonly turns: readonly ((ServeStep | (RemoteWait & { readonly kind: 'wait'; readonly catches?: Catches })) & {
    readonly variables: readonly Variable[];
  })[];
}
