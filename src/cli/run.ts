import type { Command } from 'commander';
import {
  command,
  type InputFlags,
  inputOptionsOf,
  JSON_FLAG,
  modeOption,
  repeatable,
  withInputFlags,
} from './shared/command.js';
import { finish } from './shared/result.js';

interface Flags extends InputFlags {
  readonly mode?: 'continuation';
  readonly scenario?: string;
  readonly fail?: readonly string[];
  readonly verbose?: boolean;
  readonly json?: boolean;
}

export const runCommand = (): Command =>
  withInputFlags(
    command('run', 'trace one request through a process, or a built topology, with scripted partners', [
      'run out',
      'run out --fail chargeCard=cardDeclined',
      'run travel.bpel --scenario slow-hotel.yaml --json',
    ]).argument('<path>', 'a .bpel file, or a folder that build wrote'),
  )
    .option('--scenario <file>', 'what the client sends and partners answer, in JSON or YAML')
    .option('--fail <invoke[=fault]>', 'make a partner call fault (repeatable)', repeatable)
    .addOption(modeOption())
    .option('--verbose', 'show every step, the generated ones too')
    .option(...JSON_FLAG)
    .action(runAndPrint);

async function runAndPrint(path: string, flags: Flags): Promise<void> {
  const [{ run }, { renderTrace }] = await Promise.all([import('../api/run.js'), import('../report/trace.js')]);
  const { scenario, fail, mode, verbose } = flags;
  const { value, diagnostics } = await run(path, { ...inputOptionsOf(flags), scenario, fail, mode });
  const text = value && !flags.json ? renderTrace(value, { verbose }) : undefined;
  finish({ diagnostics, text, json: { run: value } }, flags);
}
