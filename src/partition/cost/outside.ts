import type { Analysis } from '../../analysis/analyse.js';
import { inboundOf } from '../../analysis/footprints.js';
import { is, type Statement } from '../../analysis/statements.js';
import { operationCalled } from '../calls.js';
import type { Estimates } from './estimates.js';

/** The messages that one run of a statement exchanges with a partner or the client. */
export interface PartnerExchange {
  readonly partnerLink: string;
  readonly messages: number;
  readonly payload: number;
  /** In one request. */
  readonly times: number;
}

export function exchangesOf(analysis: Analysis, estimates: Estimates, statement: Statement): PartnerExchange[] {
  const { reads, writes, arrivals } = analysis.footprintOf(statement);
  const { bytesOf, timesOf } = estimates;
  const times = timesOf(statement);
  if (is(statement, 'invoke') || is(statement, 'reply')) {
    const isAnswered = is(statement, 'invoke') && (writes.length > 0 || operationCalled(analysis, statement)?.output);
    const { partnerLink } = statement.activity;
    return [{ partnerLink, messages: isAnswered ? 2 : 1, payload: bytesOf(reads) + bytesOf(writes), times }];
  }
  return inboundOf(statement.activity).map((inbound) => {
    const branch = statement.children.find(({ activity }) => 'activity' in inbound && activity === inbound.activity);
    const payload = bytesOf(branch ? (arrivals.get(branch.activity) ?? []) : writes);
    return { partnerLink: inbound.partnerLink, messages: 1, payload, times: branch ? timesOf(branch) : times };
  });
}

/** The site at the other end. Whoever sends to a link that the process never calls is a client, and at no site. */
export function remoteSites(
  { statements }: Analysis,
  siteOf: (link: string) => string,
): (link: string) => string | undefined {
  const called = new Set(statements.flatMap((each) => (is(each, 'invoke') ? [each.activity.partnerLink] : [])));
  return (link) => (called.has(link) ? siteOf(link) : undefined);
}
