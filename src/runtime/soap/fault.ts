import type { Dialect } from '../../bpel/ast.js';
import type { Definitions } from '../../bpel/definitions.js';
import { type Fault, WHOLE, type XmlValue } from '../../machine/index.js';
import { isNCName, XML_NS } from '../../xml/names.js';
import { localOf, namespaceOf, type QName, resolveQName } from '../../xml/qname.js';
import { childElements, element, textOf, type XmlElement, type XmlNode } from '../../xml/tree.js';
import { engineFault } from '../faults.js';
import type { OperationContract } from './contract.js';
import { type SoapEnvelope, ENVELOPE_NS, type InvalidMessage, soapElement, type SoapVersion } from './envelope.js';
import { carries, named, nameOf, partElement, partElements } from './parts.js';

/** A fault of either SOAP version. */
export interface SoapFault {
  /** By default, the fault is the receiver's. */
  readonly code?: 'Sender' | InvalidMessage['code'];
  /** The `faultcode` in SOAP 1.1, and the `Subcode` in 1.2. */
  readonly name?: QName;
  readonly reason: string;
  readonly detail: readonly XmlElement[];
}

/** The detail holds the fault's data. With none, it holds an empty element of the fault's name. */
export function toSoapFault(definitions: Definitions, fault: Fault<XmlValue>): SoapFault {
  const { name, code, data, reason } = fault;
  const whole = data?.parts[WHOLE];
  const values =
    data?.type.kind === 'message'
      ? partElements(definitions.messages.get(data.type.name)?.parts ?? [], data.parts)
      : data && whole !== undefined
        ? [partElement({ name: localOf(name), type: data.type }, whole)]
        : [];
  // A value of a type has no name of its own.
  const detail =
    fault.detail?.filter((each) => typeof each !== 'string') ??
    (data?.type.kind === 'type' ? values.map((each) => ({ ...each, namespace: namespaceOf(name) })) : values);
  const canBeWritten = isNCName(localOf(name));
  return {
    name: code ?? (canBeWritten ? name : undefined),
    reason: reason ? `${name}: ${reason}` : name,
    detail:
      !canBeWritten && data?.type.kind === 'type' ? [] : detail.length > 0 || !canBeWritten ? detail : [named(name)],
  };
}

/** What the invoke raises: a fault that the operation declares, or else one named after the first detail element. */
export function fromSoapFault(contract: OperationContract, dialect: Dialect, soap: SoapFault): Fault<XmlValue> {
  const { reason, detail } = soap;
  const declared = contract.operation.faults.flatMap((each) => asDeclared(contract.definitions, each, soap) ?? []);
  const known =
    declared.find(({ name }) => name === soap.name) ??
    declared.find(({ name }) => reason.includes(localOf(name))) ??
    declared[0];
  if (known) return reason && reason !== known.name ? { ...known, reason } : known;
  const [first] = detail;
  if (!first) return soap.name ? { name: soap.name, reason } : engineFault('partnerFault', reason);
  const name = nameOf(first);
  const code = soap.name === name ? undefined : soap.name;
  return {
    ...undeclaredFault(dialect, name, first),
    reason,
    ...(code && { code }),
    ...(detail.length > 1 && { detail }),
  };
}

/** In 1.1 fault data is always a message, and data of another kind would keep a catch by name from taking the fault. */
export const undeclaredFault = (dialect: Dialect, name: QName, value: XmlValue): Fault<XmlValue> =>
  dialect === '1.1'
    ? { name, detail: [value] }
    : { name, data: { type: { kind: 'element', name }, parts: { [WHOLE]: value } } };

function asDeclared(
  definitions: Definitions,
  { name, message }: OperationContract['operation']['faults'][number],
  soap: SoapFault,
): Fault<XmlValue> | undefined {
  const parts = definitions.messages.get(message)?.parts ?? [];
  const found = parts.map((part) => [part.name, soap.detail.find((each) => carries(definitions, part, each))] as const);
  const fits =
    parts.length > 0
      ? found.every(([, value]) => value)
      : soap.name === name || soap.detail.some((each) => nameOf(each) === name);
  if (!fits) return undefined;
  return {
    name,
    data: { type: { kind: 'message', name: message }, parts: Object.fromEntries(found) as Record<string, XmlValue> },
  };
}

export function faultElement(version: SoapVersion, { code, name, reason, detail }: SoapFault): XmlElement {
  const soap = (local: string, ...children: XmlNode[]) => soapElement(version, local, children);
  const own =
    name && namespaceOf(name) ? { text: `f:${localOf(name)}`, namespaces: { f: namespaceOf(name) } } : undefined;
  if (version === 'soap11') {
    const standard = `soap:${code === 'Sender' ? 'Client' : (code ?? 'Server')}`;
    return soap(
      'Fault',
      { ...element('', 'faultcode', {}, [own?.text ?? standard]), namespaces: own?.namespaces },
      element('', 'faultstring', {}, [reason]),
      ...(detail.length > 0 ? [element('', 'detail', {}, detail)] : []),
    );
  }
  const subcode = own ? [soap('Subcode', { ...soap('Value', own.text), namespaces: own.namespaces })] : [];
  return soap(
    'Fault',
    soap('Code', soap('Value', `soap:${code ?? 'Receiver'}`), ...subcode),
    soap('Reason', { ...soap('Text', reason), attributes: [{ namespace: XML_NS, local: 'lang', value: 'en' }] }),
    ...(detail.length > 0 ? [soap('Detail', ...detail)] : []),
  );
}

/** Undefined if the envelope holds no fault. */
export function readFault({ version, body: [fault] }: SoapEnvelope): SoapFault | undefined {
  if (fault?.local !== 'Fault' || fault.namespace !== ENVELOPE_NS[version]) return undefined;
  const find = (...path: string[]): XmlElement | undefined =>
    path.reduce<XmlElement | undefined>((at, local) => at && childElements(at, undefined, local)[0], fault);
  const code = find('faultcode') ?? find('Code', 'Subcode', 'Value');
  const name = code && resolveQName(textOf(code), code.namespaces ?? {});
  const reason = find('faultstring') ?? find('Reason', 'Text');
  const detail = find('detail') ?? find('Detail');
  return {
    name: name && ![fault.namespace, ''].includes(namespaceOf(name)) ? name : undefined,
    reason: reason ? textOf(reason).trim() : '',
    detail: detail ? childElements(detail) : [],
  };
}
