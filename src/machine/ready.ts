import { linkStatus } from './rules/links.js';
import type { Link } from './program/symbol-table.js';
import type { ProgramNode } from './program/program.js';
import type { BranchState } from './state.js';
import type { ReadyBranch } from './step.js';
import type { StateView } from './state-view.js';

export function readyBranches<V>(view: StateView<V>): ReadyBranch[] {
  const eager: ReadyBranch[] = [];
  const others: ReadyBranch[] = [];
  for (const branch of view.state.branches) {
    const ready = nextMove(view, branch);
    if (ready) (ready.eager ? eager : others).push(ready);
  }
  return eager.length > 0 ? [...eager, ...others] : others;
}

/** The first of `readyBranches`, without making the list. */
export function firstReady<V>(view: StateView<V>): ReadyBranch | undefined {
  let first: ReadyBranch | undefined;
  for (const branch of view.state.branches) {
    const ready = first && !isEager(view, branch) ? undefined : nextMove(view, branch);
    if (ready?.eager) return ready;
    first ??= ready;
  }
  return first;
}

function isEager<V>(view: StateView<V>, { control, continuation }: BranchState<V>): boolean {
  if (control.kind === 'start') return view.program.nodes[control.node]!.isEager;
  return control.kind === 'resume' && 'fault' in continuation[continuation.length - 1]!;
}

/** The branch's next move, or undefined while it is blocked. */
export function nextMove<V>(view: StateView<V>, branch: BranchState<V>): ReadyBranch | undefined {
  const { control, id } = branch;
  if (control.kind === 'start') {
    const node = view.node(control.node);
    if (!areKnown(view, branch, node.targets)) return undefined;
    if (node.scope && (!areKnown(view, branch, node.scope.awaits) || isLockedOut(view, branch, node))) return undefined;
    return { branch: id, node: node.id, move: 'start', eager: isEager(view, branch) };
  }
  const frame = control.kind === 'resume' ? branch.continuation.at(-1) : undefined;
  if (!frame) return undefined;
  const entering = frame.kind === 'compensate' ? frame.pending.at(-1) : frame.kind === 'enter' ? frame : undefined;
  if (entering && isLockedOut(view, branch, view.node(entering.node))) return undefined;
  return { branch: id, node: frame.node, move: frame.kind, eager: isEager(view, branch) };
}

const areKnown = <V>(view: StateView<V>, branch: BranchState<V>, links: readonly Link[]): boolean =>
  links.every((link) => linkStatus(view, branch, link) !== null);

/** An isolated scope waits for the isolated scopes that share its data, unless it runs inside one of them. */
function isLockedOut<V>(view: StateView<V>, branch: BranchState<V>, { scope }: ProgramNode): boolean {
  if (!scope?.excludes.size) return false;
  return view.state.environments.some(
    (other) => other.locked && scope.excludes.has(other.node) && !isInside(view, branch, other.node, other.id),
  );
}

/** Looks at frames, not environments, because a compensation handler is inside its caller too. */
function isInside<V>(view: StateView<V>, branch: BranchState<V>, scope: number, environment: string): boolean {
  const isRunning = environment === `${scope}${branch.path}` && branch.continuation.some(({ node }) => node === scope);
  return isRunning || (branch.parent !== null && isInside(view, view.branch(branch.parent), scope, environment));
}
