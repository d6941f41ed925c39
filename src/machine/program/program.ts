import type { Activity, Catch, Copy, Expression, Inbound, OnAlarm } from '../../bpel/ast.js';
import type { Operation, Project } from '../../bpel/definitions.js';
import type { QName } from '../../xml/qname.js';
import type { NodeId } from '../state.js';
import type { BoundVariable, Link, SymbolTable } from './symbol-table.js';

/** A process prepared once for all its instances. */
export interface Program {
  readonly project: Project;
  /** In document order. Node 0 is the process's scope. An invoke with inline handlers is a scope and an invoke. */
  readonly nodes: readonly ProgramNode[];
  /** By `operationKey`. */
  readonly receivers: ReadonlyMap<string, readonly Receiver[]>;
}

export interface ProgramNode {
  readonly id: NodeId;
  /** The last descendant. The descendants are the nodes from `id + 1` to `last`. */
  last: NodeId;
  readonly activity: Activity;
  readonly parent?: ProgramNode;
  /** The declarations in scope at the activity. */
  readonly names: SymbolTable;
  /** The children without handlers: an if's branches and then its else, a pick's messages and then its alarms. */
  readonly body: ProgramNode[];
  /** All children, including handlers. */
  readonly children: ProgramNode[];
  /** The scope whose fault, compensation or termination handler is the nearest around it. */
  readonly handlerOf?: NodeId;
  /** A throw, a rethrow or an exit. */
  readonly isEager: boolean;
  readonly suppressJoinFailure: boolean;
  readonly targets: readonly Link[];
  readonly sources: readonly { readonly link: Link; readonly condition?: Expression }[];
  /** The links that start at or inside it, and are declared outside it. */
  readonly leaving: Link[];
  /** Filled for a receive, a pick, or a scope with event handlers. */
  readonly receivers: Receiver[];
  /** Set for an invoke or a reply. */
  sender?: Sender;
  scope?: ScopePlan;
}

export interface ScopePlan {
  /** The declarations that are visible inside the scope. */
  readonly names: SymbolTable;
  /** The scope's own variables, those that a forEach or an onEvent declares in it, and its fault variables. */
  readonly variables: readonly BoundVariable[];
  readonly initialisers: readonly Copy[];
  readonly exitOnStandardFault: boolean;
  /**
   * The scope in which its compensation handler is installed. Unset for a handler's outermost scopes, which no
   * `compensate` can reach.
   */
  readonly installsIn?: NodeId;
  readonly catches: readonly CatchPlan[];
  readonly catchAll?: ProgramNode;
  readonly compensationHandler?: ProgramNode;
  readonly terminationHandler?: ProgramNode;
  readonly onEvents: readonly ProgramNode[];
  readonly onAlarms: readonly { readonly alarm: OnAlarm; readonly node: ProgramNode }[];
  /** For an isolated scope, the isolated scopes that may not run beside it. */
  readonly excludes: Set<NodeId>;
  /**
   * The links that enter it from a scope in `excludes`. It waits for them before it takes the lock, to avoid deadlock.
   */
  readonly awaits: Link[];
  /** The variables of this scope and the enclosing ones that its snapshot must keep. */
  readonly snapshotVariables: Set<BoundVariable>;
  /** The peer scopes beside it that depend on it through links, and so are compensated before it. */
  readonly dependents: Set<NodeId>;
  /** Whether it is among a peer's `dependents`. */
  isDependent: boolean;
}

export interface CatchPlan {
  readonly clause: Catch;
  readonly variable?: BoundVariable;
  readonly node: ProgramNode;
}

/** How a message maps to an activity's variables: whole, by copies of its parts, or not at all. */
export interface PayloadMapping {
  readonly type?: QName;
  readonly variable?: string;
  readonly copies?: readonly Copy[];
}

export interface Receiver {
  readonly node: NodeId;
  readonly index: number;
  readonly inbound: Inbound;
  readonly createsInstance: boolean;
  /** The declarations in scope. For a 2.0 onEvent they include those of its own scope. */
  readonly names: SymbolTable;
  readonly payload: PayloadMapping;
}

export interface Sender {
  readonly operation?: Operation;
  readonly sent: PayloadMapping;
  /** Set for a request-response invoke. */
  readonly received?: PayloadMapping;
}

export const operationKey = (partnerLink: string, operation: string): string => `${partnerLink} ${operation}`;

export const contains = (outer: ProgramNode, id: NodeId): boolean => outer.id <= id && id <= outer.last;

export const isIsolated = ({ activity }: ProgramNode): boolean => activity.kind === 'scope' && !!activity.isolated;

/** Caches a function of the nodes of one program. */
export function memoizeByNode<T>(compute: (node: ProgramNode) => T): (node: ProgramNode) => T {
  const known: T[] = [];
  return (node) => (known[node.id] ??= compute(node));
}
