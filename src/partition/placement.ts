import type { Analysis } from '../analysis/analyse.js';
import { is, type Statement } from '../analysis/statements.js';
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

/** The site of each statement that is not tied to its parent. */
export type Placement = ReadonlyMap<Statement, string>;
