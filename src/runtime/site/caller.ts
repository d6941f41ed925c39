import { standardFault } from '../../bpel/namespaces.js';
import type { Answer, XmlValue } from '../../machine/index.js';
import { addressingVersionOf, messageIdOfCall, withCallbackHeaders } from '../callbacks/headers.js';
import { ACCEPTED, type PartnerCall } from '../calls.js';
import { engineFault } from '../faults.js';
import type { Failure, Reply, Route, Transport } from '../http/transport.js';
import { deliveryOf, type Deliveries } from '../reliable/delivery.js';
import { envelopeIn } from '../reliable/letter.js';
import type { Outbox } from '../reliable/outbox.js';
import { actionOf } from '../soap/addressing.js';
import { fromSoapFault, readFault } from '../soap/fault.js';
import { readMessage, writeMessage } from '../soap/parts.js';
import { httpUrl } from '../uses.js';

export interface CallerHost {
  readonly transport: Transport;
  /** None without a store, and then nothing is ever sent twice. */
  readonly outbox?: Outbox;
  readonly deliveries: Deliveries;
  wants(call: PartnerCall): boolean;
}

/** Makes a call that leaves the server. */
export async function callOut(host: CallerHost, call: PartnerCall): Promise<Answer<XmlValue>> {
  const { id, from, partner, contract, parts, request, isResumed } = call;
  const { name } = partner.link;
  const address = httpUrl(call.address)?.href;
  if (address === undefined) {
    const reason = `${name} has no HTTP address: give it one in its WSDL, or with --partner ${name}=<url>`;
    return { fault: { name: standardFault(from.project.process.dialect, 'uninitializedPartnerRole'), reason } };
  }
  const route: Route = {
    address,
    version: partner.version,
    site: partner.isSite ? { build: from.build, request } : undefined,
  };
  const { soapAction } = contract;
  const contents = withCallbackHeaders(call, writeMessage(contract.input, parts));
  const outcome = host.outbox
    ? host.outbox.deliver({
        ...route,
        ...deliveryOf(host.deliveries, partner, contract.operation.name),
        id,
        messageId: messageIdOfCall(call),
        addressingVersion: addressingVersionOf(call),
        request,
        soapAction,
        action: actionOf(contract, 'Request'),
        contents,
        oneWay: !contract.output,
        isResumed,
        isWanted: () => host.wants(call),
      })
    : host.transport.post(route, soapAction, contents);
  return answerIn(call, await outcome);
}

function answerIn({ from, partner, contract }: PartnerCall, outcome: Reply | Failure): Answer<XmlValue> {
  if ('fault' in outcome) return { fault: engineFault(outcome.fault, `${partner.link.name} ${outcome.what}`) };
  const envelope = envelopeIn(outcome);
  const fault = envelope && readFault(envelope);
  if (fault) return { fault: fromSoapFault(contract, from.project.process.dialect, fault) };
  const invalid = (what: string) => ({ fault: engineFault('invalidResponse', `${partner.link.name} ${what}`) });
  if (outcome.status < 200 || outcome.status > 299)
    return invalid(`answered with HTTP ${outcome.status} and no SOAP fault`);
  if (!contract.output || (!outcome.envelope && contract.output.parts.length === 0)) return ACCEPTED;
  const given = outcome.envelope ?? { problem: 'it is empty' };
  const read = 'problem' in given ? given : readMessage(contract.definitions, contract.output, given);
  return 'problem' in read ? invalid(`sent a response that cannot be used: ${read.problem}`) : read;
}
