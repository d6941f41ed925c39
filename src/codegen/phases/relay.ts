import { valuesReadBy, valuesWrittenBy } from '../../analysis/presence.js';
import type { Statement } from '../../analysis/statements.js';
import type { Activity, Copy, Invoke, Process } from '../../bpel/ast.js';
import { scopeAround } from '../../bpel/walk.js';
import { required } from '../../diagnostics/invariant.js';
import { correlatedProperties, correlationsOf, partnerLinkOf } from '../../partition/calls.js';
import type { Relay } from '../../partition/layout.js';
import { localOf, qname } from '../../xml/qname.js';
import { assemble } from '../assemble.js';
import type { Envelope } from '../envelope.js';
import type { AnyFrame, Frame } from '../frame.js';
import { RELAYED_FAULT } from '../protocol/messages.js';
import { choose, copy, sequence } from '../syntax.js';
import { pack, unpack, unpackReceived } from './cargo.js';
import { catchInto, NO_FAULT, throwFrom } from './faults.js';

function exchangeOf(frame: AnyFrame, relay: Relay) {
  const operation = frame.topology.relay(relay);
  return {
    operation,
    request: frame.envelope('call', operation.input),
    answer: frame.envelope('answer', required(operation.output, "relay's answer")),
    failure: frame.envelope('failure', required(operation.fault, "relay's fault")),
    faultName: qname(frame.xpath.namespace, RELAYED_FAULT),
    input: valuesReadBy(frame.analysis, relay.call),
    output: valuesWrittenBy(frame.analysis, relay.call),
  };
}

/** The correlation sets stay in the host, so the relay's messages repeat the values that they are made of. */
function putProperties(
  { topology }: AnyFrame,
  call: Statement<Invoke>,
  side: 'request' | 'response',
  envelope: Envelope,
): Copy[] {
  const variable = (side === 'request' ? call.activity.inputVariable : call.activity.outputVariable) ?? '';
  return correlatedProperties(call, side).map((property) =>
    envelope.putProperty(property, topology.fieldFor(`property ${property}`, localOf(property)), {
      kind: 'property',
      variable,
      property,
    }),
  );
}

/** An endpoint that the process assigns stays in the host, and goes along with each call. */
export function putEndpoint(frame: Frame, { call, carriesEndpoint }: Relay, request: Envelope): Copy[] {
  const link = carriesEndpoint ? partnerLinkOf(call) : undefined;
  if (!link) return [];
  frame.usedLinks.add(link);
  return [request.putEndpoint({ kind: 'partnerLink', partnerLink: link.name, endpointReference: 'partnerRole' })];
}

export const takeEndpoint = ({ call, carriesEndpoint }: Relay, request: Envelope): Copy[] =>
  carriesEndpoint ? [copy(request.endpoint(), { kind: 'partnerLink', partnerLink: call.activity.partnerLink })] : [];

/** What stands in the host for a relayed call. It reads, writes, faults and is abandoned just as the call would be. */
export function callRelay(frame: Frame, relay: Relay): Activity {
  const { call } = relay;
  const { operation, request, answer, failure, faultName, input, output } = exchangeOf(frame, relay);
  const { name, operation: called } = call.activity;
  const endpoint = putEndpoint(frame, relay, request);
  const properties = putProperties(frame, call, 'request', request);
  const thrown = throwFrom(frame, failure, frame.plan.faults.of(call), call);
  const declaresInCatch = frame.xpath.dialect !== '1.1';

  const steps = sequence(
    pack(frame, request, [], input, [...endpoint, ...properties]),
    { ...frame.send(operation, request, { output: answer }), correlations: correlationsOf(call) },
    unpackReceived(frame, answer, output),
  );
  return scopeAround(steps, {
    comment: `${frame.topology.labelOf(relay)} makes the call ${name ?? called}.`,
    variables: [request.variable, answer.variable, ...(declaresInCatch ? [] : [failure.variable]), ...thrown.variables],
    catches: [
      {
        faultName,
        faultVariable: failure.name,
        faultType: declaresInCatch ? failure.variable.type : undefined,
        activity: thrown.activity,
      },
    ],
  });
}

/** The partition that makes one call for its host. */
export function writeRelay(frame: Frame<Relay>): Process {
  const { call } = frame.owner;
  const { operation, request, answer, failure, faultName, input, output } = exchangeOf(frame, frame.owner);
  frame.noteUses(call);
  const work = catchInto(
    frame,
    failure,
    frame.owner.host,
    frame.plan.faults.of(call),
    sequence(
      unpack(frame, request, input, takeEndpoint(frame.owner, request)),
      { ...call.activity, correlations: [] },
      pack(frame, answer, [], output, putProperties(frame, call, 'response', answer)),
    ),
    call,
  );
  const activity = sequence(
    { kind: 'receive', createInstance: true, ...frame.serve(operation, request) },
    pack(frame, failure, [failure.put('fault', `'${NO_FAULT}'`)]),
    work,
    choose(
      [{ condition: failure.is('fault', NO_FAULT), activity: { kind: 'reply', ...frame.serve(operation, answer) } }],
      { kind: 'reply', faultName, ...frame.serve(operation, failure) },
    ),
  );
  return assemble(
    frame,
    call,
    scopeAround(activity, { variables: [request.variable, answer.variable, failure.variable] }),
  );
}
