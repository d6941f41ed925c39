import { analyse } from '../analysis/analyse.js';
import type { Project } from '../bpel/definitions.js';
import type { Settings } from '../config/settings.js';
import { type Diagnostic, diagnostic, type Result } from '../diagnostics/diagnostic.js';
import type { Protection } from '../partition/constraints/protection.js';
import { exposuresAtPartners } from '../partition/constraints/restrictions.js';
import { bindRules } from '../partition/constraints/rules.js';
import { Faults } from '../partition/faults.js';
import { sitesOf } from '../partition/placement.js';
import { type SiteMap, sitesIn } from './site-map.js';

/**
 * Closes each site that some data may not reach. It then gets only the requests for its own partners, so it is enough
 * to follow the data to those. The root cannot be closed, since any branch may be called back to it.
 */
export function closeSites(project: Project, settings: Settings, siteMap: SiteMap): Result<SiteMap> {
  const analysis = analyse(project);
  const own = sitesOf(analysis, settings);
  const sites = {
    root: siteMap.rootSite,
    all: [...new Set([...own.all, ...sitesIn(siteMap)])],
    ofPartner: (link: string) => siteMap.sites.get(link) ?? own.ofPartner(link),
  };
  const { value: rules, diagnostics: unbound } = bindRules(analysis, settings, sites, new Faults(analysis, []));
  if (!rules) return { diagnostics: unbound };
  const why = 'an activity runs wherever its branch happens to be';
  const diagnostics = [
    ...[
      ...rules.pins,
      ...rules.together.flatMap((list) => list.slice(0, 1)),
      ...rules.apart.map(([first]) => first),
    ].map((group) => diagnostic('constraint-needs-partitions', { why }, group?.span)),
    ...rules.protections.flatMap((protection) => exposureAtRoot(protection, sites.root)),
    ...exposuresAtPartners(rules, sites),
  ];
  if (diagnostics.length > 0) return { diagnostics };
  const closed = sitesIn(siteMap).filter((site) => rules.protections.some(({ allows }) => !allows(site)));
  return { value: { ...siteMap, closed: new Set(closed) }, diagnostics };
}

function exposureAtRoot({ allows, subject, span, users, chainTo }: Protection, root: string): Diagnostic[] {
  const [carrier] = users.values();
  if (allows(root) || !carrier) return [];
  const why = `data from ${subject} may not reach the site ${root}, and a fault can call any branch back there with its data`;
  return [{ ...diagnostic('constraint-needs-partitions', { why }, span), related: chainTo(carrier) }];
}
