import type { Analysis } from '../../analysis/analyse.js';
import type { Definition } from '../../analysis/reaching.js';
import type { Slot } from '../../analysis/slots.js';
import { commonAncestor, contains, is, type Statement } from '../../analysis/statements.js';
import { entryOf } from '../../util/collections.js';
import { writesAmong } from '../routing/holders.js';

/** One value, and those that want it from the statement that has it. */
export interface Supply {
  readonly slot: Slot;
  readonly source: Statement;
  /** In the order in which they run. */
  readonly readers: Set<Statement>;
  /** The writes that come home to `source` first, because there are several or they are in a loop. */
  readonly writers: Set<Statement>;
}

/** The innermost statement that holds all the writes, if there are any. */
function aroundWriters(definitions: readonly Definition[]): Statement | undefined {
  let first: Statement | undefined;
  let last: Statement | undefined;
  for (let i = 0; i < definitions.length; i++) {
    const { unset, statement } = definitions[i]!;
    if (unset) continue;
    if (!first || statement.id < first.id) first = statement;
    if (!last || statement.id > last.id) last = statement;
  }
  return first && last && commonAncestor(first, last);
}

/** Follows the routes that data will take, as far as they do not depend on the placement. */
export function findSupplies({ cfg, reaching }: Analysis): Supply[] {
  const supplies = new Map<Slot, Map<Statement, Supply>>();
  const lastRead = new Map<Supply, readonly Definition[]>();
  const supplyOf = (slot: Slot, source: Statement): Supply =>
    entryOf(
      entryOf(supplies, slot, () => new Map<Statement, Supply>()),
      source,
      () => ({ slot, source, readers: new Set<Statement>(), writers: new Set<Statement>() }),
    );
  for (const point of cfg.points)
    for (const slot of point.reads) {
      const reader = point.statement;
      const definitions = reaching.before(point, slot);
      let source = aroundWriters(definitions);
      if (!source) continue;
      while (source.loop && !contains(source.loop, reader)) source = source.loop;
      // A handler collects from each writer by itself.
      if (reader.handler && !contains(reader.handler, source)) {
        for (const { statement } of writesAmong(definitions)) supplyOf(slot, statement).readers.add(reader);
        continue;
      }
      const supply = supplyOf(slot, source);
      // One read sees nearly the same writes as the last, and a long process may have thousands of both.
      const known = lastRead.get(supply) ?? [];
      lastRead.set(supply, definitions);
      supply.readers.add(reader);
      for (let i = 0; i < definitions.length; i++) {
        const each = definitions[i]!;
        if (each !== known[i] && !each.unset) supply.writers.add(each.statement);
      }
    }
  return [...supplies.values()].flatMap((each) => [...each.values()]);
}

/** By position: the last statement with a call before it in its sequence, or else its parent. Control comes from there. */
export function findSenders(statements: readonly Statement[]): (Statement | undefined)[] {
  const senders = statements.map(({ parent }) => parent);
  for (const statement of statements) {
    let sender = statement;
    for (const child of is(statement, 'sequence') ? statement.children : []) {
      senders[child.id] = sender;
      if (child.hasCall) sender = child;
    }
  }
  return senders;
}
