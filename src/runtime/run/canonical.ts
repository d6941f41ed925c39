import type { Definitions } from '../../bpel/definitions.js';
import { partsOf } from '../../bpel/lookup.js';
import { type Fault, type Parts, WHOLE, type XmlValue } from '../../machine/index.js';
import { printXml } from '../../xml/print.js';
import { isElement, textOf, type XmlElement, type XmlNode } from '../../xml/tree.js';
import { partElement } from '../soap/parts.js';
import type { PrintedParts } from './result.js';

/** Prints each part in canonical form. Data that is not a message is printed as the part `value`. */
export function printParts(definitions: Definitions, data: Fault<XmlValue>['data']): PrintedParts {
  if (!data) return {};
  const { type } = data;
  const values: Parts<XmlValue> = type.kind === 'message' ? data.parts : { value: data.parts[WHOLE]! };
  const declared = type.kind === 'message' ? (partsOf(definitions, type) ?? []) : [{ name: 'value', type }];
  return Object.fromEntries(
    declared
      .filter(({ name }) => Object.hasOwn(values, name))
      .map((part) => [part.name, printXml(canonical(partElement(part, values[part.name]!)))]),
  );
}

/** Drops comments, indentation and unused prefixes, and sorts the attributes. */
function canonical(node: XmlElement): XmlElement {
  const { namespace, local, namespaces = {} } = node;
  const attributes = node.attributes
    .map(({ prefix, ...rest }) => rest)
    .sort((a, b) => (`${a.namespace} ${a.local}` < `${b.namespace} ${b.local}` ? -1 : 1));
  const children: XmlNode[] = node.children.some(isElement)
    ? node.children.flatMap<XmlNode>((child) =>
        isElement(child) ? canonical(child) : typeof child === 'string' && child.trim() ? child : [],
      )
    : [textOf(node)];
  const used = [...attributes.map(({ value }) => value), ...children]
    .flatMap((value) => (typeof value === 'string' && /^\s*([^\s:]+):[^\s:]+\s*$/.exec(value)?.[1]) || [])
    .filter((prefix) => Object.hasOwn(namespaces, prefix));
  return {
    kind: 'element',
    namespace,
    local,
    attributes,
    children,
    namespaces: Object.fromEntries(used.map((prefix) => [prefix, namespaces[prefix]!])),
  };
}
