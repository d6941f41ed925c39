import { standardFault } from '../../bpel/namespaces.js';
import { Raised } from '../faults.js';
import { isIsolated, type ProgramNode } from '../program/program.js';
import { type Branch, type Fault, WHOLE } from '../state.js';
import type { Turn } from '../turn.js';
import { Access } from './access.js';
import { goTo, popped, proceed, pushed } from './branches.js';
import { selectCatch } from './catching.js';
import { faultBeingHandled } from './causes.js';
import { compensate, install } from './compensation.js';
import { enterEnvironment, leaveEnvironment, setVariable } from './environments.js';
import { runWithEvents } from './events.js';
import { throwFault } from './failure.js';
import { eliminate } from './links.js';
import { missingReply } from './requests.js';

/** Makes the scope's environment and installs its fault handlers. */
export function openScope<V>(turn: Turn<V>, outside: Branch<V>, node: ProgramNode, counter?: number): Branch<V> {
  const branch = pushed(enterEnvironment(turn, outside, node), { kind: 'scope', node: node.id });
  const [first] = turn.plan(node.id).variables;
  if (first && counter !== undefined) setVariable(turn, branch, first, { [WHOLE]: turn.evaluator.counter(counter) });
  return branch;
}

/** Gives the variables of an open scope their initial values, and starts its main activity and its event handlers. */
export function runScope<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode): void {
  const plan = turn.plan(node.id);
  if (isIsolated(node)) turn.putEnvironment({ ...turn.environment(branch.environment), locked: true });
  try {
    const access = new Access(turn, branch, node, plan.names);
    for (const copy of plan.initialisers) access.copy(copy);
    access.commit();
  } catch (thrown) {
    if (!(thrown instanceof Raised)) throw thrown;
    turn.put(popped(leaveEnvironment(turn, branch)));
    throw new Raised('scopeInitializationFailure', `${thrown.fault}: ${thrown.reason ?? 'in an initial value'}`);
  }
  if (plan.onEvents.length + plan.onAlarms.length > 0) runWithEvents(turn, branch, node);
  else goTo(turn, branch, node.body[0]);
}

export function completeScope<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode): void {
  missingReply(turn, branch);
  install(turn, branch, node);
  proceed(turn, closeScope(turn, branch, node));
}

export function completeFaultHandler<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode): void {
  missingReply(turn, branch);
  const after = closeScope(turn, branch, node);
  const next = after.continuation.at(-1);
  const isIteration = next?.kind === 'iteration' && next.node === node.parent?.id;
  proceed(turn, isIteration ? popped(after, { ...next, successful: false }) : after);
}

export function closeScope<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode): Branch<V> {
  eliminate(turn, branch, node.children);
  return popped(leaveEnvironment(turn, branch));
}

export function handleFault<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode, fault: Fault<V>): void {
  const handler = chooseHandler(turn, branch, node, fault);
  eliminate(turn, branch, node.children, handler);
  if (handler) return goTo(turn, popped(branch, { kind: 'faultHandler', node: node.id }), handler);
  // The default handler compensates and rethrows.
  const caller = turn.environment(branch.environment).parent;
  compensate(turn, popped(branch, { kind: 'propagate', node: node.id, fault, caller }), node, node.id);
}

/** In 1.1 a scope is terminated through its fault handlers, with a fault that goes no further. */
export function handleTermination<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode): void {
  turn.trace.push({ kind: 'terminated', node: node.id, branch: branch.id });
  const handler = turn.isVersion11
    ? chooseHandler(turn, branch, node, { name: standardFault('1.1', 'forcedTermination') })
    : turn.plan(node.id).terminationHandler;
  const handling = popped(branch, { kind: 'terminationHandler', node: node.id });
  if (handler) goTo(turn, handling, handler);
  else compensate(turn, handling, node, node.id);
}

function chooseHandler<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode, fault: Fault<V>) {
  const plan = turn.plan(node.id);
  const selected = selectCatch(turn, plan, fault);
  const handler = selected?.handler.node ?? plan.catchAll;
  if (!handler) return undefined;
  turn.trace.push({ kind: 'caught', node: node.id, branch: branch.id, fault: fault.name });
  turn.putEnvironment({ ...turn.environment(branch.environment), fault });
  if (selected?.handler.variable && selected.value)
    setVariable(turn, branch, selected.handler.variable, selected.value);
  return handler;
}

/** Throws the fault as it came, whatever the handler has done to its variable. */
export function rethrow<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode): void {
  const fault = faultBeingHandled(turn, branch);
  if (!fault) throw new Raised('subLanguageExecutionFault', 'rethrow stands outside a fault handler');
  throwFault(turn, branch, node.id, fault);
}
