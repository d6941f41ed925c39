import { type Settings, siteOf } from '../config/settings.js';
import { type Diagnostic, diagnostic, type Result } from '../diagnostics/diagnostic.js';
import { didYouMean } from '../diagnostics/suggest.js';
import type { DeploymentUnit } from '../runtime/deployment.js';
import { type PartnerBinding, partnersOf } from '../runtime/partners.js';
import { httpUrl } from '../runtime/partner-links.js';
import { type SiteMap, sitesIn } from './site-map.js';

/** A server's own configuration of sites and partners. Nothing that a peer sends can extend it. */
export interface AgentConfig {
  readonly settings: Settings;
  /** The one site that it hosts. By default, all. */
  readonly site?: string;
  /**
   * The configured addresses by partner link. It includes other sites' partners, whose endpoints a process can copy.
   */
  readonly partnerOverrides: ReadonlyMap<string, string>;
  /** The address of each partner at this site: its override, or else the address in this server's own WSDL. */
  readonly allowedPartners: ReadonlyMap<string, string>;
}

/** `flagAddresses` are those from the command line. `own` is the process that the server was started with, if any. */
export function agentConfigOf(
  settings: Settings,
  site: string | undefined,
  flagAddresses: ReadonlyMap<string, string>,
  own?: { readonly unit: DeploymentUnit; readonly siteMap: SiteMap },
): Result<AgentConfig> {
  const sites =
    own?.siteMap.sites ?? new Map([...(settings.partners?.keys() ?? [])].map((link) => [link, siteOf(settings, link)]));
  const known = sitesIn({ rootSite: settings.rootSite, sites });
  if (site !== undefined && !known.includes(site))
    return { diagnostics: [diagnostic('unknown-agent', { site, known, guess: didYouMean(site, known) })] };

  const links = [...sites].flatMap(([link, at]) => (at === (site ?? at) ? link : []));
  const addressesOf = (names: string[], addressOf: (link: string) => string | undefined): Map<string, string> =>
    new Map(names.flatMap((link) => (httpUrl(addressOf(link)) ? [[link, addressOf(link)!]] : [])));
  const described = own ? [...partnersOf(own.unit, undefined, []).values()] : [];
  const partnerOverrides = addressesOf(
    [...sites.keys()],
    (link) => flagAddresses.get(link) ?? settings.partners?.get(link)?.address,
  );
  const allowedPartners = addressesOf(
    links,
    (name) => partnerOverrides.get(name) ?? described.find(({ link }) => link.name === name)?.address,
  );
  const config = { settings, site, partnerOverrides, allowedPartners };
  const diagnostics = own ? [] : checkEmptyAgent(config, links, [...flagAddresses.keys()]);
  return diagnostics.length > 0 ? { diagnostics } : { value: config, diagnostics };
}

function checkEmptyAgent(
  { settings, allowedPartners }: AgentConfig,
  known: string[],
  flagAddresses: string[],
): Diagnostic[] {
  const { rootSite, locate } = settings;
  return [
    ...(originOf(settings, rootSite) ? [] : [diagnostic('agent-without-address', { site: rootSite })]),
    ...known
      .filter((link) => !allowedPartners.has(link))
      .map((partnerLink) => diagnostic('partner-without-address', { partnerLink }, locate(['partners', partnerLink]))),
    ...flagAddresses
      .filter((link) => !known.includes(link))
      .map((link) => diagnostic('unknown-partner', { partnerLink: link, known, guess: didYouMean(link, known) })),
  ];
}

export const originOf = ({ sites }: Settings, site: string): string | undefined =>
  httpUrl(sites?.get(site)?.address)?.origin;

/** Restricts a partner of a fetched definition to its configured origin. An assigned endpoint may have another path. */
export function restrictedToConfig({ allowedPartners, site }: AgentConfig, partner: PartnerBinding): PartnerBinding {
  const { name } = partner.link;
  const origin = httpUrl(allowedPartners.get(name))?.origin;
  const checkAddress = (address: string | undefined): string | undefined => {
    if (!origin) return `the settings of the agent at ${site} do not list ${name}`;
    return httpUrl(address)?.origin === origin ? undefined : `the agent at ${site} calls ${name} only at ${origin}`;
  };
  return { ...partner, port: undefined, address: allowedPartners.get(name), checkAddress };
}
