// The WS-Addressing headers of callbacks, in every version.
import { ENGINE_NS } from '../../machine/index.js';
import { referenceParameters } from '../../machine/xml/endpoints.js';
import { parseXml } from '../../xml/parse.js';
import { printXml } from '../../xml/print.js';
import { childElements, textOf, type XmlElement } from '../../xml/tree.js';
import type { PartnerCall } from '../calls.js';
import { actionOf, ADDRESSING_VERSIONS, prefixed, withHeaders, WSA_NS } from '../soap/addressing.js';
import type { SoapContents } from '../soap/envelope.js';
import { delegationSchema, type InboundAddressing } from './session.js';
import { type CallbackTarget, messageIdFor, readToken, targetInAddress, targetInMessageId } from './token.js';
import { withToken, writeToken } from './token.js';

const own = prefixed('engine', ENGINE_NS);
const TOKEN = 'Callback';
const DELEGATION = 'OnBehalfOf';

const isAddressing = ({ namespace }: XmlElement): boolean => ADDRESSING_VERSIONS.has(namespace);
const valueOf = (header: XmlElement | undefined): string | undefined => (header && textOf(header).trim()) || undefined;

export const messageIdOfCall = ({ id, addressing }: PartnerCall): string => messageIdFor(id, addressing?.target);

/** A callback speaks the version of its request, and any other call that of its WSDL. */
export const addressingVersionOf = ({ addressing, contract }: PartnerCall): string =>
  addressing?.requester?.namespace ?? contract.addressing?.namespace ?? WSA_NS;

export const messageIdIn = ({ headers }: SoapContents): string | undefined =>
  valueOf(headers.find((each) => isAddressing(each) && each.local === 'MessageID'));

/** Adds the headers that a call needs for callbacks, if any. */
export function withCallbackHeaders(call: PartnerCall, contents: SoapContents): SoapContents {
  const { target, requester, delegation } = call.addressing ?? {};
  if (delegation) return withHeaders(contents, [own(DELEGATION, JSON.stringify(delegation))]);
  const namespace = addressingVersionOf(call);
  const wsa = prefixed('wsa', namespace);
  const parameters = call.endpoint
    ? referenceParameters(call.endpoint)
    : (requester?.parameters.flatMap((each) => parseXml(each, '', { spans: false }).value ?? []) ?? []);
  if (!target?.partnerLink && !requester && parameters.length === 0) return contents;
  return withHeaders(contents, [
    wsa('MessageID', messageIdOfCall(call)),
    ...(requester?.messageId === undefined ? [] : [wsa('RelatesTo', requester.messageId)]),
    ...(call.address === undefined ? [] : [wsa('To', call.address)]),
    wsa('Action', actionOf(call.contract, 'Request')),
    ...replyHeaders(call, namespace),
    ...(namespace === WSA_NS ? parameters.map(markedAsParameter) : parameters),
  ]);
}

function replyHeaders({ addressing, contract }: PartnerCall, namespace: string): XmlElement[] {
  const { target, replyAddress } = addressing ?? {};
  const version = ADDRESSING_VERSIONS.get(namespace);
  if (!target || replyAddress === undefined || !version) return [];
  const wsa = prefixed('wsa', namespace);
  const reference = [
    wsa('Address', withToken(replyAddress, target)),
    wsa(version.parameters, own(TOKEN, writeToken(target))),
  ];
  // A toolkit would send the response of a request-response operation to ReplyTo, and not on the connection.
  return contract.output && !contract.addressing?.declaresReplyTo
    ? [wsa('ReplyTo', wsa('Address', version.anonymous)), wsa('From', ...reference)]
    : [wsa('ReplyTo', ...reference)];
}

const markedAsParameter = (header: XmlElement): XmlElement => ({
  ...header,
  attributes: [
    ...header.attributes.filter(({ namespace }) => namespace !== WSA_NS),
    { namespace: WSA_NS, local: 'IsReferenceParameter', prefix: 'wsa', value: 'true' },
  ],
});

export interface MessageOrigin {
  /** The address that it was posted to, with its query. */
  readonly url: string;
  readonly oneWay: boolean;
  readonly isFromSite: boolean;
}

export function readCallbackHeaders(
  { headers }: SoapContents,
  { url, oneWay, isFromSite }: MessageOrigin,
): InboundAddressing {
  if (isFromSite) return { targets: [], relatesTo: [], delegation: delegationIn(headers) };
  const named = (local: string) => headers.filter((each) => isAddressing(each) && each.local === local);
  const related = named('RelatesTo').flatMap((each) => valueOf(each) ?? []);
  const targets = [
    ...[url, ...named('To').map((each) => valueOf(each) ?? '')].flatMap((each) => targetInAddress(each) ?? []),
    ...headers.flatMap(tokensIn),
    ...related.flatMap((each) => targetInMessageId(each) ?? []),
  ];
  const relatesTo = related.filter((each) => !targetInMessageId(each));
  const [identified] = named('MessageID');
  const reference = [...named('ReplyTo'), ...(oneWay ? [] : named('From'))].find(addressIn);
  const withParameters = reference ?? named('ReplyTo')[0];
  const namespace = (withParameters ?? identified)?.namespace;
  if (namespace === undefined) return { targets, relatesTo };
  const parameters = withParameters ? referenceParameters(withParameters).map((each) => printXml(each)) : [];
  const requester = {
    namespace,
    messageId: valueOf(identified),
    address: reference && addressIn(reference),
    parameters,
  };
  return { targets, relatesTo, requester };
}

/** Undefined for the addresses that stand for the connection, or for nowhere. */
function addressIn(reference: XmlElement): string | undefined {
  const address = valueOf(childElements(reference, undefined, 'Address')[0]);
  const isReserved = [...ADDRESSING_VERSIONS.keys()].some((namespace) => address?.startsWith(`${namespace}/`));
  // From may be a mere name.
  return isReserved || (reference.local === 'From' && !/^https?:/i.test(address ?? '')) ? undefined : address;
}

/** Some toolkits echo a parameter inside its wrapper. One inside an endpoint reference is the sender's own. */
function tokensIn(header: XmlElement): CallbackTarget[] {
  if (header.namespace === ENGINE_NS && header.local === TOKEN) return [readToken(textOf(header))];
  return /^(To|Reference(Parameters|Properties))$/.test(header.local) ? childElements(header).flatMap(tokensIn) : [];
}

function delegationIn(headers: readonly XmlElement[]): InboundAddressing['delegation'] {
  const header = headers.find(({ namespace, local }) => namespace === ENGINE_NS && local === DELEGATION);
  try {
    return header && delegationSchema.parse(JSON.parse(textOf(header)));
  } catch {
    return undefined;
  }
}
