import { invariant, required } from '../../diagnostics/invariant.js';
import { RaisedFault } from '../faults.js';
import type { ProgramNode } from '../program/program.js';
import type { BranchState } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { VariableTransaction } from './access.js';
import { accept, type InboundDelivery } from './accepting.js';
import { endBranch, forked, JOIN, popped, proceed, pushed, release, RESUME } from './branches.js';
import { checkNoConflict } from './conflicts.js';
import { attempt } from './failure.js';
import { openScope } from './scopes.js';
import { delayOf, intervalOf, setTimers } from './timers.js';

const listenerId = (scope: ProgramNode, path: string): string => `${scope.id}e${path}`;

/** The main activity, a listener and each instance of a handler are all children of the scope's branch. */
export function runWithEvents<V>(draft: StepDraft<V>, branch: BranchState<V>, scope: ProgramNode): void {
  const main = forked(branch, required(scope.body[0], 'main activity'));
  draft.put({ ...branch, control: JOIN });
  draft.put(pushed(main, { kind: 'closeEvents', node: scope.id }));
  const id = listenerId(scope, branch.path);
  const listener = draft.put({ ...main, id, control: { kind: 'dormant', node: scope.id } });
  if (!draft.state.creating) listen(draft, listener, scope);
}

/** Enables the event handlers that have waited for the instance's first message, which their alarms may read. */
export function wakeListeners<V>(draft: StepDraft<V>): void {
  for (const { id } of draft.state.branches.filter(({ control }) => control.kind === 'dormant')) {
    const listener = draft.findBranch(id);
    if (listener?.control.kind === 'dormant') listen(draft, listener, draft.node(listener.control.node));
  }
}

function listen<V>(draft: StepDraft<V>, listener: BranchState<V>, scope: ProgramNode): void {
  const { onAlarms, names } = draft.plan(scope.id);
  attempt(draft, listener.id, scope.id, () => {
    const access = new VariableTransaction(draft, listener, scope, names);
    const repeats = onAlarms.map(({ alarm }) =>
      alarm.repeatEvery ? intervalOf(draft, alarm.repeatEvery, access) : null,
    );
    const alarms = onAlarms.map(({ alarm }, index) => {
      const every = repeats[index];
      return every && !alarm.for && !alarm.until ? { for: every } : delayOf(draft, alarm, access);
    });
    const listening: BranchState<V> = { ...listener, control: { kind: 'listen', node: scope.id, alarms, repeats } };
    checkNoConflict(draft, listening);
    setTimers(draft, listening);
  });
}

/** The main activity is done. The scope ends once the handlers that are running have. */
export function closeEvents<V>(draft: StepDraft<V>, main: BranchState<V>, scope: ProgramNode): void {
  const listener = draft.branch(listenerId(scope, main.path));
  release(draft, listener);
  endBranch(draft, listener);
  proceed(draft, popped(main));
}

export function startOnEvent<V>(draft: StepDraft<V>, listener: BranchState<V>, delivery: InboundDelivery<V>): void {
  const { receiver } = delivery;
  const handler = required(draft.plan(receiver.node).onEvents[receiver.index], 'event handler');
  let branch = handlerInstance(draft, listener, handler);
  if (handler.scope?.names !== receiver.names) return acceptOutsideScope(draft, draft.put(branch), delivery);
  branch = { ...pushed(openScope(draft, branch, handler), { kind: 'enter', node: handler.id }), control: RESUME };
  draft.put(branch);
  attempt(draft, branch.id, receiver.node, () => accept(draft, branch, delivery));
}

/** A 1.1 handler has no scope of its own. Its fault still takes a step to reach the other branches, as in 2.0. */
function acceptOutsideScope<V>(draft: StepDraft<V>, branch: BranchState<V>, delivery: InboundDelivery<V>): void {
  try {
    accept(draft, branch, delivery);
  } catch (thrown) {
    if (!(thrown instanceof RaisedFault)) throw thrown;
    const fault = thrown.in(draft.program.project.process.dialect);
    const rejecting = pushed(draft.branch(branch.id), { kind: 'reject', node: delivery.receiver.node, fault });
    draft.put({ ...rejecting, control: RESUME });
  }
}

export function startOnAlarm<V>(draft: StepDraft<V>, listener: BranchState<V>, alarm: number): void {
  const { control } = listener;
  invariant(control.kind === 'listen', 'an alarm for a branch that has none');
  const every = control.repeats[alarm];
  const delay = every ? { for: every } : null;
  draft.put({ ...listener, control: { ...control, alarms: control.alarms.with(alarm, delay) } });
  if (delay) draft.effects.push({ kind: 'timer', branch: listener.id, alarm, node: control.node, delay });
  draft.put(handlerInstance(draft, listener, required(draft.plan(control.node).onAlarms[alarm], 'alarm').node));
}

/** Forks an instance of an event handler, with the lowest number that no running instance has. */
function handlerInstance<V>(draft: StepDraft<V>, listener: BranchState<V>, handler: ProgramNode): BranchState<V> {
  const scope = draft.branch(listener.parent);
  for (let number = 0; ; number++) {
    const branch = forked(scope, handler, `${listener.path}.${number}`);
    if (!draft.findBranch(branch.id)) return branch;
  }
}
