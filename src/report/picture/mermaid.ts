import { groupBy } from '../../util/collections.js';
import { mainArrows, type Picture } from './picture.js';
import { clipped, textOfRow } from './rows.js';
import { PATH_KINDS, PATH_STYLES } from './styles.js';

/** Mermaid finds HTML, Markdown, formulas and its own syntax in labels, so ASCII punctuation goes by number. */
const escaped = (text: string): string =>
  text.replace(/[!-/:-@[-^`{-~]|(?<![a-z\d])_|_(?![a-z\d])/gi, (each) => `#${each.charCodeAt(0)};`);

const quoted = (lines: readonly string[]): string => `"${lines.map(escaped).join('<br>')}"`;

/** Mermaid does its own layout, which cannot keep columns, so sites are drawn as frames. */
export function renderMermaid(picture: Picture): string {
  const arrows = mainArrows(picture);
  const sites = [...groupBy(picture.boxes, ({ site }) => site)].flatMap(([site, boxes], index) => [
    `subgraph site${index}[${quoted([clipped(site)])}]`,
    ...boxes.map(({ id, caption, rows }) => `  ${id}[${quoted([clipped(caption), ...rows.map(textOfRow)])}]`),
    'end',
    `style site${index} fill:${boxes[0]!.colour},color:#111827`,
  ]);
  const links = arrows.map(({ kind, from, to, label }) => {
    const { isLabelled, dashes } = PATH_STYLES[kind];
    const text = isLabelled ? label : [kind];
    return `${from.id} ${dashes ? '-.->' : '-->'}${text.length > 0 ? `|${quoted(text)}|` : ''} ${to.id}`;
  });
  const linkStyles = PATH_KINDS.flatMap((kind) => {
    const indices = arrows.flatMap((each, index) => (each.kind === kind ? index : []));
    const { colour, width } = PATH_STYLES[kind];
    return indices.length > 0 ? `linkStyle ${indices.join()} stroke:${colour},stroke-width:${width}px` : [];
  });
  return `flowchart TB\n${[...sites, ...links, ...linkStyles].map((each) => `  ${each}\n`).join('')}`;
}
