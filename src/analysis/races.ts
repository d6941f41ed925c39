import type { Dialect, Named } from '../bpel/ast.js';
import { entryOf, groupBy } from '../util/collections.js';
import { type BitSet, has, run } from './bits.js';
import type { Compensation } from './compensation.js';
import { type StatementFootprint, readsOf, writesOf } from './footprints.js';
import type { Slot } from './slots.js';
import { chain, contains, handlersAround, hasEventHandlers, is, regionsAround, type Statement } from './statements.js';

/** Branches of `region` may use the slot at the same time, and one of them writes it. */
export interface Race {
  readonly slot: Slot;
  readonly region: Statement;
  /** All statements in the region that use the slot. */
  readonly users: readonly Statement[];
}

interface Use {
  readonly slot: Slot;
  readonly user: Statement;
  /** The statement during which the use happens, which differs for one in a compensation handler. */
  readonly during: Statement;
  readonly writes: boolean;
}

/** Whether links and sequences make one statement end before another begins. */
function orderByLinks(statements: readonly Statement[]): (first: Statement, second: Statement) => boolean {
  const sources = new Map<Named | undefined, Statement>();
  for (const each of statements)
    for (const { link } of each.activity.sources ?? []) sources.set(each.environment.link(link), each);
  const previous = new Map(
    statements.flatMap((each) =>
      is(each, 'sequence') ? each.children.map((child, i) => [child, each.children[i - 1]]) : [],
    ),
  );
  const whole = ({ id, last }: Statement): BitSet => run(id, last - id + 1);
  const ended = new Map<Statement, BitSet>();

  function endedBefore(statement: Statement): BitSet {
    for (const each of chain(statement, (s) => (ended.has(s) ? undefined : (previous.get(s) ?? s.parent))).reverse()) {
      if (ended.has(each)) continue;
      // A cycle of links is an error that the static rules report.
      ended.set(each, 0n);
      const earlier = previous.get(each);
      let bits = earlier ? endedBefore(earlier) | whole(earlier) : each.parent ? endedBefore(each.parent) : 0n;
      for (const { link } of each.activity.targets ?? []) {
        const declared = each.environment.link(link);
        const source = sources.get(declared);
        if (source) bits |= whole(source) | (isAlwaysReached(source, declared) ? endedBefore(source) : 0n);
      }
      ended.set(each, bits);
    }
    return ended.get(statement) ?? 0n;
  }
  return (first, second) => has(endedBefore(second), first.id);
}

/** A source on a dead path turns its links false at once, without waiting for what comes before it. */
function isAlwaysReached(source: Statement, link: Named | undefined): boolean {
  for (const { activity } of chain(source.parent, ({ parent }) => parent)) {
    if (activity.kind === 'flow' && link && activity.links.includes(link)) return true;
    if ((activity.kind !== 'sequence' && activity.kind !== 'flow') || activity.targets?.length) return false;
  }
  return false;
}

export function findRaces(
  statements: readonly Statement[],
  footprints: readonly StatementFootprint[],
  compensation: Compensation,
  dialect: Dialect,
): Race[] {
  if (!statements.some(({ region, activity }) => region ?? (activity.kind === 'scope' && hasEventHandlers(activity))))
    return [];
  const precedes = orderByLinks(statements);
  const usesByRegion = new Map<Statement, Use[]>();

  for (const user of statements) {
    const footprint = footprints[user.id];
    if (!footprint) continue;
    const undone = handlersAround(user).findLast(({ role }) => role === 'compensationHandler')?.parent;
    const record = (
      during: Statement,
      slots: readonly Slot[],
      writes: boolean,
      regions = regionsAround(during),
    ): void => {
      for (const region of regions)
        for (const slot of slots)
          if (slot.owner.id < region.id || (slot.owner === region && is(region, 'scope')))
            entryOf(usesByRegion, region, () => []).push({ slot, user, during, writes });
    };
    const around = regionsAround(user).filter((each) => !undone || isInHandlerOf(undone, each));
    record(user, readsOf(footprint), false, around);
    record(user, writesOf(footprint), true, around);
    if (is(user, 'scope'))
      for (const event of user.children.filter(({ role }) => role === 'eventHandler'))
        record(event, footprint.arrivals.get(event.activity) ?? [], true, [user]);
    if (!undone) continue;
    // A 1.1 handler reads its snapshot when the scope ends. A 2.0 one runs within whichever scope compensates it.
    if (dialect === '1.1') record(undone, [...readsOf(footprint)], false);
    else {
      const during = compensation.parentOf(undone) ?? undone;
      record(during, readsOf(footprint), false);
      record(during, writesOf(footprint), true);
    }
  }

  return [...usesByRegion].flatMap(([region, all]) =>
    [...groupBy(all, ({ slot }) => slot)].flatMap(([slot, uses]) => {
      const branchOf = (statement: Statement): Statement | undefined => branchHolding(region, statement);
      const overlap = ({ during: a }: Use, { during: b }: Use): boolean =>
        branchOf(a) === branchOf(b)
          ? is(region, 'forEach') || branchOf(a)?.role === 'eventHandler'
          : !precedes(a, b) && !precedes(b, a);
      const races = uses.some((write) => write.writes && uses.some((other) => overlap(write, other)));
      return races ? [{ slot, region, users: uses.map(({ user }) => user) }] : [];
    }),
  );
}

const isInHandlerOf = (scope: Statement, statement: Statement): boolean =>
  scope.children.some((child) => child.role === 'compensationHandler' && contains(child, statement));

/** Children are in the order of their positions. */
function branchHolding({ children }: Statement, statement: Statement): Statement | undefined {
  let low = 0;
  for (let high = children.length - 1; low < high;) {
    const middle = (low + high) >> 1;
    if (children[middle]!.last < statement.id) low = middle + 1;
    else high = middle;
  }
  const branch = children[low];
  return branch && contains(branch, statement) ? branch : undefined;
}
