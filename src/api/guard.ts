import { diagnostic, type Diagnostic, type Result } from '../diagnostics/diagnostic.js';

/** Turns a bug in this tool into a diagnostic. BPEL_PARTITION_DEBUG=1 adds the stack trace. */
export function internalError(error: unknown): Diagnostic {
  const { message, stack = message } = error instanceof Error ? error : new Error(String(error));
  return diagnostic('internal-error', { cause: process.env.BPEL_PARTITION_DEBUG ? stack : message });
}

/** Turns any exception into a diagnostic, so that the public API never throws. */
export async function guarded<T>(work: () => Result<T> | Promise<Result<T>>): Promise<Result<T>> {
  try {
    return await work();
  } catch (error) {
    return { diagnostics: [internalError(error)] };
  }
}
