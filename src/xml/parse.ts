import { XMLParser } from 'fast-xml-parser';
import { diagnostic, type Result } from '../diagnostics/diagnostic.js';
import type { Span } from '../diagnostics/span.js';
import { decodeText } from './decode.js';
import { resolveReferences, withoutDoctype } from './entities.js';
import { XML_LIMITS } from './limits.js';
import { XML_NS } from './names.js';
import type { Namespaces } from './qname.js';
import { locator, malformed, overLimit, XmlParseError } from './source.js';
import type { XmlAttribute, XmlElement, XmlNode } from './tree.js';
import { checkWellFormed, PLAIN_TEXT_MARK } from './well-formed.js';

export interface ParseOptions {
  /** Whether elements get a span. True by default; messages are read faster without. */
  readonly spans?: boolean;
  /** Whether a DOCTYPE is accepted. True by default. External entities are never read. */
  readonly doctype?: boolean;
  /** A lower limit on nesting than the usual one. */
  readonly maxDepth?: number;
}

/** Reads a document's root element. Comments inside it are kept, and processing instructions are not. */
export function parseXml(source: string | Uint8Array, file: string, options: ParseOptions = {}): Result<XmlElement> {
  if (source.length > XML_LIMITS.bytes) {
    const details = { limit: XML_LIMITS.bytes, what: 'bytes in one file', remedy: 'Split the file.' };
    return { diagnostics: [diagnostic('limit-exceeded', details, { file, line: 1, column: 1 })] };
  }
  const decoded = typeof source === 'string' ? { value: source, diagnostics: [] } : decodeText(source, file);
  if (decoded.value === undefined) return { diagnostics: decoded.diagnostics };
  let text = decoded.value.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  try {
    text = withoutDoctype(text, options.doctype ?? true);
    const spans = options.spans ?? true;
    // Rewriting long text shifts the columns after it on its line, so for spans only the very long is rewritten.
    text = checkWellFormed(text, Math.min(options.maxDepth ?? Infinity, XML_LIMITS.depth), spans ? 65_536 : 64);
    const root = ((spans ? WITH_SPANS : WITHOUT_SPANS).parse(text) as Raw[]).find(
      (node) => !nameOf(node).startsWith('#'),
    )!;
    return { value: toElement(root, nameOf(root), {}, spans ? locator(text, file) : undefined), diagnostics: [] };
  } catch (error) {
    if (!(error instanceof XmlParseError)) throw error;
    return { diagnostics: [{ ...error.finding, span: locator(text, file)(error.offset) }] };
  }
}

/** fast-xml-parser's ordered form: the node's name is its first key, and holds its children. */
type Raw = Record<string, Raw[]> & Record<symbol, { startIndex: number; endIndex?: number } | undefined>;

const POSITION = XMLParser.getMetaDataSymbol() as symbol;
/** The library refuses or renames elements that are named like a property of every object. */
const ESCAPE = '!';
const escapeName = (name: string): string => (name in Object.prototype || name === 'prototype' ? ESCAPE + name : name);

/** Saves the library from building a decoder for each document, which it would not use. */
const NO_ENTITIES = {
  decode: (text: string) => text,
  reset() {},
  setXmlVersion() {},
  addInputEntities() {},
  setExternalEntities() {},
};

const parser = (captureMetaData: boolean): XMLParser =>
  new XMLParser({
    preserveOrder: true,
    captureMetaData,
    ignoreAttributes: false,
    attributeNamePrefix: '@',
    ignorePiTags: true,
    commentPropName: '#comment',
    cdataPropName: '#cdata',
    trimValues: false,
    parseTagValue: false,
    processEntities: false,
    jPath: false,
    maxNestedTags: XML_LIMITS.depth,
    entityDecoder: NO_ENTITIES,
    transformTagName: escapeName,
  });
const [WITH_SPANS, WITHOUT_SPANS] = [parser(true), parser(false)];

function nameOf(node: Raw): string {
  for (const key in node) return key;
  return '#';
}

const textIn = (node: Raw | undefined): string => String(node?.['#text'] ?? '');

const cdataText = (text: string): string =>
  text.startsWith(PLAIN_TEXT_MARK) ? resolveReferences(text.slice(1)) : text;

function toElement(node: Raw, key: string, outer: Namespaces, locate?: (offset: number) => Span): XmlElement {
  const { startIndex = 0, endIndex = startIndex + 1 } = node[POSITION] ?? {};
  const written = writtenAttributes(node);
  const namespaces = withDeclarations(outer, written, startIndex);
  const children: XmlNode[] = [];
  for (const child of node[key]!) {
    const name = nameOf(child);
    if (name === '#comment') children.push({ kind: 'comment', text: textIn(child[name]![0]) });
    else if (name === '#text') addText(children, resolveReferences(textIn(child)));
    else if (name === '#cdata') addText(children, cdataText(textIn(child[name]![0])));
    else children.push(toElement(child, name, namespaces, locate));
  }
  const { namespace, local, prefix } = expandName(
    key.startsWith(ESCAPE) ? key.slice(1) : key,
    namespaces,
    namespaces[''] ?? '',
    startIndex,
  );
  const attributes = toAttributes(written, namespaces, startIndex);
  const element: Writable<XmlElement> = { kind: 'element', namespace, local, attributes, children, namespaces };
  if (prefix) element.prefix = prefix;
  if (locate) {
    const { file, line, column } = locate(startIndex);
    element.span = { file, line, column, endLine: locate(endIndex - 1).line };
  }
  return element;
}

type Writable<T> = { -readonly [K in keyof T]: T[K] };

function addText(children: XmlNode[], text: string): void {
  const last = children.at(-1);
  if (typeof last === 'string') children[children.length - 1] = last + text;
  else if (text) children.push(text);
}

interface Written {
  readonly name: string;
  readonly value: string;
}

const LINE_BREAK_OR_TAB = /[\t\n]/g;

function writtenAttributes(node: Raw): Written[] {
  const raw = node[':@'] as Record<string, string> | undefined;
  const written: Written[] = [];
  for (const key in raw)
    written.push({ name: key.slice(1), value: resolveReferences(raw[key]!.replace(LINE_BREAK_OR_TAB, ' ')) });
  return written;
}

const isDeclaration = (name: string): boolean => name === 'xmlns' || name.startsWith('xmlns:');

function withDeclarations(outer: Namespaces, written: readonly Written[], offset: number): Namespaces {
  let changed: Map<string, string> | undefined;
  for (const { name, value: namespace } of written) {
    if (!isDeclaration(name)) continue;
    const prefix = name.slice('xmlns:'.length);
    if (prefix === 'xml' || (outer[prefix] ?? '') === namespace) continue;
    if (prefix === 'xmlns') throw malformed('the prefix xmlns cannot be declared', offset);
    changed ??= new Map(Object.entries(outer));
    if (namespace) changed.set(prefix, namespace);
    else changed.delete(prefix);
  }
  if (changed && changed.size > XML_LIMITS.prefixesInScope)
    throw overLimit(XML_LIMITS.prefixesInScope, 'prefixes in scope', 'Remove the unused declarations.', offset);
  return changed ? Object.fromEntries(changed) : outer;
}

function toAttributes(written: readonly Written[], namespaces: Namespaces, offset: number): XmlAttribute[] {
  const attributes: XmlAttribute[] = [];
  let qualified: Set<string> | undefined;
  for (const { name, value } of written) {
    if (isDeclaration(name)) continue;
    const { namespace, local, prefix } = expandName(name, namespaces, '', offset);
    attributes.push(prefix ? { namespace, local, prefix, value } : { namespace, local, value });
    if (prefix && (qualified ??= new Set()).size === qualified.add(`${namespace} ${local}`).size)
      throw malformed('one attribute is given twice, under two prefixes', offset);
  }
  return attributes;
}

function expandName(
  name: string,
  namespaces: Namespaces,
  unprefixed: string,
  offset: number,
): Omit<XmlAttribute, 'value'> {
  const colon = name.indexOf(':');
  if (colon < 0) return { namespace: unprefixed, local: name };
  const prefix = name.slice(0, colon);
  if (prefix !== 'xml' && !Object.hasOwn(namespaces, prefix))
    throw new XmlParseError(diagnostic('undeclared-prefix', { written: name }), offset);
  return { namespace: prefix === 'xml' ? XML_NS : namespaces[prefix]!, local: name.slice(colon + 1), prefix };
}
