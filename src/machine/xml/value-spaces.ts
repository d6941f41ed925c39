import { isNCName } from '../../xml/names.js';
import { localOf, namespaceOf, type Namespaces, resolveQName } from '../../xml/qname.js';
import { dateKey, dateTimeKey, durationKey, timeKey, withUniformZone } from './calendar-values.js';
import type { SimpleType } from './schema-types.js';
import { wordsOf } from './xpath/core-functions.js';

/** One spelling for each value of a type. Undefined for text that spells none. */
type KeyOf = (text: string, namespaces: Namespaces) => string | undefined;

/** Digits stay text, as identifiers can be long. */
function decimalKey(text: string): string | undefined {
  const [, sign, whole, fraction = ''] = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?$/.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const significant = fraction.slice(0, [...fraction].findLastIndex((digit) => digit !== '0') + 1);
  const digits = (whole.replace(/^0+/, '') || '0') + (significant && `.${significant}`);
  return sign === '-' && digits !== '0' ? `-${digits}` : digits;
}

const integerKey: KeyOf = (text) => (text.includes('.') ? undefined : decimalKey(text));

const floatingKey =
  (round: (value: number) => number): KeyOf =>
  (text) => {
    if (!/^([+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?|[+-]?INF|NaN)$/.test(text)) return undefined;
    return String(round(Number(text.replace('INF', 'Infinity')))).replace('Infinity', 'INF');
  };

/** The shortest decimal that is the same single-precision number. */
function toSingle(value: number): number {
  const single = Math.fround(value);
  for (let digits = 1; digits <= 9; digits++) {
    const shortened = Number(single.toPrecision(digits));
    if (Math.fround(shortened) === single) return shortened;
  }
  return single;
}

const nameKey: KeyOf = (text, namespaces) => {
  const name = text.split(':').every(isNCName) ? resolveQName(text, namespaces) : undefined;
  return name && (namespaceOf(name) ? name : localOf(name));
};

const INTEGERS = wordsOf(`integer long int short byte unsignedLong unsignedInt unsignedShort unsignedByte
  positiveInteger negativeInteger nonPositiveInteger nonNegativeInteger`);

const matching =
  (pattern: RegExp, keyOf: (text: string) => string): KeyOf =>
  (text) =>
    pattern.test(text) ? keyOf(text) : undefined;

/** The types that are not here have one spelling for each value, once white space is dealt with. */
const BUILT_IN: ReadonlyMap<string, KeyOf> = new Map([
  ...INTEGERS.map((name): [string, KeyOf] => [name, integerKey]),
  ...Object.entries<KeyOf>({
    boolean: matching(/^(true|false|1|0)$/, (text) => String(text === 'true' || text === '1')),
    decimal: decimalKey,
    float: floatingKey(toSingle),
    double: floatingKey((value) => value),
    duration: durationKey,
    dateTime: dateTimeKey,
    date: dateKey,
    time: timeKey,
    gYear: matching(/^-?\d{4,}(Z|[+-]\d\d:\d\d)?$/, withUniformZone),
    gYearMonth: matching(/^-?\d{4,}-\d\d(Z|[+-]\d\d:\d\d)?$/, withUniformZone),
    gMonth: matching(/^--\d\d(Z|[+-]\d\d:\d\d)?$/, withUniformZone),
    gMonthDay: matching(/^--\d\d-\d\d(Z|[+-]\d\d:\d\d)?$/, withUniformZone),
    gDay: matching(/^---\d\d(Z|[+-]\d\d:\d\d)?$/, withUniformZone),
    hexBinary: matching(/^[0-9a-f]*$/i, (text) => text.toUpperCase()),
    base64Binary: matching(/^[A-Za-z0-9+/= ]*$/, (text) => text.replaceAll(' ', '')),
    QName: nameKey,
    NOTATION: nameKey,
    NCName: (text) => (isNCName(text) ? text : undefined),
  }),
]);

function withWhiteSpace({ whiteSpace }: SimpleType, text: string): string {
  if (whiteSpace === 'collapse') return wordsOf(text).join(' ');
  return whiteSpace === 'replace' ? text.replace(/[\t\r\n]/g, ' ') : text;
}

/**
 * Text in a form such that equal values of the type are equal strings: `007` and `7`, or one instant in two time zones.
 * Text that is no value of the type stands for itself. `namespaces` are those in scope, for a QName.
 */
export const valueKey = (type: SimpleType, text: string, namespaces: Namespaces = {}): string =>
  keyOfValid(type, text, namespaces) ?? wordsOf(text).join(' ');

function keyOfValid(type: SimpleType, written: string, namespaces: Namespaces): string | undefined {
  const text = withWhiteSpace(type, written);
  if (type.variety === 'atomic') {
    // A sender may write 7.0 for an integer. Only a union needs to know that it is none.
    const keyOf = INTEGERS.includes(type.builtIn) ? decimalKey : BUILT_IN.get(type.builtIn);
    return keyOf ? keyOf(text, namespaces) : text;
  }
  if (type.variety === 'list')
    return wordsOf(text)
      .map((item) => valueKey(type.item, item, namespaces))
      .join(' ');
  const member = type.members.find((each) => admits(each, text, namespaces));
  return member && keyOfValid(member, text, namespaces);
}

/** Whether text belongs to a member of a union, whose value is that of the first member that admits it. */
function admits(type: SimpleType, written: string, namespaces: Namespaces): boolean {
  const text = withWhiteSpace(type, written);
  const isSpelledRight =
    type.variety === 'atomic'
      ? !BUILT_IN.has(type.builtIn) || BUILT_IN.get(type.builtIn)!(text, namespaces) !== undefined
      : type.variety === 'list'
        ? wordsOf(text).every((item) => admits(type.item, item, namespaces))
        : type.members.some((member) => admits(member, text, namespaces));
  const length = type.variety === 'list' ? wordsOf(text).length : [...text].length;
  const holds = (facet: string, value: string): boolean => {
    if (facet === 'enumeration') return valueKey(type, value, namespaces) === valueKey(type, text, namespaces);
    if (facet === 'pattern') return matchesPattern(value, text);
    return !BREAKS.get(facet)?.(/length$/i.test(facet) ? length : Number(text), Number(value));
  };
  return isSpelledRight && type.facets.every(({ name, values }) => values.some((value) => holds(name, value)));
}

/** A bound that is no number, such as a date, is never found broken. */
const BREAKS: ReadonlyMap<string, (size: number, bound: number) => boolean> = new Map(
  Object.entries<(size: number, bound: number) => boolean>({
    length: (size, bound) => size !== bound,
    minLength: (size, bound) => size < bound,
    maxLength: (size, bound) => size > bound,
    minInclusive: (size, bound) => size < bound,
    maxInclusive: (size, bound) => size > bound,
    minExclusive: (size, bound) => size <= bound,
    maxExclusive: (size, bound) => size >= bound,
  }),
);

/** A pattern that JavaScript cannot read admits everything. */
function matchesPattern(pattern: string, text: string): boolean {
  try {
    return new RegExp(`^(?:${pattern.replaceAll('\\-', '\\x2d')})$`, 'u').test(text);
  } catch {
    return true;
  }
}
