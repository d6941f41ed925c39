import { attribute, type XmlElement } from '../../../xml/tree.js';
import type { Cursor } from '../cursor.js';
import { AXES, type Axis, selfAndEarlier } from '../xpath/axes.js';
import { asStylesheetNumber, asString } from '../xpath/values.js';
import { XsltError } from './errors.js';
import { grouped, inDigitsOf } from './format-number.js';
import type { XsltFocus, XsltInstruction } from './model.js';
import { compilePattern } from './patterns.js';
import { expressionIn, type StylesheetScope, valueTemplateIn } from './scope.js';

/** `xsl:number`. */
export function compileNumber(element: XmlElement, scope: StylesheetScope): XsltInstruction {
  const value = attribute(element, 'value') === undefined ? undefined : expressionIn(element, 'value', scope);
  const count = compileCounting(element, scope);
  const [format, separator, size] = ['format', 'grouping-separator', 'grouping-size'].map((name) =>
    valueTemplateIn(element, name, scope),
  );
  return (focus, output) => {
    const numbers = value ? [Math.round(asStylesheetNumber(value(focus)))] : count(focus);
    const unfit = numbers.find((number) => !(number >= 0 && number < Infinity));
    if (unfit !== undefined) return output.addText(asString(unfit));
    const group = (digits: string): string =>
      separator && size ? grouped(digits, asStylesheetNumber(size(focus)), separator(focus)) : digits;
    output.addText(formatList(numbers, format?.(focus) ?? '1', group));
  };
}

const selfAndEarlierSiblings: Axis = (from, visit) => visit(from) || AXES['preceding-sibling'](from, visit);

const isLike = (a: Cursor, b: Cursor): boolean =>
  a.nodeType === b.nodeType && a.name?.local === b.name?.local && a.name?.namespace === b.name?.namespace;

function compileCounting(element: XmlElement, scope: StylesheetScope): (focus: XsltFocus) => number[] {
  const level = attribute(element, 'level')?.trim() ?? 'single';
  if (!['single', 'multiple', 'any'].includes(level)) throw new XsltError(`there is no level "${level}"`);
  const [count, from] = ['count', 'from'].map((name) => {
    const text = attribute(element, name);
    return text === undefined ? undefined : compilePattern(text, element, scope);
  });
  const isStable = (count?.isStable ?? true) && (from?.isStable ?? true);
  return ({ node, environment }) => {
    const isCounted = (each: Cursor): boolean => (count ? count.matches(each, environment) : isLike(each, node));
    const isStart = (each: Cursor): boolean => from?.matches(each, environment) ?? false;
    // Counting goes on from the last node that was numbered, or a long list would take quadratic time.
    const fresh = (): Map<Cursor, number> => new Map();
    const known = isStable ? environment.transformation.memo(element, 'numbers', fresh) : fresh();
    const numberOf = (last: Cursor, axis: Axis, endsAt?: (each: Cursor) => boolean): number => {
      let number = 0;
      axis(last, (each) => {
        if (endsAt?.(each)) return true;
        if (!isCounted(each)) return false;
        number += known.get(each) ?? 1;
        return known.has(each);
      });
      if (isCounted(last)) known.set(last, number);
      return number;
    };
    if (level === 'any') return [numberOf(node, selfAndEarlier, isStart)];
    const counted: Cursor[] = [];
    AXES['ancestor-or-self'](node, (each) => {
      if (each !== node && isStart(each)) return true;
      if (isCounted(each)) counted.unshift(each);
      return level === 'single' && counted.length > 0;
    });
    return counted.map((each) => numberOf(each, selfAndEarlierSiblings));
  };
}

function formatList(numbers: readonly number[], format: string, group: (digits: string) => string): string {
  // Punctuation and tokens in turn, with punctuation first and last.
  const pieces = format.split(/([\p{L}\p{N}]+)/u);
  const [prefix = '', token = '1', suffix = ''] = pieces;
  const all = pieces.length > 3 ? pieces : [prefix, token, suffix];
  const formatted = numbers.map((number, index) => {
    const at = Math.min(2 * index + 1, all.length - 2);
    const separator = index === 0 ? '' : at > 1 ? all[at - 1]! : '.';
    return separator + formatOne(number, all[at]!, group);
  });
  return prefix + formatted.join('') + all.at(-1)!;
}

function formatOne(number: number, token: string, group: (digits: string) => string): string {
  if (number > 0 && (token === 'a' || token === 'A')) return alphabetic(number, token);
  if (number > 0 && number < 5000 && (token === 'i' || token === 'I'))
    return token === 'I' ? roman(number) : roman(number).toLowerCase();
  const characters = [...token];
  const zero = String.fromCodePoint(characters.at(-1)!.codePointAt(0)! - 1);
  const isDecimal = isZeroDigit(zero) && characters.slice(0, -1).every((each) => each === zero);
  if (!isDecimal) return group(asString(number));
  return group(inDigitsOf(zero, asString(number).padStart(characters.length, '0')));
}

/** Unicode has each script's digits in a run of ten, and some runs lie side by side. */
function isZeroDigit(character: string): boolean {
  const isDigit = (code: number): boolean => /\p{Nd}/u.test(String.fromCodePoint(code));
  const code = character.codePointAt(0)!;
  let first = code;
  while (isDigit(first - 1)) first--;
  return isDigit(code) && (code - first) % 10 === 0;
}

const alphabetic = (number: number, first: string): string =>
  number < 1
    ? ''
    : alphabetic(Math.floor((number - 1) / 26), first) + String.fromCharCode(first.charCodeAt(0) + ((number - 1) % 26));

const NUMERALS = Object.entries({
  M: 1000,
  CM: 900,
  D: 500,
  CD: 400,
  C: 100,
  XC: 90,
  L: 50,
  XL: 40,
  X: 10,
  IX: 9,
  V: 5,
  IV: 4,
  I: 1,
});

function roman(number: number): string {
  const [numeral, worth] = NUMERALS.find(([, each]) => each <= number) ?? [];
  return numeral ? numeral + roman(number - worth!) : '';
}
