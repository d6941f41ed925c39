import type { Activity, Copy } from '../bpel/ast.js';
import { assign, choose, copy, present, sequence, type OptionalActivity, when } from '../bpel/builders.js';
import { NO_FAULT, RELAYED_FAULT } from '../protocol/channel.js';
import { list, markTrail } from '../protocol/xpath.js';
import type { ConversationAccess, RelayStep, ServeStep } from '../topology/ir.js';
import { qname } from '../xml/qname.js';
import type { Emitter } from './emitter.js';
import { catchInto, putNoFault, shield, throwFrom } from './faults.js';
import type { MessageVariable } from './message.js';
import { request } from './requests.js';

/** The correlation sets stay in the host, so the relay's messages repeat the values that they are made of. */
const putProperties = (message: MessageVariable, variable = ''): Copy[] =>
  message.schema.properties.map(({ property, field }) =>
    field === 'key' ? message.putKey() : message.put(field, { kind: 'property', variable, property }),
  );

/** Sends a step to a conversation, and opens that first if need be. */
export function deliver(
  emitter: Emitter,
  { open, shielded }: ConversationAccess,
  ...sending: OptionalActivity[]
): Activity {
  const [{ xpath }, { label }] = [emitter, open.receiver];
  const isClosed = xpath.of(`not(${list.has(xpath.get('trail'), label)})`);
  const steps = sequence(when(isClosed, request(emitter, open), assign(markTrail(xpath, label))), sending);
  return shielded ? shield(emitter, steps) : steps;
}

/** What stands in the host for a relayed call. It reads, writes, faults and is abandoned just as the call would be. */
export const writeRelay = (emitter: Emitter, { channel, call, correlations, conversation }: RelayStep): Activity =>
  emitter.scope(() => {
    const [order, answer] = [emitter.message(channel, 'request', 'call'), emitter.message(channel, 'answer', 'answer')];
    // In 2.0 the catch declares its own variable.
    const isDeclared = emitter.xpath.dialect === '1.1';
    const failure = emitter.message(channel, 'fault', 'failure', isDeclared);
    // An endpoint that the process assigns stays in the host, and goes along with each call.
    const endpoint = { kind: 'partnerLink', partnerLink: call.partnerLink, endpointReference: 'partnerRole' } as const;
    const last = present([
      order.declares('endpoint') && order.put('endpoint', endpoint),
      ...putProperties(order, call.inputVariable),
    ]);
    const [packing, sending] = [order.pack([], undefined, last), { ...order.send(answer), correlations }];
    const caught = {
      faultName: qname(emitter.xpath.namespace, RELAYED_FAULT),
      faultVariable: failure.name,
      faultType: isDeclared ? undefined : failure.variable.type,
    };
    return {
      comment: `${channel.receiver.label} makes the call ${call.name ?? call.operation}.`,
      activity: sequence(
        packing,
        conversation ? deliver(emitter, conversation, sending) : sending,
        answer.unpackReceived(),
      ),
      catches: [{ ...caught, activity: throwFrom(emitter, failure) }],
    };
  });

/** Makes the call that `order` asks for, and answers. */
export function makeCall(emitter: Emitter, { channel, call, catches }: ServeStep, order: MessageVariable): Activity {
  const answer = emitter.message(channel, 'answer', 'answer');
  const failure = emitter.message(channel, 'fault', 'failure');
  const endpoint =
    order.declares('endpoint') && copy(order.field('endpoint'), { kind: 'partnerLink', partnerLink: call.partnerLink });
  const packing = answer.pack([], undefined, putProperties(answer, call.outputVariable));
  const work = catchInto(
    emitter,
    failure,
    catches,
    sequence(order.unpack(present([endpoint])), { ...call, correlations: [] }, packing),
  );
  const success: Activity = { kind: 'reply', ...answer.inbound() };
  const faultName = qname(emitter.xpath.namespace, RELAYED_FAULT);
  const replies = choose([{ condition: failure.is('fault', NO_FAULT), activity: success }], {
    kind: 'reply',
    faultName,
    ...failure.inbound(),
  });
  return sequence(failure.pack([putNoFault(failure)]), work, replies);
}

/** The body of a relay. */
export function writeServe(emitter: Emitter, step: ServeStep): Activity {
  const order = emitter.message(step.channel, 'request', 'call');
  return sequence({ kind: 'receive', createInstance: true, ...order.inbound() }, makeCall(emitter, step, order));
}
