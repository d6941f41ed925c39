import type { Analysis } from '../analysis/analyse.js';
import { inboundOf } from '../analysis/footprints.js';
import { is, startsInstance, type Statement } from '../analysis/statements.js';
import type { Partner } from '../config/data-rules.js';
import { safeName } from '../config/file-names.js';
import { type Settings, siteOf } from '../config/settings.js';
import { distinct } from '../util/collections.js';

export interface Sites {
  readonly root: string;
  /** The root site first. */
  readonly all: readonly string[];
  ofPartner(partnerLink: string): string;
}

export function sitesOf({ statements }: Analysis, settings: Settings): Sites {
  const ofPartner = (link: string): string => siteOf(settings, link);
  const called = statements.flatMap((each) => (is(each, 'invoke') ? [ofPartner(each.activity.partnerLink)] : []));
  const root = settings.rootSite;
  return { root, ofPartner, all: distinct([root, ...called, ...(settings.sites?.keys() ?? [])]) };
}

/** Each partner link that the process sends on. A client's link starts the process, and has its default site. */
export function partnersOf({ statements }: Analysis, sites: Sites): Map<string, Partner> {
  const starts = statements.filter(startsInstance).flatMap(({ activity }) => inboundOf(activity));
  const links = statements.flatMap((each) =>
    is(each, 'invoke') || is(each, 'reply') ? [each.activity.partnerLink] : [],
  );
  return new Map(
    links.map((partnerLink) => {
      const site = sites.ofPartner(partnerLink);
      const isClient = site === safeName(partnerLink) && starts.some((each) => each.partnerLink === partnerLink);
      return [partnerLink, { partnerLink, site, isClient }];
    }),
  );
}

/** The site of each statement that is not tied to its parent. */
export type Placement = ReadonlyMap<Statement, string>;
