import { diskHost } from '../bpel/hosts.js';
import type { Settings } from '../config/settings.js';
import { type Diagnostic, diagnostic, type Result } from '../diagnostics/diagnostic.js';
import { InvariantError } from '../diagnostics/invariant.js';
import { agentConfigOf } from '../continuation/agent-config.js';
import { agentsOf } from '../continuation/deployment.js';
import { type SiteMap, applyConstraints, unconstrainedSiteMap, serialiseSiteMap } from '../continuation/site-map.js';
import { continuationMode } from '../continuation/mode.js';
import { withoutAddresses } from '../continuation/shared-definition.js';
import type { DeployedProcess, DeploymentUnit } from '../runtime/deployment.js';
import { topologyFolder } from './check.js';
import { type ServeTarget, openDefinition } from './definitions.js';
import { type InputOptions, openProcess } from './open-process.js';
import type { DeploymentUnits } from './open-units.js';
import type { ServeOptions } from './serve.js';

/** A process with the sites of its partners, unless its constraints cannot be honoured. */
async function openWithSiteMap(
  path: string,
  options: InputOptions,
): Promise<Result<{ unit: DeploymentUnit; siteMap: SiteMap }>> {
  if (topologyFolder(path, options.host ?? diskHost) !== undefined)
    return { diagnostics: [diagnostic('agents-need-process', { path })] };
  const { value: opened, diagnostics } = await openProcess(path, options);
  if (!opened) return { diagnostics };
  const { project, settings } = opened;
  const { value: siteMap, diagnostics: refused } = await applyConstraints(
    project,
    settings,
    unconstrainedSiteMap(project, settings),
  );
  const unit = { name: project.process.name, site: settings.rootSite, project };
  return { value: siteMap && { unit, siteMap }, diagnostics: [...diagnostics, ...refused] };
}

export interface RunnableUnits extends DeploymentUnits {
  readonly transform?: (processes: DeployedProcess[]) => DeployedProcess[];
}

/** Opens a process for `run`, which hosts every agent itself. A refused message is therefore an internal error. */
export async function openAgentUnits(path: string, options: InputOptions): Promise<Result<RunnableUnits>> {
  const { value, diagnostics } = await openWithSiteMap(path, options);
  if (!value) return { diagnostics };
  const report = ({ message }: Diagnostic): never => {
    throw new InvariantError(message);
  };
  const transform = ([process]: DeployedProcess[]): DeployedProcess[] => agentsOf(process!, value.siteMap, { report });
  return { value: { units: [value.unit], transform }, diagnostics };
}

/** Opens the agents for `serve`. `path` is undefined for an agent that starts empty. */
export async function openAgents(
  path: string | undefined,
  options: ServeOptions,
  settings: Settings,
  report: (finding: Diagnostic) => void,
): Promise<Result<ServeTarget>> {
  const { site, partners = {} } = options;
  const { rootSite } = settings;
  if (path === undefined && (!options.mode || (site ?? rootSite) === rootSite))
    return { diagnostics: [diagnostic('nothing-to-serve', { rootSite })] };
  const { value: own, diagnostics: found = [] } = path === undefined ? {} : await openWithSiteMap(path, options);
  if (path !== undefined && !own) return { diagnostics: found };
  const { value: config, diagnostics: refused } = agentConfigOf(settings, site, new Map(Object.entries(partners)), own);
  const diagnostics = [...found, ...refused];
  if (!config) return { diagnostics };

  // The sites of the partners are part of the hash, so the files are read once more with them known.
  const read = own && (await openDefinition(path!, { ...options, site: undefined }, serialiseSiteMap(own.siteMap)));
  if (read && !read.value) return { diagnostics: read.diagnostics };
  const opened = read?.value && { ...read.value, definition: withoutAddresses(read.value.definition) };
  const owner =
    site === undefined || site === rootSite ? `${own?.unit.name} in continuation mode` : `the agent at ${site}`;
  return { value: { opened, owner, mode: continuationMode(config, opened?.definition.version, report) }, diagnostics };
}
