import { XML_NS } from '../../../xml/names.js';
import { attribute } from '../../../xml/tree.js';
import type { Cursor } from '../cursor.js';
import {
  asBoolean,
  asNodeSet,
  asString,
  contextNode,
  type NumberConversion,
  type XPathFunction,
  type XPathValue,
} from './values.js';

/** A function whose one operand is the context node where it is left out. */
const ofContext = (apply: (value: XPathValue, toNumber: NumberConversion) => XPathValue): XPathFunction => ({
  operands: [0, 1],
  apply: ([value], focus, toNumber) => apply(value ?? [contextNode(focus)], toNumber),
});

const ofName = (apply: (name: NonNullable<Cursor['name']>) => string): XPathFunction =>
  ofContext((nodes) => {
    const name = asNodeSet(nodes, 'a function of names')[0]?.name;
    return name ? apply(name) : '';
  });

const ofOne = (apply: (value: XPathValue, toNumber: NumberConversion) => XPathValue): XPathFunction => ({
  operands: [1, 1],
  apply: ([value], _, toNumber) => apply(value!, toNumber),
});

const ofStrings = (least: number, most: number, apply: (texts: string[]) => XPathValue): XPathFunction => ({
  operands: [least, most],
  apply: (operands) => apply(operands.map(asString)),
});

/** XPath 1.0's function library. A character is a code point. */
export const CORE_FUNCTIONS: ReadonlyMap<string, XPathFunction> = new Map(
  Object.entries<XPathFunction>({
    last: { operands: [0, 0], apply: (_, { size }) => size },
    position: { operands: [0, 0], apply: (_, { position }) => position },
    count: ofOne((nodes) => asNodeSet(nodes, 'count()').length),
    // Without a DTD, nothing has an ID.
    id: ofOne(() => []),
    'local-name': ofName(({ local }) => local),
    'namespace-uri': ofName(({ namespace }) => namespace),
    name: ofName(({ prefix, local }) => (prefix ? `${prefix}:${local}` : local)),

    string: ofContext(asString),
    concat: ofStrings(2, Infinity, (texts) => texts.join('')),
    'starts-with': ofStrings(2, 2, ([text = '', start = '']) => text.startsWith(start)),
    contains: ofStrings(2, 2, ([text = '', part = '']) => text.includes(part)),
    'substring-before': ofStrings(2, 2, ([text = '', mark = '']) => text.slice(0, Math.max(0, text.indexOf(mark)))),
    'substring-after': ofStrings(2, 2, ([text = '', mark = '']) =>
      text.includes(mark) ? text.slice(text.indexOf(mark) + mark.length) : '',
    ),
    substring: { operands: [2, 3], apply: (operands, _, toNumber) => substring(operands, toNumber) },
    'string-length': ofContext((value) => charactersOf(asString(value)).length),
    'normalize-space': ofContext((value) => wordsOf(asString(value)).join(' ')),
    translate: ofStrings(3, 3, ([text = '', from = '', to = '']) => translate(text, [...from], [...to])),

    boolean: ofOne(asBoolean),
    not: ofOne((value) => !asBoolean(value)),
    true: { operands: [0, 0], apply: () => true },
    false: { operands: [0, 0], apply: () => false },
    lang: { operands: [1, 1], apply: ([wanted], focus) => isInLanguage(contextNode(focus), asString(wanted!)) },

    number: ofContext((value, toNumber) => toNumber(value)),
    sum: ofOne((nodes, toNumber) => asNodeSet(nodes, 'sum()').reduce((sum, node) => sum + toNumber(node.text), 0)),
    floor: ofOne((value, toNumber) => Math.floor(toNumber(value))),
    ceiling: ofOne((value, toNumber) => Math.ceil(toNumber(value))),
    round: ofOne((value, toNumber) => Math.round(toNumber(value))),
  }),
);

/** What XML's white space separates. */
export const wordsOf = (text: string): string[] => text.match(/[^ \t\r\n]+/g) ?? [];

/** Most text has one UTF-16 unit for each character, and need not be taken apart. */
const charactersOf = (text: string): string | string[] => (/[\ud800-\udbff]/.test(text) ? [...text] : text);

const translate = (text: string, from: readonly string[], to: readonly string[]): string =>
  Array.from(text, (each) => (from.includes(each) ? (to[from.indexOf(each)] ?? '') : each)).join('');

function substring([text = '', start = 1, length]: readonly XPathValue[], toNumber: NumberConversion): string {
  const first = Math.round(toNumber(start));
  const end = length === undefined ? Infinity : first + Math.round(toNumber(length));
  const taken = first < end ? charactersOf(asString(text)).slice(Math.max(first - 1, 0), Math.max(end - 1, 0)) : '';
  return typeof taken === 'string' ? taken : taken.join('');
}

function isInLanguage(from: Cursor, wanted: string): boolean {
  for (let node: Cursor | null = from; node; node = node.up) {
    const language = node.element && attribute(node.element, 'lang', XML_NS);
    if (language !== undefined) return `${language}-`.toLowerCase().startsWith(`${wanted}-`.toLowerCase());
  }
  return false;
}
