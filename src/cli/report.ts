import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import { GROUPINGS, REPORT_FORMATS, type ReportFormat, type ReportOptions } from '../report/options.js';
import { command, JSON_FLAG, repeatable } from './shared/command.js';
import { finish } from './shared/result.js';
import { writeReport } from './shared/write-report.js';

interface Flags extends Pick<ReportOptions, 'format' | 'by'> {
  readonly out?: string;
  readonly trace?: readonly string[];
  readonly json?: boolean;
}

const BY_EXTENSION: Readonly<Record<string, ReportFormat>> = {
  '.svg': 'svg',
  '.dot': 'dot',
  '.gv': 'dot',
  '.mmd': 'mermaid',
  '.mermaid': 'mermaid',
};

export const reportCommand = (): Command =>
  command('report', 'draw a built topology, as a page to explore or as a picture', [
    'report out -o report.html',
    'report out --format mermaid',
    'run out --fail chargeCard --json > trace.json',
    'report out --trace trace.json -o report.html',
  ])
    .argument('<dir>', 'a folder that build wrote')
    .option('-o, --out <file>', 'where to write it, instead of standard output')
    .addOption(
      new Option('--format <format>', "by default that of the file's extension, or html").choices(REPORT_FORMATS),
    )
    .addOption(new Option('--by <unit>', 'what a box stands for').choices(GROUPINGS))
    .option('--trace <file>', 'the output of run --json or verify --json, to step through (repeatable)', repeatable)
    .option(...JSON_FLAG)
    .action(run);

async function run(dir: string, flags: Flags, self: Command): Promise<void> {
  const { out, by, trace, json, format = BY_EXTENSION[extname(out ?? '').toLowerCase()] ?? 'html' } = flags;
  if (format === 'html' && out === undefined && !json && process.stdout.isTTY)
    self.error('error: the page is not for a terminal: add -o report.html, or choose a --format');
  const { report } = await import('../api/report.js');
  const { value, diagnostics } = await report(dir, { format, by, traces: trace });
  if (!value) return finish({ diagnostics }, flags);
  const { overview, content } = value;
  if (out === undefined)
    return finish({ diagnostics, text: content, json: { overview, content: flags.format && content } }, flags);
  const failures = writeReport(out, content);
  const text = failures.length > 0 ? undefined : `Wrote ${out}.`;
  finish({ diagnostics: [...diagnostics, ...failures], text, json: { overview } }, flags);
}
