import { referencedText } from './entities.js';
import { XML_LIMITS } from './limits.js';
import { PREFIXED_NAME } from './names.js';
import { locator, malformed, matchAt, overLimit } from './source.js';

const SPACE = '[ \\t\\n]';
const START_TAG = new RegExp(`<(${PREFIXED_NAME})`, 'y');
const ATTRIBUTE = new RegExp(`${SPACE}+(${PREFIXED_NAME})${SPACE}*=${SPACE}*("[^"<]*"|'[^'<]*')`, 'y');
const TAG_END = new RegExp(`${SPACE}*(/?)>`, 'y');
const END_TAG = new RegExp(`</(${PREFIXED_NAME})${SPACE}*>`, 'y');
const INSTRUCTION = new RegExp(`<\\?${PREFIXED_NAME}`, 'y');
const FORBIDDEN = /[^\t\n\x20-\ufffd]/;

/** Starts a CDATA section that stands for plain text, whose references are still to be resolved. XML cannot hold it. */
export const PLAIN_TEXT_MARK = '\x01';

/**
 * Refuses text that is not well-formed, which fast-xml-parser would read in some way or other. Returns the text as the
 * library needs it: with no quotes in processing instructions, where it expects them to pair up, and with text of
 * `longText` characters or more as CDATA, which it reads at once instead of character by character.
 */
export function checkWellFormed(text: string, maxDepth: number, longText: number): string {
  const forbidden = text.search(FORBIDDEN);
  if (forbidden >= 0) {
    const code = text.charCodeAt(forbidden).toString(16).toUpperCase().padStart(4, '0');
    throw malformed(`the character U+${code} is not allowed in XML`, forbidden);
  }
  const open: { name: string; offset: number }[] = [];
  let [cleaned, cleanedTo, seenRoot, nodes] = ['', 0, false, 0];
  const replace = (start: number, end: number, replacement: string) => {
    cleaned += text.slice(cleanedTo, start) + replacement;
    cleanedTo = end;
  };
  const count = (offset: number) => {
    if (++nodes > XML_LIMITS.nodes)
      throw overLimit(XML_LIMITS.nodes, 'elements, attributes and comments in one file', 'Split the file.', offset);
  };
  for (let at = 0; at < text.length;) {
    const start = at;
    if (text[at] === '<' && text[at + 1] !== '/') count(at);
    if (text[at] !== '<') {
      const next = text.indexOf('<', at);
      at = next < 0 ? text.length : next;
      const raw = text.slice(start, at);
      checkText(raw, start, open.length > 0);
      if (raw.length >= longText) replace(start, at, `<![CDATA[${PLAIN_TEXT_MARK}${raw}]]>`);
    } else if (text[at + 1] === '/') {
      at = checkEndTag(text, at, open.pop());
    } else if (text.startsWith('<!--', at)) {
      at = after('--', text, at + 4, 'a comment') + 1;
      if (text[at - 1] !== '>') throw malformed('a comment cannot hold "--"', at - 3);
    } else if (text.startsWith('<![CDATA[', at) && open.length > 0) {
      at = after(']]>', text, at, 'a CDATA section');
    } else if (text[at + 1] === '?' && matchAt(INSTRUCTION, text, at)) {
      at = after('?>', text, at + 2, 'a processing instruction');
      const instruction = text.slice(start, at);
      if (/^<\?xml\s/.test(instruction) && text.slice(0, start).trim())
        throw malformed('the XML declaration must come first', start);
      replace(start, at, instruction.replace(/["']/g, ' '));
    } else {
      const name = matchAt(START_TAG, text, at)?.[1];
      if (name === undefined) throw malformed('"<" starts no tag here (as text, write &lt;)', at);
      if (seenRoot && open.length === 0) throw malformed(`<${name}> is a second root element`, at);
      if (open.length >= maxDepth) throw overLimit(maxDepth, 'levels of nested elements', 'Nest less deeply.', at);
      seenRoot = true;
      at = checkAttributes(text, at + 1 + name.length, name, count);
      if (text[at - 2] !== '/') open.push({ name, offset: start });
    }
  }
  const unclosed = open.at(-1);
  if (unclosed) throw malformed(`the text ends before <${unclosed.name}> is closed`, unclosed.offset);
  if (!seenRoot) throw malformed(text.trim() ? 'there is no root element' : 'it is empty', 0);
  return cleanedTo === 0 ? text : cleaned + text.slice(cleanedTo);
}

function after(terminator: string, text: string, from: number, what: string): number {
  const end = text.indexOf(terminator, from);
  if (end < 0) throw malformed(`${what} is not closed`, from);
  return end + terminator.length;
}

function checkText(raw: string, offset: number, inRoot: boolean): void {
  if (!inRoot && raw.trim()) throw malformed('there is text outside the root element', offset + raw.search(/\S/));
  if (raw.includes(']]>')) throw malformed('"]]>" cannot stand in text', offset + raw.indexOf(']]>'));
  checkReferences(raw, offset);
}

function checkReferences(raw: string, offset: number): void {
  for (let at = raw.indexOf('&'); at >= 0; at = raw.indexOf('&', at + 1)) {
    const name = matchAt(/&([^\s;&]{1,64});/y, raw, at)?.[1];
    if (name === undefined) throw malformed('"&" starts no reference here (as text, write &amp;)', offset + at);
    if (referencedText(name) === undefined)
      throw malformed(`&${name}; is ${name[0] === '#' ? 'no character of XML' : 'not declared'}`, offset + at);
  }
}

function checkEndTag(text: string, at: number, opened: { name: string; offset: number } | undefined): number {
  const tag = matchAt(END_TAG, text, at);
  if (!tag) throw malformed('this end tag is broken', at);
  if (!opened) throw malformed(`</${tag[1]}> closes nothing`, at);
  if (opened.name === tag[1]) return at + tag[0].length;
  const { line } = locator(text, '')(opened.offset);
  throw malformed(`</${tag[1]}> stands where <${opened.name}> from line ${line} must be closed`, at);
}

/** Returns the offset after the tag. */
function checkAttributes(text: string, from: number, tag: string, count: (offset: number) => void): number {
  let at = from;
  let seen: Set<string> | undefined;
  for (let found; (found = matchAt(ATTRIBUTE, text, at));) {
    const { 0: whole, 1: name, 2: value } = found as unknown as [string, string, string];
    if (seen?.has(name)) throw malformed(`<${tag}> has the attribute ${name} twice`, at + whole.indexOf(name));
    (seen ??= new Set()).add(name);
    count(at);
    at += whole.length;
    checkReferences(value, at - value.length);
  }
  const end = matchAt(TAG_END, text, at);
  if (end) return at + end[0].length;
  const offset = at + matchAt(/\s*/y, text, at)![0].length;
  const name = matchAt(/([^\s=<>]+)\s*=\s*(?:"[^"<]*|'[^'<]*)</y, text, offset)?.[1];
  if (name) throw malformed(`the value of ${name} lacks its closing quote or holds "<" (write &lt;)`, offset);
  throw malformed(`the tag <${tag}> must go on with a space and name="value", or end with ">"`, offset);
}
