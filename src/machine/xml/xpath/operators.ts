import { inDocumentOrder } from '../cursor.js';
import { asBoolean, asNodeSet, isNodeSet, type NumberConversion, type XPathValue } from './values.js';

type Operator = (left: XPathValue, right: XPathValue, toNumber: NumberConversion) => XPathValue;

const arithmetic =
  (apply: (left: number, right: number) => number): Operator =>
  (left, right, toNumber) =>
    apply(toNumber(left), toNumber(right));

/** The values that stand for one side of a comparison. Beside a boolean, a node-set is a boolean. */
function itemsOf(value: XPathValue, other: XPathValue): readonly XPathValue[] {
  if (!isNodeSet(value)) return [value];
  return typeof other === 'boolean' ? [value.length > 0] : value.map((node) => node.text);
}

function isEqual(left: XPathValue, right: XPathValue, toNumber: NumberConversion): boolean {
  if (typeof left === 'boolean' || typeof right === 'boolean') return asBoolean(left) === asBoolean(right);
  return typeof left === 'number' || typeof right === 'number' ? toNumber(left) === toNumber(right) : left === right;
}

const equality =
  (wanted: boolean): Operator =>
  (left, right, toNumber) => {
    const [lefts, rights] = [itemsOf(left, right), itemsOf(right, left)];
    if (wanted && lefts.length > 1 && rights.length > 1) {
      const texts = new Set(rights);
      return lefts.some((text) => texts.has(text));
    }
    return lefts.some((one) => rights.some((other) => isEqual(one, other, toNumber) === wanted));
  };

const relation =
  (holds: (left: number, right: number) => boolean): Operator =>
  (left, right, toNumber) => {
    const rights = itemsOf(right, left).map(toNumber);
    return itemsOf(left, right)
      .map(toNumber)
      .some((one) => rights.some((other) => holds(one, other)));
  };

/** All but `and` and `or`, which may leave an operand out. */
export const OPERATORS: ReadonlyMap<string, Operator> = new Map(
  Object.entries<Operator>({
    '=': equality(true),
    '!=': equality(false),
    '<': relation((left, right) => left < right),
    '<=': relation((left, right) => left <= right),
    '>': relation((left, right) => left > right),
    '>=': relation((left, right) => left >= right),
    '+': arithmetic((left, right) => left + right),
    '-': arithmetic((left, right) => left - right),
    '*': arithmetic((left, right) => left * right),
    div: arithmetic((left, right) => left / right),
    mod: arithmetic((left, right) => left % right),
    '|': (left, right) => inDocumentOrder(asNodeSet(left, '"|"').concat(asNodeSet(right, '"|"'))),
  }),
);
