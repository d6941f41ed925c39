/** For each node, by number, the nodes that its edges lead to. */
export type AdjacencyList = readonly (readonly number[])[];

/** Tarjan's algorithm with a stack of its own, since one cycle may have thousands of nodes. */
function componentsOf(graph: AdjacencyList): number[][] {
  const [found, open] = [[] as number[][], [] as number[]];
  const [entered, lowest, nextEdge] = [0, 0, 0].map(() => new Int32Array(graph.length)) as [
    Int32Array,
    Int32Array,
    Int32Array,
  ];
  const CLOSED = graph.length + 1;
  let count = 0;
  for (let start = 0; start < graph.length; start++) {
    const path = entered[start] ? [] : [start];
    for (let node; (node = path.at(-1)) !== undefined;) {
      if (!entered[node]) {
        entered[node] = lowest[node] = ++count;
        open.push(node);
      }
      const next = graph[node]![nextEdge[node]!];
      if (next !== undefined && !entered[next]) path.push(next);
      else if (next !== undefined) {
        lowest[node] = Math.min(lowest[node]!, lowest[next]!);
        nextEdge[node]!++;
      } else {
        path.pop();
        if (lowest[node] !== entered[node]) continue;
        const members = open.splice(open.lastIndexOf(node));
        for (const each of members) lowest[each] = CLOSED;
        found.push(members.sort((a, b) => a - b));
      }
    }
  }
  return found;
}

/** The cycles of a graph, what each of them reaches, and its edges without those that other paths make redundant. */
export class Reachability {
  /** Its strongly connected components, each after all that it reaches. */
  readonly components: readonly (readonly number[])[];
  readonly componentOf: Int32Array;
  /** The transitive reduction, between components. */
  readonly reduced: AdjacencyList;
  private readonly rows: Uint32Array[] = [];

  constructor(graph: AdjacencyList) {
    this.components = componentsOf(graph);
    this.componentOf = new Int32Array(graph.length);
    this.components.forEach((members, index) => members.forEach((each) => (this.componentOf[each] = index)));
    this.reduced = this.components.map((members, index) => {
      const row = new Uint32Array((index >> 5) + 1);
      row[index >> 5] = 1 << (index & 31);
      this.rows.push(row);
      // Take the nearest targets first. An edge is redundant if an earlier edge already reaches its target.
      const targets = members.flatMap((each) => graph[each]!.map((to) => this.componentOf[to]!)).sort((a, b) => b - a);
      return targets.filter((target) => {
        if (this.leadsTo(index, target)) return false;
        const further = this.rows[target]!;
        for (let word = 0; word < further.length; word++) row[word]! |= further[word]!;
        return true;
      });
    });
  }

  /** Whether one component reaches another. A component reaches itself. */
  leadsTo(from: number, to: number): boolean {
    return to <= from && ((this.rows[from]![to >> 5]! >>> (to & 31)) & 1) === 1;
  }

  /** Whether one node reaches another. */
  reaches(from: number, to: number): boolean {
    return this.leadsTo(this.componentOf[from]!, this.componentOf[to]!);
  }
}
