import type { Activity, Copy, Invoke } from '../bpel/ast.js';
import { choose, copy, sequence } from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import { type Channel, NO_FAULT, RELAYED_FAULT, returnsOn, valuesOn } from '../protocol/channel.js';
import type { RelayStep, ServeStep } from '../topology/ir.js';
import { qname } from '../xml/qname.js';
import type { Emitter } from './emitter.js';
import type { Envelope } from './envelope.js';
import { catchInto, putNoFault, throwFrom } from './faults.js';
import { pack, unpack, unpackReceived } from './values.js';

const messagesOf = (emitter: Emitter, channel: Channel) => ({
  request: emitter.envelope('call', channel.request),
  answer: emitter.envelope('answer', channel.answer),
  failure: emitter.envelope('failure', channel.fault),
  faultName: qname(emitter.xpath.namespace, RELAYED_FAULT),
});

/** The correlation sets stay in the host, so the relay's messages repeat the values that they are made of. */
const putProperties = (envelope: Envelope, variable = ''): Copy[] =>
  envelope.message.properties.map(({ property, field }) =>
    envelope.put(field, { kind: 'property', variable, property }),
  );

/** An endpoint that the process assigns stays in the host, and goes along with each call. */
export const putEndpoint = ({ partnerLink }: Invoke, request: Envelope): Copy[] =>
  request.declares('endpoint')
    ? [request.putEndpoint({ kind: 'partnerLink', partnerLink, endpointReference: 'partnerRole' })]
    : [];

export const takeEndpoint = ({ partnerLink }: Invoke, request: Envelope): Copy[] =>
  request.declares('endpoint') ? [copy(request.endpoint(), { kind: 'partnerLink', partnerLink })] : [];

export const describeRelay = ({ receiver }: Channel, { name, operation }: Invoke): string =>
  `${receiver.label} makes the call ${name ?? operation}.`;

/** What stands in the host for a relayed call. It reads, writes, faults and is abandoned just as the call would be. */
export function writeRelay(emitter: Emitter, { channel: name, call, correlations }: RelayStep): Activity {
  const channel = emitter.channel(name);
  const { request, answer, failure, faultName } = messagesOf(emitter, channel);
  const thrown = throwFrom(emitter, channel, failure);
  const faultType = emitter.xpath.dialect === '1.1' ? undefined : failure.variable.type;
  const steps = sequence(
    pack(emitter, request, [], valuesOn(channel), [
      ...putEndpoint(call, request),
      ...putProperties(request, call.inputVariable),
    ]),
    { ...emitter.send(channel, request, { output: answer }), correlations },
    unpackReceived(emitter, answer, returnsOn(channel)),
  );
  return scopeAround(steps, {
    comment: describeRelay(channel, call),
    variables: [request.variable, answer.variable, ...(faultType ? [] : [failure.variable]), ...thrown.variables],
    catches: [{ faultName, faultVariable: failure.name, faultType, activity: thrown.activity }],
  });
}

/** The body of a relay. */
export function writeServe(emitter: Emitter, { channel: name, call, catches }: ServeStep): Activity {
  const channel = emitter.channel(name);
  const { request, answer, failure, faultName } = messagesOf(emitter, channel);
  for (const each of [request, answer, failure]) emitter.declare(each);
  const calling = sequence(
    unpack(emitter, request, valuesOn(channel), takeEndpoint(call, request)),
    { ...call, correlations: [] },
    pack(emitter, answer, [], returnsOn(channel), putProperties(answer, call.outputVariable)),
  );
  const work = catchInto(emitter, failure, catches, calling);
  return sequence(
    { kind: 'receive', createInstance: true, ...emitter.serve(channel, request) },
    pack(emitter, failure, [putNoFault(failure)]),
    work,
    choose(
      [{ condition: failure.is('fault', NO_FAULT), activity: { kind: 'reply', ...emitter.serve(channel, answer) } }],
      { kind: 'reply', faultName, ...emitter.serve(channel, failure) },
    ),
  );
}
