import type { Analysis } from '../../analysis/analyse.js';
import { nameOfSlot, type Slot } from '../../analysis/slots.js';
import { chain, describe, type Statement } from '../../analysis/statements.js';
import { allowsPartner, allowsSite, ruleSubjectOf } from '../../config/data-rules.js';
import type { Settings } from '../../config/settings.js';
import type { Diagnostic } from '../../diagnostics/diagnostic.js';
import type { Span } from '../../diagnostics/span.js';
import { entryOf } from '../../util/collections.js';
import type { Faults } from '../faults.js';
import type { Sites } from '../placement.js';
import { type Carrier, type Derivation, findDerivations } from './derivations.js';
import { type FaultData, findFaultData, mayBeUncaught } from './fault-data.js';
import { partnersOf } from './partners.js';
import { sourcesAt, stagingSlotsOf } from './sources.js';

export type RelatedNotes = NonNullable<Diagnostic['related']>;

/** All that one data rule covers. A carrier that ever holds the data is taken to hold it always. */
export interface Protection {
  readonly subject: string;
  /** Of the rule. */
  readonly span?: Span;
  /** Each statement that makes or reads the data, with a carrier by which it does. */
  readonly users: ReadonlyMap<Statement, Carrier>;
  /** The calls and replies that send it to their partner. */
  readonly sent: ReadonlyMap<Statement, Carrier>;
  readonly faults: readonly FaultData[];
  /** Those of them that may end the process. */
  readonly uncaught: readonly FaultData[];
  /** What generated code keeps a value in on its way to the rule's variable. */
  readonly stagingSlots: readonly Slot[];
  allows(site: string): boolean;
  allowsPartner(link: string): boolean;
  holds(carrier: Carrier): boolean;
  /** The fewest statements by which the data gets into a carrier, from where it begins. */
  chainTo(carrier: Carrier): RelatedNotes;
}

/** How the data first got into a carrier. */
interface Origin {
  readonly carrier: Carrier;
  readonly statement: Statement;
  readonly previous?: Origin;
}

export const nameOfCarrier = (carrier: Carrier): string =>
  'raiser' in carrier
    ? 'the data of a fault'
    : 'owner' in carrier
      ? nameOfSlot(carrier)
      : 'operation' in carrier
        ? `the message of ${carrier.operation}`
        : `the endpoint of ${carrier.name}`;

export function protectionsOf(
  analysis: Analysis,
  { constraints, locate }: Settings,
  sites: Sites,
  faults: Faults,
): Protection[] {
  if (!constraints?.data?.length) return [];
  const raised = findFaultData(analysis, faults);
  const partners = partnersOf(analysis, sites);
  const readers = new Map<Carrier, Derivation[]>();
  for (const step of findDerivations(analysis, raised))
    for (const carrier of step.from) entryOf(readers, carrier, () => []).push(step);

  return constraints.data.map((rule, index): Protection => {
    const origins = new Map<Carrier, Origin>();
    const [users, sent] = [new Map<Statement, Carrier>(), new Map<Statement, Carrier>()];
    const stagingSlots = stagingSlotsOf(analysis, rule);
    for (const statement of analysis.statements)
      for (const carrier of sourcesAt(analysis, statement, rule, stagingSlots, raised.get(statement) ?? [])) {
        entryOf(origins, carrier, () => ({ carrier, statement }));
        entryOf(users, statement, () => carrier);
      }
    const followed = new Set<Derivation>();
    for (const [source, previous] of origins)
      for (const step of readers.get(source) ?? []) {
        const { statement, to, partner } = step;
        if (followed.size === followed.add(step).size) continue;
        entryOf(users, statement, () => source);
        if (partner !== undefined) sent.set(statement, source);
        if (partner === undefined || rule.through?.includes(partner))
          for (const carrier of to) entryOf(origins, carrier, () => ({ carrier, statement, previous }));
      }
    const own = [...origins.keys()].filter((each) => 'raiser' in each);
    return {
      ...{
        users,
        sent,
        stagingSlots: [...stagingSlots],
        faults: own,
        subject: ruleSubjectOf(rule),
        span: locate(['constraints', 'data', index]),
      },
      uncaught: own.filter((each) => mayBeUncaught(analysis, faults, each)),
      allows: (site) => allowsSite(rule, site),
      allowsPartner: (link) => allowsPartner(rule, partners.get(link)!, sites.root),
      holds: (carrier) => origins.has(carrier),
      chainTo: (last) =>
        chain(origins.get(last), ({ previous }) => previous)
          .reverse()
          .map(noteOf),
    };
  });
}

const noteOf = ({ carrier, statement, previous }: Origin): RelatedNotes[number] => ({
  span: statement.activity.span,
  message: previous
    ? `${describe(statement)} carries it from ${nameOfCarrier(previous.carrier)} to ${nameOfCarrier(carrier)}.`
    : `${describe(statement)} puts it in ${nameOfCarrier(carrier)}.`,
});
