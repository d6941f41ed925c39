import { inboundOf } from '../../analysis/footprints.js';
import { type CarriedValue, valuesReadBy, valuesWrittenBy } from '../../analysis/presence.js';
import { is, type Statement, terminatorsOf } from '../../analysis/statements.js';
import type { Activity, Scope } from '../../bpel/ast.js';
import { standardFault } from '../../bpel/namespaces.js';
import { scopeAround } from '../../bpel/walk.js';
import type { Conversation, Relay } from '../../partition/layout.js';
import type { Envelope } from '../envelope.js';
import type { AnyFrame, Frame } from '../frame.js';
import type { Operation } from '../protocol/messages.js';
import { assign, choose, present, sequence, type Step, when } from '../syntax.js';
import { list } from '../xpath.js';
import { pack, unpackReceived } from './cargo.js';
import { NO_FAULT, shield, throwFrom } from './faults.js';
import { putEndpoint } from './relay.js';
import { envelopesOf } from './requests.js';
import { branchOf } from './state.js';

/** What each message of a receive or a pick writes. A pick's alarms are numbered after its messages. */
export function messagesOf({ analysis }: AnyFrame, wait: Statement): CarriedValue[][] {
  const { writes, arrivals } = analysis.footprintOf(wait);
  const messages = is(wait, 'pick')
    ? wait.activity.onMessages.map(({ activity }) => arrivals.get(activity) ?? [])
    : [writes];
  return messages.map((slots) => valuesWrittenBy(analysis, wait, slots));
}

export const mayBeStopped = (wait: Statement): boolean => terminatorsOf(wait).length > 0;

/** A request that carries nothing but the key. */
function ask(frame: Frame, operation: Operation): Activity {
  const [question, answer] = envelopesOf(frame, operation);
  const packed = pack(frame, question, [question.putKey(frame.xpath.get('key'))]);
  return scopeAround(sequence(packed, frame.send(operation, question, { output: answer })), {
    variables: [question.variable, answer.variable],
  });
}

/** Sends a step to the conversation, which the first one opens. Termination must not leave it half sent. */
function deliver(frame: Frame, conversation: Conversation, step: Statement, ...sending: Step[]): Activity {
  const { xpath, topology } = frame;
  const label = topology.labelOf(conversation);
  const opening = when(
    xpath.of(`not(${list.has(xpath.get('trail'), label)})`),
    ask(frame, topology.conversation('Open', conversation)),
    assign(xpath.set('trail', list.prepend(`'${label}'`, xpath.get('trail')))),
  );
  const steps = sequence(opening, sending);
  return mayBeStopped(step) ? shield(frame, steps) : steps;
}

const hasFault = ({ xpath }: Frame, envelope: Envelope) => xpath.of(`${envelope.path('fault')} != '${NO_FAULT}'`);

/** What stands in the root for a call of a conversation. */
export function callInConversation(frame: Frame, relay: Relay, conversation: Conversation): Activity {
  const { xpath, topology, analysis, plan } = frame;
  const { call } = relay;
  const operation = topology.relay(relay);
  const [request, answer] = envelopesOf(frame, operation);
  const thrown = throwFrom(frame, answer, plan.faults.of(call), call);
  const steps = sequence(
    pack(
      frame,
      request,
      [request.putKey(xpath.get('key'))],
      valuesReadBy(analysis, call),
      putEndpoint(frame, relay, request),
    ),
    deliver(frame, conversation, call, frame.send(operation, request, { output: answer })),
    when(hasFault(frame, answer), thrown.activity),
    unpackReceived(frame, answer, valuesWrittenBy(analysis, call)),
  );
  return scopeAround(steps, {
    comment: `${topology.labelOf(conversation)} makes the call ${call.activity.name ?? call.activity.operation}.`,
    variables: [request.variable, answer.variable, ...thrown.variables],
  });
}

const onTermination = ({ xpath }: Frame, activity: Activity): Partial<Scope> =>
  xpath.dialect === '1.1'
    ? { catches: [{ faultName: standardFault('1.1', 'forcedTermination'), activity }] }
    : { terminationHandler: { activity } };

/** Has the conversation wait for a callback, and takes what it heard. A wait that is terminated is stopped there too. */
function listen(frame: Frame, conversation: Conversation, wait: Statement): Activity {
  const { xpath, topology, analysis, plan } = frame;
  const [onListen, onHeard] = [
    topology.listen(wait, conversation, mayBeStopped(wait)),
    topology.heard(wait, conversation),
  ];
  const request = frame.envelope('listen', onListen.input);
  const receipt = onListen.output && frame.envelope('listening', onListen.output);
  const heard = frame.envelope('heard', onHeard.input);
  const set = frame.keySet('conversation');
  const receive: Activity = { kind: 'receive', ...frame.serve(onHeard, heard, set) };
  const mark = (state: string) => heard.put('branch', `'${state}'`);
  const take = choose(
    messagesOf(frame, wait).map((writes, i) => ({
      condition: heard.is('branch', String(i)),
      activity: sequence(unpackReceived(frame, heard, writes, [mark('taken')])),
    })),
  );
  const hasAlarms = is(wait, 'pick') && wait.activity.onAlarms.length > 0;
  const thrown = hasAlarms ? throwFrom(frame, heard, plan.faults.raisedBy(wait)) : undefined;

  const steps = sequence(
    pack(frame, request, [request.putKey(xpath.get('key'))], valuesReadBy(analysis, wait)),
    deliver(
      frame,
      conversation,
      wait,
      frame.send(onListen, request, { output: receipt, opens: set }),
      receipt && assign(mark('awaited')),
    ),
    receive,
    thrown && when(hasFault(frame, heard), thrown.activity),
    is(wait, 'pick') && assign(xpath.set(branchOf(frame, conversation), heard.field('branch'))),
    take,
  );
  // A callback that came before the Stop is kept, as the original would have kept it.
  const stop = (): Activity =>
    sequence(
      when(heard.is('branch', 'awaited'), ask(frame, topology.conversation('Stop', conversation)), receive),
      take,
    );
  const stoppable = (): Activity =>
    sequence(pack(frame, heard, [mark('unasked')]), scopeAround(steps, onTermination(frame, stop())));
  return scopeAround(receipt ? stoppable() : steps, {
    comment: `${topology.labelOf(conversation)} waits for ${inboundOf(wait.activity)
      .map(({ operation }) => operation)
      .join(' or ')}.`,
    variables: [...present([request, receipt, heard]).map(({ variable }) => variable), ...(thrown?.variables ?? [])],
    correlationSets: [set],
  });
}

/** What stands in the root for a receive or a pick of a conversation. `branches` are the pick's, as written here. */
export function waitInConversation(
  frame: Frame,
  conversation: Conversation,
  wait: Statement,
  branches: readonly Activity[],
): Activity[] {
  const choice = branchOf(frame, conversation);
  const tested = branches
    .slice(0, -1)
    .map((activity, i) => ({ condition: frame.xpath.is(choice, String(i)), activity }));
  return present([listen(frame, conversation, wait), branches.length > 0 && choose(tested, branches.at(-1))]);
}
