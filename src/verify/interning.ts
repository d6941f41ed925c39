import { entryOf } from '../util/collections.js';

/** Makes one object for each key, so that equal things can be compared by identity or by id. */
export class InternTable<T> {
  private readonly known = new Map<string, T>();

  intern(key: string, make: (id: number) => T): T {
    return entryOf(this.known, key, () => make(this.known.size));
  }
}

/** Gives each key a bit of its own, so that a set of keys is one bigint. */
export class BitAllocator {
  private readonly known = new Map<string, bigint>();

  of(key: string): bigint {
    return entryOf(this.known, key, () => 1n << BigInt(this.known.size));
  }
}

export const byId = (a: { readonly id: number }, b: { readonly id: number }): number => a.id - b.id;

export const idsOf = (items: readonly { readonly id: number }[]): string => items.map(({ id }) => id).join();
