import type { Activity, Copy, CorrelationSet, OnMessage, Variable } from '../bpel/ast.js';
import { assign, withComment, repeat, sequence, simpleVariable, when } from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import { type Channel, returnsOn } from '../protocol/channel.js';
import { keys, list } from '../protocol/xpath.js';
import type { AskStep, ServedRequest } from '../topology/ir.js';
import type { Emitter } from './emitter.js';
import type { Envelope } from './envelope.js';
import { pack, unpack } from './values.js';

/** A request that carries nothing but a key. `after` are copies to make with its answer. */
export function request(emitter: Emitter, channel: Channel, key: string, after: readonly Copy[] = []): Activity {
  const [question, answer] = [emitter.request(channel), emitter.answer(channel)];
  const steps = sequence(
    pack(emitter, question, [question.put('key', key)]),
    emitter.send(channel, question, { output: answer }),
    unpack(emitter, answer, returnsOn(channel), after),
  );
  return scopeAround(steps, { variables: [question.variable, answer.variable] });
}

export function writeAsk(emitter: Emitter, { channel: name, levels, onlyIfIn, releases }: AskStep): Activity {
  const { xpath } = emitter;
  const channel = emitter.channel(name);
  const { label } = channel.receiver;
  const forget = releases ? [xpath.set('trail', list.remove(xpath.get('trail'), `'${label}'`))] : [];
  const exchange = request(emitter, channel, keys.outer(xpath.get('key'), levels), forget);
  return withComment(
    channel.kind === 'Fetch'
      ? `Fetch data straight from ${label}.`
      : `Collect from ${label} what only this handler reads.`,
    onlyIfIn ? when(xpath.of(list.has(xpath.get(onlyIfIn), label)), exchange) : exchange,
  );
}

/** One thing less to wait for. */
export const dropHold = ({ xpath }: Emitter): Copy => xpath.set('holds', `${xpath.get('holds')} - 1`);

/** The branches of a pick that answer requests for data, and their messages. */
export function answerRequests(
  emitter: Emitter,
  requests: readonly ServedRequest[],
  set: CorrelationSet,
): { envelopes: Envelope[]; onMessages: OnMessage[] } {
  const envelopes: Envelope[] = [];
  const onMessages = requests.map(({ channel: name, releases }) => {
    const channel = emitter.channel(name);
    const [question, answer] = [emitter.request(channel), emitter.answer(channel)];
    envelopes.push(question, answer);
    const activity = sequence(
      pack(emitter, answer, [], returnsOn(channel)),
      { kind: 'reply', ...emitter.serve(channel, answer) },
      releases && withComment('Nobody asks after this, and no NormalComplete comes.', assign(dropHold(emitter))),
    );
    return { ...emitter.serve(channel, question, set), activity };
  });
  return { envelopes, onMessages };
}

/** Waits for one of `endings` and notes its kind in the variable `ending`. It answers requests meanwhile. */
export function awaitEnding(
  emitter: Emitter,
  endings: readonly (readonly [Channel, Envelope])[],
  requests: readonly ServedRequest[],
  set: CorrelationSet,
): { variables: Variable[]; activity: Activity } {
  const { xpath } = emitter;
  const answers = answerRequests(emitter, requests, set);
  const onMessages = endings.map(([channel, envelope]) => ({
    ...emitter.serve(channel, envelope, set),
    activity: sequence(assign(xpath.set('ending', `'${channel.kind}'`))),
  }));
  const comment = `Wait for ${endings.map(([{ kind }]) => kind).join(' or ')}.`;
  const pick: Activity = { kind: 'pick', comment, onMessages: [...onMessages, ...answers.onMessages], onAlarms: [] };
  const envelopes = [...endings.map(([, envelope]) => envelope), ...answers.envelopes];
  return {
    variables: [simpleVariable(xpath.name('ending')), ...envelopes.map(({ variable }) => variable)],
    activity:
      requests.length > 0
        ? sequence(assign(xpath.set('ending', `'none'`)), repeat(xpath.is('ending', 'none'), pick))
        : pick,
  };
}
