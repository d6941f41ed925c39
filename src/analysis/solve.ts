import type { Cfg, CfgPoint } from './cfg.js';

/** Visits the points in one direction until `update` reports no more change. A change queues the next points again. */
export function solve(cfg: Cfg, direction: 'forwards' | 'backwards', update: (point: CfgPoint) => boolean): void {
  const isForwards = direction === 'forwards';
  const order = isForwards ? postorder(cfg).reverse() : postorder(cfg);
  const isSettled = new Uint8Array(order.length);
  for (let left = order.length; left > 0;)
    for (let i = 0; i < order.length; i++) {
      const point = order[i]!;
      if (isSettled[point.id]) continue;
      isSettled[point.id] = 1;
      left--;
      if (!update(point)) continue;
      for (const { from, to } of isForwards ? cfg.edgesFrom(point) : cfg.edgesInto(point)) {
        const next = (isForwards ? to : from).id;
        left += isSettled[next]!;
        isSettled[next] = 0;
      }
    }
}

/** Each point after all that it leads to, except round a loop. In the order of the source, each scope would cost a pass. */
function postorder(cfg: Cfg): CfgPoint[] {
  const order: CfgPoint[] = [];
  /** By point: how many of its edges have been followed, plus one. */
  const followed = new Uint32Array(cfg.points.length);
  const path: CfgPoint[] = [];
  const reach = (point: CfgPoint): void => {
    if (followed[point.id]) return;
    followed[point.id] = 1;
    path.push(point);
  };
  for (const start of cfg.points)
    for (reach(start); path.length > 0;) {
      const point = path[path.length - 1]!;
      const edge = cfg.edgesFrom(point).at(-followed[point.id]!++);
      if (edge) reach(edge.to);
      else order.push(path.pop()!);
    }
  return order;
}
