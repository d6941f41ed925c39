import type { Statement } from '../../analysis/statements.js';
import type { Activity, Copy, Scope } from '../../bpel/ast.js';
import { scopeAround } from '../../bpel/walk.js';
import type { Frame } from '../frame.js';
import { assign, choose, EMPTY, noted, present, repeat, sequence, when } from '../syntax.js';
import { keys, list } from '../xpath.js';
import { fill, pack, unpack } from './cargo.js';
import { catchInto, NO_FAULT, throwFrom } from './faults.js';
import { entries } from './release.js';
import { awaitEnding } from './requests.js';
import { logOf } from './state.js';

/** The name by which generated code compensates a scope of the same partition. */
export const targetName = ({ xpath, topology }: Frame, scope: Statement): string =>
  scope.activity.name ?? xpath.name(topology.labelOfScope(scope));

/** The last step of a logged scope's body. */
export function logCompletion(frame: Frame, scope: Statement): Activity | undefined {
  const { xpath, plan } = frame;
  const log = logOf(frame, plan.duties.parentOf(scope));
  const entry = `'${entries.start(frame, scope)}', ${keys.pathOf(xpath.get('key'))}`;
  return noted(
    'Note that this scope has completed, so that it can be compensated in order.',
    assign(
      xpath.set(log, list.prepend(entry, xpath.get(log))),
      plan.layout.isRemoteScope(scope) && xpath.set('holds', `${xpath.get('holds')} + 1`),
    ),
  );
}

/**
 * Sends Compensation for the entry in hand and waits for the answer. In a 1.1 compensation handler, `pending` is a
 * frozen copy, so the scope is told to wait for a last message all the same.
 */
function compensateRemote(frame: Frame, scope: Statement, isFrozen: boolean): Activity {
  const { xpath, topology, plan } = frame;
  const [order, onAnswer] = [topology.compensation('Compensation', scope), topology.compensation('Compensated', scope)];
  const [request, answer] = [
    frame.envelope('compensation', order.input),
    frame.envelope('compensated', onAnswer.input),
  ];
  const set = frame.keySet('compensating');
  const wait = awaitEnding(frame, [['Compensated', onAnswer, answer]], plan.duties.requestsServedBy(scope), set);
  const thrown = throwFrom(frame, answer, plan.faults.ofCompensating(scope));
  const control = present<Copy>([
    request.putKey(entries.key(frame)),
    xpath.dialect === '1.1' && request.put('final', isFrozen ? `'no'` : `'yes'`),
  ]);
  const settled = isFrozen ? [] : [xpath.set('pending', list.remove(xpath.get('pending'), xpath.get('entry')))];
  const steps = sequence(
    pack(frame, request, control),
    frame.send(order, request, { opens: set }),
    wait.activity,
    unpack(frame, answer, plan.routes.answeredBy(scope), settled),
    when(xpath.of(`${answer.path('fault')} != '${NO_FAULT}'`), thrown.activity),
  );
  return scopeAround(steps, {
    variables: [request.variable, ...wait.variables, ...thrown.variables],
    correlationSets: [set],
  });
}

/** What stands for `compensate` in a scope whose log keeps the order: newest first, each once. */
export function compensateByLog(frame: Frame, scope: Statement, inCompensation: boolean, target?: string): Activity {
  const { xpath, plan } = frame;
  const children = plan.duties
    .loggedChildrenOf(scope)
    .filter(({ activity }) => [undefined, activity.name].includes(target));
  const undo = (child: Statement): Activity =>
    plan.layout.isRemoteScope(child)
      ? compensateRemote(frame, child, inCompensation && xpath.dialect === '1.1')
      : { kind: 'compensate', name: xpath.name('compensate'), target: targetName(frame, child) };
  const log = xpath.get(logOf(frame, scope));
  const drain = (condition: string, entry: string, activity: Activity): Activity =>
    repeat(
      xpath.of(condition),
      assign(xpath.set('entry', entry), xpath.set(logOf(frame, scope), list.remove(log, xpath.get('entry')))),
      activity,
    );

  if (target === undefined) {
    const branches = children.map((child) => ({
      condition: xpath.of(entries.isOf(frame, child)),
      activity: undo(child),
    }));
    return noted(
      'Compensate the completed scopes, newest first.',
      drain(list.isNotEmpty(log), list.first(log), choose(branches)),
    );
  }
  const each = children.map((child) => {
    const start = entries.start(frame, child);
    const entry = `concat('${start}', substring-before(substring-after(${log}, '|${start}'), '|'))`;
    return drain(`contains(${log}, '|${start}')`, entry, undo(child));
  });
  return each.length > 0 ? noted(`Compensate ${target}.`, sequence(each)) : EMPTY;
}

/**
 * A remote scope's compensation handler, which answers when it is done. It catches its own faults, because not every
 * engine passes them to the `compensate`, and a 1.1 handler can leave nothing in a variable.
 */
export function answeringHandler(frame: Frame, scope: Statement<Scope>, work: Activity): Activity {
  const { xpath, topology, plan } = frame;
  const operation = topology.compensation('Compensated', scope);
  const answer = frame.envelope('answer', operation.input);
  const guarded = catchInto(frame, answer, operation.receiver, plan.faults.ofCompensating(scope), work);
  const results = fill(frame, answer, plan.routes.answeredBy(scope));
  const start = pack(frame, answer, [answer.putKey(xpath.get('key')), answer.put('fault', `'${NO_FAULT}'`)]);
  return scopeAround(sequence(start, guarded, results, frame.send(operation, answer)), {
    variables: [answer.variable],
  });
}
