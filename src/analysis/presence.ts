import type { Invoke } from '../bpel/ast.js';
import type { Analysis } from './analyse.js';
import { readsOf } from './footprints.js';
import type { Slot } from './slots.js';
import { is, type Statement } from './statements.js';

/** A value that crosses between partitions. */
export interface CarriedValue {
  readonly slot: Slot;
  /** The sender may have no value, so a marker says whether one came. */
  readonly optional: boolean;
}

/** What a call sends. It faults if any of these is unset. */
export function inputsOf({ slots }: Analysis, { activity, environment }: Statement<Invoke>): Slot[] {
  return [activity.inputVariable, ...(activity.toParts ?? []).map(({ variable }) => variable)].flatMap((name) => {
    const variable = name === undefined ? undefined : environment.variable(name);
    return variable ? slots.of({ variable }) : [];
  });
}

/**
 * What a call or a wait that is made in another partition needs. An unset input faults at the sender, as the call would
 * have. What only a vendor's extension reads may be missing without a fault.
 */
export function valuesReadBy(analysis: Analysis, statement: Statement): CarriedValue[] {
  const { footprintOf, reaching, cfg } = analysis;
  const inputs = is(statement, 'invoke') ? inputsOf(analysis, statement) : [];
  return footprintOf(statement).reads.map((slot) => ({
    slot,
    optional: !inputs.includes(slot) && reaching.mayBeUnsetBefore(cfg.extentOf(statement).entry, slot),
  }));
}

/** What the other partition sends back, of the `slots` that one of its messages writes. */
export function valuesWrittenBy(
  { footprintOf }: Analysis,
  statement: Statement,
  slots = footprintOf(statement).writes,
): CarriedValue[] {
  return slots.map((slot) => ({ slot, optional: footprintOf(statement).mayOmit.includes(slot) }));
}

/** Whether all parts of a message that it receives may be missing. BPEL cannot copy a message with no part set. */
export function mayReceiveNothing({ footprintOf, slots }: Analysis, statement: Statement): boolean {
  const { mayOmit } = footprintOf(statement);
  return mayOmit.some(({ variable }) => slots.of({ variable }).every((slot) => mayOmit.includes(slot)));
}

/** A copy of a whole message passes on which of its parts are unset, and faults for none. */
function addPartialCopies({ statements, slots, cfg, reaching }: Analysis, untracked: Set<Slot>): void {
  const copies = statements.flatMap((statement) =>
    (is(statement, 'assign') ? statement.activity.operations : []).flatMap((copy) => {
      if (copy.kind !== 'copy') return [];
      const [from, to] = [copy.from, copy.to].map((spec) => {
        const variable = spec.kind === 'variable' && !spec.part && statement.environment.variable(spec.variable);
        return variable ? slots.of({ variable }) : [];
      });
      return from && to && from.length > 1 ? [{ from, to, point: cfg.extentOf(statement).entry }] : [];
    }),
  );
  for (let size = -1; size < untracked.size;) {
    size = untracked.size;
    for (const { from, to, point } of copies)
      if (from.some((slot) => untracked.has(slot) || reaching.mayBeUnsetBefore(point, slot)))
        for (const slot of to) untracked.add(slot);
  }
}

/**
 * The slots for which a presence flag cannot tell whether they are set, so they must stay in one partition. A flag is
 * never cleared, so a partition that holds an old value cannot learn that the slot is unset again.
 */
export function findUntrackedSlots(analysis: Analysis): Set<Slot> {
  const { statements, slots, cfg, reaching, footprintOf } = analysis;
  const untracked = new Set<Slot>();
  const read = new Set(statements.flatMap((each) => readsOf(footprintOf(each))));
  for (const statement of statements) {
    const { mayWrite, mayOmit } = footprintOf(statement);
    for (const slot of mayWrite)
      if (reaching.mayBeUnsetBefore(cfg.extentOf(statement).entry, slot)) untracked.add(slot);
    if (mayReceiveNothing(analysis, statement)) for (const slot of mayOmit) untracked.add(slot);
  }
  for (const slot of slots.all)
    for (const { point, unset, mayBeUnset } of read.has(slot) ? reaching.of(slot) : [])
      if (mayBeUnset && !unset && reaching.before(point, slot).some((earlier) => !earlier.unset)) untracked.add(slot);
  addPartialCopies(analysis, untracked);
  return untracked;
}
