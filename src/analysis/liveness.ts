import { type BitSet, bitsOf, has, union, without } from './bits.js';
import type { Cfg, CfgPoint } from './cfg.js';
import { summariseNeighbours, summariseSubtrees } from './concurrency.js';
import type { Slot } from './slots.js';
import { solve } from './solve.js';
import type { Statement } from './statements.js';

/** Whether anything may still read the value that a slot has. */
export interface SlotLiveness {
  after(point: CfgPoint, slot: Slot): boolean;
  onFaultIn(statement: Statement, slot: Slot): boolean;
  onCompensating(scope: Statement, slot: Slot): boolean;
}

export function findLiveSlots(cfg: Cfg, statements: readonly Statement[]): SlotLiveness {
  const [before, after] = [cfg.points.map(() => 0n), cfg.points.map(() => 0n)];
  const at = (table: readonly BitSet[], { id }: CfgPoint | Statement): BitSet => table[id] ?? 0n;

  const reads = cfg.points.map((point) => bitsOf(point.reads));
  const read = statements.map(() => 0n);
  for (const point of cfg.points) read[point.statement.id] = union(at(read, point.statement), at(reads, point));
  const beside = summariseNeighbours(statements, read, summariseSubtrees(statements, read));

  solve(cfg, 'backwards', (point) => {
    let next = 0n;
    let onFault = 0n;
    for (const { to, kind } of cfg.edgesFrom(point)) {
      if (kind === 'fault') onFault = union(onFault, at(before, to));
      else if (kind !== 'link') next = union(next, at(before, to));
    }
    const overwritten = union(bitsOf(point.writes), bitsOf(point.unset));
    const live = union(union(without(next, overwritten), onFault), at(reads, point));
    const changed = live !== before[point.id];
    before[point.id] = live;
    after[point.id] = next;
    return changed;
  });

  const pointsOf = (wanted: CfgPoint['kind']): Map<Statement, CfgPoint> =>
    new Map(cfg.points.filter(({ kind }) => kind === wanted).map((each) => [each.statement, each]));
  const [interruptions, compensations] = [pointsOf('interruption'), pointsOf('compensation')];
  /** A neighbour may read it, or cut the leg short and so lead to a handler or to the end of the region. */
  function isWantedBeside(statement: Statement, { id }: Slot): boolean {
    const isLiveAt = (point: CfgPoint | undefined): boolean => point !== undefined && has(at(before, point), id);
    if (has(at(beside, statement), id)) return true;
    for (let { region } = statement; region; region = region.region)
      if (isLiveAt(cfg.extentOf(region.children[0] ?? region).faults) || isLiveAt(cfg.extentOf(region).exit))
        return true;
    for (let { scope } = statement; scope; scope = scope.scope) if (isLiveAt(interruptions.get(scope))) return true;
    return false;
  }
  return {
    after: (point, slot) => has(at(after, point), slot.id) || isWantedBeside(point.statement, slot),
    onCompensating(scope, slot) {
      const start = compensations.get(scope);
      return start !== undefined && has(at(before, start), slot.id);
    },
    onFaultIn: (statement, slot) =>
      has(at(before, cfg.extentOf(statement).faults), slot.id) || isWantedBeside(statement, slot),
  };
}
