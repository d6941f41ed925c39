/** A set of small numbers as one immutable value, which the data-flow passes can share and compare. */
export type BitSet = bigint;

export const bit = (index: number): BitSet => 1n << BigInt(index);

/** `count` numbers in a row. */
export const run = (first: number, count: number): BitSet => ((1n << BigInt(count)) - 1n) << BigInt(first);

/** It makes no copy of a set where the other is empty, which is the usual case. */
export const union = (a: BitSet, b: BitSet): BitSet => (a === 0n ? b : b === 0n ? a : a | b);

export const without = (a: BitSet, b: BitSet): BitSet => (a === 0n || b === 0n ? a : a ^ (a & b));

export const bitsOf = (members: readonly { readonly id: number }[]): BitSet =>
  members.reduce((bits, { id }) => union(bits, bit(id)), 0n);

export const has = (bits: BitSet, index: number): boolean => ((bits >> BigInt(index)) & 1n) === 1n;

/** The members among `count` numbers from `first`, numbered from 0. */
export const slice = (bits: BitSet, first: number, count: number): BitSet =>
  BigInt.asUintN(count, bits >> BigInt(first));

const ONE = '1'.charCodeAt(0);

/** The items whose positions are members. */
export function chosenBy<T>(bits: BitSet, items: readonly T[]): T[] {
  const digits = bits.toString(2);
  const chosen: T[] = [];
  for (let i = 0; i < digits.length; i++) if (digits.charCodeAt(digits.length - 1 - i) === ONE) chosen.push(items[i]!);
  return chosen;
}
