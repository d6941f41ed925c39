import { join } from 'node:path';
import { memoryHost } from '../bpel/hosts.js';
import { loadManifest, loadPartitions, type Topology } from '../config/load-topology.js';
import type { Manifest } from '../config/manifest.js';
import type { Result } from '../diagnostics/diagnostic.js';
import type { SourceOptions } from '../verify/compare.js';
import { compareFiles, findMissingFile, type TopologyFolder } from '../verify/files/compare-files.js';
import type { Difference } from '../verify/verdict.js';
import type { OpenedProcess } from './open-process.js';

/** Stands for the folder in the spans of a topology that was built in memory. */
const IN_MEMORY = '(build)';

export const inMemory = (files: ReadonlyMap<string, Uint8Array>): TopologyFolder => ({
  dir: IN_MEMORY,
  host: memoryHost(Object.fromEntries([...files].map(([path, bytes]) => [join(IN_MEMORY, path), bytes]))),
});

/**
 * Parses a topology from its files, so that the printer is verified too, and checks its copies of the original's files.
 */
export function readBack(
  folder: TopologyFolder,
  { project, upgrade }: OpenedProcess,
): Result<Topology | { readonly manifest: Manifest; readonly difference: Difference }> {
  const { value, diagnostics } = loadManifest(folder.dir, folder.host);
  if (!value) return { diagnostics };
  const manifest = value.data;
  const missing = findMissingFile(manifest, folder);
  if (missing) return { value: { manifest, difference: missing }, diagnostics: [] };
  const loaded = loadPartitions(folder.dir, manifest, folder.host);
  const difference = loaded.value && compareFiles(upgrade?.source ?? project, loaded.value, folder);
  return difference ? { value: { manifest, difference }, diagnostics: [] } : loaded;
}

export const sourceOf = ({ recovery, upgrade, settings }: OpenedProcess): SourceOptions => ({
  recovery,
  upgrade,
  sideEffectFree: settings.sideEffectFree,
});
