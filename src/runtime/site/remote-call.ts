import { standardFault } from '../../bpel/namespaces.js';
import type { Answer, XmlValue } from '../../machine/index.js';
import { addressingVersionOf, messageIdOfCall, withCallbackHeaders } from '../callbacks/headers.js';
import { ACCEPTED, type PartnerCall } from '../calls.js';
import { engineFault } from '../faults.js';
import type { TransportFailure, HttpReply, HttpRoute, Transport } from '../http/transport.js';
import { deliveryGuaranteeOf, type DeliverySettings } from '../reliable/delivery-settings.js';
import { envelopeIn } from '../reliable/outbound-message.js';
import type { Outbox } from '../reliable/outbox.js';
import { actionOf } from '../soap/addressing.js';
import { fromSoapFault, readFault } from '../soap/fault.js';
import { readMessage, writeMessage } from '../soap/parts.js';
import { httpUrl } from '../partner-links.js';

export interface RemoteCallHost {
  readonly transport: Transport;
  /** Undefined without a store, and then nothing is ever resent. */
  readonly outbox?: Outbox;
  readonly deliveries: DeliverySettings;
  awaitsAnswer(call: PartnerCall): boolean;
}

/** Makes a call that leaves the server. */
export async function callRemote(host: RemoteCallHost, call: PartnerCall): Promise<Answer<XmlValue>> {
  const { id, from, partner, contract, parts, request, isResumed } = call;
  const { name } = partner.link;
  const address = httpUrl(call.address)?.href;
  if (address === undefined) {
    const reason = `${name} has no HTTP address: give it one in its WSDL, or with --partner ${name}=<url>`;
    return { fault: { name: standardFault(from.project.process.dialect, 'uninitializedPartnerRole'), reason } };
  }
  const route: HttpRoute = {
    address,
    version: partner.version,
    site: partner.isSite ? { build: from.build, request } : undefined,
  };
  const { soapAction } = contract;
  const contents = withCallbackHeaders(call, writeMessage(contract.input, parts));
  const outcome = host.outbox
    ? host.outbox.deliver({
        ...route,
        ...deliveryGuaranteeOf(host.deliveries, partner, contract.operation.name),
        id,
        messageId: messageIdOfCall(call),
        addressingVersion: addressingVersionOf(call),
        request,
        soapAction,
        action: actionOf(contract, 'Request'),
        contents,
        oneWay: !contract.output,
        isResumed,
        isWanted: () => host.awaitsAnswer(call),
      })
    : host.transport.post(route, soapAction, contents);
  return answerIn(call, await outcome);
}

function answerIn({ from, partner, contract }: PartnerCall, outcome: HttpReply | TransportFailure): Answer<XmlValue> {
  if ('fault' in outcome) return { fault: engineFault(outcome.fault, `${partner.link.name} ${outcome.description}`) };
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
