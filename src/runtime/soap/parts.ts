import type { Definitions, Part } from '../../bpel/definitions.js';
import type { Parts, XmlValue } from '../../machine/index.js';
import { substitutionChain } from '../../bpel/substitution.js';
import { localOf, namespaceOf, type QName, qname } from '../../xml/qname.js';
import { attribute, childElements, element, type XmlElement } from '../../xml/tree.js';
import type { MessageLayout } from './contract.js';
import type { SoapContents, InvalidMessage } from './envelope.js';

export const nameOf = ({ namespace, local }: XmlElement): QName => qname(namespace, local);

export const named = (name: QName, children: XmlElement['children'] = []): XmlElement =>
  element(namespaceOf(name), localOf(name), {}, children);

/** A part that has a type travels in an unqualified element of its own name. */
export function partElement({ name, type }: Part, value: XmlValue): XmlElement {
  if (typeof value === 'string') return named(type.kind === 'element' ? type.name : qname('', name), [value]);
  return type.kind === 'element' ? value : { ...value, namespace: '', local: name, prefix: undefined };
}

/** The elements of the parts that are set. */
export const partElements = (declared: readonly Part[], values: Parts<XmlValue>): XmlElement[] =>
  declared.filter(({ name }) => Object.hasOwn(values, name)).map((part) => partElement(part, values[part.name]!));

export function writeMessage({ headers, body, wrapper }: MessageLayout, values: Parts<XmlValue>): SoapContents {
  if (!wrapper) return { headers: partElements(headers, values), body: partElements(body, values) };
  const accessors = body.flatMap((part) => {
    const own = partElements([part], values);
    return part.type.kind === 'element' ? [element('', part.name, {}, own)] : own;
  });
  return { headers: partElements(headers, values), body: [{ ...named(wrapper, accessors), prefix: 'rpc' }] };
}

export const carries = (definitions: Definitions, { name, type }: Part, found: XmlElement): boolean =>
  type.kind === 'type'
    ? found.local === name
    : nameOf(found) === type.name || substitutionChain(definitions, nameOf(found)).includes(type.name);

/** Whether a body begins as this message's does. */
export function startsBody(
  definitions: Definitions,
  { wrapper, body: [part] }: MessageLayout,
  first?: XmlElement,
): boolean {
  if (wrapper) return first !== undefined && nameOf(first) === wrapper;
  return part && first ? carries(definitions, part, first) : !part && !first;
}

/** Every part of the body must be there. A header that is absent leaves its part unset. */
export function readMessage(
  definitions: Definitions,
  layout: MessageLayout,
  { headers, body }: SoapContents,
): { readonly parts: Parts<XmlValue> } | InvalidMessage {
  if (layout.wrapper && hasReferences(body)) {
    return { problem: 'it has the multi-reference values of SOAP encoding, which are not supported' };
  }
  const found: [string, XmlValue][] = [];
  const unused = layout.wrapper ? body.slice(0, 1).flatMap((wrapper) => childElements(wrapper)) : [...body];
  for (const part of layout.body) {
    const at = unused.findIndex(
      (each) => (layout.wrapper && each.local === part.name) || carries(definitions, part, each),
    );
    // Toolkits differ in what they call the element around a lone typed part, such as a return value.
    const isLone = part.type.kind === 'type' && layout.body.length === 1 && unused.length === 1;
    const [holder] = at >= 0 || isLone ? unused.splice(Math.max(at, 0), 1) : [];
    const value = holder && layout.wrapper && part.type.kind === 'element' ? unwrap(definitions, part, holder) : holder;
    if (!value) return { problem: `it lacks the part ${part.name} (${part.type.kind} ${part.type.name})` };
    found.push([part.name, value]);
  }
  for (const part of layout.headers) {
    const value = headers.find((each) => carries(definitions, part, each));
    if (value) found.push([part.name, value]);
  }
  return { parts: Object.fromEntries(found) };
}

/**
 * Detects SOAP encoding's multi-reference values. They follow the wrapper, so as literal XML their parts would seem
 * empty.
 */
const hasReferences = (body: readonly XmlElement[]): boolean =>
  body.slice(1).some((each) => attribute(each, 'id') !== undefined);

/** In the rpc style an element stands inside its part's accessor, though some toolkits leave the accessor out. */
const unwrap = (definitions: Definitions, part: Part, accessor: XmlElement): XmlElement | undefined =>
  [accessor, ...childElements(accessor)].find((each) => carries(definitions, part, each));
