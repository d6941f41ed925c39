import type { Activity, Scope } from './ast.js';

/** What recovery tells later passes about the scopes that it generates. Marks survive a spread and are never printed. */
interface MarkedScope extends Scope {
  readonly policyPartnerLink?: string;
  readonly isBudgetTimer?: boolean;
}

/** A policy scope stands for one call over `partnerLink`, and ends by itself however the partner answers. */
export const asPolicyScope = (scope: Scope, partnerLink: string): MarkedScope => ({
  ...scope,
  policyPartnerLink: partnerLink,
});

/** The partner link that a policy scope calls. Undefined for any other activity. */
export const policyPartnerLinkOf = (activity: Activity | undefined): string | undefined =>
  (activity as MarkedScope | undefined)?.policyPartnerLink;

/** A budget timer's only event handlers are alarms that set a flag, so they interrupt nothing. */
export const asBudgetTimer = (scope: Scope): MarkedScope => ({ ...scope, isBudgetTimer: true });

export const isBudgetTimer = (activity: Activity): boolean => (activity as MarkedScope).isBudgetTimer === true;
