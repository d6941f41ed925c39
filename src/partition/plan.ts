import type { PlacementTask } from './constrain.js';
import { PartitionObligations } from './obligations.js';
import { type Layout, formPartitions } from './layout.js';
import type { PlacedTask } from './place.js';
import { Channels } from './routing/channels.js';
import { TopologyNames } from './routing/names.js';
import { findRoutes } from './routing/route.js';
import type { Routes } from './routing/routes.js';

/** Which partition runs what, and every message between them. It has no XML in it. */
export interface Plan extends PlacementTask {
  readonly layout: Layout;
  readonly routes: Routes;
  readonly obligations: PartitionObligations;
  readonly names: TopologyNames;
  readonly channels: Channels;
}

/** Forms the partitions of a placement, and decides how control and data pass between them. */
export function route({ placement, ...task }: PlacedTask): Plan {
  const { analysis, pins, sites } = task;
  const layout = formPartitions(analysis, pins, placement, sites);
  const routes = findRoutes(analysis, layout);
  const obligations = new PartitionObligations(analysis, layout, routes);
  const routed = { ...task, layout, routes, obligations, names: new TopologyNames(analysis, layout) };
  return { ...routed, channels: new Channels(routed) };
}
