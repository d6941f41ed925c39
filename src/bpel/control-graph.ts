import type { Activity } from './ast.js';

/** An activity in a tree that is numbered in preorder, so that the nodes inside it are those up to `last`. */
export interface ControlNode<N> {
  readonly id: number;
  readonly last: number;
  readonly activity: Activity;
  readonly parent?: N;
  readonly children: readonly N[];
}

export interface ControlLink<N> {
  readonly source: N;
  readonly target: N;
}

const begin = ({ id }: { id: number }): number => 2 * id;
const end = ({ id }: { id: number }): number => 2 * id + 1;

/** The control dependencies of WS-BPEL 2.0 section 12.5.2, within one iteration of each loop. */
export class ControlGraph<N extends ControlNode<N>> {
  /** Each activity has two vertices: its beginning and its end. */
  private readonly next: number[][];

  constructor(
    private readonly nodes: readonly N[],
    links: readonly ControlLink<N>[],
  ) {
    const next = (this.next = nodes.flatMap((node) => [[end(node)], []]));
    for (const node of nodes)
      node.children.forEach((child, index) => {
        const earlier = node.activity.kind === 'sequence' ? node.children[index - 1] : undefined;
        next[earlier ? end(earlier) : begin(node)]!.push(begin(child));
        next[end(child)]!.push(end(node));
      });
    for (const { source, target } of links) next[end(source)]!.push(begin(target));
  }

  /** The activities that have a control dependency on `node`. */
  dependentsOf(node: N): Set<N> {
    return this.begunAfter([node], () => []);
  }

  /**
   * For each of the `candidates`, the peer scopes that depend on it and can run beside it. Scopes that depend on one
   * another, which rule SA00082 forbids, have no order.
   */
  concurrentDependents(peers: readonly N[], candidates = peers): Map<N, N[]> {
    const linked = candidates.filter((each) => linkedFlowsAround(each).length > 0);
    if (linked.length < 2) return new Map();
    const peerAround = new Map(peers.flatMap((peer) => this.inside(peer).map((node) => [node, peer])));
    const dependents = new Map(linked.map((scope) => [scope, this.peersAfter(scope, peerAround)]));
    const follows = (later: N, earlier: N): boolean =>
      dependents.get(earlier)!.has(later) &&
      !dependents.get(later)!.has(earlier) &&
      commonAncestor(earlier, later).activity.kind === 'flow';
    return new Map(linked.map((scope) => [scope, linked.filter((other) => follows(other, scope))]));
  }

  /** The relation is transitive: what depends on any part of a dependent peer depends on `scope` too. */
  private peersAfter(scope: N, peerAround: ReadonlyMap<N, N>): Set<N> {
    const found = new Set([scope]);
    this.begunAfter(this.inside(scope), (node) => {
      const peer = peerAround.get(node);
      return peer && !found.has(peer) && found.add(peer) ? this.inside(peer) : [];
    });
    return found;
  }

  /** `alsoEnded` names more activities to search from, as each one is found. */
  private begunAfter(ended: readonly N[], alsoEnded: (begun: N) => readonly N[]): Set<N> {
    const begun = new Set<N>();
    const reached = new Set(ended.map(end));
    for (const vertex of reached) {
      for (const each of this.next[vertex]!) reached.add(each);
      if (vertex % 2 === 1) continue;
      const node = this.nodes[vertex / 2]!;
      begun.add(node);
      for (const each of alsoEnded(node)) reached.add(end(each));
    }
    return begun;
  }

  private inside({ id, last }: N): readonly N[] {
    return this.nodes.slice(id, last + 1);
  }
}

/**
 * Returns a test of whether default compensation may undo some of these peers out of their order of completion. A scope
 * is undone before a peer that it depends on, and a link from inside that peer lets it complete first.
 */
export function reorderingTest<N extends ControlNode<N>>(
  nodes: readonly N[],
  linkNamed: (name: string, at: N) => unknown,
): (peers: readonly N[], compensable: readonly N[]) => boolean {
  const sources = new Map(
    nodes.flatMap((node) => (node.activity.sources ?? []).map(({ link }) => [linkNamed(link, node), node])),
  );
  const links = nodes.flatMap((target) =>
    (target.activity.targets ?? []).flatMap(({ link }) => {
      const source = sources.get(linkNamed(link, target));
      return source ? [{ source, target }] : [];
    }),
  );
  if (links.length === 0) return () => false;
  const graph = new ControlGraph(nodes, links);
  const awaited = new ControlGraph(nodes, links.filter(isAlwaysAwaited));
  return (peers, compensable) =>
    [...graph.concurrentDependents(peers, compensable)].some(([peer, dependents]) => {
      const surelyLater = awaited.dependentsOf(peer);
      return dependents.some((each) => !surelyLater.has(each));
    });
}

/** An activity that is skipped, not chosen or faulted ends without waiting for its incoming links. */
function isAlwaysAwaited<N extends ControlNode<N>>({ source, target }: ControlLink<N>): boolean {
  const fork = commonAncestor(source, target);
  for (let each = target.parent; each && each.id > fork.id; each = each.parent) {
    const { kind, targets = [] } = each.activity;
    if ((kind !== 'sequence' && kind !== 'flow') || targets.length > 0) return false;
  }
  return true;
}

/** The enclosing flows that declare links, innermost first. */
export function linkedFlowsAround<N extends ControlNode<N>>(node: N): N[] {
  const flows: N[] = [];
  for (let each = node.parent; each; each = each.parent)
    if (each.activity.kind === 'flow' && each.activity.links.length > 0) flows.push(each);
  return flows;
}

function commonAncestor<N extends ControlNode<N>>(a: N, b: N): N {
  let ancestor = a;
  while (ancestor.parent && (b.id < ancestor.id || ancestor.last < b.id)) ancestor = ancestor.parent;
  return ancestor;
}
