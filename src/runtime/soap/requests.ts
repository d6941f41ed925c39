import { ENGINE_NS, type Parts, type XmlValue } from '../../machine/index.js';
import type { HostedOperation } from '../services.js';
import { type SoapEnvelope, mustBeUnderstood, type InvalidMessage } from './envelope.js';
import { carries, nameOf, startsBody, readMessage } from './parts.js';

/** Every version of WS-Addressing. */
const ADDRESSING = /\/addressing$/;

/** Which of the operations at one path a request is for. Those that share a body element differ by their action. */
export function readRequest(
  operations: readonly HostedOperation[],
  action: string,
  envelope: SoapEnvelope,
): { readonly hosted: HostedOperation; readonly parts: Parts<XmlValue> } | InvalidMessage {
  const [first] = envelope.body;
  const fitting = operations.filter(({ contract }) => startsBody(contract.definitions, contract.input, first));
  const hosted = fitting.length === 1 ? fitting[0] : choose(operations, fitting, action, envelope);
  if (!hosted) {
    const known = [...new Set(operations.map(({ contract }) => contract.operation.name))].join(', ');
    const what = first ? nameOf(first) : 'an empty body';
    return fitting.length > 0
      ? { problem: `several operations take ${what}, and its SOAPAction is that of none of them` }
      : {
          problem: `no operation here takes ${what}. The operations are ${known}; add ?wsdl to the address for details`,
        };
  }
  const { definitions, input } = hosted.contract;
  const unknown = envelope.headers.find(
    (header) =>
      mustBeUnderstood(envelope.version, header) &&
      !ADDRESSING.test(header.namespace) &&
      header.namespace !== ENGINE_NS &&
      !input.headers.some((part) => carries(definitions, part, header)),
  );
  if (unknown) return { problem: `its header ${nameOf(unknown)} is not understood`, code: 'MustUnderstand' };
  const read = readMessage(definitions, input, envelope);
  return 'problem' in read ? read : { hosted: hosted, parts: read.parts };
}

function choose(
  all: readonly HostedOperation[],
  fitting: readonly HostedOperation[],
  action: string,
  { version }: SoapEnvelope,
) {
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

const onlyOne = (operations: readonly HostedOperation[]): HostedOperation | undefined =>
  operations.length === 1 ? operations[0] : undefined;
