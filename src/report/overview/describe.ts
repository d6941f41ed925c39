import type { Activity, Process } from '../../bpel/ast.js';
import { childrenOf, type Role } from '../../bpel/walk.js';
import { checkedPartitionsOf } from '../../check/partition.js';
import type { Topology } from '../../config/load-topology.js';
import type { ManifestPartition } from '../../config/manifest.js';
import type { HandlerKind, Overview, PartitionOverview, PlacedActivity } from './overview.js';
import { pathsBetween } from './paths.js';

/** Without the original, activities have only what the manifest says of them. */
export function describeTopology(topology: Topology, original: Process | undefined): Overview {
  const { process, source, sites, partitions, pins, traffic } = topology.manifest;
  const facts = factsOf(original);
  const lines = linesOf(partitions);
  const owners = new Map(
    partitions.flatMap(({ name: owner, activities }) =>
      activities.map(({ kind, name, line }) => [`${name ?? kind} ${line}`, owner] as const),
    ),
  );
  return {
    process,
    source: source.file,
    sites: sites.map(({ name, address }) => ({ name, address })),
    partitions: partitions.map(({ name, site, file, host, activities }, index) => ({
      ...{ name, site, file, host, lines: lines[index]! },
      activities: activities.map((each) => ({ ...each, ...facts.get(keyOf(each.kind, each.name, each.line)) })),
    })),
    paths: pathsBetween(topology.manifest, checkedPartitionsOf(topology)),
    pins: pins.map((pin) => ({ ...pin, partition: owners.get(`${pin.activity} ${pin.line}`) })),
    traffic,
  };
}

const keyOf = (kind: string, name: string | undefined, line: number | undefined): string => `${kind} ${name} ${line}`;

const HANDLERS: Readonly<Record<Role, HandlerKind | undefined>> = {
  body: undefined,
  faultHandler: 'fault',
  compensationHandler: 'compensation',
  terminationHandler: 'termination',
  eventHandler: 'event',
};

function factsOf(original: Process | undefined): Map<string, Partial<PlacedActivity>> {
  const facts = new Map<string, Partial<PlacedActivity>>();
  const visit = (activity: Activity, handler?: HandlerKind): void => {
    const messaging = 'operation' in activity && { partnerLink: activity.partnerLink, operation: activity.operation };
    facts.set(keyOf(activity.kind, activity.name, activity.span?.line), { ...messaging, handler });
    for (const child of childrenOf(activity)) visit(child.activity, HANDLERS[child.role] ?? handler);
  };
  if (original) visit(original.scope);
  return facts;
}

/** The source lines of each partition. A line belongs to the innermost activity around it, and to each that starts on it. */
function linesOf(partitions: readonly ManifestPartition[]): PartitionOverview['lines'][] {
  const ranges = partitions
    .flatMap(({ activities }, owner) =>
      activities.flatMap(({ line, endLine }) => (line ? { owner, line, endLine: endLine ?? line } : [])),
    )
    .sort((a, b) => a.line - b.line || b.endLine - a.endLine);
  const owned = partitions.map((): [number, number][] => []);
  const give = (owner: number, first: number, last: number) => {
    if (first > last) return;
    const previous = owned[owner]!.at(-1);
    if (previous && previous[1] + 1 >= first) previous[1] = Math.max(previous[1], last);
    else owned[owner]!.push([first, last]);
  };
  const open: typeof ranges = [];
  let next = 1;
  const giveUpTo = (end: number) => {
    for (let inner; (inner = open.at(-1)); open.pop()) {
      const last = Math.min(inner.endLine, end);
      give(inner.owner, next, last);
      next = Math.max(next, last + 1);
      if (inner.endLine > end) return;
    }
  };
  for (const range of ranges) {
    giveUpTo(range.line - 1);
    give(range.owner, range.line, range.line);
    next = range.line + 1;
    open.push(range);
  }
  giveUpTo(Infinity);
  return owned;
}
