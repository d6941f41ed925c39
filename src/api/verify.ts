import { diskHost } from '../bpel/hosts.js';
import { UPGRADE_REVISION } from '../bpel/upgrade/revision.js';
import { sha256, type TargetName } from '../config/topology-files.js';
import { type Diagnostic, diagnostic, type Result } from '../diagnostics/diagnostic.js';
import { dialectOf } from '../targets/index.js';
import { DEFAULT_BOUNDS, DEFAULT_STATE_LIMIT, type SearchProgress } from '../verify/bounds.js';
import type { TopologyFolder } from '../verify/files/compare-files.js';
import type { Verification } from '../verify/verdict.js';
import { topologyFolder } from './check.js';
import { compile } from './compile.js';
import { guarded } from './guard.js';
import { type InputOptions, type OpenedProcess, openWithoutReordering } from './open-process.js';

export interface VerifyOptions extends InputOptions {
  /** The folder that `build` wrote. Without one, the process is built afresh in memory. */
  readonly dir?: string;
  /** The target of the build in memory. */
  readonly target?: TargetName;
  readonly dialect?: '2.0';
  /** The most partner faults and data faults in one request: 2 unless given. */
  readonly faults?: number;
  /** The most turns of a loop, branches of a forEach and messages to a scope's event handlers: 2 unless given. */
  readonly iterations?: number;
  /** The verdict is inconclusive after this many states: 2,000,000 unless given. */
  readonly maxStates?: number;
  /** The verdict is inconclusive after this many seconds. */
  readonly timeout?: number;
  readonly onProgress?: (progress: SearchProgress) => void;
}

const CODES = {
  behaviour: 'behaviour-differs',
  deadlock: 'topology-deadlocks',
  leftover: 'topology-leaves-work',
  protocol: 'protocol-fault',
  isolation: 'requests-mix',
  outcome: 'outcome-disagrees',
  files: 'files-differ',
  upgrade: 'upgrade-changes-behaviour',
} as const;

/** Compares a topology with its process. Any verdict but `equivalent` comes with an error. */
export const verify = (file: string, options: VerifyOptions = {}): Promise<Result<Verification>> =>
  guarded(async () => {
    const refusals = checkOptions(options);
    if (refusals.length > 0) return { diagnostics: refusals };
    const original = await loadOriginal(file, options);
    if (!original.value) return { diagnostics: original.diagnostics };
    const { dir, host = diskHost } = options;
    const folder =
      dir === undefined
        ? await buildInMemory(file, options)
        : { value: { dir: topologyFolder(dir, host) ?? dir, host }, diagnostics: original.diagnostics };
    // A build repeats the diagnostics of reading the process, so only its own list is kept.
    const diagnostics = [...folder.diagnostics];
    if (!folder.value) return { diagnostics };
    const { readBack, sourceOf } = await import('./read-back.js');
    const { value: read, diagnostics: unreadable } = readBack(folder.value, original.value);
    if (!read) return { diagnostics: [...diagnostics, ...unreadable] };
    const { manifest } = read;
    const source = host.readFile(file);
    if (dir !== undefined && source && sha256(source) !== manifest.source.sha256)
      diagnostics.push(diagnostic('built-from-other-source', { dir, file }));
    if (manifest.hasPolicies && !original.value.recovery)
      return { diagnostics: [...diagnostics, diagnostic('policies-not-given', { dir: `${dir}` })] };

    const { faults = DEFAULT_BOUNDS.faults, iterations = DEFAULT_BOUNDS.iterations, onProgress } = options;
    const bounds = { faults, iterations };
    const limits = { states: options.maxStates ?? DEFAULT_STATE_LIMIT, seconds: options.timeout };
    const { compare } = await import('../verify/compare.js');
    const { project, upgrade } = original.value;
    // An earlier upgrade is known to differ from its source, so only the split of its result is judged.
    const isEarlier =
      manifest.upgradeRevision !== UPGRADE_REVISION &&
      upgrade !== undefined &&
      upgrade.source.process.dialect !== '2.0';
    if (isEarlier) diagnostics.push(diagnostic('upgrade-not-compared', { dir: `${dir}` }));
    const rewrites = { ...sourceOf(original.value), ...(isEarlier && { upgrade: undefined }) };
    const unsearched = {
      process: project.process.name,
      partitions: manifest.partitions.length,
      bounds,
      states: 0,
      seconds: 0,
    };
    const value: Verification =
      'difference' in read
        ? { verdict: 'differs', ...unsearched, difference: read.difference }
        : await compare(project, read, { bounds, limits, onProgress, ...rewrites });
    return { value, diagnostics: [...diagnostics, ...findingsOf(value)] };
  });

/** What the topology must behave like: the process with its recovery policies, and with no other rewrite of the compiler's. */
async function loadOriginal(file: string, options: VerifyOptions): Promise<Result<OpenedProcess>> {
  const { dir, host = diskHost } = options;
  const { loadManifest } = await import('../config/load-topology.js');
  const built = dir === undefined ? undefined : loadManifest(topologyFolder(dir, host) ?? dir, host).value?.data;
  return openWithoutReordering(
    file,
    options,
    built?.dialect === '2.0' ? '2.0' : dialectOf(options),
    built && (built.upgradeRevision ?? 1),
  );
}

async function buildInMemory(file: string, options: VerifyOptions): Promise<Result<TopologyFolder>> {
  const { value, diagnostics } = await compile(file, options);
  return { value: value && (await import('./read-back.js')).inMemory(value.files), diagnostics };
}

function checkOptions({ dir, target, dialect, faults, iterations, maxStates, timeout }: VerifyOptions): Diagnostic[] {
  const refuse = (name: string, value: unknown, expected: string) => [
    diagnostic('invalid-option', { name, value: String(value), expected }),
  ];
  const whole = (name: string, value: number | undefined, least: number, most = Number.MAX_SAFE_INTEGER) =>
    value === undefined || (Number.isInteger(value) && value >= least && value <= most)
      ? []
      : refuse(
          name,
          value,
          most < Number.MAX_SAFE_INTEGER
            ? `a whole number from ${least} to ${most}`
            : `a whole number, ${least} or more`,
        );
  return [
    ...whole('The bound on faults', faults, 0),
    ...whole('The bound on iterations', iterations, 1, 1000),
    ...whole('The limit on states', maxStates, 1),
    ...(timeout === undefined || timeout > 0 ? [] : refuse('The time limit', timeout, 'a number of seconds above 0')),
    ...(dir === undefined || target === undefined
      ? []
      : refuse('The target', target, 'none with a folder, which has its own')),
    ...(dir === undefined || dialect === undefined
      ? []
      : refuse('The dialect', dialect, 'none with a folder, which has its own')),
  ];
}

function findingsOf(verification: Verification): Diagnostic[] {
  if (verification.verdict === 'equivalent') return [];
  if (verification.verdict === 'inconclusive') return [diagnostic('verify-inconclusive', verification)];
  const { difference } = verification;
  const { check, span, source } = difference;
  const message = `is the same ${check === 'files' ? 'place' : 'activity'} in the original.`;
  const related = span && source ? { related: [{ message, span: source }] } : {};
  return [{ ...diagnostic(CODES[check], difference, span ?? source), ...related }];
}
