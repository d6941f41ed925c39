import type { Analysis } from '../../analysis/analyse.js';
import { inboundOf } from '../../analysis/footprints.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { Messaging } from '../../bpel/ast.js';
import { operationCalled } from '../calls.js';
import type { Sites } from '../placement.js';
import type { Estimates } from './estimates.js';

/** The messages that one run of a statement exchanges with a partner or the client. */
export interface PartnerExchange {
  readonly messages: number;
  readonly payload: number;
  /** The site at the other end. Whoever sends to a link that the process never calls is a client, and at no site. */
  readonly site?: string;
  /** How often it happens in one request. */
  readonly times: number;
}

export function findExchanges(analysis: Analysis, { bytesOf, timesOf }: Estimates, sites: Sites) {
  const called = new Set(
    analysis.statements.flatMap((each) => (is(each, 'invoke') ? [each.activity.partnerLink] : [])),
  );
  const siteOf = ({ partnerLink }: Messaging) => (called.has(partnerLink) ? sites.ofPartner(partnerLink) : undefined);

  return (statement: Statement): PartnerExchange[] => {
    const { reads, writes, arrivals } = analysis.footprintOf(statement);
    if (is(statement, 'invoke') || is(statement, 'reply')) {
      const isAnswered = is(statement, 'invoke') && (writes.length > 0 || operationCalled(analysis, statement)?.output);
      const payload = bytesOf(reads) + bytesOf(writes);
      return [{ site: siteOf(statement.activity), messages: isAnswered ? 2 : 1, payload, times: timesOf(statement) }];
    }
    return inboundOf(statement.activity).map((inbound) => {
      const branch = statement.children.find(({ activity }) => 'activity' in inbound && activity === inbound.activity);
      const payload = bytesOf(branch ? (arrivals.get(branch.activity) ?? []) : writes);
      return { site: siteOf(inbound), messages: 1, payload, times: timesOf(branch ?? statement) };
    });
  };
}
