import { Raised } from '../faults.js';
import type { BoundVariable } from '../program/names.js';
import { isIsolated, type ProgramNode } from '../program/program.js';
import type { Branch, Environment, Frame, Installed, NodeId, Parts } from '../state.js';
import type { Turn } from '../turn.js';
import { goTo, popped, proceed, pushed } from './branches.js';
import { withInstalled } from './compensation-order.js';
import { enterEnvironment, leaveEnvironment, variableValue } from './environments.js';
import { missingReply } from './requests.js';

/** Adds the snapshot of a completed scope to the enclosing scope's recovery plan, unless there is nothing to undo. */
export function install<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode): void {
  const { installsIn, compensationHandler, remembers } = turn.plan(node.id);
  const { correlations, endpoints, installed } = turn.environment(branch.environment);
  if (installsIn === undefined || (!compensationHandler && installed.length === 0)) return;

  const kept = (variable: BoundVariable): Parts<V> | null =>
    remembers.has(variable) ? variableValue(turn, branch, variable) : null;
  const copyOf = (scope: NodeId) => ({ node: scope, variables: turn.plan(scope).variables.map(kept) });
  const outer = new Set([...remembers].map(({ owner }) => owner).filter((owner) => owner !== node.id));
  const snapshot: Installed<V> = {
    ...copyOf(node.id),
    correlations,
    endpoints,
    installed,
    ...(outer.size > 0 && { frozen: [...outer].map(copyOf) }),
  };
  const parent = turn.owner(branch, { owner: installsIn });
  turn.putEnvironment({ ...parent, installed: withInstalled(turn, parent.installed, snapshot) });
}

/**
 * Compensates what has completed in `scope`, or only in its child `target`. The whole group of handlers is uninstalled
 * at once, so none runs twice, and a fault in one leaves the rest undone, as the standard says.
 */
export function compensate<V>(turn: Turn<V>, branch: Branch<V>, at: ProgramNode, scope: NodeId, target?: string): void {
  const owner = turn.owner(branch, { owner: scope });
  const isChosen = (node: NodeId): boolean => target === undefined || turn.node(node).activity.name === target;
  const pending = owner.installed.filter(({ node }) => isChosen(node));
  const isRepeated =
    target === undefined
      ? owner.compensated.includes(scope)
      : owner.compensated.some((node) => node !== scope && isChosen(node));
  if (isRepeated && at.activity.kind === 'compensate') {
    throw new Raised('repeatedCompensation', `${target ?? 'every inner scope'} has been compensated already`);
  }
  if (pending.length === 0) return proceed(turn, branch);
  turn.putEnvironment({
    ...owner,
    installed: owner.installed.filter(({ node }) => !isChosen(node)),
    compensated: turn.isVersion11 ? markCompensated(owner, pending, target) : [],
  });
  proceed(turn, pushed(branch, { kind: 'compensate', node: at.id, owner: owner.id, pending }));
}

function markCompensated<V>(owner: Environment<V>, group: readonly Installed<V>[], target?: string): NodeId[] {
  const nodes = [...group.map(({ node }) => node), ...(target === undefined ? [owner.node] : [])];
  return [...new Set([...owner.compensated, ...nodes])].sort((a, b) => a - b);
}

/** Brings the last pending scope back from its snapshot, inside the live scope around it, and runs its handler. */
export function compensateNext<V>(turn: Turn<V>, caller: Branch<V>, frame: Frame<V> & { kind: 'compensate' }): void {
  const { openFlows: _, ...snapshot } = frame.pending.at(-1)!;
  const pending = frame.pending.slice(0, -1);
  const node = turn.node(snapshot.node);
  const locked = isIsolated(node);
  const rest = pending.length > 0 ? popped(caller, { ...frame, pending }) : popped(caller);
  const restored = enterEnvironment(turn, rest, node, { ...snapshot, parent: frame.owner, locked });
  const branch = pushed(restored, { kind: 'compensationHandler', node: node.id, caller: caller.environment });
  turn.trace.push({ kind: 'compensationBegan', node: node.id, branch: branch.id });
  const { compensationHandler } = turn.plan(node.id);
  if (compensationHandler) goTo(turn, branch, compensationHandler);
  else compensate(turn, branch, node, node.id);
}

export function completeCompensation<V>(turn: Turn<V>, branch: Branch<V>, node: NodeId, caller: string | null): void {
  missingReply(turn, branch);
  turn.trace.push({ kind: 'compensationEnded', node, branch: branch.id });
  proceed(turn, popped(leaveEnvironment(turn, branch, caller)));
}
