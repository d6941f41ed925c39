import type { Analysis } from '../../analysis/analyse.js';
import { inboundOf, writesOf } from '../../analysis/footprints.js';
import type { Slot } from '../../analysis/slots.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { Inbound } from '../../bpel/ast.js';
import { hasContent, operationOf } from '../../bpel/lookup.js';
import type { DataRule } from '../../config/data-rules.js';
import { entryOf } from '../../util/collections.js';
import { operationCalled } from '../calls.js';
import { wholeCopyOf } from '../whole-copies.js';
import type { Carrier } from './derivations.js';
import type { FaultData } from './fault-data.js';

const isNamed = ({ variable, part }: DataRule, slot: Slot): boolean =>
  slot.variable.name === variable && (part === undefined || (slot.part ?? part) === part);

/** A recovery policy holds an answer in variables of its own, which have no place in the source, before it delivers it. */
export function stagingSlotsOf(analysis: Analysis, rule: DataRule): Set<Slot> {
  const feeders = new Map<Slot, Slot[]>();
  for (const statement of rule.variable === undefined ? [] : analysis.statements)
    for (const step of is(statement, 'assign') ? statement.activity.operations : []) {
      const { from = [], to = [] } = wholeCopyOf(analysis, statement, step) ?? {};
      for (const [i, slot] of from.entries()) if (!slot.variable.span) entryOf(feeders, to[i]!, () => []).push(slot);
    }
  const found = new Set([...feeders].flatMap(([target, slots]) => (isNamed(rule, target) ? slots : [])));
  for (const slot of found) for (const each of feeders.get(slot) ?? []) found.add(each);
  return found;
}

/** What comes in over a partner link at one statement. */
function takenFrom(analysis: Analysis, statement: Statement, link: string | undefined): readonly Carrier[] {
  const { definitions, names } = analysis;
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
    const environment = is(statement, 'scope') ? names.inside(statement.activity) : statement.environment;
    const declared = environment.partnerLink(inbound.partnerLink);
    const input = declared && operationOf(definitions, declared, 'myRole', inbound.operation)?.input;
    return slots.length === 0 && hasContent(definitions, input) ? [{ operation: inbound.operation }] : slots;
  }
  return inboundOf(statement.activity).flatMap((each) => (each.partnerLink === link ? taken(each) : []));
}

/** Where a rule's data begins at one statement. `raised` is the data of the statement's faults. */
export const sourcesAt = (
  analysis: Analysis,
  statement: Statement,
  rule: DataRule,
  stagingSlots: ReadonlySet<Slot>,
  raised: readonly FaultData[],
): Carrier[] => [
  ...takenFrom(analysis, statement, rule.partner),
  ...(is(statement, 'invoke') && statement.activity.partnerLink === rule.partner ? raised : []),
  ...writesOf(analysis.footprintOf(statement)).filter((slot) => isNamed(rule, slot) || stagingSlots.has(slot)),
];
