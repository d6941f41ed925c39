import { diskHost } from '../../bpel/hosts.js';
import type { Diagnostic } from '../../diagnostics/diagnostic.js';
import { printable, renderDiagnostics } from '../../diagnostics/render.js';
import { decodeText } from '../../xml/decode.js';

export const EXIT = { fine: 0, finding: 1, usage: 2, internal: 3, inconclusive: 3 } as const;
export type ExitStatus = (typeof EXIT)[keyof typeof EXIT];

export interface CommandResult {
  readonly diagnostics: readonly Diagnostic[];
  /** The result for a person. */
  readonly text?: string;
  /** The result for `--json`, which gets `format`, `ok` and `diagnostics` beside it. */
  readonly json?: object;
  /** The status unless the diagnostics call for a higher one. */
  readonly status?: ExitStatus;
}

const statusOf = ({ code, severity }: Diagnostic): ExitStatus => {
  if (code === 'internal-error') return EXIT.internal;
  if (code === 'invalid-option') return EXIT.usage;
  return severity === 'error' ? EXIT.finding : EXIT.fine;
};

export function printDiagnostics(diagnostics: readonly Diagnostic[]): void {
  const readSource = (file: string) => {
    const bytes = diskHost.readFile(file);
    return bytes && decodeText(bytes).value;
  };
  if (diagnostics.length > 0) process.stderr.write(`${renderDiagnostics(diagnostics, readSource)}\n`);
}

/** Ends a command: diagnostics to standard error, the result to standard output, and the exit status. */
export function finish(
  { diagnostics, text, json, status = EXIT.fine }: CommandResult,
  flags: { json?: boolean },
): void {
  process.exitCode = diagnostics.reduce((worst: number, each) => Math.max(worst, statusOf(each)), status);
  printDiagnostics(diagnostics);
  const result = { format: 1, ok: process.exitCode === EXIT.fine, ...json, diagnostics };
  if (flags.json) process.stdout.write(`${JSON.stringify(result, undefined, 2)}\n`);
  else if (text) process.stdout.write(`${printable(text.trimEnd())}\n`);
}

export const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;
