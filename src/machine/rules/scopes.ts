import { standardFault } from '../../bpel/namespaces.js';
import { RaisedFault } from '../faults.js';
import { isIsolated, type ProgramNode } from '../program/program.js';
import { type BranchState, type Fault, WHOLE } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { VariableTransaction } from './access.js';
import { goTo, popped, proceed, pushed } from './branches.js';
import { selectCatch } from './catching.js';
import { faultBeingHandled } from './causes.js';
import { compensate, install } from './compensation.js';
import { enterEnvironment, leaveEnvironment, setVariable } from './environments.js';
import { runWithEvents } from './events.js';
import { throwFault } from './failure.js';
import { eliminateDeadPaths } from './links.js';
import { missingReply } from './requests.js';

/** Makes the scope's environment and installs its fault handlers. */
export function openScope<V>(
  draft: StepDraft<V>,
  outside: BranchState<V>,
  node: ProgramNode,
  counter?: number,
): BranchState<V> {
  const branch = pushed(enterEnvironment(draft, outside, node), { kind: 'scope', node: node.id });
  const [first] = draft.plan(node.id).variables;
  if (first && counter !== undefined) setVariable(draft, branch, first, { [WHOLE]: draft.evaluator.counter(counter) });
  return branch;
}

/** Gives the variables of an open scope their initial values, and starts its main activity and its event handlers. */
export function runScope<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode): void {
  const plan = draft.plan(node.id);
  if (isIsolated(node)) draft.putEnvironment({ ...draft.environment(branch.environment), locked: true });
  try {
    const access = new VariableTransaction(draft, branch, node, plan.names);
    for (const copy of plan.initialisers) access.copy(copy);
    access.commit();
  } catch (thrown) {
    if (!(thrown instanceof RaisedFault)) throw thrown;
    draft.put(popped(leaveEnvironment(draft, branch)));
    throw new RaisedFault('scopeInitializationFailure', `${thrown.fault}: ${thrown.reason ?? 'in an initial value'}`);
  }
  if (plan.onEvents.length + plan.onAlarms.length > 0) runWithEvents(draft, branch, node);
  else goTo(draft, branch, node.body[0]);
}

export function completeScope<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode): void {
  missingReply(draft, branch);
  install(draft, branch, node);
  proceed(draft, closeScope(draft, branch, node));
}

export function completeFaultHandler<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode): void {
  missingReply(draft, branch);
  const after = closeScope(draft, branch, node);
  const next = after.continuation.at(-1);
  const isIteration = next?.kind === 'iteration' && next.node === node.parent?.id;
  proceed(draft, isIteration ? popped(after, { ...next, successful: false }) : after);
}

export function closeScope<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode): BranchState<V> {
  eliminateDeadPaths(draft, branch, node.children);
  return popped(leaveEnvironment(draft, branch));
}

export function handleFault<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode, fault: Fault<V>): void {
  const handler = chooseHandler(draft, branch, node, fault);
  eliminateDeadPaths(draft, branch, node.children, handler);
  if (handler) return goTo(draft, popped(branch, { kind: 'faultHandler', node: node.id }), handler);
  // The default handler compensates and rethrows.
  const caller = draft.environment(branch.environment).parent;
  compensate(draft, popped(branch, { kind: 'propagate', node: node.id, fault, caller }), node, node.id);
}

/** In 1.1 a scope is terminated through its fault handlers, with a fault that goes no further. */
export function handleTermination<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode): void {
  draft.trace.push({ kind: 'terminated', node: node.id, branch: branch.id });
  const handler = draft.isVersion11
    ? chooseHandler(draft, branch, node, { name: standardFault('1.1', 'forcedTermination') })
    : draft.plan(node.id).terminationHandler;
  const handling = popped(branch, { kind: 'terminationHandler', node: node.id });
  if (handler) goTo(draft, handling, handler);
  else compensate(draft, handling, node, node.id);
}

function chooseHandler<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode, fault: Fault<V>) {
  const plan = draft.plan(node.id);
  const selected = selectCatch(draft, plan, fault);
  const handler = selected?.handler.node ?? plan.catchAll;
  if (!handler) return undefined;
  draft.trace.push({ kind: 'caught', node: node.id, branch: branch.id, fault: fault.name });
  draft.putEnvironment({ ...draft.environment(branch.environment), fault });
  if (selected?.handler.variable && selected.value)
    setVariable(draft, branch, selected.handler.variable, selected.value);
  return handler;
}

/** Throws the fault as it came, whatever the handler has done to its variable. */
export function rethrow<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode): void {
  const fault = faultBeingHandled(draft, branch);
  if (!fault) throw new RaisedFault('subLanguageExecutionFault', 'rethrow stands outside a fault handler');
  throwFault(draft, branch, node.id, fault);
}
