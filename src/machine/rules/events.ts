import { invariant, required } from '../../diagnostics/invariant.js';
import { Raised } from '../faults.js';
import type { ProgramNode } from '../program/program.js';
import type { Branch } from '../state.js';
import type { Turn } from '../turn.js';
import { Access } from './access.js';
import { accept, type Delivery } from './accepting.js';
import { endBranch, forked, JOIN, popped, proceed, pushed, release, RESUME } from './branches.js';
import { checkNoConflict } from './conflicts.js';
import { attempt } from './failure.js';
import { openScope } from './scopes.js';
import { delayOf, setTimers } from './timers.js';

const listenerId = (scope: ProgramNode, path: string): string => `${scope.id}e${path}`;

/** The main activity, a listener and each instance of a handler are all children of the scope's branch. */
export function runWithEvents<V>(turn: Turn<V>, branch: Branch<V>, scope: ProgramNode): void {
  const main = forked(branch, required(scope.body[0], 'main activity'));
  turn.put({ ...branch, control: JOIN });
  turn.put(pushed(main, { kind: 'closeEvents', node: scope.id }));
  const id = listenerId(scope, branch.path);
  const listener = turn.put({ ...main, id, control: { kind: 'dormant', node: scope.id } });
  if (!turn.state.creating) listen(turn, listener, scope);
}

/** Enables the event handlers that have waited for the instance's first message, which their alarms may read. */
export function wakeListeners<V>(turn: Turn<V>): void {
  for (const { id } of turn.state.branches.filter(({ control }) => control.kind === 'dormant')) {
    const listener = turn.findBranch(id);
    if (listener?.control.kind === 'dormant') listen(turn, listener, turn.node(listener.control.node));
  }
}

function listen<V>(turn: Turn<V>, listener: Branch<V>, scope: ProgramNode): void {
  const { onAlarms, names } = turn.plan(scope.id);
  attempt(turn, listener.id, scope.id, () => {
    const access = new Access(turn, listener, scope, names);
    const repeats = onAlarms.map(({ alarm }) =>
      alarm.repeatEvery ? turn.evaluator.duration(alarm.repeatEvery, access) : null,
    );
    const alarms = onAlarms.map(({ alarm }, index) => {
      const every = repeats[index];
      return every && !alarm.for && !alarm.until ? { for: every } : delayOf(turn, alarm, access);
    });
    const listening: Branch<V> = { ...listener, control: { kind: 'listen', node: scope.id, alarms, repeats } };
    checkNoConflict(turn, listening);
    setTimers(turn, listening);
  });
}

/** The main activity is done. The scope ends once the handlers that are running have. */
export function closeEvents<V>(turn: Turn<V>, main: Branch<V>, scope: ProgramNode): void {
  const listener = turn.branch(listenerId(scope, main.path));
  release(turn, listener);
  endBranch(turn, listener);
  proceed(turn, popped(main));
}

export function startOnEvent<V>(turn: Turn<V>, listener: Branch<V>, delivery: Delivery<V>): void {
  const { receiver } = delivery;
  const handler = required(turn.plan(receiver.node).onEvents[receiver.index], 'event handler');
  let branch = handlerInstance(turn, listener, handler);
  if (handler.scope?.names !== receiver.names) return acceptOutsideScope(turn, turn.put(branch), delivery);
  branch = { ...pushed(openScope(turn, branch, handler), { kind: 'enter', node: handler.id }), control: RESUME };
  turn.put(branch);
  attempt(turn, branch.id, receiver.node, () => accept(turn, branch, delivery));
}

/** A 1.1 handler has no scope of its own. Its fault still takes a step to reach the other branches, as in 2.0. */
function acceptOutsideScope<V>(turn: Turn<V>, branch: Branch<V>, delivery: Delivery<V>): void {
  try {
    accept(turn, branch, delivery);
  } catch (thrown) {
    if (!(thrown instanceof Raised)) throw thrown;
    const fault = thrown.in(turn.program.project.process.dialect);
    const rejecting = pushed(turn.branch(branch.id), { kind: 'reject', node: delivery.receiver.node, fault });
    turn.put({ ...rejecting, control: RESUME });
  }
}

export function startOnAlarm<V>(turn: Turn<V>, listener: Branch<V>, alarm: number): void {
  const { control } = listener;
  invariant(control.kind === 'listen', 'an alarm for a branch that has none');
  const every = control.repeats[alarm];
  const delay = every ? { for: every } : null;
  turn.put({ ...listener, control: { ...control, alarms: control.alarms.with(alarm, delay) } });
  if (delay) turn.effects.push({ kind: 'timer', branch: listener.id, alarm, node: control.node, delay });
  turn.put(handlerInstance(turn, listener, required(turn.plan(control.node).onAlarms[alarm], 'alarm').node));
}

/** It takes the lowest number that no running instance of the handler has. */
function handlerInstance<V>(turn: Turn<V>, listener: Branch<V>, handler: ProgramNode): Branch<V> {
  const scope = turn.branch(listener.parent);
  for (let number = 0; ; number++) {
    const branch = forked(scope, handler, `${listener.path}.${number}`);
    if (!turn.findBranch(branch.id)) return branch;
  }
}
