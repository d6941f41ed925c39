import type { Task } from './constrain.js';
import { Duties } from './duties.js';
import { type Layout, layOut } from './layout.js';
import type { Placed } from './place.js';
import { Channels } from './routing/channels.js';
import { TopologyNames } from './routing/names.js';
import { findRoutes } from './routing/route.js';
import type { Routes } from './routing/routes.js';

/** Which partition runs what, and every message between them. It has no XML in it. */
export interface Plan extends Task {
  readonly layout: Layout;
  readonly routes: Routes;
  readonly duties: Duties;
  readonly names: TopologyNames;
  readonly channels: Channels;
}

/** Forms the partitions of a placement, and decides how control and data pass between them. */
export function route({ placement, ...task }: Placed): Plan {
  const { analysis, pins, sites, faults } = task;
  const layout = layOut(analysis, pins, placement, sites);
  const routes = findRoutes(analysis, layout);
  const routed = {
    layout,
    routes,
    duties: new Duties(analysis, layout, routes),
    names: new TopologyNames(analysis, layout),
  };
  return { ...task, ...routed, channels: new Channels(analysis, { ...routed, faults }) };
}
