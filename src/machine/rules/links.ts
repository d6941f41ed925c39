import type { Link } from '../program/symbol-table.js';
import type { ProgramNode } from '../program/program.js';
import type { BranchState } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import type { StateView } from '../state-view.js';

/** The link's status. Null while it is unknown, and while the isolated scope that the link leaves is running. */
export function linkStatus<V>(view: StateView<V>, branch: BranchState<V>, link: Link): boolean | null {
  if (link.hiddenBy !== undefined && view.findEnvironment(`${link.hiddenBy}${branch.path}`)) return null;
  const status = view.owner(branch, link).links[link.index] ?? null;
  return status === false && !arePredecessorsKnown(view, branch, link) ? null : status;
}

/** A dead path keeps its control dependencies (WS-BPEL 2.0 section 11.6.2). A flow that is not running holds up none. */
function arePredecessorsKnown<V>(view: StateView<V>, branch: BranchState<V>, link: Link): boolean {
  const earlier = new Set(link.predecessors);
  for (const { owner, index, predecessors = [] } of earlier) {
    const status = view.findEnvironment(`${owner}${branch.path}`)?.links[index];
    if (status === null) return false;
    if (status !== true) for (const each of predecessors) earlier.add(each);
  }
  return true;
}

/** A link keeps the first status that it gets. */
export function setLink<V>(draft: StepDraft<V>, branch: BranchState<V>, link: Link, status: boolean): void {
  const flow = draft.findOwner(branch, link);
  if (flow?.links[link.index] === null) draft.putEnvironment({ ...flow, links: flow.links.with(link.index, status) });
}

/** Dead-path elimination, for activities that will not run or not finish. */
export function eliminateDeadPaths<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  dead: readonly ProgramNode[],
  except?: ProgramNode,
): void {
  for (const node of dead) {
    if (node !== except) for (const link of node.leaving) setLink(draft, branch, link, false);
  }
}

export function joinHolds<V>(draft: StepDraft<V>, branch: BranchState<V>, { activity, targets }: ProgramNode): boolean {
  const statuses = new Map(targets.map((link) => [link.name, linkStatus(draft, branch, link) === true]));
  const { joinCondition } = activity;
  return joinCondition ? draft.evaluator.joinCondition(joinCondition, statuses) : [...statuses.values()].includes(true);
}
