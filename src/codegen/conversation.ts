import type { Activity, OnMessage, Pick, Variable } from '../bpel/ast.js';
import { assign, withComment, repeat, sequence } from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import { type Channel, returnsOn, valuesOn } from '../protocol/channel.js';
import { keySet } from '../protocol/xpath.js';
import type { Catches, ConverseStep, RemoteWait, ServeStep } from '../topology/ir.js';
import type { Emitter } from './emitter.js';
import type { Envelope } from './envelope.js';
import { catchInto, putNoFault } from './faults.js';
import { takeEndpoint } from './relay.js';
import { fill, pack, unpack } from './values.js';

const on = (emitter: Emitter, channel: Channel, request: Envelope, activity: Activity): OnMessage => ({
  ...emitter.serve(channel, emitter.declare(request), keySet(emitter.xpath, 'instance')),
  activity,
});

/** An answer that says only that the request has come. */
function acknowledge(emitter: Emitter, channel: Channel): Activity {
  const answer = emitter.declare(emitter.answer(channel));
  return sequence(pack(emitter, answer, []), { kind: 'reply', ...emitter.serve(channel, answer) });
}

function onStop(emitter: Emitter, name: string): OnMessage {
  const channel = emitter.channel(name);
  return on(emitter, channel, emitter.request(channel), acknowledge(emitter, channel));
}

function onCall(
  emitter: Emitter,
  { channel: name, call, catches }: ServeStep,
  variables: readonly Variable[],
): OnMessage {
  const channel = emitter.channel(name);
  const [request, answer] = [emitter.request(channel), emitter.declare(emitter.answer(channel))];
  const work = sequence(
    unpack(emitter, request, valuesOn(channel), takeEndpoint(call, request)),
    call,
    fill(emitter, answer, returnsOn(channel)),
  );
  const guarded = scopeAround(catchInto(emitter, answer, catches, work), { variables });
  const blank = pack(emitter, answer, [putNoFault(answer)]);
  return on(emitter, channel, request, sequence(blank, guarded, { kind: 'reply', ...emitter.serve(channel, answer) }));
}

/** The user's receive or pick, with each branch replaced by a note of which it was. */
function listen(emitter: Emitter, { activity, messages, stop }: RemoteWait, heard: Envelope): Activity {
  const note = (i: number): Activity =>
    sequence(fill(emitter, heard, messages[i] ?? [], () => [heard.put('branch', `'${i}'`)]));
  if (activity.kind === 'receive' && !stop) return sequence(activity, note(0));
  const { name, span } = activity;
  const pick: Pick =
    activity.kind === 'pick'
      ? activity
      : { kind: 'pick', name, span, onMessages: [{ ...activity, activity }], onAlarms: [] };
  const onMessages = pick.onMessages.map((each, i) => ({ ...each, activity: note(i) }));
  return {
    ...pick,
    onMessages: stop ? [...onMessages, onStop(emitter, stop)] : onMessages,
    onAlarms: pick.onAlarms.map((each, i) => ({ ...each, activity: note(messages.length + i) })),
  };
}

function onListen(
  emitter: Emitter,
  wait: RemoteWait & { catches?: Catches },
  variables: readonly Variable[],
): OnMessage {
  const [order, report] = [emitter.channel(wait.listen), emitter.channel(wait.heard)];
  const [request, heard] = [emitter.request(order), emitter.declare(emitter.request(report))];
  const work = sequence(unpack(emitter, request, valuesOn(order)), listen(emitter, wait, heard));
  const guarded = scopeAround(wait.catches ? catchInto(emitter, heard, wait.catches, work) : work, { variables });
  const control = [heard.put('key', emitter.xpath.get('key')), heard.put('branch', `'none'`)];
  const blank = pack(emitter, heard, wait.catches ? [...control, putNoFault(heard)] : control);
  return on(
    emitter,
    order,
    request,
    sequence(order.answer && acknowledge(emitter, order), blank, guarded, emitter.send(report, heard)),
  );
}

/** The body of the partition that holds a conversation. */
export function writeConverse(emitter: Emitter, step: ConverseStep): Activity {
  const { xpath, partition } = emitter;
  const [open, end] = [emitter.channel(step.open), emitter.channel(step.onEnd)];
  const opening = emitter.declare(emitter.request(open));
  const onMessages = [
    ...step.turns.map((turn) =>
      turn.kind === 'serve' ? onCall(emitter, turn, turn.variables) : onListen(emitter, turn, turn.variables),
    ),
    // A Stop may come when the callback has already ended the wait.
    ...(step.stop ? [onStop(emitter, step.stop)] : []),
    on(emitter, end, emitter.envelope('end', end.request), sequence(assign(xpath.set('open', `'no'`)))),
  ];
  return sequence(
    { kind: 'receive', createInstance: true, ...emitter.serve(open, opening, keySet(xpath, 'instance'), 'yes') },
    assign(xpath.set('key', opening.field('key')), xpath.set('open', `'yes'`)),
    acknowledge(emitter, open),
    withComment(
      `The partner answers the instance that called it, so this one takes every step with ${partition.peer.site}.`,
      repeat(xpath.is('open', 'yes'), { kind: 'pick', onMessages, onAlarms: [] }),
    ),
  );
}
