import { isHandlerTop, isInside, nearest, type ActivityNode } from '../activity-tree.js';
import { startsInstance } from '../walk.js';
import type { ConnectedLink } from './links.js';
import type { RuleContext } from './context.js';

/** The happens-before graph. Each activity has two nodes: its beginning and its end. */
type Graph = readonly (readonly number[])[];

const begin = ({ order }: ActivityNode): number => 2 * order;
const end = ({ order }: ActivityNode): number => 2 * order + 1;

function graphOf(places: readonly ActivityNode[], connections: readonly ConnectedLink[]): Graph {
  const next = places.flatMap((): number[][] => [[], []]);
  for (const place of places) {
    next[begin(place)]!.push(end(place));
    place.children.forEach((child, index) => {
      const inSequence = place.activity.kind === 'sequence' ? place.children[index - 1] : undefined;
      const earlier = isHandlerTop(child) && place.activity.kind === 'scope' ? place.children.at(-1) : inSequence;
      next[earlier ? end(earlier) : begin(place)]!.push(begin(child));
      next[end(child)]!.push(end(place));
    });
  }
  for (const { source, target } of connections) next[end(source)]!.push(begin(target));
  return next;
}

export function checkOrder(context: RuleContext, connections: readonly ConnectedLink[]): void {
  const graph = graphOf(context.places, connections);
  checkStartsFirst(graph, context);
  if (connections.length === 0) return;
  const cycles = cyclesAmong(connections, componentsOf(graph));
  for (const cycle of cycles) context.report('link-cycle', { names: listed(cycle) }, cycle[0]!.link.span);
  if (cycles.length === 0) checkPeerScopes(connections, context);
}

const listed = (cycle: readonly ConnectedLink[]): string =>
  `the link${cycle.length > 1 ? 's' : ''} ${cycle
    .slice(0, 8)
    .map(({ link }) => link.name)
    .join(', ')}${cycle.length > 8 ? ' and more' : ''}`;

function checkStartsFirst(graph: Graph, context: RuleContext): void {
  const starts = context.places.filter(({ activity }) => startsInstance(activity));
  if (starts.length === 0) return;
  const after = new Set(starts.flatMap((each) => graph[begin(each)]!));
  for (const node of after) for (const next of graph[node]!) after.add(next);
  const visit = (place: ActivityNode): void => {
    const { activity } = place;
    if (place.role !== 'body' || after.has(begin(place)) || startsInstance(activity)) return;
    if (/^(scope|flow|sequence|empty|extension)$/.test(activity.kind)) place.children.forEach(visit);
    else context.report('before-the-start', { kind: activity.kind }, activity.span);
  };
  visit(context.places[0]!);
}

/** With each end of a link moved out to its peer scope, a cycle through two such scopes is one between them. */
function checkPeerScopes(connections: readonly ConnectedLink[], context: RuleContext): void {
  const peerOf = (place: ActivityNode, other: ActivityNode): ActivityNode => {
    let peer = place;
    for (let each = place; !isInside(other, each); each = each.parent!) if (each.activity.kind === 'scope') peer = each;
    return peer;
  };
  const ownerOf = ({ parent }: ActivityNode) => nearest(parent, ({ activity }) => activity.kind === 'scope');
  const lifted = connections.map(({ link, source, target }) => ({
    link,
    source: peerOf(source, target),
    target: peerOf(target, source),
  }));
  const components = componentsOf(graphOf(context.places, lifted));
  const peers = new Map<string, number>();
  const keyOf = (place: ActivityNode, node: number) => `${components[node]} ${ownerOf(place)?.order}`;
  for (const each of context.places)
    if (each.activity.kind === 'scope' && !isHandlerTop(each) && components[begin(each)] === components[end(each)])
      peers.set(keyOf(each, end(each)), (peers.get(keyOf(each, end(each))) ?? 0) + 1);
  for (const cycle of cyclesAmong(lifted, components))
    if (cycle.some(({ source }) => (peers.get(keyOf(source, end(source))) ?? 0) > 1))
      context.report('peer-scope-cycle', { names: listed(cycle) }, cycle[0]!.link.span);
}

function cyclesAmong(connections: readonly ConnectedLink[], components: readonly number[]): ConnectedLink[][] {
  const cycles = new Map<number, ConnectedLink[]>();
  for (const each of connections) {
    const component = components[end(each.source)]!;
    if (component === components[begin(each.target)] && !cycles.get(component)?.push(each))
      cycles.set(component, [each]);
  }
  return [...cycles.values()];
}

/** Each node's strongly connected component, by Kosaraju's method. graphlib's recursion overflows on a long sequence. */
function componentsOf(graph: Graph): number[] {
  const finished: number[] = [];
  const tried = graph.map(() => -1);
  for (const path = [0]; path.length > 0;) {
    const node = path.at(-1)!;
    const next = graph[node]![++tried[node]!];
    if (next === undefined) finished.push(path.pop()!);
    else if (tried[next] === -1) path.push(next);
  }
  const earlier = graph.map((): number[] => []);
  graph.forEach((targets, node) => targets.forEach((each) => earlier[each]!.push(node)));
  const components = graph.map(() => -1);
  for (const root of finished.reverse())
    for (const pending = [root]; pending.length > 0;) {
      const node = pending.pop()!;
      if (components[node] !== -1) continue;
      components[node] = root;
      for (const each of earlier[node]!) pending.push(each);
    }
  return components;
}
