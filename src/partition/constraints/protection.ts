import type { Analysis } from '../../analysis/analyse.js';
import { inboundOf, writesOf } from '../../analysis/footprints.js';
import { nameOfSlot, type Slot } from '../../analysis/slots.js';
import { chain, describe, is, type Statement } from '../../analysis/statements.js';
import type { Inbound } from '../../bpel/ast.js';
import { hasContent, operationOf } from '../../bpel/lookup.js';
import { allowsPartner, allowsSite, type DataRule, ruleSubjectOf } from '../../config/data-rules.js';
import type { Settings } from '../../config/settings.js';
import type { Diagnostic } from '../../diagnostics/diagnostic.js';
import type { Span } from '../../diagnostics/span.js';
import { entryOf, groupBy } from '../../util/collections.js';
import { environmentIn, operationCalled } from '../calls.js';
import type { Faults } from '../faults.js';
import { partnersOf, type Sites } from '../placement.js';
import { copiedSlots } from '../whole-copies.js';
import { type Carrier, type Derivation, findDerivations } from './derivations.js';
import { type FaultData, findFaultData } from './fault-data.js';

export type RelatedNotes = NonNullable<Diagnostic['related']>;

/** All that one data rule covers. A carrier that ever holds the data is taken to hold it always. */
export interface Protection {
  readonly subject: string;
  /** Where the rule stands in the settings. */
  readonly span?: Span;
  /** Each statement that makes or reads the data, with a carrier by which it does. */
  readonly users: ReadonlyMap<Statement, Carrier>;
  /** The calls and replies that send it to their partner. */
  readonly sent: ReadonlyMap<Statement, Carrier>;
  readonly faults: readonly FaultData[];
  /** The generated variables through which a value passes on its way to the rule's variable. */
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
    for (const statement of analysis.statements) {
      const isCall = is(statement, 'invoke') && statement.activity.partnerLink === rule.partner;
      const named = writesOf(analysis.footprintOf(statement)).filter(
        (slot) => isNamed(rule, slot) || stagingSlots.has(slot),
      );
      for (const carrier of [
        ...takenFrom(analysis, statement, rule.partner),
        ...(isCall ? raised.get(statement)! : []),
        ...named,
      ]) {
        entryOf(origins, carrier, () => ({ carrier, statement }));
        entryOf(users, statement, () => carrier);
      }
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
    return {
      subject: ruleSubjectOf(rule),
      span: locate(['constraints', 'data', index]),
      users,
      sent,
      stagingSlots: [...stagingSlots],
      faults: [...origins.keys()].filter((each) => 'raiser' in each),
      allows: (site) => allowsSite(rule, site),
      allowsPartner: (link) => allowsPartner(rule, partners.get(link)!, sites.root),
      holds: (carrier) => origins.has(carrier),
      chainTo: (carrier) => notesOf(origins.get(carrier)),
    };
  });
}

export const noteAt = (statement: Statement, predicate: string): RelatedNotes[number] => ({
  span: statement.activity.span,
  message: `${describe(statement)} ${predicate}.`,
});

function notesOf(last: Origin | undefined): RelatedNotes {
  const steps = chain(last, ({ previous }) => previous).reverse();
  return steps.map(({ carrier, statement, previous }) => {
    const verb = previous ? `carries it from ${nameOfCarrier(previous.carrier)} to` : 'puts it in';
    return noteAt(statement, `${verb} ${nameOfCarrier(carrier)}`);
  });
}

const isNamed = ({ variable, part }: DataRule, slot: Slot): boolean =>
  slot.variable.name === variable && (part === undefined || (slot.part ?? part) === part);

/** A recovery policy holds an answer in variables of its own, which have no place in the source, before it delivers it. */
function stagingSlotsOf(analysis: Analysis, rule: DataRule): Set<Slot> {
  const copies = rule.variable === undefined ? [] : copiedSlots(analysis).filter(([from]) => !from.variable.span);
  const byTarget = groupBy(copies, ([, to]) => to);
  const found = new Set([...byTarget.values()].flat().flatMap(([from, to]) => (isNamed(rule, to) ? from : [])));
  for (const slot of found) for (const [from] of byTarget.get(slot) ?? []) found.add(from);
  return found;
}

/** What comes in over a partner link at one statement. */
function takenFrom(analysis: Analysis, statement: Statement, link: string | undefined): readonly Carrier[] {
  const { definitions } = analysis;
  const { writes, arrivals } = analysis.footprintOf(statement);
  if (is(statement, 'invoke')) {
    const { partnerLink, operation } = statement.activity;
    if (partnerLink !== link) return [];
    return writes.length === 0 && hasContent(definitions, operationCalled(analysis, statement)?.output)
      ? [{ operation }]
      : writes;
  }
  function taken(inbound: Inbound): readonly Carrier[] {
    const slots =
      'activity' in inbound
        ? [...arrivals].flatMap(([child, kept]) => (inbound.activity === child ? kept : []))
        : writes;
    const declared = environmentIn(analysis, statement).partnerLink(inbound.partnerLink);
    const input = declared && operationOf(definitions, declared, 'myRole', inbound.operation)?.input;
    return slots.length === 0 && hasContent(definitions, input) ? [{ operation: inbound.operation }] : slots;
  }
  return inboundOf(statement.activity).flatMap((each) => (each.partnerLink === link ? taken(each) : []));
}
