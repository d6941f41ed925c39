import type { DependenceGraph } from '../../analysis/dependences.js';
import type { Slot } from '../../analysis/slots.js';
import { contains, type Statement } from '../../analysis/statements.js';
import { entryOf } from '../../util/collections.js';

/** One value, and those that want it from the statement that has it. */
export interface ValueFlow {
  readonly slot: Slot;
  readonly source: Statement;
  /** In the order in which they run. */
  readonly readers: Set<Statement>;
  /** The graph's nodes for the writes that come to `source` first, because there are several or they are in a loop. */
  readonly values: Set<string>;
}

/** Follows the routes that data will take, as far as they do not depend on the placement. */
export function findValueFlows(pdg: DependenceGraph): ValueFlow[] {
  const flows = new Map<Slot, Map<Statement, ValueFlow>>();
  for (const { slot, value, reader } of pdg.reads()) {
    const bySource = entryOf(flows, slot, () => new Map<Statement, ValueFlow>());
    const flowFrom = (source: Statement): ValueFlow =>
      entryOf(bySource, source, (): ValueFlow => ({ slot, source, readers: new Set(), values: new Set() }));
    let source = pdg.graph.node(value);
    while (source.loop && !contains(source.loop, reader)) source = source.loop;
    // A handler collects from each writer by itself.
    const collects = reader.handler && !contains(reader.handler, source);
    for (const each of collects ? pdg.writersOf(value) : [source]) flowFrom(each).readers.add(reader);
    if (!collects) flowFrom(source).values.add(value);
  }
  return [...flows.values()].flatMap((each) => [...each.values()]);
}

/** By position: the last statement with a call before it in its branch, or else its parent. Control comes from there. */
export function findSenders(pdg: DependenceGraph): (Statement | undefined)[] {
  const senders = pdg.statements.map(({ parent }) => parent);
  for (const branch of pdg.statements.flatMap((each) => pdg.branchesOf(each)))
    for (const [i, { id }] of branch.entries()) {
      const previous = branch[i - 1];
      if (previous) senders[id] = previous.hasCall ? previous : senders[previous.id];
    }
  return senders;
}
