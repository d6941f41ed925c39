import type { Assign, Flow, If, Throw } from '../../bpel/ast.js';
import { required } from '../../diagnostics/invariant.js';
import { Raised } from '../faults.js';
import type { ProgramNode } from '../program/program.js';
import type { Branch, Fault } from '../state.js';
import type { Turn } from '../turn.js';
import { Access } from './access.js';
import { forked, goTo, JOIN, proceed, pushed } from './branches.js';
import { saveCause, withSavedCause } from './causes.js';
import { compensate } from './compensation.js';
import { enterEnvironment } from './environments.js';
import { throwFault } from './failure.js';
import { startForEach } from './for-each.js';
import { eliminate, joinHolds } from './links.js';
import { testLoop } from './loops.js';
import { openScope, rethrow, runScope } from './scopes.js';
import { invoke, reply } from './sending.js';
import { startWaiting } from './waiting.js';

/** Starts an activity whose incoming links are known, or skips it. */
export function start<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode, counter?: number): void {
  if (node.targets.length > 0 && !joinHolds(turn, branch, node)) {
    if (!node.suppressJoinFailure) throw new Raised('joinFailure', 'the join condition is false');
    turn.trace.push({ kind: 'skipped', node: node.id, branch: branch.id });
    eliminate(turn, branch, [node]);
    return proceed(turn, branch);
  }
  turn.trace.push({ kind: 'ran', node: node.id, branch: branch.id });
  run(turn, node.sources.length > 0 ? pushed(branch, { kind: 'sources', node: node.id }) : branch, node, counter);
}

function run<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode, counter?: number): void {
  const { activity, id } = node;
  switch (activity.kind) {
    case 'empty':
      return proceed(turn, branch);
    case 'assign':
      assign(turn, branch, new Access(turn, branch, node), activity);
      return proceed(turn, branch);
    case 'validate':
      new Access(turn, branch, node).validate(activity.variables);
      return proceed(turn, branch);
    case 'extension': {
      const access = new Access(turn, branch, node);
      turn.evaluator.extension(activity, access);
      access.commit();
      return proceed(turn, branch);
    }
    case 'invoke':
      return invoke(turn, branch, node, activity);
    case 'reply':
      return reply(turn, branch, node, activity);
    case 'receive':
    case 'pick':
    case 'wait':
      return startWaiting(turn, branch, node);
    case 'throw': {
      const access = new Access(turn, branch, node);
      return throwFault(turn, branch, id, withSavedCause(turn, access, activity, faultOf(access, activity)));
    }
    case 'rethrow':
      return rethrow(turn, branch, node);
    case 'exit':
      return turn.end({ kind: 'exited' });
    case 'compensate':
      if (node.handlerOf === undefined) return proceed(turn, branch);
      return compensate(turn, branch, node, node.handlerOf, activity.target);
    case 'sequence':
      return proceed(turn, node.body.length > 0 ? pushed(branch, { kind: 'sequence', node: id, next: 0 }) : branch);
    case 'flow':
      return fork(turn, branch, node, activity);
    case 'if':
      return decide(turn, branch, node, activity);
    case 'while':
      return testLoop(turn, pushed(branch, { kind: 'loop', node: id }), node);
    case 'repeatUntil':
      return goTo(turn, pushed(branch, { kind: 'loop', node: id }), node.body[0]);
    case 'forEach':
      return startForEach(turn, branch, node, activity);
    case 'scope':
      return runScope(turn, openScope(turn, branch, node, counter), node);
  }
}

function assign<V>(turn: Turn<V>, branch: Branch<V>, access: Access<V>, activity: Assign): void {
  for (const operation of activity.operations) {
    if (operation.kind === 'copy') access.copy(operation);
    else turn.evaluator.extension(operation, access);
  }
  if (activity.validate) access.validate();
  saveCause(turn, branch, access, activity);
  access.commit();
}

function faultOf<V>(access: Access<V>, { faultName: name, faultVariable }: Throw): Fault<V> {
  if (faultVariable === undefined) return { name };
  const parts = access.readWhole(faultVariable);
  const { kind, name: type } = required(access.typeOf(faultVariable), 'type of a variable');
  return { name, data: { type: { kind, name: type }, parts } };
}

function fork<V>(turn: Turn<V>, outside: Branch<V>, node: ProgramNode, { links }: Flow): void {
  if (node.body.length === 0) return proceed(turn, outside);
  const branch =
    links.length > 0 ? pushed(enterEnvironment(turn, outside, node), { kind: 'flow', node: node.id }) : outside;
  turn.put({ ...branch, control: JOIN });
  for (const child of node.body) turn.put(forked(branch, child));
}

function decide<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode, { branches }: If): void {
  const access = new Access(turn, branch, node);
  const index = branches.findIndex(({ condition }) => turn.evaluator.condition(condition, access));
  const chosen = node.body[index < 0 ? branches.length : index];
  eliminate(turn, branch, node.body, chosen);
  if (chosen) goTo(turn, branch, chosen);
  else proceed(turn, branch);
}
