import type { Analysis } from '../../analysis/analyse.js';
import { readsOf } from '../../analysis/footprints.js';
import type { Slot } from '../../analysis/slots.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { Activity, PartnerLink } from '../../bpel/ast.js';
import { effectsOf } from '../../bpel/effects.js';
import { environmentIn, partnerLinkOf } from '../calls.js';
import { wholeCopyOf } from '../whole-copies.js';
import type { FaultData } from './fault-data.js';

/** What can hold data. A partner link holds the endpoint that is assigned to it. */
export type Carrier = Slot | PartnerLink | FaultData | UnstoredMessage;

/** A message that is stored in no variable, but still arrives at a site. */
export interface UnstoredMessage {
  readonly operation: string;
}

/** One statement makes `to` out of `from`. If `to` is empty, the statement only reads. */
export interface Derivation {
  readonly statement: Statement;
  readonly from: readonly Carrier[];
  readonly to: readonly Carrier[];
  /** It happens inside the partner at this link, which may or may not give back what it got. */
  readonly partner?: string;
}

/** Every step by which data passes from one carrier to another. Each copy of an assign is a step of its own. */
export function findDerivations(
  analysis: Analysis,
  raised: ReadonlyMap<Statement, readonly FaultData[]>,
): Derivation[] {
  const { statements, slots, footprintOf, process, definitions } = analysis;

  function stepOf(statement: Statement, activity: Activity): Derivation {
    const effects = effectsOf(activity, process.dialect, statement.environment, definitions);
    const all = effects.unknown
      ? environmentIn(analysis, statement)
          .visibleVariables()
          .map((variable) => ({ variable }))
      : [];
    return {
      statement,
      from: [...[...effects.reads, ...all].flatMap((each) => slots.of(each)), ...effects.partnerLinksRead],
      to: [...[...effects.writes, ...all].flatMap((each) => slots.of(each)), ...effects.partnerLinksWritten],
    };
  }

  function stepsOf(statement: Statement): Derivation[] {
    const { reads, writes, arrivals } = footprintOf(statement);
    const faults = raised.get(statement) ?? [];
    if (is(statement, 'assign'))
      return statement.activity.operations.flatMap((step) => {
        const whole = wholeCopyOf(analysis, statement, step);
        return whole
          ? whole.from.map((from, i) => ({ statement, from: [from], to: whole.to.slice(i, i + 1) }))
          : [stepOf(statement, { kind: 'assign', operations: [step] })];
      });
    if (is(statement, 'invoke')) {
      const [link, partner] = [partnerLinkOf(statement), statement.activity.partnerLink];
      return [{ statement, from: link ? [...reads, link] : reads, to: [...writes, ...faults], partner }];
    }
    if (is(statement, 'reply')) return [{ statement, from: reads, to: [], partner: statement.activity.partnerLink }];
    const counters = is(statement, 'forEach') ? [...arrivals.values()].flat() : [];
    return [{ statement, from: reads, to: [...writes, ...faults, ...counters] }];
  }

  return statements.flatMap((statement) => [
    ...(footprintOf(statement).unknown ? [stepOf(statement, statement.activity)] : []),
    ...stepsOf(statement),
    { statement, from: readsOf(footprintOf(statement)), to: [] },
    ...(raised.get(statement) ?? []).flatMap((fault) =>
      fault.catches.map(({ scope, slots: to }) => ({ statement: scope, from: [fault], to })),
    ),
  ]);
}
