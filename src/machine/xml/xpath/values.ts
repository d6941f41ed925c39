import type { Cursor } from '../cursor.js';

/** A node-set is in document order. */
export type XPathValue = string | number | boolean | readonly Cursor[];

export const isNodeSet = (value: XPathValue): value is readonly Cursor[] => typeof value === 'object';

/** An expression is not XPath 1.0, or has no value. Whoever compiled it adds where it stands. */
export class XPathError extends Error {}

export function asNodeSet(value: XPathValue, user: string): readonly Cursor[] {
  if (isNodeSet(value)) return value;
  throw new XPathError(`${user} needs nodes, and is given a ${typeof value}`);
}

export function asString(value: XPathValue): string {
  if (isNodeSet(value)) return value[0]?.text ?? '';
  return typeof value === 'number' ? withoutExponent(value) : String(value);
}

export type NumberConversion = (value: XPathValue) => number;

const numberSpelledAs =
  (spelling: RegExp): NumberConversion =>
  (value) => {
    if (typeof value === 'number' || typeof value === 'boolean') return Number(value);
    const text = asString(value);
    return spelling.test(text) ? Number(text) : NaN;
  };

export const asNumber = numberSpelledAs(/^[ \t\r\n]*-?(\d+(\.\d*)?|\.\d+)[ \t\r\n]*$/);

/** XPath 1.0 has no exponents. But in a stylesheet, libxslt and the JDK both read one, such as an xsd:double's. */
export const asStylesheetNumber = numberSpelledAs(/^[ \t\r\n]*-?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?[ \t\r\n]*$/);

export const asBoolean = (value: XPathValue): boolean => (isNodeSet(value) ? value.length > 0 : Boolean(value));

function withoutExponent(value: number): string {
  const text = String(value);
  const [, sign, first, rest = '', power] = /^(-?)(\d)(?:\.(\d+))?e(.+)$/.exec(text) ?? [];
  if (power === undefined) return text;
  const [digits, exponent] = [first + rest, Number(power)];
  return sign + (exponent < 0 ? `0.${'0'.repeat(-exponent - 1)}${digits}` : digits.padEnd(exponent + 1, '0'));
}

/** What an expression is evaluated at. `environment` is what the host's variables and functions need. */
export interface Focus<Environment = unknown> {
  /** Most expressions of a process have none. */
  readonly node: Cursor | undefined;
  readonly position: number;
  readonly size: number;
  readonly environment: Environment;
}

export function contextNode({ node }: Focus): Cursor {
  if (!node) throw new XPathError('there is no context node to start from');
  return node;
}

export interface XPathFunction<Environment = unknown> {
  /** The minimum and maximum number of arguments. */
  readonly operands: readonly [number, number];
  readonly apply: (
    operands: readonly XPathValue[],
    focus: Focus<Environment>,
    toNumber: NumberConversion,
  ) => XPathValue;
}
