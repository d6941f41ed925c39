import { diskHost } from '../bpel/hosts.js';
import { type Diagnostic, diagnostic, type Result } from '../diagnostics/diagnostic.js';
import { dialectOf } from '../targets/index.js';
import { checkWithin, workAfterReading } from '../verify/bounded-check.js';
import type { BuildVerification, Difference } from '../verify/verdict.js';
import type { CompileOptions } from './compile-options.js';
import type { Compilation } from './compile.js';
import { internalError } from './guard.js';
import { openWithoutReordering } from './open-process.js';

/** Checks a compilation with a fixed amount of work. A difference is an error, and so is a failure of the check itself. */
export async function verifyBuild(
  file: string,
  built: Compilation,
  options: CompileOptions,
): Promise<Result<BuildVerification>> {
  const { host = diskHost } = options;
  const inputs = built.inputs.map((path) => ({ isProcess: path === file, bytes: host.readFile(path)?.length ?? 0 }));
  const outputs = [...built.files].map(([path, { length: bytes }]) => ({ isProcess: path.endsWith('.bpel'), bytes }));
  const work = workAfterReading([...inputs, ...outputs]);
  if (work <= 0) return { value: { coverage: 'too-large', states: 0 }, diagnostics: [] };
  try {
    const found = await search(file, built, options, work);
    return 'coverage' in found
      ? { value: found, diagnostics: [] }
      : { diagnostics: [await differenceDiagnostic(found)] };
  } catch (error) {
    const message =
      'That was while it checked its output, so nothing was written. --no-verify builds without the check.';
    return { diagnostics: [{ ...internalError(error), related: [{ message }] }] };
  }
}

async function search(file: string, built: Compilation, options: CompileOptions, work: number) {
  const { inMemory, readBack, sourceOf } = await import('./read-back.js');
  const { prepareComparison } = await import('../verify/compare.js');
  const original = valueOf(await openWithoutReordering(file, options, dialectOf(options)));
  const read = valueOf(readBack(inMemory(built.files), original));
  if ('difference' in read) return read.difference;
  return checkWithin(work, await prepareComparison(original.project, read, sourceOf(original)));
}

function valueOf<T>({ value, diagnostics }: Result<T>): T {
  if (value !== undefined) return value;
  const { span, message } = diagnostics.find(({ severity }) => severity === 'error') ?? {};
  throw new Error(`it cannot read ${span ? `${span.file}:${span.line}` : 'a file'} back. ${message}`);
}

async function differenceDiagnostic(difference: Difference): Promise<Diagnostic> {
  const { traceLinesOf } = await import('../report/verification.js');
  const { span, source } = difference;
  const built = span ? [{ message: 'is the place in the output.', span }] : [];
  const related = [
    ...built,
    ...traceLinesOf(difference)
      .filter(Boolean)
      .map((message) => ({ message })),
  ];
  return { ...diagnostic('build-differs', difference, source), ...(related.length > 0 && { related }) };
}
