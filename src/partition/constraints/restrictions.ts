import { describe, is, type Statement } from '../../analysis/statements.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import type { Span } from '../../diagnostics/span.js';
import type { Sites } from '../placement.js';
import type { Carrier } from './derivations.js';
import { nameOfCarrier, noteAt, type Protection, type RelatedNotes } from './protection.js';
import type { Rules } from './rules.js';

/** Protected data in one carrier. */
export interface ProtectedValue {
  readonly protection: Protection;
  readonly carrier: Carrier;
}

/** One reason why a statement may not run just anywhere. */
export interface Restriction {
  readonly statement: Statement;
  /** Completes "The statement …". */
  readonly because: string;
  /** Where the constraint stands. A restriction that follows from the process itself has none. */
  readonly span?: Span;
  readonly protectedValue?: ProtectedValue;
  allows(site: string): boolean;
}

export const dataRestriction = (statement: Statement, protectedValue: ProtectedValue, verb: string): Restriction => ({
  ...{ statement, protectedValue, span: protectedValue.protection.span, allows: protectedValue.protection.allows },
  because: `${verb} ${nameOfCarrier(protectedValue.carrier)}`,
});

export const restrictionsOf = ({ protections, pins }: Rules): Restriction[] => [
  ...pins.flatMap(({ statements, site, span }) =>
    statements.map((statement) => ({
      ...{ statement, span, because: `is pinned at the site ${site}` },
      allows: (other: string) => other === site,
    })),
  ),
  ...protections.flatMap((protection) =>
    [...protection.users].map(([statement, carrier]) => dataRestriction(statement, { protection, carrier }, 'uses')),
  ),
];

/** The error for data that would reach a forbidden site, with the statements that carry it there. */
export function exposureError(
  { protection, carrier }: ProtectedValue,
  site: string,
  at: Statement,
  what: string,
  more: RelatedNotes = [],
): Diagnostic {
  const { subject, span } = protection;
  return {
    ...diagnostic('data-constraint-unmet', { subject, site, cause: `${describe(at)} ${what}` }, at.activity.span),
    related: [
      ...(span ? [{ span, message: 'is the constraint.' }] : []),
      ...protection.chainTo(carrier),
      noteAt(at, what),
      ...more,
    ],
  };
}

/** A partner is at its site wherever it is called from, so no placement helps with these. */
export function exposuresAtPartners({ protections, replies }: Rules, sites: Sites): Diagnostic[] {
  function inMessage(protection: Protection, at: Statement, used: Carrier): Diagnostic[] {
    if (!is(at, 'invoke') && !is(at, 'reply')) return [];
    const link = at.activity.partnerLink;
    const site = sites.ofPartner(link);
    // A reply runs at the root, which is the plainer cause if that is forbidden too.
    if (protection.allowsPartner(link) || (is(at, 'reply') && !protection.allows(sites.root))) return [];
    const sent = protection.sent.get(at);
    const what = sent ? `sends ${nameOfCarrier(sent)} to` : `gets ${nameOfCarrier(used)} from`;
    const where = protection.allows(site) ? sites.root : site;
    return [exposureError({ protection, carrier: sent ?? used }, where, at, `${what} the partner ${link} there`)];
  }
  function inFaults(protection: Protection): Diagnostic[] {
    const link = replies.find((each) => !protection.allowsPartner(each));
    if (link === undefined || !protection.allows(sites.root)) return [];
    const what = `may raise a fault that no handler takes, and its data then answers the partner ${link} there`;
    return protection.faults
      .filter((each) => each.mayBeUncaught)
      .map((carrier) => exposureError({ protection, carrier }, sites.ofPartner(link), carrier.raiser, what));
  }
  return protections.flatMap((protection) => [
    ...[...protection.users].flatMap(([at, used]) => inMessage(protection, at, used)),
    ...inFaults(protection),
  ]);
}
