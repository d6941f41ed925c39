/**
 * Makes names that are safe in XML, XPath and FSP, and never the same one twice. Unlike `NameTable`, it is
 * case-sensitive, has no keys and shortens each word on its own.
 */
export class FreshNames {
  /** For each name in use, the next number to try after it. */
  private readonly taken = new Map<string, number>();

  claim(...words: readonly string[]): string {
    const plain = words.map((word) => word.normalize('NFKD').replace(/\p{M}/gu, '').replace(/\W/g, '_').slice(0, 40));
    const stem = plain.join('_').replace(/^(?![A-Za-z])/, 'n');
    let [name, number] = [stem, this.taken.get(stem) ?? 2];
    while (this.taken.has(name)) name = `${stem}_${number++}`;
    this.taken.set(name, 2).set(stem, number);
    return name;
  }
}
