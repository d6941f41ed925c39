/** The union of sets that are held as the bits of a bigint. */
export function unionOf<T>(items: Iterable<T>, bitsOf: (item: T) => bigint): bigint {
  let bits = 0n;
  for (const item of items) bits |= bitsOf(item);
  return bits;
}
