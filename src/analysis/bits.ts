/** A set of small numbers as one immutable value, which the data-flow passes can share and compare. */
export type Bits = bigint;

export const bit = (index: number): Bits => 1n << BigInt(index);

/** `count` numbers in a row. */
export const run = (first: number, count: number): Bits => ((1n << BigInt(count)) - 1n) << BigInt(first);

/** It makes no copy of a set where the other is empty, which is the usual case. */
export const union = (a: Bits, b: Bits): Bits => (a === 0n ? b : b === 0n ? a : a | b);

export const without = (a: Bits, b: Bits): Bits => (a === 0n || b === 0n ? a : a ^ (a & b));

export const bitsOf = (members: readonly { readonly id: number }[]): Bits =>
  members.reduce((bits, { id }) => union(bits, bit(id)), 0n);

export const has = (bits: Bits, index: number): boolean => ((bits >> BigInt(index)) & 1n) === 1n;

/** The members among `count` numbers from `first`, in rising order. */
export function membersIn(bits: Bits, first: number, count: number): number[] {
  const digits = BigInt.asUintN(count, bits >> BigInt(first)).toString(2);
  const members: number[] = [];
  for (let at = digits.indexOf('1'); at >= 0; at = digits.indexOf('1', at + 1))
    members.push(first + digits.length - 1 - at);
  return members.reverse();
}
