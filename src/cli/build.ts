import { type Command, Option } from 'commander';
import { type Dump, DUMPS } from '../api/compile-options.js';
import type { Manifest, ManifestTraffic } from '../config/manifest.js';
import { type TargetName, TARGET_NAMES } from '../config/topology-files.js';
import { renderBuildVerification } from '../report/verification.js';
import {
  command,
  dialectOption,
  type InputFlags,
  inputOptionsOf,
  JSON_FLAG,
  withInputFlags,
} from './shared/command.js';
import { count, finish } from './shared/result.js';

interface Flags extends InputFlags {
  readonly out?: string;
  readonly target: TargetName;
  readonly dialect?: '2.0';
  readonly baseUrl?: string;
  readonly check?: boolean;
  readonly verify: boolean;
  readonly dump?: Dump;
  readonly json?: boolean;
}

export const buildCommand = (): Command =>
  withInputFlags(
    command('build', 'split a process into partitions, with a deployment folder for each site', [
      'build travel.bpel -o out',
      'build travel.bpel -o out --target ode --config sites.yaml',
      'build travel.bpel -o out --check',
      'build travel.bpel --dump partitions | dot -Tsvg > partitions.svg',
    ])
      .argument('<process>', 'a .bpel file')
      .option('-o, --out <dir>', 'the output folder'),
  )
    .addOption(new Option('--target <engine>', 'the engine to deploy on').choices(TARGET_NAMES).default('standard'))
    .addOption(dialectOption())
    .option('--base-url <url>', 'where sites with no address in the settings publish their partitions')
    .option('--check', 'write nothing, and fail if the output folder is not up to date')
    .option('--no-verify', 'write the topology without comparing it with the process first')
    .addOption(
      new Option('--dump <pass>', 'print what a pass has made, or a graph as DOT, instead of the summary').choices(
        DUMPS,
      ),
    )
    .option(...JSON_FLAG)
    .action(run);

async function run(file: string, flags: Flags, self: Command): Promise<void> {
  const { out, target, dialect, baseUrl, check, verify, dump } = flags;
  if (out === undefined && (check || !dump)) self.error("error: required option '-o, --out <dir>' not specified");
  (await import('./shared/v8-flags.js')).tuneForCompiling(file);
  const options = { ...inputOptionsOf(flags), target, dialect, baseUrl, check, verify, dump };
  if (out === undefined) {
    const { value, diagnostics } = await (await import('../api/compile.js')).compile(file, options);
    return finish(
      { diagnostics, text: value?.dump, json: value && { topology: value.manifest, dump: value.dump } },
      flags,
    );
  }
  const { value, diagnostics } = await (await import('../api/build.js')).build(file, out, options);
  if (!value) return finish({ diagnostics }, flags);
  const { manifest, verification } = value;
  const command = verifyCommandLine(file, out, flags);
  const built = `${summary(manifest, out)}\n${renderBuildVerification(verification, command)}`;
  const complete = verification.coverage === 'complete';
  const json = {
    topology: manifest,
    dump: value.dump,
    verification: { complete, ...verification, ...(!complete && { command }) },
  };
  finish({ diagnostics, text: value.dump ?? (check ? `${out} is up to date.` : built), json }, flags);
}

const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

function verifyCommandLine(file: string, out: string, { config, wsdl = [] }: InputFlags): string {
  const inputs = [...(config === undefined ? [] : ['--config', config]), ...wsdl.flatMap((each) => ['--wsdl', each])];
  return ['bpel-partition', 'verify', file, out, ...inputs].map(shellWord).join(' ');
}

function throughputForecast({ split, unsplit, pays }: ManifestTraffic): string[] {
  const gain = (split.requestsPerSecond / unsplit.requestsPerSecond || 1).toFixed(1);
  const rate = `${gain} times the throughput of the unsplit process, limited by the site ${split.busiest}`;
  return pays
    ? [`The cost model expects ${rate}.`]
    : [
        `Splitting will not pay in throughput: the cost model expects ${rate}.`,
        '  If messages are larger or links slower than it assumes, give the figures under "costs" in the settings.',
      ];
}

const MAX_ROWS = 12;

function summary({ process, partitions, sites, pins, source, traffic }: Manifest, out: string): string {
  const sizes = new Map<string, number>();
  for (const { site } of partitions) sizes.set(site, (sizes.get(site) ?? 0) + 1);
  const width = sites.slice(0, MAX_ROWS).reduce((most, { name }) => Math.max(most, name.length), 0);
  const counted = (name: string): string => count(sizes.get(name)!, 'partition');
  const countWidth = sites.slice(0, MAX_ROWS).reduce((most, { name }) => Math.max(most, counted(name).length), 12);
  const rows = (lines: readonly string[]) =>
    [
      ...lines.slice(0, MAX_ROWS),
      ...(lines.length > MAX_ROWS ? [`and ${lines.length - MAX_ROWS} more, listed in topology.json`] : []),
    ].map((line) => `  ${line}`);
  return [
    `Built ${process} into ${out}: ${count(partitions.length, 'partition')} at ${count(sites.length, 'site')}.`,
    ...rows(sites.map(({ name, address }) => `${name.padEnd(width)}  ${counted(name).padEnd(countWidth)}  ${address}`)),
    pins.length === 0 ? 'Nothing is pinned.' : `${count(pins.length, 'pin')}:`,
    ...rows(pins.map(({ activity, line, reason }) => `${source.file}${line ? `:${line}` : ''} ${activity}: ${reason}`)),
    ...(traffic && partitions.length > 1 ? throughputForecast(traffic) : []),
  ].join('\n');
}
