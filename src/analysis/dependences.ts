import { Graph } from '@dagrejs/graphlib';
import { entryOf } from '../util/collections.js';
import { type BitSet, slice } from './bits.js';
import type { Cfg } from './cfg.js';
import type { Reaching } from './reaching.js';
import type { Slot } from './slots.js';
import { commonAncestor, is, type Statement } from './statements.js';

/** `control` leads to a child, `write` to a phi node from one of its operands, and `read` to a reader. */
export type Dependence = { readonly kind: 'control' } | { readonly kind: 'write' | 'read'; readonly slot: Slot };

const CONTROL: Dependence = { kind: 'control' };

const nodeOf = ({ id }: Statement): string => String(id);
export const isPhi = (node: string): boolean => node.startsWith('phi');

/**
 * The program dependence graph: control dependences, which nesting gives since BPEL is structured, and the data edges of
 * reaching definitions. A phi node stands for a set of writes, and is labelled with the innermost statement around them.
 */
export class DependenceGraph {
  readonly graph = new Graph<undefined, Statement, Dependence>({ multigraph: true });

  constructor(
    readonly statements: readonly Statement[],
    { points }: Cfg,
    reaching: Reaching,
  ) {
    const { graph } = this;
    for (const statement of statements) {
      graph.setNode(nodeOf(statement), statement);
      if (statement.parent) graph.setEdge(nodeOf(statement.parent), nodeOf(statement), CONTROL);
    }
    const phis = new Map<string, string>();
    function valueOf(slot: Slot, writes: BitSet): string {
      const [definitions, { length }] = [reaching.of(slot), writes.toString(2)];
      if (slice(writes, 0, length - 1) === 0n) return nodeOf(definitions[length - 1]!.statement);
      return entryOf(phis, `${slot.id} ${writes.toString(32)}`, () => {
        const operands = splitAligned(writes, length).map((half) => valueOf(slot, half));
        const phi = `phi${phis.size}`;
        graph.setNode(phi, operands.map((each) => graph.node(each)).reduce(commonAncestor));
        for (const each of operands) graph.setEdge(each, phi, { kind: 'write', slot });
        return phi;
      });
    }
    for (const point of points)
      for (const slot of point.reads) {
        const [writes, name] = [reaching.writesBefore(point, slot), String(slot.id)];
        if (writes !== 0n) graph.setEdge(valueOf(slot, writes), nodeOf(point.statement), { kind: 'read', slot }, name);
      }
  }

  /** The statements that depend on this one for control, in lists that run one after another: a sequence has one list. */
  branchesOf(statement: Statement): Statement[][] {
    const { graph } = this;
    // Of the edges between two statements, only those for data have names.
    const children = graph
      .outEdges(nodeOf(statement))!
      .flatMap(({ w, name }) => (name || isPhi(w) ? [] : graph.node(w)));
    return is(statement, 'sequence') ? [children] : children.map((child) => [child]);
  }

  /** In the order in which they run. A value is the node of the one writer that a read may see, or a phi node. */
  reads(): { slot: Slot; value: string; reader: Statement }[] {
    return this.graph.edges().flatMap((edge) => {
      const label = edge.name ? this.graph.edge(edge) : CONTROL;
      return label.kind === 'read' ? [{ slot: label.slot, value: edge.v, reader: this.graph.node(edge.w) }] : [];
    });
  }

  /** The statements that may have written a value. It passes over the nodes in `seen`, and adds those that it visits. */
  writersOf(value: string, seen = new Set<string>()): Statement[] {
    if (seen.size === seen.add(value).size) return [];
    if (!isPhi(value)) return [this.graph.node(value)];
    return this.graph.inEdges(value)!.flatMap(({ v }) => this.writersOf(v, seen));
  }
}

/**
 * Splits a set where a Fenwick tree would. Reads that see nearly the same writes then share nearly all phi nodes, so
 * thousands of writers and readers of one variable do not need an edge for each pair.
 */
function splitAligned(members: BitSet, length: number): BitSet[] {
  for (let size = length & -length; ; size >>= 1) {
    const low = slice(members, 0, length - size);
    if (low !== 0n) return [low, members ^ low];
  }
}
