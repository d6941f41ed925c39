import type { Activity, Copy, CorrelationSet, OnMessage } from '../bpel/ast.js';
import { assign, withComment, repeat, sequence, when } from '../bpel/builders.js';
import type { Channel } from '../protocol/channel.js';
import { keys, list } from '../protocol/xpath.js';
import type { AskStep, ServedRequest } from '../topology/ir.js';
import type { Emitter } from './emitter.js';
import type { MessageVariable } from './message.js';

/** A request that carries nothing but a key. `after` are copies to make with its answer. */
export const request = (emitter: Emitter, channel: Channel, key?: string, after?: readonly Copy[]): Activity =>
  emitter.scope(() => {
    const [question, answer] = [emitter.message(channel), emitter.message(channel, 'answer')];
    return { activity: sequence(question.pack([question.putKey(key)]), question.send(answer), answer.unpack(after)) };
  });

/** Answers a request with the values that its channel returns, if any. */
export function reply(emitter: Emitter, channel: Channel): Activity {
  const answer = emitter.message(channel, 'answer');
  return sequence(answer.pack(), { kind: 'reply', ...answer.inbound() });
}

export function writeAsk(emitter: Emitter, { channel, levels, onlyIfIn, releases }: AskStep): Activity {
  const [{ xpath }, { label }] = [emitter, channel.receiver];
  const forget = releases ? [xpath.set('trail', list.remove(xpath.get('trail'), `'${label}'`))] : [];
  const exchange = request(emitter, channel, keys.outer(xpath.get('key'), levels), forget);
  return withComment(
    channel.kind === 'Fetch'
      ? `Fetch data straight from ${label}.`
      : `Collect from ${label} what only this handler reads.`,
    onlyIfIn ? when(xpath.of(list.has(xpath.get(onlyIfIn), label)), exchange) : exchange,
  );
}

/** A holder counts what it still holds, and ends at zero. */
export const decrementHolds = ({ xpath }: Emitter): Copy => xpath.set('holds', `${xpath.get('holds')} - 1`);

/** The branches of a pick that answer requests for data. */
export const answerRequests = (
  emitter: Emitter,
  requests: readonly ServedRequest[],
  set: CorrelationSet,
): OnMessage[] =>
  requests.map(({ channel, releases }) => ({
    ...emitter.message(channel).inbound(set),
    activity: sequence(
      reply(emitter, channel),
      releases && withComment('Nobody asks after this, and no NormalComplete comes.', assign(decrementHolds(emitter))),
    ),
  }));

/** Waits for one of `endings`, and notes its kind in the declared variable `ending`. It answers requests meanwhile. */
export function awaitEnding(
  emitter: Emitter,
  endings: readonly MessageVariable[],
  requests: readonly ServedRequest[],
  set: CorrelationSet,
): Activity {
  const { xpath } = emitter;
  const ending = (kind: string): Activity => sequence(assign(xpath.set('ending', `'${kind}'`)));
  const pick: Activity = {
    kind: 'pick',
    comment: `Wait for ${endings.map(({ channel }) => channel.kind).join(' or ')}.`,
    onMessages: [
      ...endings.map((each) => ({ ...each.inbound(set), activity: ending(each.channel.kind) })),
      ...answerRequests(emitter, requests, set),
    ],
    onAlarms: [],
  };
  return requests.length > 0 ? sequence(ending('none'), repeat(xpath.is('ending', 'none'), pick)) : pick;
}
