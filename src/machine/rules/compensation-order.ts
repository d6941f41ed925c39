import { linkedFlowsAround } from '../../bpel/control-graph.js';
import { contains, type ProgramNode } from '../program/program.js';
import type { Branch, Installed, NodeId } from '../state.js';
import type { Turn } from '../turn.js';
import type { View } from '../view.js';

/** The flows with links that stand between a scope and the one that it is installed in. */
const flowsWithinParent = (node: ProgramNode): ProgramNode[] =>
  linkedFlowsAround(node).filter(({ id }) => id > node.scope!.installsIn!);

/**
 * Adds a completed scope to its parent's list, which is compensated from the end. Peers that depend on the scope and
 * have completed sooner move behind it (WS-BPEL 2.0 section 12.5.2), unless they belong to an earlier iteration.
 */
export function withInstalled<V>(view: View<V>, list: readonly Installed<V>[], added: Installed<V>): Installed<V>[] {
  const { dependents, isDependent } = view.plan(added.node);
  if (dependents.size === 0 && !isDependent) return [...list, added];
  const flows = flowsWithinParent(view.node(added.node));
  const mustFollow = ({ node, openFlows = [] }: Installed<V>): boolean =>
    dependents.has(node) && flows.every((flow) => !contains(flow, node) || openFlows.includes(flow.id));
  const entry = isDependent && flows.length > 0 ? { ...added, openFlows: flows.map(({ id }) => id) } : added;
  return [...list.filter((each) => !mustFollow(each)), entry, ...list.filter(mustFollow)];
}

/** Notes that a run of a flow has ended, so that the next run does not reorder the scopes of this one. */
export function closeFlow<V>(turn: Turn<V>, branch: Branch<V>, flow: NodeId): void {
  const parent = turn.nearest(branch.environment, ({ node }) => turn.node(node).scope !== undefined);
  if (!parent?.installed.some(({ openFlows }) => openFlows?.includes(flow))) return;
  const installed = parent.installed.map(({ openFlows = [], ...snapshot }) => {
    const open = openFlows.filter((id) => id !== flow);
    return open.length > 0 ? { ...snapshot, openFlows: open } : snapshot;
  });
  turn.putEnvironment({ ...parent, installed });
}
