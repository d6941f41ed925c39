import { type Command, Option } from 'commander';
import packageJson from '../../package.json' with { type: 'json' };
import type { Checked } from '../api/check.js';
import type { Diagnostic } from '../diagnostics/diagnostic.js';
import { command, type InputFlags, inputOptionsOf, JSON_FLAG, withInputFlags } from './shared/command.js';
import { count, EXIT, finish } from './shared/result.js';

interface Flags extends InputFlags {
  readonly strict?: boolean;
  readonly format: 'text' | 'sarif' | 'github';
  readonly json?: boolean;
}

export const checkCommand = (): Command =>
  withInputFlags(
    command('check', 'check a process, or a built topology, without running it', [
      'check travel.bpel --strict',
      'check travel.bpel --format sarif > findings.sarif',
      'check out',
    ]).argument('<path>', 'a .bpel file, or a folder that build wrote'),
  )
    .option('--strict', 'fail on warnings too')
    .addOption(
      new Option('--format <format>', 'print the findings for a CI service too')
        .choices(['text', 'sarif', 'github'])
        .default('text')
        .conflicts('json'),
    )
    .option(...JSON_FLAG)
    .action(run);

async function run(path: string, flags: Flags): Promise<void> {
  const { check } = await import('../api/check.js');
  const { value, diagnostics } = await check(path, { ...inputOptionsOf(flags), strict: flags.strict });
  const text = `${path} ${value ? `passes${extent(value)}` : 'fails'}: ${tally(diagnostics)}.`;
  if (flags.format === 'github') process.stdout.write((await import('../report/github.js')).renderGithub(diagnostics));
  if (flags.format === 'sarif')
    process.stdout.write((await import('../report/sarif.js')).renderSarif(diagnostics, path, packageJson.version));
  finish(
    {
      diagnostics,
      text: flags.format === 'sarif' ? undefined : text,
      json: value,
      status: value ? EXIT.fine : EXIT.finding,
    },
    flags,
  );
}

const extent = (checked: Checked): string =>
  checked.kind === 'topology' ? ` (${count(checked.partitions, 'partition')} at ${count(checked.sites, 'site')})` : '';

const tally = (diagnostics: readonly Diagnostic[]): string =>
  ['error', 'warning']
    .map((kind) => count(diagnostics.filter(({ severity }) => severity === kind).length, kind))
    .join(', ');
