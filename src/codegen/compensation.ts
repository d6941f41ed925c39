import type { Activity, Copy } from '../bpel/ast.js';
import { assign, choose, EMPTY, withComment, present, repeat, sequence, when } from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import { valuesOn } from '../protocol/channel.js';
import { keySet, list, logEntryStart } from '../protocol/xpath.js';
import type { AnswerStep, CompensateStep, LoggedScope } from '../topology/ir.js';
import type { Emitter } from './emitter.js';
import { catchInto, hasFault, putNoFault, throwFrom } from './faults.js';
import { currentEntry } from './release.js';
import { awaitEnding } from './requests.js';
import { fill, pack, unpack } from './values.js';

/**
 * Compensates the scope of the current entry. In a 1.1 compensation handler, `pending` is a frozen copy, so a remote
 * scope is told to wait for a last message all the same.
 */
function compensateOne(emitter: Emitter, scope: LoggedScope, isFrozen: boolean): Activity {
  const { xpath } = emitter;
  if ('target' in scope) return { kind: 'compensate', name: xpath.name('compensate'), target: scope.target };
  const [order, onAnswer] = [emitter.channel(scope.order), emitter.channel(scope.answer)];
  const [request, answer] = [
    emitter.envelope('compensation', order.request),
    emitter.envelope('compensated', onAnswer.request),
  ];
  const set = keySet(xpath, 'compensating');
  const wait = awaitEnding(emitter, [[onAnswer, answer]], scope.requests, set);
  const thrown = throwFrom(emitter, onAnswer, answer);
  const control = present<Copy>([
    request.put('key', currentEntry.key(emitter)),
    request.declares('final') && request.put('final', isFrozen ? `'no'` : `'yes'`),
  ]);
  const settled = isFrozen ? [] : [xpath.set('pending', list.remove(xpath.get('pending'), xpath.get('entry')))];
  const steps = sequence(
    pack(emitter, request, control),
    emitter.send(order, request, { opens: set }),
    wait.activity,
    unpack(emitter, answer, valuesOn(onAnswer), settled),
    when(hasFault(emitter, answer), thrown.activity),
  );
  return scopeAround(steps, {
    variables: [request.variable, ...wait.variables, ...thrown.variables],
    correlationSets: [set],
  });
}

export function writeCompensate(emitter: Emitter, { log: name, children, target, isFrozen }: CompensateStep): Activity {
  const { xpath } = emitter;
  const log = xpath.get(name);
  const drain = (condition: string, entry: string, activity: Activity): Activity =>
    repeat(
      xpath.of(condition),
      assign(xpath.set('entry', entry), xpath.set(name, list.remove(log, xpath.get('entry')))),
      activity,
    );

  if (target === undefined) {
    const branches = children.map((child) => ({
      condition: xpath.of(currentEntry.isOf(emitter, child.label)),
      activity: compensateOne(emitter, child, isFrozen),
    }));
    return withComment(
      'Compensate the completed scopes, newest first.',
      drain(list.isNotEmpty(log), list.first(log), choose(branches)),
    );
  }
  const each = children.map((child) => {
    const start = logEntryStart(child.label);
    const entry = `concat('${start}', substring-before(substring-after(${log}, '|${start}'), '|'))`;
    return drain(`contains(${log}, '|${start}')`, entry, compensateOne(emitter, child, isFrozen));
  });
  return each.length > 0 ? withComment(`Compensate ${target}.`, sequence(each)) : EMPTY;
}

/** It catches its own faults, because not every engine passes them to the `compensate`, and a 1.1 handler can leave nothing in a variable. */
export function writeAnswer(emitter: Emitter, { channel: name, catches, body }: AnswerStep): Activity {
  const channel = emitter.channel(name);
  const answer = emitter.envelope('answer', channel.request);
  const guarded = catchInto(emitter, answer, catches, emitter.write(body));
  const results = fill(emitter, answer, valuesOn(channel));
  const start = pack(emitter, answer, [answer.put('key', emitter.xpath.get('key')), putNoFault(answer)]);
  return scopeAround(sequence(start, guarded, results, emitter.send(channel, answer)), {
    variables: [answer.variable],
  });
}
