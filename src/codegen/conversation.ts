import type { Activity, CorrelationSet, OnMessage, Pick, Scope } from '../bpel/ast.js';
import { assign, choose, withComment, present, repeat, sequence, when } from '../bpel/builders.js';
import { inboundOf } from '../bpel/expressions.js';
import { standardFault } from '../bpel/namespaces.js';
import { scopeAround } from '../bpel/walk.js';
import type { Channel } from '../protocol/channel.js';
import type { ConverseStep, ListenStep, RemoteWait } from '../topology/ir.js';
import type { Emitter } from './emitter.js';
import { catchInto, hasFault, putNoFault, throwFrom } from './faults.js';
import type { MessageVariable } from './message.js';
import { deliver, makeCall } from './relay.js';
import { reply, request } from './requests.js';

const onTermination = ({ xpath }: Emitter, activity: Activity): Partial<Scope> =>
  xpath.dialect === '1.1'
    ? { catches: [{ faultName: standardFault('1.1', 'forcedTermination'), activity }] }
    : { terminationHandler: { activity } };

/** In the root: has the conversation wait for a callback, and takes what it heard. A wait that is terminated is stopped there too. */
export const writeListen = (emitter: Emitter, step: ListenStep): Activity =>
  emitter.scope(() => {
    const { listen, stop, choice } = step;
    const order = emitter.message(listen, 'request', 'listen');
    const receipt = emitter.message(listen, 'answer', 'listening');
    const [heard, set] = [emitter.message(step.heard, 'request', 'heard'), emitter.keySet('conversation')];
    const receive: Activity = { kind: 'receive', ...heard.inbound(set) };
    const mark = (state: string) => heard.put('branch', `'${state}'`);
    const take = choose(
      step.messages.map((values, i) => ({
        condition: heard.is('branch', String(i)),
        activity: sequence(heard.unpackReceived([mark('taken')], values)),
      })),
    );
    const steps = sequence(
      order.pack([order.putKey()]),
      deliver(emitter, step.conversation, order.send(receipt, set), stop && assign(mark('awaited'))),
      receive,
      heard.declares('fault') && when(hasFault(heard), throwFrom(emitter, heard)),
      choice !== undefined && assign(emitter.xpath.set(choice, heard.field('branch'))),
      take,
    );
    // A callback that came before the Stop is kept, as the original would have kept it.
    const stopping = stop && sequence(when(heard.is('branch', 'awaited'), request(emitter, stop), receive), take);
    const awaited = inboundOf(step.activity).map(({ operation }) => operation);
    return {
      comment: `${listen.receiver.label} waits for ${awaited.join(' or ')}.`,
      activity: stopping
        ? sequence(heard.pack([mark('unasked')], []), scopeAround(steps, onTermination(emitter, stopping)))
        : steps,
    };
  });

const onStop = (emitter: Emitter, stop: Channel, set: CorrelationSet): OnMessage => ({
  ...emitter.message(stop).inbound(set),
  activity: reply(emitter, stop),
});

/** The user's receive or pick, with each branch replaced by a note of which it was. */
function listenFor(emitter: Emitter, wait: RemoteWait, heard: MessageVariable, set: CorrelationSet): Activity {
  const { activity, messages, stop } = wait;
  const note = (i: number): Activity => sequence(heard.fill([heard.put('branch', `'${i}'`)], messages[i] ?? []));
  if (activity.kind === 'receive' && !stop) return sequence(activity, note(0));
  const { name, span } = activity;
  const pick: Pick =
    activity.kind === 'pick'
      ? activity
      : { kind: 'pick', name, span, onMessages: [{ ...activity, activity }], onAlarms: [] };
  return {
    ...pick,
    onMessages: present([
      ...pick.onMessages.map((each, i) => ({ ...each, activity: note(i) })),
      stop && onStop(emitter, stop, set),
    ]),
    onAlarms: pick.onAlarms.map((each, i) => ({ ...each, activity: note(messages.length + i) })),
  };
}

function performStep(
  emitter: Emitter,
  turn: ConverseStep['turns'][number],
  order: MessageVariable,
  set: CorrelationSet,
): Activity {
  if (turn.kind === 'serve') return makeCall(emitter, turn, order);
  const heard = emitter.message(turn.heard);
  const work = sequence(order.unpack(), listenFor(emitter, turn, heard, set));
  const blank = heard.pack(
    present([heard.putKey(), heard.put('branch', `'none'`), turn.catches && putNoFault(heard)]),
    [],
  );
  return sequence(blank, turn.catches ? catchInto(emitter, heard, turn.catches, work) : work, heard.send());
}

/** The body of the partition that holds a conversation. */
export function writeConverse(emitter: Emitter, { open, stop, onEnd, turns }: ConverseStep): Activity {
  const [{ xpath, partition }, opening, set] = [emitter, emitter.message(open), emitter.keySet('instance')];
  emitter.declare('key', 'open');
  const onMessages = present([
    ...turns.map((turn) => {
      const order = emitter.message(turn.kind === 'serve' ? turn.channel : turn.listen);
      const work = emitter.scope(() => ({
        variables: turn.variables,
        activity: performStep(emitter, turn, order, set),
      }));
      return { ...order.inbound(set), activity: sequence(turn.kind === 'wait' && reply(emitter, turn.listen), work) };
    }),
    // A Stop may come when the callback has already ended the wait.
    stop && onStop(emitter, stop, set),
    { ...emitter.message(onEnd).inbound(set), activity: sequence(assign(xpath.set('open', `'no'`))) },
  ]);
  return sequence(
    { kind: 'receive', createInstance: true, ...opening.inbound(set, 'yes') },
    assign(xpath.set('key', opening.field('key')), xpath.set('open', `'yes'`)),
    reply(emitter, open),
    withComment(
      `The partner answers the instance that called it, so this one takes every step with ${partition.peer.site}.`,
      repeat(xpath.is('open', 'yes'), { kind: 'pick', onMessages, onAlarms: [] }),
    ),
  );
}
