import { isActivity, type Outline, type Sketch } from './sketch.js';

/** Outlines that are one step simpler, the greatest steps first. */
export function* simplerOutlines(outline: Outline): Generator<Outline> {
  for (const process of smaller(outline.process)) yield { ...outline, process };
  if (outline.rarity) yield { ...outline, rarity: undefined };
  if (outline.realism) yield { ...outline, realism: undefined };
  if (outline.target !== 'standard') yield { ...outline, target: 'standard' };
  for (const name of outline.unset) yield { ...outline, unset: outline.unset.filter((each) => each !== name) };
  for (const [index, site] of outline.sites.entries())
    if (site) yield { ...outline, sites: outline.sites.with(index, 0) };
  for (const process of plainer(outline.process)) yield { ...outline, process };
}

function* within(sketch: Sketch, change: (child: Sketch) => Iterable<Sketch>): Generator<Sketch> {
  for (const [index, child] of sketch.children.entries())
    for (const changed of change(child)) yield { ...sketch, children: sketch.children.with(index, changed) };
}

function* smaller(sketch: Sketch): Generator<Sketch> {
  const { children } = sketch;
  for (const index of children.keys()) yield { ...sketch, children: children.toSpliced(index, 1) };
  for (const [index, child] of children.entries()) {
    const inner = isActivity(child) ? child.children.filter(isActivity) : [];
    if (inner.length > 0) yield { ...sketch, children: children.toSpliced(index, 1, ...inner) };
  }
  yield* within(sketch, smaller);
}

function* plainer(sketch: Sketch): Generator<Sketch> {
  if (sketch.picks.some(Boolean)) yield { ...sketch, picks: [] };
  for (const [index, pick] of sketch.picks.entries()) if (pick) yield { ...sketch, picks: sketch.picks.with(index, 0) };
  yield* within(sketch, plainer);
}
