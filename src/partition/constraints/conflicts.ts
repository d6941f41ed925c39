import { describe, type Statement } from '../../analysis/statements.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import type { Ties } from '../pins/ties.js';
import type { Sites } from '../placement.js';
import type { Separation } from './narrow.js';
import { noteAt, type RelatedNotes } from './protection.js';
import { exposureError, type Restriction } from './restrictions.js';

/** Why the statement cannot have a site of its own. */
function whyTied(statement: Statement, ties: Ties): RelatedNotes {
  const head = ties.headOf(statement);
  const cause = head === statement ? undefined : ties.causeOf(statement);
  const place = head.parent ? `the partition of ${describe(head)}` : 'the root partition';
  return cause ? [noteAt(statement, `stays in ${place}, because ${cause.explanation}`)] : [];
}

const stepsOf = ({ statement, because, span, protectedValue }: Restriction, ties: Ties): RelatedNotes => [
  ...(span ? [{ span, message: 'is a constraint.' }] : []),
  ...(protectedValue ? protectedValue.protection.chainTo(protectedValue.carrier) : []),
  ...(statement.parent ? [noteAt(statement, because)] : []),
  ...whyTied(statement, ties),
];

export function explainConflict(all: readonly Restriction[], ties: Ties, sites: Sites): Diagnostic {
  // A statement that is merely part of a larger activity explains less than one that can never move, such as a reply.
  const isIncidental = ({ statement }: Restriction): number => Number(ties.causeOf(statement)?.reason === 'structure');
  const [first, ...rest] = all;
  const needed: Restriction[] = [];
  // Only restrictions that rule out a further site are shown. `open` is what the last of them had left to rule out.
  let [open, left] = [sites.all, sites.all];
  for (const each of [first!, ...rest.toSorted((a, b) => isIncidental(a) - isIncidental(b))]) {
    if (left.every(each.allows)) continue;
    needed.push(each);
    [open, left] = [left, left.filter(each.allows)];
  }
  const [last, others] = [needed.at(-1)!, needed.slice(0, -1)];
  const [site, another] = open;
  const context = others.flatMap((each) => stepsOf(each, ties));
  const { statement, because, protectedValue } = last;
  if (protectedValue && site !== undefined && another === undefined)
    return exposureError(protectedValue, site, statement, `${because} there`, [
      ...whyTied(statement, ties),
      ...context,
    ]);
  const cause = `no site is left for ${describe(statement)}, which ${because}`;
  const related = [...stepsOf(last, ties), ...context];
  return { ...diagnostic('placement-constraint-unmet', { cause }, statement.activity.span), related };
}

export function explainClash({ groups: [one, other], statements }: Separation, site: string, ties: Ties): Diagnostic {
  const cause = `${one.name} and ${other.name} must be apart, and no placement was found in which they are`;
  return {
    ...diagnostic('placement-constraint-unmet', { cause }, one.span),
    related: statements.flatMap((each) => [noteAt(each, `runs at the site ${site}`), ...whyTied(each, ties)]),
  };
}
