import { parseXml } from '../../xml/parse.js';
import { printXml } from '../../xml/print.js';
import { attribute, childElements, type XmlElement, type XmlNode } from '../../xml/tree.js';

export type SoapVersion = 'soap11' | 'soap12';

export const ENVELOPE_NS: Readonly<Record<SoapVersion, string>> = {
  soap11: 'http://schemas.xmlsoap.org/soap/envelope/',
  soap12: 'http://www.w3.org/2003/05/soap-envelope',
};

export const CONTENT_TYPE: Readonly<Record<SoapVersion, string>> = {
  soap11: 'text/xml; charset=utf-8',
  soap12: 'application/soap+xml; charset=utf-8',
};

export interface SoapContents {
  readonly headers: readonly XmlElement[];
  readonly body: readonly XmlElement[];
}

export interface SoapEnvelope extends SoapContents {
  readonly version: SoapVersion;
}

/** Why a message cannot be used, as the end of a sentence. */
export interface InvalidMessage {
  readonly problem: string;
  readonly code?: 'VersionMismatch' | 'MustUnderstand';
}

/** The deepest nesting of elements in one message, including its envelope. */
export const MAX_NESTING = 256;

export const soapElement = (version: SoapVersion, local: string, children: readonly XmlNode[]): XmlElement => ({
  kind: 'element',
  namespace: ENVELOPE_NS[version],
  local,
  prefix: 'soap',
  attributes: [],
  children,
});

export function printEnvelope(version: SoapVersion, { headers, body }: SoapContents): string {
  const header = headers.length > 0 ? [soapElement(version, 'Header', headers)] : [];
  return printXml(soapElement(version, 'Envelope', [...header, soapElement(version, 'Body', body)]));
}

export function readEnvelope(source: string | Uint8Array): SoapEnvelope | InvalidMessage {
  const { value: root, diagnostics } = parseXml(source, '', { spans: false, doctype: false, maxDepth: MAX_NESTING });
  if (!root) {
    const { message = '', span } = diagnostics[0] ?? {};
    return { problem: `its XML cannot be read at line ${span?.line ?? 1}. ${message.replace(/\.$/, '')}` };
  }
  if (root.local !== 'Envelope') return { problem: `its root element is ${root.local}, not a SOAP Envelope` };
  const { namespace } = root;
  const version = namespace === ENVELOPE_NS.soap11 ? 'soap11' : namespace === ENVELOPE_NS.soap12 && 'soap12';
  if (!version) return { problem: `"${namespace}" is not the namespace of SOAP 1.1 or 1.2`, code: 'VersionMismatch' };
  const [header] = childElements(root, namespace, 'Header');
  const [body] = childElements(root, namespace, 'Body');
  if (!body) return { problem: 'its envelope has no Body' };
  return { version, headers: header ? childElements(header) : [], body: childElements(body) };
}

const OWN_ROLES = /\/(next|ultimateReceiver)$/;

/** Whether a header is addressed to us, and may not be ignored. */
export function mustBeUnderstood(version: SoapVersion, header: XmlElement): boolean {
  const namespace = ENVELOPE_NS[version];
  const role = attribute(header, version === 'soap11' ? 'actor' : 'role', namespace);
  return (
    /^\s*(1|true)\s*$/.test(attribute(header, 'mustUnderstand', namespace) ?? '') && (!role || OWN_ROLES.test(role))
  );
}
