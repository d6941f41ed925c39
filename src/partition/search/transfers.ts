import type { Compensation } from '../../analysis/compensation.js';
import type { DependenceGraph } from '../../analysis/dependences.js';
import type { Slot } from '../../analysis/slots.js';
import { commonAncestor, contains, is, type Statement } from '../../analysis/statements.js';
import { entryOf } from '../../util/collections.js';
import type { Estimates } from '../cost/estimates.js';
import { type Price, priceOf, WORK } from '../cost/prices.js';
import { type Colocation, SCALE, type Transfer } from './problem.js';

/** Deep in nested branches, a statement must still be worth placing well. */
const RAREST = 0.002;
/** With more stops than this on its way, a value is taken to need a Fetch. */
const MOST_STOPS = 4;

const ONE_WAY = priceOf('protocolMessage', 1, 0, true);
const FETCH = priceOf('protocolMessage', 2, 0);

export const scaled = (times: number, amount: number): number => Math.round(Math.max(times, RAREST) * amount * SCALE);

const together = (a: number, b: number): Colocation => [a, b, b];

export const transfer = (
  from: number,
  to: number,
  times: number,
  { work, bytes }: Price,
  savedIf: Transfer['savedIf'] = [[together(from, to)]],
): Transfer => ({ from, to, savedIf, work: scaled(times, work), bytes: scaled(times, bytes) });

export const mayCost = ({ savedIf }: Transfer): boolean =>
  !savedIf.some((colocations) => colocations.every(({ 0: node, 1: one, 2: other }) => node === one || node === other));

/** Estimates are rough, so a statement leaves its natural site only for a clear gain. */
export const movePenalty = (node: number, site: number, times: number, { hasCall }: Statement): Transfer =>
  transfer(node, site, times, { work: hasCall ? WORK.protocolMessage : 1, bytes: 0 });

export interface TransferContext {
  readonly pdg: DependenceGraph;
  readonly senders: readonly (Statement | undefined)[];
  readonly compensation: Compensation;
  readonly estimates: Estimates;
  nodeOf(statement: Statement): number;
  headOf(statement: Statement): Statement;
}

/** Hand-offs and returns, and the last message to each remote scope. */
export function* controlTransfers({
  pdg,
  compensation,
  estimates: { timesOf },
  nodeOf,
}: TransferContext): Generator<Transfer> {
  for (const statement of pdg.statements) {
    for (const path of pdg.branchesOf(statement))
      for (const [i, each] of [...path, statement].entries()) {
        const [from, to] = [nodeOf(path[i - 1] ?? statement), nodeOf(each)];
        if (from !== to) yield transfer(from, to, timesOf(path[0]!), ONE_WAY);
      }
    const parent = compensation.isCompensable(statement) && compensation.parentOf(statement);
    if (parent) yield transfer(nodeOf(parent), nodeOf(statement), timesOf(statement), ONE_WAY);
  }
}

/** The bytes of each value, and the messages that it needs where no hand-off can take it along. */
export function dataTransfers({ pdg, senders, estimates, nodeOf, headOf }: TransferContext): Transfer[] {
  const { timesOf, bytesOf } = estimates;
  const root = nodeOf(pdg.statements[0]!);
  const transfers: Transfer[] = [];
  const paired = new Set<number>();
  /** One message serves all the values that pass between two units. */
  const isNewPair = (a: Statement, b: Statement): boolean =>
    paired.size < paired.add(headOf(a).id * senders.length + headOf(b).id).size;

  /** The value travels with a hand-off if control stops at no third site after `last` has had it. */
  function piggybackConditions(last: Statement, reader: Statement): Colocation[][] {
    const stops: Colocation[] = [];
    for (let stop = senders[reader.id]; stop && stop !== last; stop = senders[stop.id]) {
      const holdsLast = contains(stop, last);
      if (holdsLast && contains(stop, reader)) return is(stop, 'sequence') && last.parent === stop ? [stops] : [];
      if (!holdsLast && stop.id < last.id) break;
      if (!is(stop, 'sequence') && stops.push([nodeOf(stop), nodeOf(last), nodeOf(reader)]) > MOST_STOPS) return [];
      if (holdsLast) break;
    }
    return [stops];
  }

  function fetch(source: Statement, last: Statement, reader: Statement): void {
    const [from, to, host] = [nodeOf(source), nodeOf(reader), nodeOf(commonAncestor(source, reader))];
    const rides = piggybackConditions(last, reader);
    const [fromHost, toHost] = [together(from, host), together(to, host)];
    const times = timesOf(headOf(reader));
    transfers.push(transfer(from, to, times, FETCH, [...rides, [fromHost, toHost]]));
    if (source.parent !== reader.parent)
      transfers.push(transfer(root, from, times, ONE_WAY, [...rides, [fromHost], [toHost]]));
  }

  function deliver({ slot, source, readers, values }: ValueFlow): void {
    const from = nodeOf(source);
    const payload = priceOf('protocolMessage', 0, bytesOf([slot]));
    const seen = new Set<string>();
    const writers = new Set([...values].flatMap((each) => pdg.writersOf(each, seen)));
    for (const writer of writers) transfers.push(transfer(nodeOf(writer), from, timesOf(headOf(writer)), payload));
    const served = new Set([headOf(source)]);
    /** The readers that control has surely passed. */
    const passed: Statement[] = [];
    for (const reader of readers) {
      const to = nodeOf(reader);
      if (reader.handler !== source.handler) {
        // The value moves only after a fault, but its holder must be released in any case.
        if (!source.handler && isNewPair(source, reader)) transfers.push(transfer(from, to, timesOf(source), ONE_WAY));
        continue;
      }
      if (served.size === served.add(headOf(reader)).size) continue;
      while (passed.length > 0 && !isBefore(passed.at(-1)!, reader)) passed.pop();
      const last = passed.at(-1) ?? source;
      const savedIf = [[together(from, to)], [together(nodeOf(last), to)]];
      transfers.push(transfer(from, to, timesOf(headOf(reader)), payload, savedIf));
      if (isNewPair(source, reader)) fetch(source, last, reader);
      passed.push(reader);
    }
  }

  findValueFlows(pdg).forEach(deliver);
  return transfers;
}

const isBefore = (earlier: Statement, later: Statement): boolean =>
  contains(earlier.parent && is(earlier.parent, 'sequence') ? earlier.parent : earlier, later);

/** One value, with the statement that has it and those that read it from there. */
interface ValueFlow {
  readonly slot: Slot;
  readonly source: Statement;
  /** In the order in which they run. */
  readonly readers: Set<Statement>;
  /** The graph's nodes for the writes that come to `source` first, because there are several or they are in a loop. */
  readonly values: Set<string>;
}

/** Follows the routes that data will take, as far as they do not depend on the placement. */
function findValueFlows(pdg: DependenceGraph): ValueFlow[] {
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
