import type { Link } from '../program/names.js';
import type { ProgramNode } from '../program/program.js';
import type { Branch } from '../state.js';
import type { Turn } from '../turn.js';
import type { View } from '../view.js';

/** Null until it is known, and while the isolated scope that the link leaves is running. */
export function linkStatus<V>(view: View<V>, branch: Branch<V>, link: Link): boolean | null {
  if (link.hiddenBy !== undefined && view.findEnvironment(`${link.hiddenBy}${branch.path}`)) return null;
  const status = view.owner(branch, link).links[link.index] ?? null;
  return status === false && !arePredecessorsKnown(view, branch, link) ? null : status;
}

/** A dead path keeps its control dependencies (WS-BPEL 2.0 section 11.6.2). A flow that is not running holds up none. */
function arePredecessorsKnown<V>(view: View<V>, branch: Branch<V>, link: Link): boolean {
  const earlier = new Set(link.predecessors);
  for (const { owner, index, predecessors = [] } of earlier) {
    const status = view.findEnvironment(`${owner}${branch.path}`)?.links[index];
    if (status === null) return false;
    if (status !== true) for (const each of predecessors) earlier.add(each);
  }
  return true;
}

/** A link keeps the first status that it gets. */
export function setLink<V>(turn: Turn<V>, branch: Branch<V>, link: Link, status: boolean): void {
  const flow = turn.findOwner(branch, link);
  if (flow?.links[link.index] === null) turn.putEnvironment({ ...flow, links: flow.links.with(link.index, status) });
}

/** Dead-path elimination, for activities that will not run or not finish. */
export function eliminate<V>(turn: Turn<V>, branch: Branch<V>, dead: readonly ProgramNode[], but?: ProgramNode): void {
  for (const node of dead) {
    if (node !== but) for (const link of node.leaving) setLink(turn, branch, link, false);
  }
}

export function joinHolds<V>(turn: Turn<V>, branch: Branch<V>, { activity, targets }: ProgramNode): boolean {
  const statuses = new Map(targets.map((link) => [link.name, linkStatus(turn, branch, link) === true]));
  const { joinCondition } = activity;
  return joinCondition ? turn.evaluator.joinCondition(joinCondition, statuses) : [...statuses.values()].includes(true);
}
