import type { ForEach } from '../../bpel/ast.js';
import { invariant, required } from '../../diagnostics/invariant.js';
import { qname } from '../../xml/qname.js';
import { ENGINE_NS, RaisedFault } from '../faults.js';
import type { ProgramNode } from '../program/program.js';
import type { BranchState } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { VariableTransaction } from './access.js';
import { forked, JOIN, popped, proceed, pushed, topOf } from './branches.js';
import { stop } from './failure.js';

/** The bounds often come from a message, and one step must not be able to use up the host's memory. */
const MAX_PARALLEL_ITERATIONS = 10_000;

export function startForEach<V>(
  draft: StepDraft<V>,
  outside: BranchState<V>,
  node: ProgramNode,
  activity: ForEach,
): void {
  const access = new VariableTransaction(draft, outside, node);
  const first = draft.evaluator.count(activity.start, access);
  const final = draft.evaluator.count(activity.final, access);
  const left = Math.max(0, final - first + 1);
  const needed = activity.completion ? draft.evaluator.count(activity.completion.branches, access) : null;
  if (needed !== null && needed > left) {
    throw new RaisedFault('invalidBranchCondition', `${needed} branches are asked of ${left}`);
  }
  if (left === 0 || needed === 0) return proceed(draft, outside);
  const branch = pushed(outside, { kind: 'forEach', node: node.id, next: first + 1, left, needed });
  if (!activity.parallel) return iterate(draft, branch, node, first);
  if (left > MAX_PARALLEL_ITERATIONS) {
    throw new RaisedFault(
      qname(ENGINE_NS, 'limitExceeded'),
      `${left} parallel branches, over ${MAX_PARALLEL_ITERATIONS}`,
    );
  }
  draft.put({ ...branch, control: JOIN });
  for (let counter = first; counter <= final; counter++) {
    iterate(draft, forked(branch, scopeOf(node), `${branch.path}.${counter}`), node, counter);
  }
}

const scopeOf = (forEach: ProgramNode): ProgramNode => required(forEach.body[0], 'scope of a forEach');

function iterate<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode, counter: number): void {
  const counted = pushed(branch, { kind: 'iteration', node: node.id, successful: true });
  draft.put({ ...counted, control: { kind: 'start', node: scopeOf(node).id, counter } });
}

export function endIteration<V>(
  draft: StepDraft<V>,
  ended: BranchState<V>,
  node: ProgramNode,
  successful: boolean,
): void {
  const { activity } = node;
  invariant(activity.kind === 'forEach', 'an iteration outside a forEach');
  const branch = popped(ended);
  const holder = activity.parallel ? draft.branch(branch.parent) : branch;
  const before = topOf(holder);
  invariant(before.kind === 'forEach', 'an iteration whose forEach has ended');
  const counts = successful || !activity.completion?.successfulBranchesOnly;
  const left = before.left - 1;
  const needed = before.needed === null ? null : before.needed - Number(counts);
  if (needed !== null && needed > left) {
    throw new RaisedFault('completionConditionFailure', `${needed} more branches must succeed, and ${left} are left`);
  }
  if (activity.parallel) {
    draft.put(popped(holder, { ...before, left, needed }));
    if (needed === 0) for (const other of draft.childrenOf(holder)) if (other.id !== branch.id) stop(draft, other);
  } else if (left > 0 && needed !== 0) {
    return iterate(draft, popped(branch, { ...before, next: before.next + 1, left, needed }), node, before.next);
  }
  proceed(draft, branch);
}
