import { isBpelNamespace } from '../../bpel/load/wsdl.js';
import { WSDL_NS, WSDL_SOAP_NS, WSDL_SOAP12_NS, XSD_NS, XSLT_NS } from '../../bpel/namespaces.js';
import type { Namespaces } from '../../xml/qname.js';
import { attribute, isElement, type XmlAttribute, type XmlElement } from '../../xml/tree.js';

export interface XmlDifference {
  /** The rest of a sentence that starts with the name of the copied file. */
  readonly summary: string;
  readonly copy: XmlElement;
  readonly original: XmlElement;
}

type Content = XmlElement | string;

const XML_NS = 'http://www.w3.org/XML/1998/namespace';
const QNAME_ATTRIBUTES = /^(type|ref|base|itemType|memberTypes|substitutionGroup|refer|element|message|binding)$/;
const PREFIX = /(?<![\p{L}\p{N}_.-])([\p{L}_][\p{L}\p{N}_.-]*):(?=[\p{L}_*])/gu;

/** The text, with its namespace in place of each prefix. */
export const withNamespaces = (text: string, namespaces: Namespaces = {}): string =>
  text.replace(PREFIX, (whole, prefix: string) =>
    Object.hasOwn(namespaces, prefix) ? `{${namespaces[prefix]}}` : whole,
  );

/** Where an import leads is compared by the file that it finds, and an address by the port that a link uses. */
function isLocation({ namespace, local }: XmlElement, name: string): boolean {
  if (namespace === XSLT_NS) return name === 'href' && /^(import|include)$/.test(local);
  if (namespace === WSDL_SOAP_NS || namespace === WSDL_SOAP12_NS) return name === 'location';
  return /^(import|include|redefine|override)$/.test(local) && /^(location|schemaLocation)$/.test(name);
}

function valueOf(owner: XmlElement, { namespace, local, value }: XmlAttribute, isStylesheet: boolean): string {
  if (isStylesheet || namespace || !QNAME_ATTRIBUTES.test(local)) return withNamespaces(value, owner.namespaces);
  const expanded = (name: string) =>
    name.includes(':') ? withNamespaces(name, owner.namespaces) : `{${owner.namespaces?.[''] ?? ''}}${name}`;
  return value.trim().split(/\s+/).map(expanded).join(' ');
}

const attributesOf = (owner: XmlElement, isStylesheet: boolean): Map<string, string> =>
  new Map(
    owner.attributes
      .filter(({ namespace, local }) => namespace || !isLocation(owner, local))
      .map((each) => [(each.namespace && `{${each.namespace}}`) + each.local, valueOf(owner, each, isStylesheet)]),
  );

/** BPEL's own declarations in a WSDL have a form for each dialect, and are compared once they have been read. */
const isCompared = ({ namespace, local }: XmlElement): boolean =>
  !isBpelNamespace(namespace) &&
  !(namespace === WSDL_NS && local === 'documentation') &&
  !(namespace === XSD_NS && local === 'annotation');

function contentOf(parent: XmlElement, isStylesheet: boolean, keepsSpace: boolean): Content[] {
  const content: Content[] = [];
  for (const child of parent.children) {
    const last = content.at(-1);
    if (typeof child === 'string' && typeof last === 'string') content[content.length - 1] = last + child;
    else if (typeof child === 'string' || (isElement(child) && (isStylesheet || isCompared(child))))
      content.push(child);
  }
  const significant = content.filter((each) => typeof each !== 'string' || keepsSpace || each.trim());
  const isUnordered = !isStylesheet && /^(definitions|schema|types|portType|binding)$/.test(parent.local);
  const keyOf = (each: Content) => (typeof each === 'string' ? '' : `${each.local} ${attribute(each, 'name') ?? ''}`);
  return isUnordered
    ? significant.sort((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)))
    : significant;
}

function describe(content: Content): string {
  if (typeof content === 'string')
    return `the text ${JSON.stringify(content.length > 60 ? `${content.slice(0, 60)}…` : content)}`;
  const name = attribute(content, 'name');
  return `<${content.local}${name === undefined ? '' : ` name="${name}"`}>`;
}

/**
 * The first difference in meaning. Comments, documentation, indentation and the order of definitions are none, and
 * neither are prefixes outside a stylesheet.
 */
export function xmlDifference(
  copyRoot: XmlElement,
  originalRoot: XmlElement,
  isStylesheet: boolean,
): XmlDifference | undefined {
  function compare(copy: XmlElement, original: XmlElement, inheritsSpace: boolean): XmlDifference | undefined {
    const differs = (has: string, had: string, at = { copy, original }) => ({
      summary: `has ${has}, where the original has ${had}`,
      ...at,
    });
    if (copy.local !== original.local) return differs(describe(copy), describe(original));
    if (copy.namespace !== original.namespace)
      return differs(`${describe(copy)} in the namespace "${copy.namespace}"`, `it in "${original.namespace}"`);

    const [actual, expected] = [attributesOf(copy, isStylesheet), attributesOf(original, isStylesheet)];
    const name = [...actual.keys(), ...expected.keys()].find((each) => actual.get(each) !== expected.get(each));
    if (name !== undefined) {
      const shown = (value?: string) => (value === undefined ? `no ${name}` : `${name}="${value}"`);
      return differs(`${shown(actual.get(name))} on ${describe(copy)}`, shown(expected.get(name)));
    }

    const space = attribute(copy, 'space', XML_NS);
    const preserves = isStylesheet && (space === undefined ? inheritsSpace : space === 'preserve');
    const keepsSpace = preserves || (copy.namespace === XSLT_NS && copy.local === 'text');
    const [has, had] = [contentOf(copy, isStylesheet, keepsSpace), contentOf(original, isStylesheet, keepsSpace)];
    for (let index = 0; index < Math.max(has.length, had.length); index++) {
      const [a, b] = [has[index], had[index]];
      const at = { copy: typeof a === 'object' ? a : copy, original: typeof b === 'object' ? b : original };
      const isAligned =
        a !== undefined && b !== undefined && (has.length === had.length || describe(a) === describe(b));
      if (!isAligned && has.length < had.length)
        return differs(`no ${describe(b!)} in ${describe(copy)}`.replace('no the', 'no'), 'one', { ...at, copy });
      if (!isAligned) return differs(`${describe(a!)} in ${describe(copy)}`, 'none', { ...at, original });
      const found =
        typeof a === 'object' && typeof b === 'object'
          ? compare(a, b, preserves)
          : a === b
            ? undefined
            : differs(describe(a), describe(b), at);
      if (found) return found;
    }
    return undefined;
  }
  return (
    compare(copyRoot, originalRoot, false) ?? (isStylesheet ? prefixDifference(copyRoot, originalRoot) : undefined)
  );
}

/**
 * Compares the prefixes of two stylesheets that are otherwise the same. A stylesheet copies them to its result, and
 * uses them for the names that it computes.
 */
function prefixDifference(copy: XmlElement, original: XmlElement): XmlDifference | undefined {
  const [actual, expected] = [copy.namespaces ?? {}, original.namespaces ?? {}];
  const prefix = Object.keys({ ...actual, ...expected }).find(
    (each) => (actual[each] ?? '') !== (expected[each] ?? ''),
  );
  if (prefix !== undefined) {
    const name = prefix ? `xmlns:${prefix}` : 'xmlns';
    const shown = (value?: string) => (value ? `${name}="${value}"` : `no ${name}`);
    const summary = `has ${shown(actual[prefix])} on ${describe(copy)}, where the original has ${shown(expected[prefix])}`;
    return { summary, copy, original };
  }
  const originals = original.children.filter(isElement);
  for (const [index, child] of copy.children.filter(isElement).entries()) {
    const found = prefixDifference(child, originals[index]!);
    if (found) return found;
  }
  return undefined;
}
