import * as z from 'zod';
import type { Project } from '../bpel/definitions.js';
import { type Settings, siteOf } from '../config/settings.js';
import { siteName } from '../config/settings/sites.js';
import type { Result } from '../diagnostics/diagnostic.js';
import { operationsUsedBy } from '../runtime/partner-links.js';

/** Where the partners of one process are. */
export interface SiteMap {
  readonly rootSite: string;
  /** By partner link. */
  readonly sites: ReadonlyMap<string, string>;
  /** The sites that a constraint keeps some data from. They are sent their own partners' calls, and never a branch. */
  readonly closed: ReadonlySet<string>;
}

export const sitesIn = ({ rootSite, sites }: Omit<SiteMap, 'closed'>): string[] => [
  ...new Set([rootSite, ...sites.values()]),
];

/** The site map before constraints are applied. */
export const unconstrainedSiteMap = (project: Project, settings: Settings): SiteMap => ({
  rootSite: settings.rootSite,
  sites: new Map(
    [...operationsUsedBy(project, 'partnerRole').keys()].map(({ name }) => [name, siteOf(settings, name)]),
  ),
  closed: new Set(),
});

/** Adds the sites that the settings' constraints close, or reports why the constraints cannot be met. */
export const applyConstraints = async (
  project: Project,
  settings: Settings,
  siteMap: SiteMap,
): Promise<Result<SiteMap>> =>
  settings.constraints
    ? (await import('./constraints.js')).closeSites(project, settings, siteMap)
    : { value: siteMap, diagnostics: [] };

const siteMapSchema = z.strictObject({
  rootSite: siteName,
  sites: z.array(z.tuple([z.string(), siteName])),
  closed: z.array(siteName),
});

/** The site map is part of the definition and of its hash, so all agents of an instance agree on it. */
export const serialiseSiteMap = ({ rootSite, sites, closed }: SiteMap): z.input<typeof siteMapSchema> => ({
  rootSite,
  sites: [...sites],
  closed: [...closed].sort(),
});

export function parseSiteMap(written: unknown): SiteMap | undefined {
  const { data } = siteMapSchema.safeParse(written);
  return data && { rootSite: data.rootSite, sites: new Map(data.sites), closed: new Set(data.closed) };
}
