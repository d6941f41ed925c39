import type { Activity, Scope } from '../bpel/ast.js';
import { assign, choose, present, sequence, type OptionalActivity, when } from '../bpel/builders.js';
import { inboundOf } from '../bpel/expressions.js';
import { standardFault } from '../bpel/namespaces.js';
import { scopeAround } from '../bpel/walk.js';
import { returnsOn, valuesOn } from '../protocol/channel.js';
import { keySet, list, markTrail } from '../protocol/xpath.js';
import type { ConversationAccess, ListenStep, RelayStep } from '../topology/ir.js';
import type { Emitter } from './emitter.js';
import { hasFault, shield, throwFrom } from './faults.js';
import { describeRelay, putEndpoint } from './relay.js';
import { request } from './requests.js';
import { pack, unpackReceived } from './values.js';

/** Sends a step to the conversation, and opens that first if need be. */
function deliver(emitter: Emitter, { open, shielded }: ConversationAccess, ...sending: OptionalActivity[]): Activity {
  const { xpath } = emitter;
  const channel = emitter.channel(open);
  const { label } = channel.receiver;
  const isClosed = xpath.of(`not(${list.has(xpath.get('trail'), label)})`);
  const steps = sequence(
    when(isClosed, request(emitter, channel, xpath.get('key')), assign(markTrail(xpath, label))),
    sending,
  );
  return shielded ? shield(emitter, steps) : steps;
}

/** What stands in the root for a call of a conversation. */
export function writeConversationCall(
  emitter: Emitter,
  { channel: name, call }: RelayStep,
  conversation: ConversationAccess,
): Activity {
  const channel = emitter.channel(name);
  const [order, answer] = [emitter.request(channel), emitter.answer(channel)];
  const thrown = throwFrom(emitter, channel, answer);
  const steps = sequence(
    pack(emitter, order, [order.put('key', emitter.xpath.get('key'))], valuesOn(channel), putEndpoint(call, order)),
    deliver(emitter, conversation, emitter.send(channel, order, { output: answer })),
    when(hasFault(emitter, answer), thrown.activity),
    unpackReceived(emitter, answer, returnsOn(channel)),
  );
  return scopeAround(steps, {
    comment: describeRelay(channel, call),
    variables: [order.variable, answer.variable, ...thrown.variables],
  });
}

export const onTermination = ({ xpath }: Emitter, activity: Activity): Partial<Scope> =>
  xpath.dialect === '1.1'
    ? { catches: [{ faultName: standardFault('1.1', 'forcedTermination'), activity }] }
    : { terminationHandler: { activity } };

/** Has the conversation wait for a callback, and takes what it heard. A wait that is terminated is stopped there too. */
export function writeListen(emitter: Emitter, step: ListenStep): Activity {
  const { xpath } = emitter;
  const [onListen, onHeard] = [emitter.channel(step.listen), emitter.channel(step.heard)];
  const [order, heard] = [emitter.envelope('listen', onListen.request), emitter.envelope('heard', onHeard.request)];
  const receipt = onListen.answer && emitter.envelope('listening', onListen.answer);
  const set = keySet(xpath, 'conversation');
  const receive: Activity = { kind: 'receive', ...emitter.serve(onHeard, heard, set) };
  const mark = (state: string) => heard.put('branch', `'${state}'`);
  const take = choose(
    step.messages.map((values, i) => ({
      condition: heard.is('branch', String(i)),
      activity: sequence(unpackReceived(emitter, heard, values, [mark('taken')])),
    })),
  );
  const thrown = heard.declares('fault') ? throwFrom(emitter, onHeard, heard) : undefined;

  const steps = sequence(
    pack(emitter, order, [order.put('key', xpath.get('key'))], valuesOn(onListen)),
    deliver(
      emitter,
      step.conversation,
      emitter.send(onListen, order, { output: receipt, opens: set }),
      receipt && assign(mark('awaited')),
    ),
    receive,
    thrown && when(hasFault(emitter, heard), thrown.activity),
    step.choice !== undefined && assign(xpath.set(step.choice, heard.field('branch'))),
    take,
  );
  // A callback that came before the Stop is kept, as the original would have kept it.
  const stopping = (stop: string): Activity =>
    sequence(
      when(heard.is('branch', 'awaited'), request(emitter, emitter.channel(stop), xpath.get('key')), receive),
      take,
    );
  const body = step.stop
    ? sequence(pack(emitter, heard, [mark('unasked')]), scopeAround(steps, onTermination(emitter, stopping(step.stop))))
    : steps;
  const awaited = inboundOf(step.activity).map(({ operation }) => operation);
  return scopeAround(body, {
    comment: `${onListen.receiver.label} waits for ${awaited.join(' or ')}.`,
    variables: [...present([order, receipt, heard]).map(({ variable }) => variable), ...(thrown?.variables ?? [])],
    correlationSets: [set],
  });
}
