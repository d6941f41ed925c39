import type { Cfg, Point } from './cfg.js';

/** Visits the points in one direction until `update` reports no more change. A change wakes the next points that way. */
export function solve(cfg: Cfg, direction: 'forwards' | 'backwards', update: (point: Point) => boolean): void {
  const { points } = cfg;
  const isForwards = direction === 'forwards';
  const isSettled = new Uint8Array(points.length);
  for (let left = points.length; left > 0;)
    for (let i = 0; i < points.length; i++) {
      const id = isForwards ? i : points.length - 1 - i;
      if (isSettled[id]) continue;
      isSettled[id] = 1;
      left--;
      const point = points[id]!;
      if (!update(point)) continue;
      for (const { from, to } of isForwards ? cfg.edgesFrom(point) : cfg.edgesInto(point)) {
        const next = (isForwards ? to : from).id;
        left += isSettled[next]!;
        isSettled[next] = 0;
      }
    }
}
