import { invariant, required } from '../../diagnostics/invariant.js';
import type { ProgramNode } from '../program/program.js';
import type { Branch } from '../state.js';
import type { Turn } from '../turn.js';
import { Access } from './access.js';
import { accept, type Delivery } from './accepting.js';
import { goTo, proceed, release, RESUME } from './branches.js';
import { checkNoConflict } from './conflicts.js';
import { notInitiated, valuesOf } from './correlation.js';
import { startOnAlarm, startOnEvent, wakeListeners } from './events.js';
import { attempt } from './failure.js';
import { eliminate } from './links.js';
import { delayOf, setTimers } from './timers.js';

/** Starts a receive, a pick or a wait. */
export function startWaiting<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode): void {
  const { creating: message } = turn.state;
  const receiver = node.receivers.find(
    ({ createsInstance, inbound }) =>
      createsInstance && inbound.partnerLink === message?.partnerLink && inbound.operation === message.operation,
  );
  if (receiver && message) {
    turn.takeCreatingMessage();
    receive(turn, branch, { receiver, message });
    return wakeListeners(turn);
  }
  for (const { inbound, names, createsInstance } of node.receivers) {
    const unknown = inbound.correlations.find(
      ({ set, initiate }) => initiate === 'no' && !valuesOf(turn, branch, names, set),
    );
    if (unknown && !createsInstance) throw notInitiated(unknown.set);
  }
  const { activity } = node;
  const timers = activity.kind === 'wait' ? [activity] : activity.kind === 'pick' ? activity.onAlarms : [];
  const alarms = timers.map((timer) => delayOf(turn, timer, new Access(turn, branch, node)));
  const waiting: Branch<V> = { ...branch, control: { kind: 'wait', node: node.id, alarms } };
  checkNoConflict(turn, waiting);
  setTimers(turn, waiting);
}

export function receive<V>(turn: Turn<V>, waiting: Branch<V>, delivery: Delivery<V>): void {
  if (waiting.control.kind === 'listen') return startOnEvent(turn, waiting, delivery);
  const { node, index } = delivery.receiver;
  release(turn, waiting);
  const branch = turn.put({ ...waiting, control: RESUME });
  attempt(turn, branch.id, node, () => {
    accept(turn, branch, delivery);
    choose(turn, branch, turn.node(node), index);
  });
}

export function fire<V>(turn: Turn<V>, branch: Branch<V>, alarm: number): void {
  const { control } = branch;
  invariant('alarms' in control && control.alarms[alarm], 'a timer that is not set');
  if (control.kind === 'listen') return startOnAlarm(turn, branch, alarm);
  const node = turn.node(control.node);
  if (control.alarms.length > 1) release(turn, branch);
  choose(turn, branch, node, node.receivers.length + alarm);
}

function choose<V>(turn: Turn<V>, branch: Branch<V>, node: ProgramNode, index: number): void {
  if (node.activity.kind !== 'pick') return proceed(turn, branch);
  const chosen = required(node.body[index], 'branch of a pick');
  eliminate(turn, branch, node.body, chosen);
  goTo(turn, branch, chosen);
}
