import type { Activity, Correlation, Empty, Invoke, Pick, Process, Receive, Variable } from '../bpel/ast.js';
import { childrenOf } from '../bpel/walk.js';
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

/** Awaits the hand-off that creates the instance. `state` lists generated variables with the XPath of their first values. */
export interface StartStep {
  readonly kind: 'start';
  readonly channel: Channel;
  readonly state: readonly (readonly [name: string, value: string])[];
  /** The partition's entry for the trail, if it holds data. */
  readonly trailEntry?: string;
  /** Later messages come to this instance. */
  readonly holds: boolean;
}

/** A member's one-way message, with the control fields as the member has them. */
export interface SendStep {
  readonly kind: 'send';
  readonly channel: Channel;
  /** The short name of the message's variable. */
  readonly variable: string;
  readonly comment: string;
}

/** Asks another partition for data. */
export interface AskStep extends ServedRequest {
  readonly kind: 'ask';
  /** How many repeating excursions lie between the two, each of which has added to the key. */
  readonly levels: number;
  /** The other partition may not have run, so it is asked only if this trail lists it. */
  readonly onlyIfIn?: string;
}

/** A request for data that a waiting partition answers. If it `releases`, it is the last, and the holder may end. */
export interface ServedRequest {
  readonly channel: Channel;
  readonly releases: boolean;
}

/** The inserted catches that put a fault into a message. A fault may be sent without its data. */
export interface Catches {
  readonly cases: readonly { readonly caught: FaultCase; readonly sent: FaultCase }[];
  /** A constraint may protect what the fault's text quotes. */
  readonly withholdsText: boolean;
}

/** Runs a member's work, a segment at a time, and reports a fault. Then it holds, if there is anything to hold. */
export interface GuardStep {
  readonly kind: 'guard';
  readonly channel: Channel;
  readonly segments: readonly { readonly name?: string; readonly catches: Catches; readonly body: Activity }[];
  readonly hold?: Hold;
}

/** A holder answers requests and compensates its scopes, until its data and each of its scopes have been released. */
export interface Hold {
  readonly requests: readonly ServedRequest[];
  readonly scopes: readonly { readonly channel: Channel; readonly segment: string }[];
  readonly onCommit: Channel;
  readonly onAbort?: Channel;
  /** It has remote scopes of its own to release, and must tell them whether the request failed. */
  readonly notesFault: boolean;
}

/** Hands control off, awaits its return or a fault, and takes the results. */
export interface ExcursionStep {
  readonly kind: 'excursion';
  readonly comment: string;
  readonly handOff: Channel;
  readonly onReturn: Channel;
  readonly onFault: Channel;
  /** The results that members send on their way, in the order in which they are made. */
  readonly data: readonly Channel[];
  readonly requests: readonly ServedRequest[];
  readonly repeats: boolean;
  readonly shielded: boolean;
  /** The lists to which the scopes that completed on the way are added. */
  readonly logs: readonly string[];
  /** Whether the host adds the excursion's holders to its own trail. If not, it sends them `releases` at once. */
  readonly keepsTrail: boolean;
  readonly releases: readonly Channel[];
}

/** A child in a log: a scope here, by its name, or one that completed elsewhere. */
export type LoggedScope = { readonly label: string } & (
  | { readonly target: string }
  | { readonly order: Channel; readonly answer: Channel; readonly requests: readonly ServedRequest[] }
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
  readonly channel: Channel;
  readonly catches: Catches;
  readonly body: Activity;
}

/** Releases the remote scopes and the holders that still wait. */
export interface ReleaseStep {
  readonly kind: 'release';
  readonly scopes: readonly { readonly label: string; readonly onCommit: Channel; readonly onAbort: Channel }[];
  readonly holders: readonly Channel[];
}

/** How a step reaches a conversation, which the first one opens. */
export interface ConversationAccess {
  readonly open: Channel;
  /** Termination must not leave the step half sent. */
  readonly shielded: boolean;
}

/** Has a relay or a conversation make the call. */
export interface RelayStep {
  readonly kind: 'relay';
  readonly channel: Channel;
  readonly call: Invoke;
  readonly correlations: readonly Correlation[];
  readonly conversation?: ConversationAccess;
}

/** Makes one call for the host, and answers with its result. */
export interface ServeStep {
  readonly kind: 'serve';
  readonly channel: Channel;
  readonly call: Invoke;
  readonly catches: Catches;
}

/** A receive or a pick that waits in a conversation. */
export interface RemoteWait {
  readonly listen: Channel;
  readonly heard: Channel;
  readonly stop?: Channel;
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
  readonly open: Channel;
  readonly stop?: Channel;
  readonly onEnd: Channel;
  /** Its calls and waits. Those from different scopes may use different variables of one name, so each has its own. */
  readonly turns: readonly ((ServeStep | (RemoteWait & { readonly kind: 'wait'; readonly catches?: Catches })) & {
    readonly variables: readonly Variable[];
  })[];
}

/** The trees directly inside a local activity or a step. */
export function subtreesOf(tree: Activity): Activity[] {
  const step = stepIn(tree);
  if (step?.kind === 'guard') return step.segments.map(({ body }) => body);
  return step?.kind === 'answer' ? [step.body] : childrenOf(tree).map(({ activity }) => activity);
}

const HOLDS_NO_CHANNEL = new Set(['body', 'call', 'activity', 'catches', 'state']);

/** The channels that a step sends on or awaits, without those of the trees inside it. */
export function channelsIn(part: unknown, found: Channel[] = []): Channel[] {
  if (typeof part !== 'object' || part === null) return found;
  if ('edges' in part) found.push(part as Channel);
  else for (const key in part) if (!HOLDS_NO_CHANNEL.has(key)) channelsIn(part[key as keyof object], found);
  return found;
}
