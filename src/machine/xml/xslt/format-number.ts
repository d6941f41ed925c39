import { asString } from '../xpath/values.js';
import { XsltError } from './errors.js';

/** The attributes of `xsl:decimal-format`. */
export const DEFAULT_DECIMAL_FORMAT = {
  'decimal-separator': '.',
  'grouping-separator': ',',
  infinity: 'Infinity',
  'minus-sign': '-',
  NaN: 'NaN',
  percent: '%',
  'per-mille': '\u2030',
  'zero-digit': '0',
  digit: '#',
  'pattern-separator': ';',
};

export type DecimalFormat = Readonly<typeof DEFAULT_DECIMAL_FORMAT>;

interface Subpicture {
  prefix: string;
  /** In the default format's characters. */
  digits: string;
  suffix: string;
  multiplier: number;
}

/** `format-number()`, which XSLT 1.0 defines by Java's DecimalFormat. */
export function formatNumber(value: number, picture: string, format: DecimalFormat): string {
  const [positive, negative] = subpicturesOf(picture, format);
  if (Number.isNaN(value)) return format.NaN;
  const size = Math.abs(value) * positive.multiplier;
  const digits = size === Infinity ? format.infinity : formatDigits(size, positive.digits, format);
  if (value > 0 || Object.is(value, 0)) return positive.prefix + digits + positive.suffix;
  const differs = negative?.digits && (negative.prefix !== positive.prefix || negative.suffix !== positive.suffix);
  if (differs) return negative.prefix + digits + negative.suffix;
  return format['minus-sign'] + positive.prefix + digits + positive.suffix;
}

function subpicturesOf(picture: string, format: DecimalFormat): [Subpicture, Subpicture?] {
  const symbols = new Map([
    [format.digit, '#'],
    [format['zero-digit'], '0'],
    [format['grouping-separator'], ','],
    [format['decimal-separator'], '.'],
  ]);
  const malformed = (): XsltError => new XsltError(`"${picture}" is not a pattern of format-number()`);
  const empty = (): Subpicture => ({ prefix: '', digits: '', suffix: '', multiplier: 1 });
  const parts: [Subpicture, Subpicture?] = [empty()];
  for (const [piece, quoted] of picture.matchAll(/'((?:[^']|'')*)'|[^]/gu)) {
    const part = parts.at(-1)!;
    if (piece === format['pattern-separator']) {
      if (parts.push(empty()) > 2) throw malformed();
    } else if (symbols.has(piece) && !part.suffix) part.digits += symbols.get(piece);
    else {
      // A full stop or a comma may end a suffix, as in "0 Fr.", but digits cannot go on after one.
      if (piece === "'" || piece === format.digit || piece === format['zero-digit']) throw malformed();
      if (piece === format.percent) part.multiplier = 100;
      if (piece === format['per-mille']) part.multiplier = 1000;
      part[part.digits ? 'suffix' : 'prefix'] += quoted === undefined ? piece : quoted.replaceAll("''", "'") || "'";
    }
  }
  if (!/^[#,]*[0,]*(?<!,)(\.0*#*)?$/.test(parts[0].digits)) throw malformed();
  return parts;
}

function formatDigits(size: number, picture: string, format: DecimalFormat): string {
  // Where a pattern has a point and no zero, Java takes the digit next to the point for one.
  const effective = picture.includes('0') ? picture : picture.replace(/#(?=\.)|(?<=^\.)#/, '0');
  const [whole = '', fraction = ''] = effective.split('.');
  const zerosIn = (text: string): number => text.replace(/[^0]/g, '').length;
  const scaled = String(roundedHalfEven(size, fraction.length)).padStart(fraction.length + 1, '0');
  const point = scaled.length - fraction.length;
  const after = scaled.slice(point).replace(/0+$/, '').padEnd(zerosIn(fraction), '0');
  const before = scaled.slice(0, point).replace(/^0$/, '').padStart(zerosIn(whole), '0') || (after ? '' : '0');
  const groupSize = whole.includes(',') ? whole.length - whole.lastIndexOf(',') - 1 : 0;
  const zero = format['zero-digit'];
  const showsPoint = after !== '' || effective.startsWith('.') || effective.endsWith('.');
  return (
    grouped(inDigitsOf(zero, before), groupSize, format['grouping-separator']) +
    (showsPoint ? format['decimal-separator'] : '') +
    inDigitsOf(zero, after)
  );
}

/** In units of the last place. 0.125 is a tie, and 2.675 is not: the double is a little less. */
function roundedHalfEven(size: number, places: number): bigint {
  const [whole, fraction = ''] = asString(size).split('.');
  const kept = BigInt(whole + fraction.slice(0, places).padEnd(places, '0'));
  const rest = fraction.slice(places);
  if (rest !== '5') return rest > '5' ? kept + 1n : kept;
  const exactRest = size.toFixed(100).split('.')[1]!.slice(places).replace(/0+$/, '');
  return exactRest > '5' || (exactRest === '5' && kept % 2n === 1n) ? kept + 1n : kept;
}

export const inDigitsOf = (zero: string, digits: string): string =>
  zero === '0' ? digits : digits.replace(/\d/g, (digit) => String.fromCodePoint(zero.codePointAt(0)! + Number(digit)));

export function grouped(digits: string, size: number, separator: string): string {
  if (!(size >= 1)) return digits;
  return [...digits]
    .map((digit, at, all) => (at > 0 && (all.length - at) % size === 0 ? separator : '') + digit)
    .join('');
}
