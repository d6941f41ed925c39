import { diagnostic } from '../diagnostics/diagnostic.js';
import { XML_LIMITS } from './limits.js';
import { NCNAME, PREFIXED_NAME } from './names.js';
import { malformed, matchAt, overLimit, XmlParseError } from './source.js';

const PREDEFINED: ReadonlyMap<string, string> = new Map(
  Object.entries({ lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" }),
);

/** The text of the reference `&name;`, if it is a predefined entity or a character that XML allows. */
export function referencedText(name: string): string | undefined {
  if (!/^#(\d+|x[\da-fA-F]+)$/.test(name)) return PREDEFINED.get(name);
  const point = Number(`0${name.slice(1)}`);
  const allowed =
    point < 0x20
      ? [0x9, 0xa, 0xd].includes(point)
      : point < 0xd800 || (point >= 0xe000 && point <= 0xfffd) || (point >= 0x10000 && point <= 0x10ffff);
  return allowed ? String.fromCodePoint(point) : undefined;
}

export const resolveReferences = (raw: string): string =>
  raw.includes('&') ? raw.replace(/&([^;&]*);/g, (whole, name) => referencedText(name) ?? whole) : raw;

/** Replacement texts by name. An external entity has none. */
type Entities = Map<string, string | undefined>;

const PROLOG_ITEM = /\s+|<\?[^]*?\?>|<!--[^]*?-->/y;
const DOCTYPE_HEAD = /<!DOCTYPE\s[^"'[>]*(?:(?:"[^"]*"|'[^']*')\s*){0,2}([[>])/y;
const SUBSET_ITEM = /\s+|%[^;\s]+;|<\?[^]*?\?>|<!--[^]*?-->|<![A-Z][^"'>]*(?:(?:"[^"]*"|'[^']*')[^"'>]*){0,1000}>/y;
const ENTITY = new RegExp(`^<!ENTITY\\s+(${PREFIXED_NAME})\\s+(?:"([^"]*)"|'([^']*)')?`);
const REFERENCE = new RegExp(`<!--[^]*?(?:-->|$)|<!\\[CDATA\\[[^]*?(?:]]>|$)|<\\?[^]*?(?:\\?>|$)|&(${NCNAME});`, 'g');

/** The document with its DOCTYPE blanked and its own entities written out. Everything stays on its line. */
export function withoutDoctype(text: string, allowed: boolean): string {
  let start = 0;
  for (let item; (item = matchAt(PROLOG_ITEM, text, start));) start += item[0].length;
  if (!text.startsWith('<!DOCTYPE', start)) return text;
  if (!allowed) throw new XmlParseError(diagnostic('doctype-refused', {}), start);
  const { end, entities } = readDoctype(text, start);
  return text.slice(0, start) + text.slice(start, end).replace(/[^\n]/g, ' ') + expand(text.slice(end), end, entities);
}

function readDoctype(text: string, start: number): { end: number; entities: Entities } {
  const head = matchAt(DOCTYPE_HEAD, text, start);
  if (!head) throw malformed('the DOCTYPE is not closed', start);
  const entities: Entities = new Map();
  let end = start + head[0].length;
  if (head[1] === '>') return { end, entities };
  for (let item; (item = matchAt(SUBSET_ITEM, text, end)); end += item[0].length) {
    const [, name, double, single] = ENTITY.exec(item[0]) ?? [];
    if (name === undefined || entities.has(name) || PREDEFINED.has(name)) continue;
    entities.set(
      name,
      (double ?? single)?.replace(/&(#\w+);/g, (whole, point) => referencedText(point) ?? whole),
    );
  }
  const close = matchAt(/]\s*>/y, text, end);
  if (!close) throw malformed('the DOCTYPE has a broken declaration', end);
  return { end: end + close[0].length, entities };
}

function expand(body: string, bodyOffset: number, entities: Entities): string {
  const { entityCharacters, entityDepth } = XML_LIMITS;
  const remedy = 'Write the text in place of the entities.';
  let spent = 0;
  const expandIn = (text: string, open: readonly string[], outermost?: number): string =>
    text.replace(REFERENCE, (whole, name: string | undefined, at: number) => {
      if (name === undefined || !entities.has(name)) return whole;
      const offset = outermost ?? bodyOffset + at;
      const replacement = entities.get(name);
      if (replacement === undefined) throw new XmlParseError(diagnostic('external-entity', { name }), offset);
      if (open.includes(name)) throw malformed(`the entity &${name}; refers to itself`, offset);
      if (open.length >= entityDepth) throw overLimit(entityDepth, 'levels of entities', remedy, offset);
      spent += replacement.length;
      if (spent > entityCharacters) throw overLimit(entityCharacters, 'characters from entities', remedy, offset);
      return expandIn(onOneLine(replacement), [...open, name], offset);
    });
  return entities.size > 0 ? expandIn(body, []) : body;
}

/** Also escapes quotes outside markup, which must not end an attribute value that the reference stands in. */
const onOneLine = (replacement: string): string =>
  replacement.replace(/<!\[CDATA\[[^]*?(?:]]>|$)|<[^<>]*>|["'\n]/g, (piece) => {
    if (piece.length === 1) return `&#${piece.charCodeAt(0)};`;
    return piece.replaceAll('\n', piece.startsWith('<![') ? ']]>&#10;<![CDATA[' : ' ');
  });
