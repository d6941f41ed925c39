import { entryOf } from './collections.js';

/** Gives each thing a name of its own that is safe in XML names, XPath strings, addresses and file names. */
export class NameTable<Key> {
  private readonly given = new Map<Key, string>();
  /** For each name in use, the next number to try after it. */
  private readonly taken = new Map<string, number>();

  constructor(reserved: readonly string[] = []) {
    for (const name of reserved) this.taken.set(name.toLowerCase(), 2);
  }

  nameOf(key: Key, preferred: () => string): string {
    return entryOf(this.given, key, () => {
      const plain = preferred().normalize('NFKD').replace(/\p{M}/gu, '').replace(/\W/g, '_').slice(0, 80);
      const stem = /^[A-Za-z]/.test(plain) ? plain : `n${plain}`;
      let [name, number] = [stem, this.taken.get(stem.toLowerCase()) ?? 2];
      while (this.taken.has(name.toLowerCase())) name = `${stem}_${number++}`;
      this.taken.set(stem.toLowerCase(), number);
      if (name !== stem) this.taken.set(name.toLowerCase(), 2);
      return name;
    });
  }
}
