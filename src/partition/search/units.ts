import { policyPartnerLinkOf } from '../../bpel/recovery-marks.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { Sites } from '../placement.js';

/** Statements that are placed as one. Each head brings along all that is tied to it. */
export interface PlacementUnit {
  readonly heads: readonly Statement[];
  /** Where it may be, if not anywhere. With one site it is fixed, and otherwise portable. */
  readonly sites?: readonly string[];
}

/** The head of a unit, or a site. */
export type Placeable = Statement | string;

/** What the search may choose. */
export interface SearchSpace {
  readonly units: readonly PlacementUnit[];
  /** What must be at different sites. */
  readonly apart: readonly (readonly [Placeable, Placeable])[];
}

/** The partner link of a call, or of a scope that stands for nothing but one call's inline handlers or its recovery. */
function partnerOf(statement: Statement): string | undefined {
  const policyLink = policyPartnerLinkOf(statement.activity);
  if (policyLink) return policyLink;
  const [body] = statement.children;
  const call = is(statement, 'scope') && body?.activity.span === statement.activity.span ? body : statement;
  return call && is(call, 'invoke') ? call.activity.partnerLink : undefined;
}

/** The process's scope is at the root, and a partner call at its partner's site. */
export function fixedSiteOf(head: Statement, sites: Sites): string | undefined {
  if (!head.parent) return sites.root;
  const link = partnerOf(head);
  return link === undefined ? undefined : sites.ofPartner(link);
}
