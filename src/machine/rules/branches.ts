import { required } from '../../diagnostics/invariant.js';
import type { ProgramNode } from '../program/program.js';
import type { Branch, Control, Frame } from '../state.js';
import type { Turn } from '../turn.js';
import { closeFlow } from './compensation-order.js';
import { leaveEnvironment } from './environments.js';
import { setLink } from './links.js';

export const RESUME: Control = { kind: 'resume' };
export const JOIN: Control = { kind: 'join' };

export const topOf = <V>(branch: Branch<V>): Frame<V> => required(branch.continuation.at(-1), 'frame');

export const pushed = <V>(branch: Branch<V>, ...frames: Frame<V>[]): Branch<V> => ({
  ...branch,
  continuation: [...branch.continuation, ...frames],
});

/** With the innermost frame dropped, and any others put in its place. */
export const popped = <V>(branch: Branch<V>, ...frames: Frame<V>[]): Branch<V> => ({
  ...branch,
  continuation: [...branch.continuation.slice(0, -1), ...frames],
});

export const starting = (node: ProgramNode | undefined): Control => ({
  kind: 'start',
  node: required(node, 'activity').id,
});

/** Makes `node` the branch's next activity. */
export function goTo<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode | undefined): void {
  turn.put({ ...branch, control: starting(node) });
}

/** A child of `parent` that is about to run `node`. */
export const forked = <V>(parent: Branch<V>, node: ProgramNode, path = parent.path): Branch<V> => ({
  id: `${node.id}${path}`,
  parent: parent.id,
  path,
  control: starting(node),
  environment: parent.environment,
  continuation: [],
});

/** Applies the success continuation, as far as that takes no decision and touches no data. */
export function proceed<V>(turn: Turn<V>, from: Branch<V>): void {
  for (let branch = from; ; branch = popped(branch)) {
    const frame = branch.continuation.at(-1);
    if (!frame) return endBranch(turn, branch);
    const node = turn.node(frame.node);
    if (frame.kind === 'sequence') {
      const next = frame.next + 1;
      const rest = next < node.body.length ? popped(branch, { ...frame, next }) : popped(branch);
      return goTo(turn, rest, node.body[frame.next]);
    } else if (frame.kind === 'flow') {
      closeFlow(turn, branch, node.id);
      branch = leaveEnvironment(turn, branch);
    } else if (frame.kind === 'abandon') {
      branch = leaveEnvironment(turn, branch, frame.caller);
    } else if (frame.kind === 'sources' && node.sources.every(({ condition }) => !condition)) {
      for (const { link } of node.sources) setLink(turn, branch, link, true);
    } else if (frame.kind !== 'forEach' && frame.kind !== 'absorb') {
      turn.put({ ...branch, control: RESUME });
      return;
    }
  }
}

/** The last child to end lets its parent go on. */
export function endBranch<V>(turn: Turn<V>, branch: Branch<V>): void {
  if (branch.parent === null) return turn.end({ kind: 'completed' });
  turn.remove(branch);
  if (!turn.state.branches.some(({ parent }) => parent === branch.parent)) proceed(turn, turn.branch(branch.parent));
}

/** Tells the host to forget the call or the timers that the branch waits for. */
export function release<V>(turn: Turn<V>, { id, control }: Branch<V>): void {
  if (control.kind === 'call' || ('alarms' in control && control.alarms.some(Boolean))) {
    turn.effects.push({ kind: 'cancel', branch: id });
  }
}
