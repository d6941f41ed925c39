import type { Statement } from '../../analysis/statements.js';
import type { Activity, CorrelationSet, OnMessage, Variable } from '../../bpel/ast.js';
import type { Envelope } from '../envelope.js';
import type { Frame } from '../frame.js';
import type { Operation } from '../protocol/messages.js';
import { assign, noted, present, repeat, sequence, when } from '../syntax.js';
import { answerRequests, letGo } from './requests.js';

/**
 * What a holder does once it has handed on: it answers requests for its data and compensates its scopes, until each
 * thing that it holds has had its last message. `stretchOf` names the inserted scope around each remote scope.
 */
export function hold(
  frame: Frame,
  set: CorrelationSet,
  stretchOf: (scope: Statement) => string,
): { variables: Variable[]; activity: Activity } {
  const { xpath, topology, owner } = frame;
  const { duties } = frame.plan;
  const scopes = duties.remoteScopesOf(owner);
  const noteFault = duties.remoteScopesOwnedBy(owner).length > 0 && xpath.set('faulted', `'yes'`);

  const variables: Variable[] = [];
  const on = (operation: Operation, act: (envelope: Envelope) => Activity): OnMessage => {
    const envelope = frame.envelope(operation.name, operation.input);
    variables.push(envelope.variable);
    return Object.assign(frame.serve(operation, envelope, set), { activity: act(envelope) });
  };
  const compensate = (scope: Statement): OnMessage =>
    on(topology.compensation('Compensation', scope), (order) =>
      sequence(
        { kind: 'compensate', name: xpath.name('compensate'), target: stretchOf(scope) },
        assign(noteFault, xpath.dialect !== '1.1' && letGo(frame)),
        xpath.dialect === '1.1' && when(order.is('final', 'yes'), assign(letGo(frame))),
      ),
    );

  const answers = answerRequests(frame, duties.requestsServedBy(owner), set);
  const onMessages = present([
    ...answers.onMessages,
    ...scopes.map(compensate),
    scopes.length > 0 && on(topology.to('NoCompensation', owner), () => sequence(assign(noteFault, letGo(frame)))),
    on(topology.to('NormalComplete', owner), () => sequence(assign(letGo(frame)))),
  ]);
  const activity = repeat(xpath.of(`${xpath.get('holds')} > 0`), { kind: 'pick', onMessages, onAlarms: [] });
  return {
    variables: [...variables, ...answers.variables],
    activity: noted('Stay until nothing here can be needed.', activity),
  };
}
