import { RaisedFault } from '../faults.js';
import type { BoundVariable } from '../program/symbol-table.js';
import { isIsolated, type ProgramNode } from '../program/program.js';
import type { BranchState, RuntimeEnvironment, ContinuationFrame, InstalledHandler, NodeId, Parts } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { goTo, popped, proceed, pushed } from './branches.js';
import { withInstalled } from './compensation-order.js';
import { enterEnvironment, leaveEnvironment, variableValue } from './environments.js';
import { missingReply } from './requests.js';

/** Installs the snapshot of a completed scope in the enclosing scope, unless it has nothing to compensate. */
export function install<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode): void {
  const { installsIn, compensationHandler, snapshotVariables } = draft.plan(node.id);
  const { correlations, endpoints, installed } = draft.environment(branch.environment);
  if (installsIn === undefined || (!compensationHandler && installed.length === 0)) return;

  const kept = (variable: BoundVariable): Parts<V> | null =>
    snapshotVariables.has(variable) ? variableValue(draft, branch, variable) : null;
  const copyOf = (scope: NodeId) => ({ node: scope, variables: draft.plan(scope).variables.map(kept) });
  const outer = new Set([...snapshotVariables].map(({ owner }) => owner).filter((owner) => owner !== node.id));
  const snapshot: InstalledHandler<V> = {
    ...copyOf(node.id),
    correlations,
    endpoints,
    installed,
    ...(outer.size > 0 && { frozen: [...outer].map(copyOf) }),
  };
  const parent = draft.owner(branch, { owner: installsIn });
  draft.putEnvironment({ ...parent, installed: withInstalled(draft, parent.installed, snapshot) });
}

/**
 * Compensates what has completed in `scope`, or only in its child `target`. The whole group of handlers is uninstalled
 * at once, so none runs twice, and a fault in one leaves the rest undone, as the standard says.
 */
export function compensate<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  at: ProgramNode,
  scope: NodeId,
  target?: string,
): void {
  const owner = draft.owner(branch, { owner: scope });
  const isChosen = (node: NodeId): boolean => target === undefined || draft.node(node).activity.name === target;
  const pending = owner.installed.filter(({ node }) => isChosen(node));
  const isRepeated =
    target === undefined
      ? owner.compensated.includes(scope)
      : owner.compensated.some((node) => node !== scope && isChosen(node));
  if (isRepeated && at.activity.kind === 'compensate') {
    throw new RaisedFault('repeatedCompensation', `${target ?? 'every inner scope'} has been compensated already`);
  }
  if (pending.length === 0) return proceed(draft, branch);
  draft.putEnvironment({
    ...owner,
    installed: owner.installed.filter(({ node }) => !isChosen(node)),
    compensated: draft.isVersion11 ? markCompensated(owner, pending, target) : [],
  });
  proceed(draft, pushed(branch, { kind: 'compensate', node: at.id, owner: owner.id, pending }));
}

function markCompensated<V>(
  owner: RuntimeEnvironment<V>,
  group: readonly InstalledHandler<V>[],
  target?: string,
): NodeId[] {
  const nodes = [...group.map(({ node }) => node), ...(target === undefined ? [owner.node] : [])];
  return [...new Set([...owner.compensated, ...nodes])].sort((a, b) => a - b);
}

/** Brings the last pending scope back from its snapshot, inside the live scope around it, and runs its handler. */
export function compensateNext<V>(
  draft: StepDraft<V>,
  caller: BranchState<V>,
  frame: ContinuationFrame<V> & { kind: 'compensate' },
): void {
  const { openFlows: _, ...snapshot } = frame.pending.at(-1)!;
  const pending = frame.pending.slice(0, -1);
  const node = draft.node(snapshot.node);
  const locked = isIsolated(node);
  const rest = pending.length > 0 ? popped(caller, { ...frame, pending }) : popped(caller);
  const restored = enterEnvironment(draft, rest, node, { ...snapshot, parent: frame.owner, locked });
  const branch = pushed(restored, { kind: 'compensationHandler', node: node.id, caller: caller.environment });
  draft.trace.push({ kind: 'compensationBegan', node: node.id, branch: branch.id });
  const { compensationHandler } = draft.plan(node.id);
  if (compensationHandler) goTo(draft, branch, compensationHandler);
  else compensate(draft, branch, node, node.id);
}

export function completeCompensation<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  node: NodeId,
  caller: string | null,
): void {
  missingReply(draft, branch);
  draft.trace.push({ kind: 'compensationEnded', node, branch: branch.id });
  proceed(draft, popped(leaveEnvironment(draft, branch, caller)));
}
