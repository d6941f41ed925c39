import type { Analysis } from '../../analysis/analyse.js';
import { nameOfSlot, type Slot } from '../../analysis/slots.js';
import { is } from '../../analysis/statements.js';
import { entryOf } from '../../util/collections.js';
import { wholeCopyOf } from '../whole-copies.js';
import { SchemaSizes, UNKNOWN_SIZE } from './schema-sizes.js';

/** A size that is given for one end of a whole copy holds for the other end too. */
function spreadOverCopies(analysis: Analysis, sizes: Map<Slot, number>): void {
  const twins = new Map<Slot, Slot[]>();
  for (const statement of analysis.statements)
    for (const step of is(statement, 'assign') ? statement.activity.operations : []) {
      const { from = [], to = [] } = wholeCopyOf(analysis, statement, step) ?? {};
      from.forEach((source, i) => {
        entryOf(twins, source, () => []).push(to[i]!);
        entryOf(twins, to[i]!, () => []).push(source);
      });
    }
  for (const [slot, size] of sizes) for (const twin of twins.get(slot) ?? []) entryOf(sizes, twin, () => size);
}

/** The bytes of each slot as XML. `given` is by `variable` or `variable.part`. */
export function estimateSizes(analysis: Analysis, given: ReadonlyMap<string, number>): (slot: Slot) => number {
  const { slots, definitions } = analysis;
  const schemas = new SchemaSizes(definitions);
  const estimate = ({ type }: Slot): number => (type ? schemas.of(type) : UNKNOWN_SIZE);
  const sizes = new Map<Slot, number>();

  /** What the parts with no size of their own leave of the variable's is shared out as the schemas suggest. */
  function shareOf(slot: Slot, total: number): number {
    let [rest, weight] = [total, 0];
    for (const each of slots.of({ variable: slot.variable })) {
      rest -= given.get(nameOfSlot(each)) ?? 0;
      if (!given.has(nameOfSlot(each))) weight += estimate(each) + 1;
    }
    return Math.round((Math.max(rest, 0) * (estimate(slot) + 1)) / weight);
  }

  for (const slot of given.size > 0 ? slots.all : []) {
    const total = given.get(slot.variable.name);
    const size = given.get(nameOfSlot(slot)) ?? (total === undefined ? undefined : shareOf(slot, total));
    if (size !== undefined) sizes.set(slot, size);
  }
  if (sizes.size > 0) spreadOverCopies(analysis, sizes);
  return (slot) => entryOf(sizes, slot, () => estimate(slot));
}
