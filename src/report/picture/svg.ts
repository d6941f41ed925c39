import { distinct } from '../../util/collections.js';
import { type Markup, markup } from '../markup.js';
import type { PathKind } from '../overview/overview.js';
import { type Rectangle, layOutPicture, type Coordinates, type Route } from './layout.js';
import { BOX, FONT, LABEL_LINE, widthOf } from './measure.js';
import { type Arrow, type Box, mainArrows, type Picture } from './picture.js';
import { clipped, type Row } from './rows.js';
import { PATH_KINDS, PATH_STYLES } from './styles.js';

const MARGIN = 16;
const LEGEND = { height: 30, box: 88, sample: 34, gap: 22 };
const INK = { text: '#111827', faint: '#4b5563', border: '#6b7280' };

const round = (number: number): number => Math.round(number * 10) / 10;
const pointsText = (points: readonly Coordinates[]): string => points.map((each) => each.map(round).join()).join(' ');

/** The picture as a file of its own, with a legend, or for the page, with the optional paths and no legend. */
export async function renderSvg(picture: Picture, use: 'file' | 'page'): Promise<Markup> {
  const arrows = use === 'page' ? picture.arrows : mainArrows(picture);
  const layout = await layOutPicture({ ...picture, arrows });
  const routes = [...layout.arrows.values()];
  const frames = [...layout.boxes.values(), ...routes.flatMap(({ label }) => label ?? [])];
  const corners = [...frames.flatMap(cornersOf), ...routes.flatMap(({ points }) => points)];
  const [[left, right], [top, bottom]] = [extentOf(corners, 0), extentOf(corners, 1)];
  const kinds = use === 'file' ? distinct(arrows.map(({ kind }) => kind)) : [];
  const legend = drawLegend(kinds, [left + MARGIN, bottom + 8]);
  const width = Math.max(right - left, legend.width + 2 * MARGIN);
  const height = bottom - top + (kinds.length > 0 ? LEGEND.height : 0);
  // The more important paths are drawn last, on top.
  const ordered = PATH_KINDS.toReversed().flatMap((kind) => arrows.filter((each) => each.kind === kind));
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="${left} ${top} ${width} ${height}" width="${width}" height="${height}" font-family="Helvetica, Arial, sans-serif" font-size="${FONT.row}" fill="${INK.text}" aria-label="The partitions of ${picture.title}">
<rect x="${left}" y="${top}" width="${width}" height="${height}" fill="#fff"/>
${ordered.map((each) => drawArrow(each, layout.arrows.get(each)!))}${picture.boxes.map((each) => drawBox(each, layout.boxes.get(each)!))}${legend.drawing}</svg>
`;
}

const cornersOf = ({ centre: [x, y], width, height }: Rectangle): [Coordinates, Coordinates] => [
  [x - width / 2, y - height / 2],
  [x + width / 2, y + height / 2],
];

const extentOf = (points: readonly Coordinates[], axis: 0 | 1): [number, number] => [
  Math.floor(points.reduce((least, each) => Math.min(least, each[axis]), Infinity)) - MARGIN,
  Math.ceil(points.reduce((most, each) => Math.max(most, each[axis]), -Infinity)) + MARGIN,
];

function drawBox({ id, site, caption, colour, rows }: Box, frame: Rectangle): Markup {
  const { width, height } = frame;
  return markup`<g id="${id}" class="box" transform="translate(${pointsText([cornersOf(frame)[0]])})"><title>${caption} at ${site}</title>
<rect width="${width}" height="${height}" rx="6" fill="#fff"/><path d="M0,${BOX.header}V6q0,-6 6,-6H${width - 6}q6,0 6,6V${BOX.header}z" fill="${colour}"/><rect class="outline" width="${width}" height="${height}" rx="6" fill="none" stroke="${INK.border}"/>
<text x="${BOX.padding}" y="17" font-size="${FONT.title}" font-weight="bold">${clipped(site)}</text><text x="${width - BOX.padding}" y="17" font-size="${FONT.small}" text-anchor="end" fill="${INK.faint}">${clipped(caption)}</text>
${rows.map((row, at) => drawRow(row, BOX.header + (at + 1) * BOX.row, width))}</g>
`;
}

function drawRow({ keyword, text, colour, isIndented, isPinned }: Row, y: number, width: number): Markup {
  const look = colour ? markup`fill="${colour}" font-style="italic"` : markup`fill="${INK.faint}"`;
  const pin = markup`<text x="${width - BOX.padding}" y="${y}" font-size="10" font-weight="bold" text-anchor="end" fill="#b45309">pinned</text>`;
  return markup`<text x="${BOX.padding + (isIndented ? BOX.indent : 0)}" y="${y}"><tspan ${look}>${keyword}</tspan> ${text}</text>${isPinned && pin}\n`;
}

function drawArrow({ id, kind, from, to, label }: Arrow, route: Route): Markup {
  const { title, colour } = PATH_STYLES[kind];
  const [x, y] = route.label?.centre ?? [0, 0];
  const lines = label.map(
    (text, at) =>
      markup`<text x="${round(x)}" y="${round(y + (at - (label.length - 1) / 2) * LABEL_LINE + 4)}" font-size="${FONT.small}" text-anchor="middle" fill="${colour}" stroke="#fff" stroke-width="3" paint-order="stroke">${text}</text>`,
  );
  return markup`<g id="${id}" class="arrow ${kind}"><title>${title}: ${from.caption} → ${to.caption}</title>${drawLine(kind, route)}${lines}</g>\n`;
}

function drawLine(kind: PathKind, { points, tip }: Route): Markup {
  const { colour, width, dashes } = PATH_STYLES[kind];
  const [x, y] = points.at(-1)!;
  const [dx, dy] = [(tip[1] - y) * 0.42, (x - tip[0]) * 0.42];
  const head: Coordinates[] = [tip, [x + dx, y + dy], [x - dx, y - dy]];
  return markup`<path d="M${pointsText(points.slice(0, 1))}C${pointsText(points.slice(1))}" fill="none" stroke="${colour}" stroke-width="${width}"${dashes && markup` stroke-dasharray="${dashes}"`}/><polygon points="${pointsText(head)}" fill="${colour}"/>`;
}

/** A short, level arrow. */
export function drawSample(kind: PathKind, [x, y]: Coordinates): Markup {
  const base: Coordinates = [x + LEGEND.sample - 9, y];
  return drawLine(kind, { points: [[x, y], [x, y], base, base], tip: [x + LEGEND.sample, y] });
}

function drawLegend(kinds: readonly PathKind[], [left, y]: Coordinates): { drawing: Markup[]; width: number } {
  let x = left + LEGEND.box + LEGEND.gap;
  const box = markup`<rect x="${left}" y="${y - 10}" width="${LEGEND.box}" height="20" rx="4" fill="#f3f4f6" stroke="${INK.border}"/><text x="${left + 7}" y="${y + 4}"><tspan font-weight="bold">site</tspan><tspan dx="10" font-size="${FONT.small}" fill="${INK.faint}">partition</tspan></text>\n`;
  const drawing = PATH_KINDS.filter((kind) => kinds.includes(kind)).map((kind) => {
    const { title } = PATH_STYLES[kind];
    const entry = markup`${drawSample(kind, [x, y])}<text x="${x + LEGEND.sample + 6}" y="${y + 4}">${title}</text>\n`;
    x += Math.ceil(LEGEND.sample + widthOf(title, FONT.row) + LEGEND.gap);
    return entry;
  });
  return { drawing: drawing.length > 0 ? [box, ...drawing] : [], width: drawing.length > 0 ? x - left : 0 };
}
