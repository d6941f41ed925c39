import type { Activity, Copy } from '../bpel/ast.js';
import { assign, choose, withComment, present, sequence, when } from '../bpel/builders.js';
import { keys, list, sentMark } from '../protocol/xpath.js';
import type { ExcursionStep } from '../topology/ir.js';
import type { Emitter } from './emitter.js';
import { shield, throwFrom } from './faults.js';
import type { MessageVariable } from './message.js';
import { releaseHolders } from './release.js';
import { awaitEnding } from './requests.js';

/** What stands in the host for the statements of an excursion: hand off, wait, take the results, throw the fault. */
export const writeExcursion = (emitter: Emitter, step: ExcursionStep): Activity =>
  emitter.scope(() => ({ comment: step.comment, activity: excursion(emitter, step) }));

function excursion(emitter: Emitter, step: ExcursionStep): Activity {
  const { xpath } = emitter;
  const [order, set] = [emitter.message(step.handOff, 'request', 'handOff'), emitter.keySet('excursion')];
  emitter.declare('ending');
  const returned = emitter.message(step.onReturn, 'request', 'return');
  const faulted = emitter.message(step.onFault, 'request', 'failure');
  const [key, visited] = [xpath.get(step.repeats ? 'turnKey' : 'key'), xpath.get('visited')];
  const [hasTrail, hasFault] = [returned.declares('trail'), xpath.is('ending', 'Fault')];

  const hostTrail = order.declares('hostTrail') && order.put('hostTrail', xpath.get('trail'));
  const control = present<Copy>([
    step.repeats && xpath.set('turns', `${xpath.get('turns')} + 1`),
    step.repeats && xpath.set('turnKey', keys.nested(xpath.get('turns'), xpath.get('key'))),
    order.putKey(key),
    hostTrail,
  ]);
  const either = (write: (ending: MessageVariable) => readonly Activity[]): Activity | false => {
    const [failure, success] = [write(faulted), write(returned)];
    if (failure.length === 0) return success.length > 0 && when(xpath.is('ending', 'Return'), success);
    return choose([{ condition: hasFault, activity: sequence(failure) }], success[0] && sequence(success));
  };
  const exchange = sequence(
    order.pack(control),
    order.send(undefined, set),
    awaitEnding(emitter, [returned, faulted], step.requests, set),
    hasTrail && either((ending) => present([assign(xpath.set('visited', ending.field('trail')))])),
    step.data.map((channel) => {
      const [data, mark] = [emitter.message(channel), sentMark(channel.edges[0]!.from.label)];
      return when(xpath.of(list.has(visited, mark)), { kind: 'receive', ...data.inbound(set) }, data.unpack());
    }),
    either((ending) =>
      ending.unpack(step.logs.map((log) => xpath.set(log, list.join(ending.path('log'), xpath.get(log))))),
    ),
    step.keepsTrail && assign(xpath.set('trail', list.join(visited, xpath.get('trail')))),
    releaseHolders(emitter, step.releases, visited, key),
  );
  emitter.declare(...present([step.repeats && 'turnKey', hasTrail && 'visited']));
  const comment = 'As a fault handler, the exchange cannot be cut off half way.';
  return sequence(
    step.shielded ? withComment(comment, shield(emitter, exchange)) : exchange,
    withComment('Throw the fault again, for the handlers here.', when(hasFault, throwFrom(emitter, faulted))),
  );
}
