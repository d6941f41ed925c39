import type { Activity, Copy } from '../bpel/ast.js';
import { choose, EMPTY, withComment, present, sequence, when } from '../bpel/builders.js';
import { compensate, list, logEntryStart } from '../protocol/xpath.js';
import type { AnswerStep, CompensateStep, LoggedScope } from '../topology/ir.js';
import type { Emitter } from './emitter.js';
import { catchInto, hasFault, putNoFault, throwFrom } from './faults.js';
import { currentEntry, drain } from './release.js';
import { awaitEnding } from './requests.js';

/**
 * Compensates the scope of the current entry. In a 1.1 compensation handler, `pending` is a frozen copy, so a remote
 * scope is told to wait for a last message all the same.
 */
function compensateOne(emitter: Emitter, scope: LoggedScope, isFrozen: boolean): Activity {
  const { xpath } = emitter;
  if ('target' in scope) return { ...compensate(xpath), target: scope.target };
  return emitter.scope(() => {
    const [order, set] = [emitter.message(scope.order, 'request', 'compensation'), emitter.keySet('compensating')];
    emitter.declare('ending');
    const answer = emitter.message(scope.answer, 'request', 'compensated');
    const control = present<Copy>([
      order.putKey(currentEntry.key(emitter)),
      order.declares('final') && order.put('final', isFrozen ? `'no'` : `'yes'`),
    ]);
    const activity = sequence(
      order.pack(control),
      order.send(undefined, set),
      awaitEnding(emitter, [answer], scope.requests, set),
      answer.unpack(isFrozen ? [] : [xpath.set('pending', list.remove(xpath.get('pending'), xpath.get('entry')))]),
      when(hasFault(answer), throwFrom(emitter, answer)),
    );
    return { activity };
  });
}

export function writeCompensate(emitter: Emitter, { log, children, target, isFrozen }: CompensateStep): Activity {
  const undo = (child: LoggedScope): Activity => compensateOne(emitter, child, isFrozen);
  if (target === undefined) {
    const branches = children.map((each) => ({
      condition: currentEntry.isOf(emitter, each.label),
      activity: undo(each),
    }));
    return withComment('Compensate the completed scopes, newest first.', drain(emitter, log, choose(branches)));
  }
  const loops = children.map((each) => drain(emitter, log, undo(each), logEntryStart(each.label)));
  return loops.length > 0 ? withComment(`Compensate ${target}.`, sequence(loops)) : EMPTY;
}

/** The handler catches its own faults, since not every engine passes them to the `compensate`. */
export const writeAnswer = (emitter: Emitter, { channel, catches, body }: AnswerStep): Activity =>
  emitter.scope(() => {
    const answer = emitter.message(channel, 'request', 'answer');
    const [guarded, results] = [catchInto(emitter, answer, catches, emitter.write(body)), answer.fill()];
    return {
      activity: sequence(answer.pack([answer.putKey(), putNoFault(answer)], []), guarded, results, answer.send()),
    };
  });
