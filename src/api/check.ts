import { basename, dirname } from 'node:path';
import type { Host } from '../bpel/host.js';
import { diskHost } from '../bpel/hosts.js';
import { MANIFEST_FILE } from '../config/topology-files.js';
import type { Result } from '../diagnostics/diagnostic.js';
import { guarded } from './guard.js';
import { type InputOptions, openProcess, openSettings } from './open-process.js';

export interface CheckOptions extends InputOptions {
  /** Whether a warning fails the check too. */
  readonly strict?: boolean;
}

export type Checked =
  | { readonly kind: 'process'; readonly process: string }
  | { readonly kind: 'topology'; readonly process: string; readonly partitions: number; readonly sites: number };

/** The folder of the built topology that a path names, by itself or by its manifest. Undefined for a process. */
export function topologyFolder(path: string, host: Host = diskHost): string | undefined {
  if (basename(path) === MANIFEST_FILE) return dirname(path);
  return host.readFolder(path) ? path : undefined;
}

/** Checks a process, or the folder of a built topology. There is a value only if it passes. */
export const check = (path: string, options: CheckOptions = {}): Promise<Result<Checked>> =>
  guarded(async () => {
    const dir = topologyFolder(path, options.host);
    const { value, diagnostics } = await (dir === undefined ? checkProcess(path, options) : checkFolder(dir, options));
    const fails = diagnostics.some(
      ({ severity }) => severity === 'error' || (options.strict && severity === 'warning'),
    );
    return fails ? { diagnostics } : { value, diagnostics };
  });

async function checkProcess(file: string, options: CheckOptions): Promise<Result<Checked>> {
  const { value, diagnostics } = await openProcess(file, options);
  const hints = value?.settings.rollback
    ? (await import('../recovery/ordering/hints.js')).findCheaperOrders(value.written ?? value.project, value.settings)
    : [];
  return {
    value: value && { kind: 'process', process: value.project.process.name },
    diagnostics: [...diagnostics, ...hints],
  };
}

async function checkFolder(dir: string, options: CheckOptions): Promise<Result<Checked>> {
  const { checkTopology } = await import('../check/topology.js');
  const { findUnrecorded } = await import('../check/constraints/unrecorded.js');
  const settings = await openSettings(options);
  const { value: manifest, diagnostics: found } = checkTopology(dir, options.host ?? diskHost);
  const diagnostics = [...settings.diagnostics, ...found];
  if (!manifest || !settings.value) return { diagnostics };
  const { process, partitions, sites } = manifest;
  return {
    value: { kind: 'topology', process, partitions: partitions.length, sites: sites.length },
    diagnostics: [...diagnostics, ...findUnrecorded(dir, manifest, settings.value)],
  };
}
