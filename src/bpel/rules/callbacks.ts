import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import type { Inbound } from '../ast.js';
import type { Project } from '../definitions.js';
import { inboundOf } from '../expressions.js';
import { descendants, startsInstance } from '../walk.js';

/** One warning for each partner link that the process calls, and on which it then waits with no correlation set. */
export function findUncorrelatedCallbacks({ process }: Project): Diagnostic[] {
  const activities = descendants(process.scope);
  const called = new Set(activities.flatMap((each) => (each.kind === 'invoke' ? each.partnerLink : [])));
  const first = new Map<string, Inbound>();
  for (const inbound of activities.filter((each) => !startsInstance(each)).flatMap(inboundOf)) {
    const { partnerLink, correlations } = inbound;
    const isUncorrelated = correlations.every(({ initiate }) => initiate === 'yes');
    if (isUncorrelated && called.has(partnerLink) && !first.has(partnerLink)) first.set(partnerLink, inbound);
  }
  return [...first.values()].map(({ partnerLink, operation, span }) =>
    diagnostic('uncorrelated-callback', { partnerLink, operation }, span),
  );
}
