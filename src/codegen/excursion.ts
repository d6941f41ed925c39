import type { Activity, Copy } from '../bpel/ast.js';
import { assign, choose, withComment, present, sequence, simpleVariable, when } from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import { type Channel, valuesOn } from '../protocol/channel.js';
import { keys, keySet, list, sentMark } from '../protocol/xpath.js';
import type { ExcursionStep } from '../topology/ir.js';
import type { Emitter } from './emitter.js';
import type { Envelope } from './envelope.js';
import { shield, throwFrom } from './faults.js';
import { releaseHolders } from './release.js';
import { awaitEnding } from './requests.js';
import { pack, unpack } from './values.js';

/** What stands in the host for the statements of an excursion: hand off, wait, take the results, throw the fault. */
export function writeExcursion(emitter: Emitter, step: ExcursionStep): Activity {
  const { xpath } = emitter;
  const [handOff, onReturn, onFault] = [
    emitter.channel(step.handOff),
    emitter.channel(step.onReturn),
    emitter.channel(step.onFault),
  ];
  const [order, returned, faulted] = [
    emitter.envelope('handOff', handOff.request),
    emitter.envelope('return', onReturn.request),
    emitter.envelope('failure', onFault.request),
  ];
  const set = keySet(xpath, 'excursion');
  const [key, visited] = [xpath.get(step.repeats ? 'turnKey' : 'key'), xpath.get('visited')];
  const hasTrail = returned.declares('trail');

  const hostTrail = order.declares('hostTrail') && order.put('hostTrail', xpath.get('trail'));
  const control = present<Copy>([
    step.repeats && xpath.set('turns', `${xpath.get('turns')} + 1`),
    step.repeats && xpath.set('turnKey', keys.nested(xpath.get('turns'), xpath.get('key'))),
    order.put('key', key),
    hostTrail,
  ]);
  const wait = awaitEnding(
    emitter,
    [
      [onReturn, returned],
      [onFault, faulted],
    ],
    step.requests,
    set,
  );
  const data = step.data.map((name) => {
    const channel = emitter.channel(name);
    const envelope = emitter.request(channel);
    const wasSent = xpath.of(list.has(visited, sentMark(channel.edges[0]!.from.label)));
    const taking = when(
      wasSent,
      { kind: 'receive', ...emitter.serve(channel, envelope, set) },
      unpack(emitter, envelope, valuesOn(channel)),
    );
    return { variable: envelope.variable, taking };
  });

  const hasFault = xpath.is('ending', 'Fault');
  const either = (write: (ending: Envelope, channel: Channel) => readonly Activity[]): Activity | undefined => {
    const [failure, success] = [write(faulted, onFault), write(returned, onReturn)];
    if (failure.length === 0) return success.length > 0 ? when(xpath.is('ending', 'Return'), success) : undefined;
    return choose(
      [{ condition: hasFault, activity: sequence(failure) }],
      success.length > 0 ? sequence(success) : undefined,
    );
  };
  const mergeLogs = (ending: Envelope): Copy[] =>
    step.logs.map((name) => xpath.set(name, list.join(ending.path('log'), xpath.get(name))));
  const exchange = sequence(
    pack(emitter, order, control, valuesOn(handOff)),
    emitter.send(handOff, order, { opens: set }),
    wait.activity,
    hasTrail && either((ending) => present([assign(xpath.set('visited', ending.field('trail')))])),
    data.map(({ taking }) => taking),
    either((ending, channel) => unpack(emitter, ending, valuesOn(channel), mergeLogs(ending))),
    step.keepsTrail && assign(xpath.set('trail', list.join(visited, xpath.get('trail')))),
    releaseHolders(emitter, step.releases, visited, key),
  );

  const thrown = throwFrom(emitter, onFault, faulted);
  const strings = present([step.repeats && 'turnKey', hasTrail && 'visited']).map((name) =>
    simpleVariable(xpath.name(name)),
  );
  const guarded = step.shielded
    ? withComment('As a fault handler, the exchange cannot be cut off half way.', shield(emitter, exchange))
    : exchange;
  const raise = withComment('Throw the fault again, for the handlers here.', when(hasFault, thrown.activity));
  return scopeAround(sequence(guarded, raise), {
    comment: step.comment,
    variables: [
      order.variable,
      ...wait.variables,
      ...data.map(({ variable }) => variable),
      ...strings,
      ...thrown.variables,
    ],
    correlationSets: [set],
  });
}
