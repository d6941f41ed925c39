import type * as z from 'zod';
import type { dataRule } from './settings/constraints.js';

/** Where some data may go, as the settings and the manifest state it. */
export type DataRule = z.output<typeof dataRule>;

export const allowsSite = ({ only, never }: DataRule, site: string): boolean =>
  (only?.includes(site) ?? true) && !never?.includes(site);

/** Whoever is at the other end of a partner link. */
export interface Partner {
  readonly partnerLink: string;
  readonly site: string;
  readonly isClient: boolean;
}

/** A client is at the root site, but `never` can also name it by its own. */
export const allowsPartner = (rule: DataRule, { site, isClient }: Partner, rootSite: string): boolean =>
  isClient ? allowsSite(rule, rootSite) && !rule.never?.includes(site) : allowsSite(rule, site);

export const ruleSubjectOf = ({ partner, variable, part }: DataRule): string =>
  variable === undefined ? `the partner ${partner}` : `${variable}${part === undefined ? '' : `.${part}`}`;
