import type { Dialect } from '../bpel/ast.js';
import { groupBy } from '../util/collections.js';
import { type BitSet, bitsOf, chosenBy, run, slice, union, without } from './bits.js';
import type { Cfg, Edge, CfgPoint } from './cfg.js';
import { summariseNeighbours, summariseSubtrees } from './concurrency.js';
import type { StatementFootprint } from './footprints.js';
import type { Slot } from './slots.js';
import { solve } from './solve.js';
import { chain, commonAncestor, compensationAround, isConcurrent, type Statement } from './statements.js';

export interface Definition {
  readonly id: number;
  readonly slot: Slot;
  readonly point: CfgPoint;
  readonly statement: Statement;
  /** It stands for the variable having no value yet, so a slot that none of these reach is definitely assigned. */
  readonly unset: boolean;
  /** It is `unset`, or a write by a message that may lack the part. */
  readonly mayBeUnset: boolean;
}

/** Reaching definitions, per slot. Each answer includes the writes of whatever may run at the same time. */
export interface Reaching {
  of(slot: Slot): readonly Definition[];
  before(point: CfgPoint, slot: Slot): Definition[];
  /** Whether one of those stands for no value. It lists none, and there may be thousands. */
  mayBeUnsetBefore(point: CfgPoint, slot: Slot): boolean;
  /** Those that are writes, by their positions in `of(slot)`. */
  writesBefore(point: CfgPoint, slot: Slot): BitSet;
  after(point: CfgPoint, slot: Slot): Definition[];
}

export const mayBeUnset = (definitions: readonly Definition[]): boolean => definitions.some((each) => each.mayBeUnset);

/** Numbered slot by slot, so that the definitions of one slot are one run of bits. */
function listDefinitions({ points }: Cfg, footprints: readonly StatementFootprint[]): Definition[] {
  const found: { -readonly [K in keyof Definition]: Definition[K] }[] = [];
  for (const point of points) {
    const { statement } = point;
    for (const slot of point.unset) found.push({ id: 0, slot, point, statement, unset: true, mayBeUnset: true });
    for (const slot of point.writes) {
      const mayBeUnset = footprints[statement.id]!.mayOmit.includes(slot);
      found.push({ id: 0, slot, point, statement, unset: false, mayBeUnset });
    }
  }
  found.sort((a, b) => a.slot.id - b.slot.id).forEach((each, id) => (each.id = id));
  return found;
}

export function reachDefinitions(
  cfg: Cfg,
  statements: readonly Statement[],
  footprints: readonly StatementFootprint[],
  dialect: Dialect,
): Reaching {
  const definitions = listDefinitions(cfg, footprints);
  const bySlot = groupBy(definitions, ({ slot }) => slot);
  const byPoint = groupBy(definitions, ({ point }) => point);
  const of = (slot: Slot): readonly Definition[] => bySlot.get(slot) ?? [];
  const firstOf = (slot: Slot): number => of(slot)[0]?.id ?? 0;
  const at = (table: readonly BitSet[], { id }: Statement | CfgPoint): BitSet => table[id] ?? 0n;
  const tabulate = (groups: Map<Statement, Definition[]>): BitSet[] =>
    statements.map((each) => bitsOf(groups.get(each) ?? []));

  const written = tabulate(
    groupBy(
      definitions.filter(({ unset }) => !unset),
      ({ statement }) => statement,
    ),
  );
  const inside = summariseSubtrees(statements, written);
  const beside = summariseNeighbours(statements, written, inside);
  const declared = summariseSubtrees(statements, tabulate(groupBy(definitions, ({ slot }) => slot.owner)));
  const unsets = bitsOf(definitions.filter(({ unset }) => unset));
  const unsure = bitsOf(definitions.filter((each) => each.mayBeUnset));
  const inHandlers = bitsOf(definitions.filter(({ statement }) => compensationAround(statement)));
  const compensations = dialect === '1.1' ? 0n : inHandlers;
  const escaping = dialect === '1.1' ? ~inHandlers : -1n;

  const fromHereOn = [...written, 0n];
  if (cfg.points.some(({ kind }) => kind === 'compensation'))
    for (const { id } of statements.toReversed()) fromHereOn[id] = union(written[id]!, fromHereOn[id + 1]!);
  /** What may be written once the scope has completed. */
  const laterThan = (scope: Statement): BitSet => {
    const loops = new Set(chain(scope.loop, ({ loop }) => loop));
    const again = chain(scope.parent, ({ parent }) => parent).filter(
      (each) => isConcurrent(each.activity) || loops.has(each),
    );
    const around = chain(scope.parent, ({ parent }) => parent).reduce((bits, each) => bits | at(written, each), 0n);
    return (fromHereOn[again.at(-1)?.id ?? scope.last + 1] ?? 0n) | around | compensations;
  };

  const [before, after] = [cfg.points.map(() => 0n), cfg.points.map(() => 0n)];
  const neighbours = ({ statement }: CfgPoint): BitSet =>
    dialect === '1.1' ? at(beside, statement) & escaping : at(beside, statement);
  const carried = ({ from, kind }: Edge): BitSet =>
    kind === 'fault' ? union(at(before, from), neighbours(from)) : at(after, from);

  function arrive(point: CfgPoint): BitSet {
    const arriving = cfg.edgesInto(point);
    if (arriving.length === 1 && !point.kind && arriving[0]!.kind === 'control') return carried(arriving[0]!);
    const by = (...kinds: Edge['kind'][]): BitSet =>
      arriving.reduce((bits, edge) => (kinds.includes(edge.kind) ? union(bits, carried(edge)) : bits), 0n);
    const { statement } = point;
    switch (point.kind) {
      case 'join': {
        // What came in survives only if no leg overwrote it.
        const common = arriving.reduce((bits, edge) => bits & carried(edge), -1n);
        return by('control') & (common | at(inside, statement) | at(declared, statement));
      }
      case 'interruption':
        return by('control') | (at(inside, statement) & escaping);
      case 'compensation': {
        const snapshot = by('snapshot') && by('snapshot') | neighbours(point);
        if (dialect === '1.1') return snapshot;
        const own = at(declared, statement);
        return (snapshot & own) | (by('compensate') & ~own & (snapshot | laterThan(statement)));
      }
      case 'compensated':
        return by('control') | (by('answer') & compensations);
      default: {
        const bits = by('control', 'fault', 'answer');
        const links = arriving.filter(({ kind }) => kind === 'link');
        if (links.length === 0) return bits;
        // What every source has assigned is assigned here. A source knows nothing of variables in other legs.
        const flow = links.reduce((around, { from }) => commonAncestor(around, from.statement), statement);
        return bits & (~unsets | by('link') | at(declared, flow));
      }
    }
  }

  const overwrite = (bits: BitSet, { slot, statement, unset }: Definition): BitSet => {
    const earlier = run(firstOf(slot), of(slot).length);
    // A write that may be skipped leaves an unset slot unset.
    const maySkip = !unset && footprints[statement.id]!.mayWrite.includes(slot);
    return without(bits, maySkip ? without(earlier, unsure) : earlier);
  };
  solve(cfg, 'forwards', (point) => {
    const arrived = arrive(point);
    const own = byPoint.get(point);
    const left = own ? union(own.reduce(overwrite, arrived), bitsOf(own)) : arrived;
    const changed = arrived !== before[point.id] || left !== after[point.id];
    before[point.id] = arrived;
    after[point.id] = left;
    return changed;
  });

  const within = (bits: BitSet, slot: Slot): BitSet => slice(bits, firstOf(slot), of(slot).length);
  const ofSlot = (table: readonly BitSet[], point: CfgPoint, slot: Slot): BitSet =>
    within(union(at(table, point), neighbours(point)), slot);
  return {
    of,
    before: (point, slot) => chosenBy(ofSlot(before, point, slot), of(slot)),
    after: (point, slot) => chosenBy(ofSlot(after, point, slot), of(slot)),
    mayBeUnsetBefore: (point, slot) => (ofSlot(before, point, slot) & within(unsure, slot)) !== 0n,
    writesBefore: (point, slot) => without(ofSlot(before, point, slot), within(unsets, slot)),
  };
}
