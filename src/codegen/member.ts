import type { Activity, Copy, OnMessage } from '../bpel/ast.js';
import { assign, commentFirst, withComment, present, repeat, sequence, when } from '../bpel/builders.js';
import type { OptionalActivity } from '../bpel/builders.js';
import { PROTOCOL_NS } from '../bpel/namespaces.js';
import { scopeAround } from '../bpel/walk.js';
import { type Channel, NO_FAULT } from '../protocol/channel.js';
import { compensate, markTrail } from '../protocol/xpath.js';
import type { GuardStep, Hold, SendStep, StartStep } from '../topology/ir.js';
import { qname } from '../xml/qname.js';
import type { Emitter } from './emitter.js';
import { catchInto, hasFault, putNoFault } from './faults.js';
import type { MessageVariable } from './message.js';
import { answerRequests, decrementHolds } from './requests.js';

/** The control fields that a member passes on in this message, each with the variable that keeps it meanwhile. */
const controlOf = ({ partition }: Emitter, message: MessageVariable): (readonly [field: string, kept: string])[] =>
  ['key', 'trail', 'log', 'hostTrail']
    .filter((field) => message.declares(field))
    .map((field) => [field, field === 'log' ? partition.log! : field]);

const putControl = (emitter: Emitter, message: MessageVariable, control = controlOf(emitter, message)): Copy[] =>
  control.map(([field, kept]) => message.put(field, emitter.xpath.get(kept)));

export function writeStart(emitter: Emitter, { channel, state, trailEntry, holds }: StartStep): Activity {
  const [{ xpath }, start] = [emitter, emitter.message(channel, 'request', 'start')];
  const control = controlOf(emitter, start);
  const copies = present<Copy>([
    ...control.map(([field, kept]) => xpath.set(kept, start.field(field))),
    ...state.map(([name, value]) => !control.some(([, kept]) => kept === name) && xpath.set(name, value)),
    trailEntry !== undefined && markTrail(xpath, trailEntry),
  ]);
  return sequence(
    { kind: 'receive', createInstance: true, ...start.inbound(holds ? emitter.keySet('instance') : undefined, 'yes') },
    commentFirst('Take the key and the data from the hand-off.', start.unpack(copies)),
  );
}

export function writeSend(emitter: Emitter, { channel, variable, comment }: SendStep): Activity {
  const message = emitter.message(channel, 'request', variable);
  return sequence(message.pack(putControl(emitter, message)), withComment(comment, message.send()));
}

export function writeGuard(emitter: Emitter, { channel, segments, hold }: GuardStep): Activity {
  const report = emitter.message(channel, 'request', 'report');
  const work = segments.map(({ name, catches, body }, i) => {
    const guarded = { ...catchInto(emitter, report, catches, emitter.write(body)), name };
    return i === 0 ? guarded : when(report.is('fault', NO_FAULT), guarded);
  });
  // The first control field is the key, which the report has from the start.
  const [values, control] = [report.fill(), putControl(emitter, report, controlOf(emitter, report).slice(1))];
  const reporting = when(hasFault(report), assign(control), values, report.send());
  const running = sequence(work, withComment(`Send a fault straight to ${channel.receiver.label}.`, reporting));
  const blank = report.pack([report.putKey(), putNoFault(report)], []);
  const holding = hold && writeHold(emitter, hold);
  // Scopes can be compensated only from a handler, so a holder of scopes waits in one.
  const leave: Activity = { kind: 'throw', name: emitter.xpath.name('hold'), faultName: qname(PROTOCOL_NS, 'hold') };
  return sequence(
    commentFirst('Prepare the report, which is sent only after a fault.', blank),
    holding && hold.scopes.length > 0
      ? scopeAround(sequence(running, leave), { catchAll: { activity: holding } })
      : [running, holding],
  );
}

function writeHold(emitter: Emitter, { requests, scopes, onCommit, onAbort, notesFault }: Hold): Activity {
  const [{ xpath }, set] = [emitter, emitter.keySet('instance')];
  const noteFault = notesFault && xpath.set('faulted', `'yes'`);
  const on = (channel: Channel, act: (message: MessageVariable) => OptionalActivity[]): OnMessage => {
    const message = emitter.message(channel);
    return { ...message.inbound(set), activity: sequence(act(message)) };
  };
  const endings = present([
    ...scopes.map(({ channel, segment }) =>
      on(channel, (order) => [
        { ...compensate(xpath), target: segment },
        assign(noteFault, !order.declares('final') && decrementHolds(emitter)),
        order.declares('final') && when(order.is('final', 'yes'), assign(decrementHolds(emitter))),
      ]),
    ),
    onAbort && on(onAbort, () => [assign(noteFault, decrementHolds(emitter))]),
    on(onCommit, () => [assign(decrementHolds(emitter))]),
  ]);
  const onMessages = [...answerRequests(emitter, requests, set), ...endings];
  const loop = repeat(xpath.of(`${xpath.get('holds')} > 0`), { kind: 'pick', onMessages, onAlarms: [] });
  return withComment('Stay until nothing here can be needed.', loop);
}
