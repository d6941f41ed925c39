// The elements of WS-ReliableMessaging 1.1.
import { localOf, namespaceOf, qname, resolveQName } from '../../xml/qname.js';
import { attribute, childElements, element, textOf, type XmlElement } from '../../xml/tree.js';
import { ANONYMOUS, prefixed, wsa } from '../soap/addressing.js';
import { type SoapContents, type SoapEnvelope, ENVELOPE_NS, type SoapVersion } from '../soap/envelope.js';
import { readFault } from '../soap/fault.js';
import type { SoapResponse } from '../soap/response.js';

export const RM_NS = 'http://docs.oasis-open.org/ws-rx/wsrm/200702';

export const rm = prefixed('wsrm', RM_NS);
export const rmAction = (local: string): string => `${RM_NS}/${local}`;
export const anonymous = (local: string): XmlElement => rm(local, wsa('Address', ANONYMOUS));

export const childOf = (parent: XmlElement | undefined, local: string): XmlElement | undefined =>
  parent && childElements(parent, undefined, local)[0];

export function valueIn(parent: XmlElement | undefined, local: string): string | undefined {
  const child = childOf(parent, local);
  return child && textOf(child).trim();
}

export const rmHeaders = ({ headers }: SoapContents, local: string): XmlElement[] =>
  headers.filter((each) => each.namespace === RM_NS && each.local === local);

/** A message's sequence, and its number in that. */
export interface SequencePosition {
  readonly sequence: string;
  readonly number: number;
}

/** Reads the Sequence header. The number is NaN if it is not a valid message number. */
export function positionOf(contents: SoapContents): SequencePosition | undefined {
  const [header] = rmHeaders(contents, 'Sequence');
  if (!header) return undefined;
  const number = valueIn(header, 'MessageNumber') ?? '';
  return {
    sequence: valueIn(header, 'Identifier') ?? '',
    number: /^\+?0*[1-9]\d{0,14}$/.test(number) ? Number(number) : NaN,
  };
}

export const sequenceHeader = (version: SoapVersion, { sequence, number }: SequencePosition): XmlElement => ({
  ...rm('Sequence', rm('Identifier', sequence), rm('MessageNumber', String(number))),
  attributes: [{ namespace: ENVELOPE_NS[version], local: 'mustUnderstand', prefix: 'soap', value: '1' }],
});

/** Messages are taken only in order, so what has been received is always one range. */
export function acknowledgement(sequence: string, received: number, isFinal = false): XmlElement {
  const range = { ...element(RM_NS, 'AcknowledgementRange', { Lower: '1', Upper: String(received) }), prefix: 'wsrm' };
  const final = isFinal ? [rm('Final')] : [];
  return rm('SequenceAcknowledgement', rm('Identifier', sequence), received > 0 ? range : rm('None'), ...final);
}

export const acknowledges = (contents: SoapContents, { sequence, number }: SequencePosition): boolean =>
  rmHeaders(contents, 'SequenceAcknowledgement')
    .filter((header) => valueIn(header, 'Identifier') === sequence)
    .flatMap((header) => childElements(header, RM_NS, 'AcknowledgementRange'))
    .some((range) => Number(attribute(range, 'Lower')) <= number && number <= Number(attribute(range, 'Upper')));

type FaultCode = 'UnknownSequence' | 'SequenceClosed' | 'CreateSequenceRefused';

/** SOAP 1.1 has no subcode, so a fault about a sequence also gets a SequenceFault header. */
export function rmFault(version: SoapVersion, code: FaultCode, reason: string, sequence?: string): SoapResponse {
  const detail = sequence === undefined ? [] : [rm('Identifier', sequence)];
  const isInHeader = version === 'soap11' && sequence !== undefined;
  return {
    action: rmAction('fault'),
    headers: isInHeader ? [rm('SequenceFault', rm('FaultCode', `wsrm:${code}`), rm('Detail', ...detail))] : [],
    fault: { code: 'Sender', name: qname(RM_NS, code), reason, detail: isInHeader ? [] : detail },
  };
}

export function rmFaultIn(envelope: SoapEnvelope): string | undefined {
  const code = childOf(rmHeaders(envelope, 'SequenceFault')[0], 'FaultCode');
  const name = code ? resolveQName(textOf(code), code.namespaces ?? {}) : readFault(envelope)?.name;
  return name && namespaceOf(name) === RM_NS ? localOf(name) : undefined;
}
