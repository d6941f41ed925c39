import type { Assign, Flow, If, Throw } from '../../bpel/ast.js';
import { required } from '../../diagnostics/invariant.js';
import { RaisedFault } from '../faults.js';
import type { ProgramNode } from '../program/program.js';
import type { BranchState, Fault } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { VariableTransaction } from './access.js';
import { forked, goTo, JOIN, proceed, pushed } from './branches.js';
import { saveCause, withSavedCause } from './causes.js';
import { compensate } from './compensation.js';
import { enterEnvironment } from './environments.js';
import { throwFault } from './failure.js';
import { startForEach } from './for-each.js';
import { eliminateDeadPaths, joinHolds } from './links.js';
import { testLoop } from './loops.js';
import { openScope, rethrow, runScope } from './scopes.js';
import { invoke, reply } from './sending.js';
import { startWaiting } from './waiting.js';

/** Starts an activity whose incoming links are known, or skips it. */
export function start<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode, counter?: number): void {
  if (node.targets.length > 0 && !joinHolds(draft, branch, node)) {
    if (!node.suppressJoinFailure) throw new RaisedFault('joinFailure', 'the join condition is false');
    draft.trace.push({ kind: 'skipped', node: node.id, branch: branch.id });
    eliminateDeadPaths(draft, branch, [node]);
    return proceed(draft, branch);
  }
  draft.trace.push({ kind: 'ran', node: node.id, branch: branch.id });
  run(draft, node.sources.length > 0 ? pushed(branch, { kind: 'sources', node: node.id }) : branch, node, counter);
}

function run<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode, counter?: number): void {
  const { activity, id } = node;
  switch (activity.kind) {
    case 'empty':
      return proceed(draft, branch);
    case 'assign':
      assign(draft, branch, new VariableTransaction(draft, branch, node), activity);
      return proceed(draft, branch);
    case 'validate':
      new VariableTransaction(draft, branch, node).validate(activity.variables);
      return proceed(draft, branch);
    case 'extension': {
      const access = new VariableTransaction(draft, branch, node);
      draft.evaluator.extension(activity, access);
      access.commit();
      return proceed(draft, branch);
    }
    case 'invoke':
      return invoke(draft, branch, node, activity);
    case 'reply':
      return reply(draft, branch, node, activity);
    case 'receive':
    case 'pick':
    case 'wait':
      return startWaiting(draft, branch, node);
    case 'throw': {
      const access = new VariableTransaction(draft, branch, node);
      return throwFault(draft, branch, id, withSavedCause(draft, access, activity, faultOf(access, activity)));
    }
    case 'rethrow':
      return rethrow(draft, branch, node);
    case 'exit':
      return draft.end({ kind: 'exited' });
    case 'compensate':
      if (node.handlerOf === undefined) return proceed(draft, branch);
      return compensate(draft, branch, node, node.handlerOf, activity.target);
    case 'sequence':
      return proceed(draft, node.body.length > 0 ? pushed(branch, { kind: 'sequence', node: id, next: 0 }) : branch);
    case 'flow':
      return fork(draft, branch, node, activity);
    case 'if':
      return decide(draft, branch, node, activity);
    case 'while':
      return testLoop(draft, pushed(branch, { kind: 'loop', node: id }), node);
    case 'repeatUntil':
      return goTo(draft, pushed(branch, { kind: 'loop', node: id }), node.body[0]);
    case 'forEach':
      return startForEach(draft, branch, node, activity);
    case 'scope':
      return runScope(draft, openScope(draft, branch, node, counter), node);
  }
}

function assign<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  access: VariableTransaction<V>,
  activity: Assign,
): void {
  for (const operation of activity.operations) {
    if (operation.kind === 'copy') access.copy(operation);
    else draft.evaluator.extension(operation, access);
  }
  if (activity.validate) access.validate();
  saveCause(draft, branch, access, activity);
  access.commit();
}

function faultOf<V>(access: VariableTransaction<V>, { faultName: name, faultVariable }: Throw): Fault<V> {
  if (faultVariable === undefined) return { name };
  const parts = access.readWhole(faultVariable);
  const { kind, name: type } = required(access.typeOf(faultVariable), 'type of a variable');
  return { name, data: { type: { kind, name: type }, parts } };
}

function fork<V>(draft: StepDraft<V>, outside: BranchState<V>, node: ProgramNode, { links }: Flow): void {
  if (node.body.length === 0) return proceed(draft, outside);
  const branch =
    links.length > 0 ? pushed(enterEnvironment(draft, outside, node), { kind: 'flow', node: node.id }) : outside;
  draft.put({ ...branch, control: JOIN });
  for (const child of node.body) draft.put(forked(branch, child));
}

function decide<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode, { branches }: If): void {
  const access = new VariableTransaction(draft, branch, node);
  const index = branches.findIndex(({ condition }) => draft.evaluator.condition(condition, access));
  const chosen = node.body[index < 0 ? branches.length : index];
  eliminateDeadPaths(draft, branch, node.body, chosen);
  if (chosen) goTo(draft, branch, chosen);
  else proceed(draft, branch);
}
