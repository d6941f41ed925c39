import { invariant, required } from '../../diagnostics/invariant.js';
import type { ProgramNode } from '../program/program.js';
import type { BranchState } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import { VariableTransaction } from './access.js';
import { accept, type InboundDelivery } from './accepting.js';
import { goTo, proceed, release, RESUME } from './branches.js';
import { checkNoConflict } from './conflicts.js';
import { notInitiated, valuesOf } from './correlation.js';
import { startOnAlarm, startOnEvent, wakeListeners } from './events.js';
import { attempt } from './failure.js';
import { eliminateDeadPaths } from './links.js';
import { delayOf, setTimers } from './timers.js';

/** Starts a receive, a pick or a wait. */
export function startWaiting<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode): void {
  const { creating: message } = draft.state;
  const receiver = node.receivers.find(
    ({ createsInstance, inbound }) =>
      createsInstance && inbound.partnerLink === message?.partnerLink && inbound.operation === message.operation,
  );
  if (receiver && message) {
    draft.takeCreatingMessage();
    receive(draft, branch, { receiver, message });
    return wakeListeners(draft);
  }
  for (const { inbound, names, createsInstance } of node.receivers) {
    const unknown = inbound.correlations.find(
      ({ set, initiate }) => initiate === 'no' && !valuesOf(draft, branch, names, set),
    );
    if (unknown && !createsInstance) throw notInitiated(unknown.set);
  }
  const { activity } = node;
  const timers = activity.kind === 'wait' ? [activity] : activity.kind === 'pick' ? activity.onAlarms : [];
  const alarms = timers.map((timer) => delayOf(draft, timer, new VariableTransaction(draft, branch, node)));
  const waiting: BranchState<V> = { ...branch, control: { kind: 'wait', node: node.id, alarms } };
  checkNoConflict(draft, waiting);
  setTimers(draft, waiting);
}

export function receive<V>(draft: StepDraft<V>, waiting: BranchState<V>, delivery: InboundDelivery<V>): void {
  if (waiting.control.kind === 'listen') return startOnEvent(draft, waiting, delivery);
  const { node, index } = delivery.receiver;
  release(draft, waiting);
  const branch = draft.put({ ...waiting, control: RESUME });
  attempt(draft, branch.id, node, () => {
    accept(draft, branch, delivery);
    choose(draft, branch, draft.node(node), index);
  });
}

export function fire<V>(draft: StepDraft<V>, branch: BranchState<V>, alarm: number): void {
  const { control } = branch;
  invariant('alarms' in control && control.alarms[alarm], 'a timer that is not set');
  if (control.kind === 'listen') return startOnAlarm(draft, branch, alarm);
  const node = draft.node(control.node);
  if (control.alarms.length > 1) release(draft, branch);
  choose(draft, branch, node, node.receivers.length + alarm);
}

function choose<V>(draft: StepDraft<V>, branch: BranchState<V>, node: ProgramNode, index: number): void {
  if (node.activity.kind !== 'pick') return proceed(draft, branch);
  const chosen = required(node.body[index], 'branch of a pick');
  eliminateDeadPaths(draft, branch, node.body, chosen);
  goTo(draft, branch, chosen);
}
