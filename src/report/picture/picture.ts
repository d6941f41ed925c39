import { distinct, groupBy } from '../../util/collections.js';
import type { Overview, PartitionOverview, PathKind } from '../overview/overview.js';
import { atMost, clipped, type Row, rowsOf } from './rows.js';
import { coloursOfSites, PATH_STYLES } from './styles.js';

/** What every format draws. */
export interface Picture {
  readonly title: string;
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
}

export interface Box {
  readonly id: string;
  readonly site: string;
  /** The name of its partition, or how many it stands for. */
  readonly caption: string;
  readonly colour: string;
  readonly rows: readonly Row[];
  /** How many hosts lie between it and the root. The boxes of a column stand in the order of `boxes`. */
  readonly column: number;
  /** Indices in the overview. */
  readonly partitions: readonly number[];
}

export interface Arrow {
  readonly id: string;
  readonly kind: PathKind;
  readonly from: Box;
  readonly to: Box;
  readonly label: readonly string[];
  /** Indices in the overview. */
  readonly paths: readonly number[];
}

const MAX_LABEL_LINES = 3;

/** A box for each partition, or for each site. */
export function pictureOf(overview: Overview, by: 'partition' | 'site'): Picture {
  const { process, partitions, paths, pins } = overview;
  const colours = coloursOfSites(overview);
  const indices = new Map(partitions.map((each, index) => [each, index]));
  const pinned = new Set(pins.map(({ activity, line }) => `${activity} ${line}`));
  const depths = depthsOf(partitions);
  const groups = groupBy(depths.keys(), ({ name, site }) => (by === 'site' ? site : name));
  const boxes = [...groups.values()].map((members, index): Box => {
    const first = members[0]!;
    const activities = members.flatMap((each) => each.activities);
    return {
      id: `box${index}`,
      site: first.site,
      caption: members.length > 1 ? `${members.length} partitions` : first.name,
      colour: colours.get(first.site)!,
      rows: rowsOf(activities, first.site, ({ kind, name, line }) => pinned.has(`${name ?? kind} ${line}`)),
      column: depths.get(first)!,
      partitions: members.map((each) => indices.get(each)!),
    };
  });

  const boxOf = new Map(boxes.flatMap((box) => box.partitions.map((index) => [partitions[index]!.name, box])));
  const crossing = paths
    .map((path, index) => ({ ...path, from: boxOf.get(path.from)!, to: boxOf.get(path.to)!, index }))
    .filter(({ from, to }) => from !== to);
  const bundles = groupBy(crossing, ({ kind, from, to }) => `${kind} ${from.id} ${to.id}`);
  const arrows = [...bundles.values()].map((all, number): Arrow => {
    const { kind, from, to } = all[0]!;
    const variables = PATH_STYLES[kind].isLabelled ? distinct(all.flatMap((each) => each.variables)) : [];
    const label = atMost(variables.map(clipped), MAX_LABEL_LINES, String);
    return { id: `arrow${number}`, kind, from, to, label, paths: all.map(({ index }) => index) };
  });
  return { title: process, boxes, arrows };
}

/** Each partition's distance from the root, in depth-first order of the tree of hosts. */
function depthsOf(partitions: readonly PartitionOverview[]): Map<PartitionOverview, number> {
  const byHost = groupBy(partitions, ({ host }) => host);
  const depths = new Map<PartitionOverview, number>();
  const visit = (partition: PartitionOverview, depth: number): void => {
    if (depths.has(partition)) return;
    depths.set(partition, depth);
    for (const hosted of byHost.get(partition.name) ?? []) visit(hosted, depth + 1);
  };
  // In an edited manifest, some may not hang from the root.
  partitions.forEach((each, index) => visit(each, Math.min(index, 1)));
  return depths;
}

export const mainArrows = ({ arrows }: Picture): Arrow[] => arrows.filter(({ kind }) => !PATH_STYLES[kind].isOptional);
