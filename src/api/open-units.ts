import { diskHost } from '../bpel/hosts.js';
import type { Manifest } from '../config/manifest.js';
import { diagnostic, type Result } from '../diagnostics/diagnostic.js';
import { didYouMean } from '../diagnostics/suggest.js';
import type { DeploymentUnit } from '../runtime/deployment.js';
import { topologyFolder } from './check.js';
import { type InputOptions, openProcess } from './open-process.js';

export interface DeploymentUnits {
  readonly units: readonly DeploymentUnit[];
  readonly manifest?: Manifest;
}

/** What to host: a process, or a topology's partitions. For one site, only that site's folder need be there. */
export async function openUnits(path: string, options: InputOptions, site?: string): Promise<Result<DeploymentUnits>> {
  const { host = diskHost } = options;
  const noSuchSite = (known: string[]) =>
    site === undefined || known.includes(site)
      ? undefined
      : { diagnostics: [diagnostic('site-not-built', { site, known, guess: didYouMean(site, known) })] };

  const dir = topologyFolder(path, host);
  if (dir === undefined) {
    const { value, diagnostics } = await openProcess(path, options);
    if (!value) return { diagnostics };
    const { project, settings } = value;
    const units = [{ name: project.process.name, site: settings.rootSite, project }];
    return noSuchSite([settings.rootSite]) ?? { value: { units }, diagnostics };
  }
  const { loadManifest, loadPartitions } = await import('../config/load-topology.js');
  const read = loadManifest(dir, host);
  if (!read.value) return { diagnostics: read.diagnostics };
  const manifest = read.value.data;
  const partitions = manifest.partitions.filter((each) => each.site === (site ?? each.site));
  const { value, diagnostics } = loadPartitions(dir, { ...manifest, partitions }, host);
  const known = manifest.sites.map(({ name }) => name);
  return noSuchSite(known) ?? { value: value && { units: value.partitions, manifest }, diagnostics };
}
