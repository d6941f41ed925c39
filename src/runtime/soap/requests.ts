import { ENGINE_NS, type Parts, type XmlValue } from '../../machine/index.js';
import type { Offer } from '../services.js';
import { type Envelope, mustBeUnderstood, type Problem } from './envelope.js';
import { carries, nameOf, opens, readMessage } from './parts.js';

/** Every version of WS-Addressing. */
const ADDRESSING = /\/addressing$/;

/** Which of the operations at one path a request is for. Those that share a body element differ by their action. */
export function readRequest(
  offers: readonly Offer[],
  action: string,
  envelope: Envelope,
): { readonly offer: Offer; readonly parts: Parts<XmlValue> } | Problem {
  const [first] = envelope.body;
  const fitting = offers.filter(({ contract }) => opens(contract.definitions, contract.input, first));
  const offer = fitting.length === 1 ? fitting[0] : choose(offers, fitting, action, envelope);
  if (!offer) {
    const known = [...new Set(offers.map(({ contract }) => contract.operation.name))].join(', ');
    const what = first ? nameOf(first) : 'an empty body';
    return fitting.length > 0
      ? { problem: `several operations take ${what}, and its SOAPAction is that of none of them` }
      : {
          problem: `no operation here takes ${what}. The operations are ${known}; add ?wsdl to the address for details`,
        };
  }
  const { definitions, input } = offer.contract;
  const unknown = envelope.headers.find(
    (header) =>
      mustBeUnderstood(envelope.version, header) &&
      !ADDRESSING.test(header.namespace) &&
      header.namespace !== ENGINE_NS &&
      !input.headers.some((part) => carries(definitions, part, header)),
  );
  if (unknown) return { problem: `its header ${nameOf(unknown)} is not understood`, code: 'MustUnderstand' };
  const read = readMessage(definitions, input, envelope);
  return 'problem' in read ? read : { offer, parts: read.parts };
}

function choose(all: readonly Offer[], fitting: readonly Offer[], action: string, { version }: Envelope) {
  // The element around a typed part has no agreed name in the document style, so there the action alone can decide.
  const candidates =
    fitting.length > 0
      ? fitting
      : all.filter(({ contract: { input } }) => !input.wrapper && input.body[0]?.type.kind === 'type');
  const byAction = candidates.filter(({ contract }) => (contract.soapAction || contract.operation.name) === action);
  const left = byAction.length > 0 ? byAction : candidates;
  if (new Set(left.map(({ contract }) => contract.operation.name)).size > 1)
    return onlyOne(left.filter(({ contract }) => contract.soapAction === action));
  return left.find(({ service }) => service.soap?.binding.protocol === version) ?? left[0];
}

const onlyOne = (offers: readonly Offer[]): Offer | undefined => (offers.length === 1 ? offers[0] : undefined);
