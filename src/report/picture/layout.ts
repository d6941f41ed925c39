import { instance } from '@viz-js/viz';
import { required } from '../../diagnostics/invariant.js';
import { groupBy } from '../../util/collections.js';
import { line } from '../dot-syntax.js';
import { arrangedGraph } from './dot.js';
import { FONT, LABEL_LINE, sizeOf, widthOf } from './measure.js';
import { type Arrow, type Box, mainArrows, type Picture } from './picture.js';
import { PATH_STYLES } from './styles.js';

export type Coordinates = readonly [x: number, y: number];

export interface Rectangle {
  readonly centre: Coordinates;
  readonly width: number;
  readonly height: number;
}

export interface Route {
  /** A chain of cubic Bézier curves, from the tail to the base of the head. */
  readonly points: readonly Coordinates[];
  readonly tip: Coordinates;
  readonly label?: Rectangle;
}

/** With y growing downwards. */
export interface PictureLayout {
  readonly boxes: ReadonlyMap<Box, Rectangle>;
  readonly arrows: ReadonlyMap<Arrow, Route>;
}

interface GraphvizOutput {
  readonly objects: readonly { readonly name: string; readonly pos?: string }[];
  readonly edges?: readonly { readonly id?: string; readonly pos?: string; readonly lp?: string }[];
}

const POINTS_AN_INCH = 72;
const ROOM_FOR_ARROW = 24;
/** How far to curve optional paths, which would otherwise lie under the hand-off between the same two boxes. */
const CURVE_OFFSETS: Partial<Record<Arrow['kind'], number>> = { collection: 26, housekeeping: 14 };
const COMMON = [
  line('node', { shape: 'box', fixedsize: 'true', label: '' }),
  line('edge', { arrowsize: 0.8, fontname: 'Courier', fontsize: FONT.small }),
];
const COURIER_WIDTH = 0.6 * FONT.small;

/** Lays a picture out with Graphviz, which is given sizes and none of the user's text. */
export async function layOutPicture(picture: Picture): Promise<PictureLayout> {
  const viz = await instance();
  const run = (engine: string, graph: string): GraphvizOutput =>
    JSON.parse(viz.renderString(graph, { engine, format: 'json0' }));
  const sizes = sizesOf(picture);
  const inches = (box: Box) => {
    const { width, height } = sizes.get(box)!;
    return { width: width / POINTS_AN_INCH, height: height / POINTS_AN_INCH };
  };
  const filler = (text: string) => 'x'.repeat(Math.ceil(widthOf(text, FONT.small) / COURIER_WIDTH) + 1);
  const arrow = ({ label }: Arrow) => ({ label: label.map(filler).join('\n') || undefined });
  const main = run('dot', arrangedGraph(picture, { common: COMMON, box: inches, arrow }));
  const positions = new Map(main.objects.map(({ name, pos }) => [name, pos]));

  // Optional paths go round the boxes where they stand, so that they do not push them apart.
  const optional = picture.arrows.filter(({ kind }) => PATH_STYLES[kind].isOptional);
  const statements = [
    line('graph', { splines: 'true', notranslate: 'true', esep: '+8', sep: '+9' }),
    ...COMMON,
    ...picture.boxes.map((box) => line(box.id, { ...inches(box), pos: positions.get(box.id) })),
    ...optional.map(({ id, from, to }) => line(`${from.id} -> ${to.id}`, { id })),
  ];
  const more = optional.length > 0 ? run('nop', `digraph {\n${statements.join('\n')}\n}`).edges : [];
  const edges = new Map([...(main.edges ?? []), ...(more ?? [])].map((each) => [each.id, each]));
  return {
    boxes: new Map(picture.boxes.map((box) => [box, { centre: pointOf(positions.get(box.id)!), ...sizes.get(box)! }])),
    arrows: new Map(
      picture.arrows.map((each) => [
        each,
        curved(routeOf(each, required(edges.get(each.id), 'route')), CURVE_OFFSETS[each.kind]),
      ]),
    ),
  };
}

/** The boxes of a column are equally wide, and a host is tall enough to keep the arrows on its right apart. */
function sizesOf(picture: Picture): Map<Box, { width: number; height: number }> {
  const { boxes } = picture;
  const across = mainArrows(picture).filter(({ from, to }) => from.column !== to.column);
  const onTheRight = groupBy(across, ({ from, to }) => (from.column < to.column ? from : to));
  const heightOf = (box: Box) => Math.max(sizeOf(box).height, ROOM_FOR_ARROW * (onTheRight.get(box)?.length ?? 0));
  const widths = new Map<number, number>();
  for (const box of boxes) widths.set(box.column, Math.max(widths.get(box.column) ?? 0, sizeOf(box).width));
  return new Map(boxes.map((box) => [box, { width: widths.get(box.column)!, height: heightOf(box) }]));
}

/** Bends a route of one curve to its right. */
function curved(route: Route, by: number | undefined): Route {
  const { points } = route;
  if (by === undefined || points.length !== 4) return route;
  const [dx, dy] = [points[3]![0] - points[0]![0], points[3]![1] - points[0]![1]];
  const scale = by / (Math.hypot(dx, dy) || 1);
  return { ...route, points: points.map(([x, y], at) => (at % 3 === 0 ? [x, y] : [x - dy * scale, y + dx * scale])) };
}

function pointOf(text: string): Coordinates {
  const [x, y] = text.split(',').slice(-2).map(Number);
  return [x!, -y!];
}

/** Graphviz gives the tip first, marked `e` if it is at the end of the curve and `s` if at its start. */
function routeOf({ label }: Arrow, { pos, lp }: { pos?: string; lp?: string }): Route {
  const [tip, ...points] = required(pos, 'route').split(' ').map(pointOf);
  const width = Math.max(...label.map((each) => widthOf(each, FONT.small)));
  const [start, end] = [points[0]!, points.at(-1)!];
  // Graphviz would put the label of an upright arrow on top of it.
  const isUpright = points.every(([x]) => Math.abs(x - start[0]) < 2);
  const beside: Coordinates = [start[0] + 6 + width / 2, (start[1] + end[1]) / 2 + 2];
  return {
    points: pos!.startsWith('s') ? points.reverse() : points,
    tip: tip!,
    label:
      lp === undefined
        ? undefined
        : { centre: isUpright ? beside : pointOf(lp), width, height: label.length * LABEL_LINE },
  };
}
