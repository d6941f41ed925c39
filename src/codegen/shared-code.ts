import { entryOf } from '../util/collections.js';

/** Keeps one copy of code that thousands of partitions have alike, which would otherwise fill the memory. */
export class SharedCode {
  private readonly numbers = new Map<unknown, number>();
  private readonly known = new Map<string, unknown>();

  /** The first code that was written from these same `inputs`. They must be all that it depends on. */
  of<T>(inputs: readonly unknown[], written: T): T {
    const key = inputs.map((each) => entryOf(this.numbers, each, () => this.numbers.size)).join();
    return entryOf(this.known, key, () => written) as T;
  }
}
