import type { Activity, Copy, OnMessage } from '../bpel/ast.js';
import { assign, withComment, present, repeat, sequence, when } from '../bpel/builders.js';
import { PROTOCOL_NS } from '../bpel/namespaces.js';
import { scopeAround } from '../bpel/walk.js';
import { required } from '../diagnostics/invariant.js';
import { NO_FAULT, valuesOn } from '../protocol/channel.js';
import { keySet, markTrail } from '../protocol/xpath.js';
import type { GuardStep, Hold, SendStep, StartStep } from '../topology/ir.js';
import { qname } from '../xml/qname.js';
import type { Emitter } from './emitter.js';
import type { Envelope } from './envelope.js';
import { catchInto, hasFault, putNoFault } from './faults.js';
import { answerRequests, dropHold } from './requests.js';
import { fill, pack, unpack } from './values.js';

const PASSED_ON = ['key', 'trail', 'log', 'hostTrail'] as const;

/** The control fields that a member passes on in this message, each with the variable that keeps it meanwhile. */
const controlOf = ({ partition }: Emitter, envelope: Envelope): (readonly [field: string, variable: string])[] =>
  PASSED_ON.filter((field) => envelope.declares(field)).map((field) => [
    field,
    field === 'log' ? required(partition.log, 'log') : field,
  ]);

const putControl = (emitter: Emitter, envelope: Envelope, except?: string): Copy[] =>
  controlOf(emitter, envelope).flatMap(([field, variable]) =>
    field === except ? [] : envelope.put(field, emitter.xpath.get(variable)),
  );

const introduced = (comment: string, [first, ...rest]: readonly Activity[]): Activity[] =>
  present([withComment(comment, first), ...rest]);

export function writeStart(emitter: Emitter, { channel: name, state, marks, holds }: StartStep): Activity {
  const { xpath } = emitter;
  const channel = emitter.channel(name);
  const start = emitter.declare(emitter.envelope('start', channel.request));
  const control = controlOf(emitter, start);
  const copies = present<Copy>([
    ...control.map(([field, variable]) => xpath.set(variable, start.field(field))),
    ...state.map(([variable, value]) => !control.some(([, taken]) => taken === variable) && xpath.set(variable, value)),
    marks !== undefined && markTrail(xpath, marks),
  ]);
  return sequence(
    {
      kind: 'receive',
      createInstance: true,
      ...emitter.serve(channel, start, holds ? keySet(xpath, 'instance') : undefined, 'yes'),
    },
    introduced('Take the key and the data from the hand-off.', unpack(emitter, start, valuesOn(channel), copies)),
  );
}

export function writeSend(emitter: Emitter, { channel: name, as, comment }: SendStep): Activity {
  const channel = emitter.channel(name);
  const envelope = emitter.declare(emitter.envelope(as, channel.request));
  return sequence(
    pack(emitter, envelope, putControl(emitter, envelope), valuesOn(channel)),
    withComment(comment, emitter.send(channel, envelope)),
  );
}

export function writeGuard(emitter: Emitter, { channel: name, stretches, hold }: GuardStep): Activity {
  const { xpath, partition } = emitter;
  const channel = emitter.channel(name);
  const report = emitter.declare(emitter.envelope('report', channel.request));
  const work = stretches.map(({ name, catches, body }, i) => {
    const guarded = { ...catchInto(emitter, report, catches, emitter.write(body)), name };
    return i === 0 ? guarded : when(report.is('fault', NO_FAULT), guarded);
  });
  const { values } = required(
    channel.edges.find(({ from }) => from.label === partition.peer.label),
    'edge of a fault',
  );
  const reporting = when(
    hasFault(emitter, report),
    fill(emitter, report, values, () => putControl(emitter, report, 'key')),
    emitter.send(channel, report),
  );
  const blank = pack(emitter, report, [report.put('key', xpath.get('key')), putNoFault(report)]);
  const running = sequence(work, withComment(`Send a fault straight to ${channel.receiver.label}.`, reporting));
  const holding = hold && writeHold(emitter, hold);
  // Scopes can be compensated only from a handler, so a holder of scopes waits in one.
  const enterHandler: Activity = { kind: 'throw', name: xpath.name('hold'), faultName: qname(PROTOCOL_NS, 'hold') };
  return sequence(
    introduced('Prepare the report, which is sent only after a fault.', blank),
    holding && hold.scopes.length > 0
      ? scopeAround(sequence(running, enterHandler), { catchAll: { activity: holding } })
      : sequence(running, holding),
  );
}

function writeHold(emitter: Emitter, { requests, scopes, onCommit, onAbort, notesFault }: Hold): Activity {
  const { xpath } = emitter;
  const set = keySet(xpath, 'instance');
  const noteFault = notesFault && xpath.set('faulted', `'yes'`);
  const on = (name: string, act: (envelope: Envelope) => Activity): OnMessage => {
    const channel = emitter.channel(name);
    const envelope = emitter.declare(emitter.request(channel));
    return { ...emitter.serve(channel, envelope, set), activity: act(envelope) };
  };
  const answers = answerRequests(emitter, requests, set);
  const onMessages = present([
    ...answers.onMessages,
    ...scopes.map(({ channel, stretch }) =>
      on(channel, (order) =>
        sequence(
          { kind: 'compensate', name: xpath.name('compensate'), target: stretch },
          assign(noteFault, !order.declares('final') && dropHold(emitter)),
          order.declares('final') && when(order.is('final', 'yes'), assign(dropHold(emitter))),
        ),
      ),
    ),
    onAbort !== undefined && on(onAbort, () => sequence(assign(noteFault, dropHold(emitter)))),
    on(onCommit, () => sequence(assign(dropHold(emitter)))),
  ]);
  for (const each of answers.envelopes) emitter.declare(each);
  return withComment(
    'Stay until nothing here can be needed.',
    repeat(xpath.of(`${xpath.get('holds')} > 0`), { kind: 'pick', onMessages, onAlarms: [] }),
  );
}
