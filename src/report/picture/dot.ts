import { groupBy } from '../../util/collections.js';
import { type Attributes, line } from '../dot-syntax.js';
import { type Arrow, type Box, mainArrows, type Picture } from './picture.js';
import { clipped, textOfRow } from './rows.js';
import { PATH_STYLES } from './styles.js';

interface DotStyle {
  readonly common: readonly string[];
  box(box: Box): Attributes;
  arrow(arrow: Arrow): Attributes;
}

/** A host stands to the left of the partitions that it hosts, and those from top to bottom in the order that they run. */
export function arrangedGraph(picture: Picture, style: DotStyle): string {
  const columns = [...groupBy(picture.boxes, ({ column }) => column)].sort(([a], [b]) => a - b).map(([, each]) => each);
  const arrows = mainArrows(picture);
  const joined = new Set(arrows.map(({ from, to }) => `${from.id} -> ${to.id}`));
  const order = columns
    .flatMap((boxes) => boxes.slice(1).map(({ id }, at) => `${boxes[at]!.id} -> ${id}`))
    .filter((pair) => !joined.has(pair));
  const rank = new Map(picture.boxes.map((box, index) => [box, index]));
  const arrowLine = (arrow: Arrow): string => {
    const { id, kind, from, to } = arrow;
    const isBackwards = from.column === to.column ? rank.get(from)! > rank.get(to)! : from.column > to.column;
    const subject = isBackwards ? `${to.id} -> ${from.id}` : `${from.id} -> ${to.id}`;
    const weight = kind === 'control' && !isBackwards ? 4 : 1;
    return line(subject, { id, dir: isBackwards ? 'back' : undefined, weight, ...style.arrow(arrow) });
  };
  return [
    'digraph topology {',
    line('graph', { rankdir: 'LR', nodesep: 0.3, ranksep: 0.65 }),
    ...style.common,
    ...picture.boxes.map((box) => line(box.id, style.box(box))),
    ...columns.map((boxes) => `  { rank=same; ${boxes.map(({ id }) => `${id};`).join(' ')} }`),
    ...arrows.map(arrowLine),
    ...order.map((pair) => line(pair, { style: 'invis' })),
    '}',
    '',
  ].join('\n');
}

export const renderDot = (picture: Picture): string =>
  arrangedGraph(picture, {
    common: [
      line('node', { shape: 'box', style: 'rounded,filled', fontname: 'Helvetica', fontsize: 12 }),
      line('edge', { fontname: 'Helvetica', fontsize: 11 }),
    ],
    box: ({ site, caption, rows, colour }) => ({
      label: [`${clipped(caption)} at ${clipped(site)}`, ...rows.map(textOfRow)].join('\n'),
      fillcolor: colour,
    }),
    arrow({ kind, label }) {
      const { colour, width, dashes } = PATH_STYLES[kind];
      const text = kind === 'compensation' ? kind : label.join('\n') || undefined;
      return { label: text, class: kind, color: colour, fontcolor: colour, penwidth: width, style: dashes && 'dashed' };
    },
  });
