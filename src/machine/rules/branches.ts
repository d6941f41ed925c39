import { required } from '../../diagnostics/invariant.js';
import type { ProgramNode } from '../program/program.js';
import type { BranchState, Control, ContinuationFrame } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { closeFlow } from './compensation-order.js';
import { leaveEnvironment } from './environments.js';
import { setLink } from './links.js';

export const RESUME: Control = { kind: 'resume' };
export const JOIN: Control = { kind: 'join' };

export const topOf = <V>(branch: BranchState<V>): ContinuationFrame<V> => required(branch.continuation.at(-1), 'frame');

export const pushed = <V>(branch: BranchState<V>, ...frames: ContinuationFrame<V>[]): BranchState<V> => ({
  ...branch,
  continuation: [...branch.continuation, ...frames],
});

/** With the innermost frame dropped, and any others put in its place. */
export const popped = <V>(branch: BranchState<V>, ...frames: ContinuationFrame<V>[]): BranchState<V> => ({
  ...branch,
  continuation: [...branch.continuation.slice(0, -1), ...frames],
});

export const starting = (node: ProgramNode | undefined): Control => ({
  kind: 'start',
  node: required(node, 'activity').id,
});

/** Makes `node` the branch's next activity. */
export function goTo<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode | undefined): void {
  draft.put({ ...branch, control: starting(node) });
}

/** A child of `parent` that is about to run `node`. */
export const forked = <V>(parent: BranchState<V>, node: ProgramNode, path = parent.path): BranchState<V> => ({
  id: `${node.id}${path}`,
  parent: parent.id,
  path,
  control: starting(node),
  environment: parent.environment,
  continuation: [],
});

/** Applies the success continuation up to the first frame that takes a decision or touches data. */
export function proceed<V>(draft: StepDraft<V>, from: BranchState<V>): void {
  for (let branch = from; ; branch = popped(branch)) {
    const frame = branch.continuation.at(-1);
    if (!frame) return endBranch(draft, branch);
    const node = draft.node(frame.node);
    if (frame.kind === 'sequence') {
      const next = frame.next + 1;
      const rest = next < node.body.length ? popped(branch, { ...frame, next }) : popped(branch);
      return goTo(draft, rest, node.body[frame.next]);
    } else if (frame.kind === 'flow') {
      closeFlow(draft, branch, node.id);
      branch = leaveEnvironment(draft, branch);
    } else if (frame.kind === 'abandon') {
      branch = leaveEnvironment(draft, branch, frame.caller);
    } else if (frame.kind === 'sources' && node.sources.every(({ condition }) => !condition)) {
      for (const { link } of node.sources) setLink(draft, branch, link, true);
    } else if (frame.kind !== 'forEach' && frame.kind !== 'absorb') {
      draft.put({ ...branch, control: RESUME });
      return;
    }
  }
}

/** The last child to end lets its parent go on. */
export function endBranch<V>(draft: StepDraft<V>, branch: BranchState<V>): void {
  if (branch.parent === null) return draft.end({ kind: 'completed' });
  draft.remove(branch);
  if (!draft.state.branches.some(({ parent }) => parent === branch.parent)) proceed(draft, draft.branch(branch.parent));
}

/** Tells the host to forget the call or the timers that the branch waits for. */
export function release<V>(draft: StepDraft<V>, { id, control }: BranchState<V>): void {
  if (control.kind === 'call' || ('alarms' in control && control.alarms.some(Boolean))) {
    draft.effects.push({ kind: 'cancel', branch: id });
  }
}
