import { linkedFlowsAround } from '../../bpel/control-graph.js';
import { contains, type ProgramNode } from '../program/program.js';
import type { BranchState, InstalledHandler, NodeId } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import type { StateView } from '../state-view.js';

/** The flows with links that stand between a scope and the one that it is installed in. */
const flowsWithinParent = (node: ProgramNode): ProgramNode[] =>
  linkedFlowsAround(node).filter(({ id }) => id > node.scope!.installsIn!);

/**
 * Adds a completed scope to its parent's list, which is compensated from the end. Peers that depend on the scope and
 * have completed sooner move behind it (WS-BPEL 2.0 section 12.5.2), unless they belong to an earlier iteration.
 */
export function withInstalled<V>(
  view: StateView<V>,
  list: readonly InstalledHandler<V>[],
  added: InstalledHandler<V>,
): InstalledHandler<V>[] {
  const { dependents, isDependent } = view.plan(added.node);
  if (dependents.size === 0 && !isDependent) return [...list, added];
  const flows = flowsWithinParent(view.node(added.node));
  const mustFollow = ({ node, openFlows = [] }: InstalledHandler<V>): boolean =>
    dependents.has(node) && flows.every((flow) => !contains(flow, node) || openFlows.includes(flow.id));
  const entry = isDependent && flows.length > 0 ? { ...added, openFlows: flows.map(({ id }) => id) } : added;
  return [...list.filter((each) => !mustFollow(each)), entry, ...list.filter(mustFollow)];
}

/** Notes that a run of a flow has ended, so that the next run does not reorder the scopes of this one. */
export function closeFlow<V>(draft: StepDraft<V>, branch: BranchState<V>, flow: NodeId): void {
  const parent = draft.nearest(branch.environment, ({ node }) => draft.node(node).scope !== undefined);
  if (!parent?.installed.some(({ openFlows }) => openFlows?.includes(flow))) return;
  const installed = parent.installed.map(({ openFlows = [], ...snapshot }) => {
    const open = openFlows.filter((id) => id !== flow);
    return open.length > 0 ? { ...snapshot, openFlows: open } : snapshot;
  });
  draft.putEnvironment({ ...parent, installed });
}
