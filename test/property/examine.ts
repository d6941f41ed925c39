import { createHash } from 'node:crypto';
import { openWithoutReordering, openProcess } from '../../src/api/open-process.js';
import { sourceOf } from '../../src/api/read-back.js';
import { descendants } from '../../src/bpel/walk.js';
import { checkTopology } from '../../src/check/topology.js';
import { siteOf } from '../../src/config/settings.js';
import { compile, memoryHost, renderDiagnostics } from '../../src/index.js';
import { renderVerification } from '../../src/report/verification.js';
import { DEFAULT_BOUNDS } from '../../src/verify/bounds.js';
import { compare } from '../../src/verify/compare.js';
import { compareFiles } from '../../src/verify/files/compare-files.js';
import { compareOnWire, type WireResult } from '../oracle/compare.js';
import { filesOf, type Outline, PROCESS_FILE, SETTINGS_FILE } from './generator/index.js';

const FOLDER = '/generated';
const OUT = '/out';

const under = (folder: string, files: Iterable<[string, string | Uint8Array]>) =>
  Object.fromEntries([...files].map(([name, content]) => [`${folder}/${name}`, content]));

/** Compiles a generated process in memory. The host has its files, and those of its topology under `dir`. */
export async function buildFiles(files: Record<string, string>, target: Outline['target'], compiler = compile) {
  const sources = under(FOLDER, Object.entries(files));
  const [file, settings] = [`${FOLDER}/${PROCESS_FILE}`, `${FOLDER}/${SETTINGS_FILE}`];
  const built = await compiler(file, { host: memoryHost(sources), settings, target, verify: false });
  return { built, file, settings, dir: OUT, host: memoryHost({ ...sources, ...under(OUT, built.value?.files ?? []) }) };
}

export interface Examination {
  /** Of `verify`, unless the build or the other oracle has failed. None if `verify` was left out. */
  readonly outcome?: 'equivalent' | 'inconclusive' | 'refused' | 'failed';
  readonly wire?: WireResult;
  /** For a failure: its kind, and all that was reported. */
  readonly code?: string;
  readonly report?: string;
  /** Of the process and of all that would be deployed. */
  readonly digest?: string;
  /** The partner calls whose partner is not at the root site, those in handlers too, and how many left it. */
  readonly calls?: number;
  readonly moved?: number;
  readonly states?: number;
}

interface Options {
  /** For `verify`. 0 leaves it out. */
  readonly maxStates?: number;
  /** How many requests to compare on the wire, and their seed. */
  readonly requests?: number;
  readonly seed?: string;
  /** Another release's `compile`. */
  readonly compiler?: typeof compile;
  /** Earlier results by digest. A build that is the same byte for byte is not examined again. */
  readonly known?: ReadonlyMap<string, Examination>;
}

const failed = (diagnostics): Examination => ({
  outcome: 'failed',
  code: diagnostics.find(({ severity }) => severity === 'error')?.code,
  report: renderDiagnostics(diagnostics),
});

/**
 * The property: it builds, `check` passes, whole and split do the same on the wire, and `verify` says equivalent. The last
 * three share one reading of the files, which is a third of the work.
 */
export async function examineFiles(files, target, options: Options = {}): Promise<Examination> {
  const { maxStates = 100_000, requests = 0, seed = '', known, compiler } = options;
  const { built, file, settings, dir, host } = await buildFiles(files, target, compiler);
  if (!built.value) return failed(built.diagnostics);
  const digest = digestOf(`${maxStates} ${requests} ${host.readFile(file)}`, built.value.files);
  if (known?.has(digest)) return known.get(digest)!;

  const { topology, diagnostics } = checkTopology(dir, host);
  if (!topology || diagnostics.some(({ severity }) => severity === 'error')) return failed(diagnostics);
  const dialect = topology.manifest.dialect === '2.0' ? '2.0' : undefined;
  const input = (await openProcess(file, { host, settings }, dialect)).value!;
  const wire = requests > 0 ? await compareOnWire(input.project, topology, seed, { requests }) : undefined;
  if (wire?.verdict === 'differs') return { outcome: 'failed', code: `wire ${wire.code}`, report: wire.report, wire };
  const passed = { digest, wire, ...countCalls(input, topology.manifest) };
  if (maxStates === 0) return passed;
  const original = input.settings.sideEffectFree
    ? (await openWithoutReordering(file, { host, settings }, dialect)).value!
    : input;
  const changed = compareFiles(original.upgrade?.source ?? original.project, topology, { dir, host });
  if (changed) return { outcome: 'failed', code: changed.check, report: changed.summary, wire };
  const limits = { states: maxStates };
  const result = await compare(original.project, topology, { bounds: DEFAULT_BOUNDS, limits, ...sourceOf(original) });
  const { verdict, states } = result;
  // 2.0 cannot say all that 1.1 can. `build` warns of such a place, and writes nothing if a run shows the difference.
  const isWarned = built.diagnostics.some(({ code }) => code === 'upgrade-differs');
  if (verdict === 'differs' && result.difference.check === 'upgrade' && isWarned)
    return { outcome: 'refused', states, ...passed };
  return verdict === 'differs'
    ? { outcome: 'failed', code: result.difference.check, report: renderVerification(result), states, wire }
    : { outcome: verdict, states, ...passed };
}

export const examine = (outline: Outline, options?: Options) => examineFiles(filesOf(outline), outline.target, options);

function digestOf(source: string, files: ReadonlyMap<string, Uint8Array>) {
  const hash = createHash('sha256').update(source);
  for (const [path, bytes] of files) if (path.startsWith('sites/')) hash.update(path).update(bytes);
  return hash.digest('base64url').slice(0, 22);
}

function countCalls({ project: { process }, settings }, { partitions, rootSite }) {
  const calls = descendants(process.scope).filter(
    ({ kind, partnerLink }) => kind === 'invoke' && siteOf(settings, partnerLink) !== rootSite,
  );
  const away = partitions.flatMap(({ site, activities }) => (site === rootSite ? [] : activities));
  const hasMoved = (call) => away.some(({ kind, name }) => kind === 'invoke' && name === call.name);
  return { calls: calls.length, moved: calls.filter(hasMoved).length };
}
