const NONE: ReadonlySet<never> = new Set();

/** A multimap that keeps each key's items in insertion order, and drops a key with its last item. */
export class KeyIndex<T> {
  private readonly items = new Map<string, Set<T>>();

  get(key: string): ReadonlySet<T> {
    return this.items.get(key) ?? NONE;
  }

  add(key: string, item: T): void {
    const known = this.items.get(key);
    if (known) known.add(item);
    else this.items.set(key, new Set([item]));
  }

  delete(key: string, item: T): void {
    const known = this.items.get(key);
    if (known?.delete(item) && known.size === 0) this.items.delete(key);
  }
}
