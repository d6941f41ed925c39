import type { Diagnostic, Result } from '../diagnostics/diagnostic.js';
import type { Dump } from './compile-options.js';

/** How to print what a pass has made, by the name that `--dump` takes. */
export type Printers<T> = Partial<Record<Dump, (value: T) => string>>;

/** Runs passes in turn, until one gives no value. It holds only the last value, so that the others can be freed. */
export class Pipeline<T> {
  private constructor(
    private value: T | undefined,
    private readonly run: { readonly diagnostics: Diagnostic[]; readonly wanted?: Dump; dump?: string },
  ) {}

  static start(wanted: Dump | undefined): Pipeline<true> {
    return new Pipeline<true>(true, { diagnostics: [], wanted });
  }

  /** Runs a pass that may report diagnostics. */
  checked<U>(pass: (value: T) => Result<U>, printers: Printers<U>): Pipeline<U> {
    const { run } = this;
    const { value, diagnostics = [] } = this.value === undefined ? {} : pass(this.value);
    this.value = undefined;
    for (const each of diagnostics) run.diagnostics.push(each);
    if (value !== undefined && run.wanted) run.dump ??= printers[run.wanted]?.(value);
    return new Pipeline(value, run);
  }

  pass<U>(pass: (value: T) => U, printers: Printers<U>): Pipeline<U> {
    return this.checked((value) => ({ value: pass(value), diagnostics: [] }), printers);
  }

  finish(): Result<T & { dump?: string }> {
    const { diagnostics, dump } = this.run;
    return this.value ? { value: { ...this.value, dump }, diagnostics } : { diagnostics };
  }
}
