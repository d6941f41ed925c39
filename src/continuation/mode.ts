import type { Project } from '../bpel/definitions.js';
import type { Settings } from '../config/settings.js';
import { type Diagnostic, diagnostic, hasErrors } from '../diagnostics/diagnostic.js';
import { deploy } from '../runtime/deployment.js';
import { checkDeliveries, checkServices } from '../runtime/diagnostics.js';
import type { ExecutionMode, SiteAccess } from '../runtime/site/execution-mode.js';
import { refusal, rejection } from '../runtime/soap/response.js';
import { type AgentConfig, originOf, restrictedToConfig } from './agent-config.js';
import { agentsOf } from './deployment.js';
import { type SiteMap, applyConstraints, parseSiteMap, sitesIn } from './site-map.js';
import { parseAgentPath } from './peers.js';
import { AGENT_LINK } from './sending.js';
import { asDefinition } from './shared-definition.js';

/** `served` is the version of the process that the server was started with. */
export function continuationMode(
  config: AgentConfig,
  served: string | undefined,
  report: (finding: Diagnostic) => void,
): ExecutionMode {
  const { settings, site } = config;
  const isRoot = site === undefined || site === settings.rootSite;
  const fetching = new Map<string, Promise<boolean>>();

  /** Loads a definition from the store, or fetches it from the root. The root itself accepts none from a peer. */
  async function obtain(version: string, access: SiteAccess): Promise<boolean> {
    if (await access.loadFromStore(version)) return true;
    if (isRoot) return false;
    const definition = asDefinition(await access.fetch(originOf(settings, settings.rootSite) ?? '', version));
    const diagnostics =
      definition?.version === version
        ? await access.adopt(definition)
        : [diagnostic('definition-unavailable', { version, site: settings.rootSite })];
    diagnostics.forEach(report);
    return diagnostics.length === 0;
  }

  return {
    async deploy({ units, definition: { version, extra } }, addresses, diagnostics) {
      const siteMap = parseSiteMap(extra);
      if (!siteMap || units.length !== 1 || siteMap.rootSite !== settings.rootSite) {
        diagnostics.push(
          diagnostic('unusable-definition', { version, cause: `its root is not at ${settings.rootSite}` }),
        );
        return [];
      }
      const isForeign = !isRoot && version !== served;
      const partners = new Map([...(addresses.partners ?? []), ...config.partnerOverrides]);
      const processes = await deploy(units, { ...addresses, partners }, diagnostics);
      const others = site === undefined ? [] : sitesIn(siteMap).filter((each) => each !== site);
      diagnostics.push(
        ...checkServices(processes),
        ...others
          .filter((each) => !originOf(settings, each))
          .map((site) => diagnostic('agent-without-address', { site })),
        ...(isForeign ? await constraintViolations(units[0]!.project, settings, siteMap) : []),
      );
      if (hasErrors(diagnostics)) return [];
      // A server that hosts every site checks the `delivery` entries when it starts.
      const unusedSettings = site === undefined ? [] : checkDeliveries(processes, settings.delivery ?? []);
      if (version === served) diagnostics.push(...unusedSettings);
      else if (isForeign) unusedSettings.forEach(report);
      return agentsOf(processes[0]!, siteMap, {
        site,
        originOf: (each) => originOf(settings, each),
        restrict: isForeign ? (partner) => restrictedToConfig(config, partner) : undefined,
        report,
      });
    },

    isAgentPath: (path) => parseAgentPath(path) !== undefined,
    isRemoteWork: ({ partnerLink, operation }) =>
      partnerLink === AGENT_LINK && ['return', 'answer'].includes(operation),

    async loadMissingService(path, access) {
      const wanted = parseAgentPath(path);
      if (!wanted || wanted.site !== (site ?? wanted.site)) return refusal(`this server has no agent at ${path}`);
      const { version } = wanted;
      if (!fetching.has(version))
        fetching.set(
          version,
          obtain(version, access).finally(() => fetching.delete(version)),
        );
      if (await fetching.get(version)) return undefined;
      // A root with a store may yet be restarted on the right one. Without a store, the instance is lost.
      return isRoot && !access.hasStore
        ? rejection({ problem: 'the root has no instance of that definition' })
        : refusal(`this server cannot get the definition ${version}`);
    },
  };
}

/** Checks a fetched definition against this agent's own constraints. */
async function constraintViolations(project: Project, settings: Settings, given: SiteMap): Promise<Diagnostic[]> {
  const { value, diagnostics } = await applyConstraints(project, settings, given);
  const open = [...(value?.closed ?? [])].filter((site) => !given.closed.has(site));
  const why = (site: string): string => `the root's settings let branches go to ${site}`;
  return [...diagnostics, ...open.map((site) => diagnostic('constraint-needs-partitions', { why: why(site) }))];
}
