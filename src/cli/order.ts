import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { EMIT_FORMATS, order, type OrderOptions } from '../api/order.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { command, JSON_FLAG } from './shared/command.js';
import { finish } from './shared/result.js';

interface Flags extends Pick<OrderOptions, 'emit' | 'out'> {
  readonly force?: boolean;
  readonly json?: boolean;
}

export const orderCommand = (): Command =>
  command('order', 'order services so that rolling back is expected to cost least', [
    'order services.json',
    'order services.json --emit fsp > workflow.lts',
    'order services.json --emit bpel -o workflow',
  ])
    .argument('<services>', 'the services, with their odds of failing and their costs, in JSON or YAML')
    .addOption(
      new Option('--emit <form>', 'give the workflow as an FSP model, or as a BPEL process').choices(EMIT_FORMATS),
    )
    .option('-o, --out <dir>', 'the folder for what is emitted')
    .option('--force', 'replace files there that differ')
    .option(...JSON_FLAG)
    .action(runOrder);

/** Users edit an emitted process, so a file that differs is replaced only with `--force`. */
function writeFiles(out: string, files: ReadonlyMap<string, string>, force = false): Diagnostic[] {
  try {
    const paths = [...files].map(([name, text]) => ({ path: join(out, name), text }));
    const differing = paths.filter(
      ({ path, text }) => !force && existsSync(path) && readFileSync(path, 'utf8') !== text,
    );
    if (differing.length > 0) return differing.map(({ path }) => diagnostic('emitted-file-differs', { path }));
    mkdirSync(out, { recursive: true });
    for (const { path, text } of paths) writeFileSync(path, text);
    return [];
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    return [diagnostic('output-unwritable', { path: out, cause: error.message })];
  }
}

async function runOrder(path: string, flags: Flags, self: Command): Promise<void> {
  const { emit, out, force } = flags;
  if (emit === 'bpel' && out === undefined)
    self.error("error: '--emit bpel' writes two files, so it needs '-o, --out <dir>'");
  if (emit === undefined && out !== undefined) self.error("error: '-o, --out <dir>' needs '--emit <form>'");
  const { value, diagnostics } = await order(path, { emit, out });
  const refusals = value && out !== undefined ? writeFiles(out, value.files, force) : [];
  if (!value || refusals.length > 0) return finish({ diagnostics: [...diagnostics, ...refusals] }, flags);

  const { files, ...ordering } = value;
  const fsp = out === undefined ? [...files.values()][0] : undefined;
  const written = out === undefined ? undefined : [...files.keys()].map((name) => join(out, name));
  const { renderOrdering } = await import('../report/ordering.js');
  const text = fsp ?? [renderOrdering(ordering), ...(written ? [`Wrote ${written.join(' and ')}.`] : [])].join('\n');
  finish({ diagnostics, text, json: { ...ordering, fsp, written } }, flags);
}
