import { type Command, InvalidArgumentError, Option } from 'commander';
import { type TargetName, TARGET_NAMES } from '../config/topology-files.js';
import { DEFAULT_BOUNDS, DEFAULT_STATE_LIMIT, type SearchProgress } from '../verify/bounds.js';
import {
  command,
  dialectOption,
  type InputFlags,
  inputOptionsOf,
  JSON_FLAG,
  withInputFlags,
} from './shared/command.js';
import { EXIT, finish } from './shared/result.js';
import { writeReport } from './shared/write-report.js';

interface Flags extends InputFlags {
  readonly target?: TargetName;
  readonly dialect?: '2.0';
  readonly faults: number;
  readonly iterations: number;
  readonly maxStates: number;
  readonly timeout?: number;
  readonly junit?: string;
  readonly json?: boolean;
}

function number(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

export const verifyCommand = (): Command =>
  withInputFlags(
    command('verify', 'prove that a topology behaves like its process, with no test data', [
      'verify travel.bpel out',
      'verify travel.bpel --faults 3 --junit verify.xml',
    ])
      .argument('<process>', 'the original .bpel file')
      .argument('[dir]', 'the folder that build wrote; without it, the process is built in memory'),
  )
    .addOption(new Option('--target <engine>', 'the target of the build in memory').choices(TARGET_NAMES))
    .addOption(dialectOption())
    .option('--faults <n>', 'the most partner and data faults in one request', number, DEFAULT_BOUNDS.faults)
    .option(
      '--iterations <n>',
      "the most turns of a loop, and messages to a scope's event handlers",
      number,
      DEFAULT_BOUNDS.iterations,
    )
    .option('--max-states <n>', 'give up after this many states', number, DEFAULT_STATE_LIMIT)
    .option('--timeout <seconds>', 'give up after this long', number)
    .option('--junit <file>', 'also write the verdict as a JUnit report')
    .option(...JSON_FLAG)
    .action(run);

async function run(file: string, dir: string | undefined, flags: Flags): Promise<void> {
  const { verify } = await import('../api/verify.js');
  const { renderVerification } = await import('../report/verification.js');
  const { target, dialect, faults, iterations, maxStates, timeout } = flags;
  const line = process.stderr.isTTY ? new ProgressLine() : undefined;
  const options = { dir, target, dialect, faults, iterations, maxStates, timeout, onProgress: line?.show };
  const result = await verify(file, { ...inputOptionsOf(flags), ...options });
  line?.clear();

  const { value } = result;
  const diagnostics = [...result.diagnostics];
  if (flags.junit !== undefined) {
    const { renderJUnit } = await import('../report/junit.js');
    diagnostics.push(...writeReport(flags.junit, renderJUnit(file, result)));
  }
  const status = value?.verdict === 'inconclusive' ? EXIT.inconclusive : EXIT.fine;
  finish({ diagnostics, text: value && renderVerification(value), json: value, status }, flags);
}

const REDRAW_MS = 200;

/** One line on the terminal, drawn over and over. */
class ProgressLine {
  private drawnAt = performance.now();

  readonly show = ({ states, depth }: SearchProgress): void => {
    if (performance.now() - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = performance.now();
    this.clear();
    process.stderr.write(`verifying: ${states.toLocaleString('en')} states, runs of ${depth} events`);
  };

  clear(): void {
    process.stderr.write('\r\x1b[K');
  }
}
