import type { ManifestTraffic } from '../../config/manifest.js';
import { groupBy } from '../../util/collections.js';
import { type Content, type Markup, markup } from '../markup.js';
import type { Overview } from '../overview/overview.js';
import { coloursOfSites } from '../picture/styles.js';

const table = (id: string, headings: readonly string[], rows: readonly (readonly Content[])[]): Markup =>
  markup`<table id="${id}"><thead><tr>${headings.map((each) => markup`<th>${each}</th>`)}</tr></thead>
<tbody>${rows.map((cells) => markup`<tr>${cells.map((each) => markup`<td>${each}</td>`)}</tr>\n`)}</tbody></table>`;

const partitionLink = (name: string, line?: number): Markup =>
  markup`<button class="link" data-partition="${name}" data-line="${line}">${name}</button> `;

function siteNames(overview: Overview): (site: string) => Markup {
  const colours = coloursOfSites(overview);
  return (site) => markup`<span class="site" style="background:${colours.get(site)}">${site}</span>`;
}

export function sitesTable(overview: Overview): Markup {
  const nameOf = siteNames(overview);
  const bySite = groupBy(overview.partitions, ({ site }) => site);
  const rows = overview.sites.map(({ name, address }) => {
    return [nameOf(name), address, bySite.get(name)?.map((each) => partitionLink(each.name))];
  });
  return table('sites', ['Site', 'Address', 'Partitions'], rows);
}

export function pinsTable({ pins, source }: Overview): Markup {
  if (pins.length === 0) return markup`<p>Nothing is pinned.</p>`;
  const rows = pins.map(({ activity, line, partition, reason }) => {
    return [activity, line && `${source}:${line}`, partition && partitionLink(partition, line), `It ${reason}.`];
  });
  return table('pins', ['Activity', 'Place', 'Partition', 'Reason'], rows);
}

const figure = (number: number): string => number.toLocaleString('en', { maximumFractionDigits: 1 });

function bytesText(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 3);
  return `${figure(power === 0 ? Math.round(bytes) : bytes / 1000 ** power)} ${['B', 'kB', 'MB', 'GB'][power]}`;
}

export function trafficTable(overview: Overview): Markup {
  if (!overview.traffic) return markup`<p>The manifest has no forecast of traffic.</p>`;
  const { split, unsplit } = overview.traffic;
  const nameOf = siteNames(overview);
  const most = [...split.sites, ...unsplit.sites].reduce((most, { bytes }) => Math.max(most, bytes), 1);
  const before = new Map(unsplit.sites.map((each) => [each.site, each]));
  const bar = (look: string, bytes = 0) =>
    markup`<span class="bar ${look}" style="width:${((160 * bytes) / most).toFixed(1)}px"></span>${bytesText(bytes)}`;
  const rows = split.sites.map(({ site, bytes, messages, activities }) => {
    const whole = before.get(site);
    return [
      ...[nameOf(site), bar('split', bytes), bar('unsplit', whole?.bytes)],
      ...[messages, whole?.messages, activities, whole?.activities].map((each = 0) => figure(each)),
    ];
  });
  const headings = ['Bytes', 'Messages', 'Activities'].flatMap((each) => [`${each}, split`, `${each}, unsplit`]);
  return markup`<p>${verdictOf(overview.traffic)}</p>
<p>The table is the cost model's forecast for one successful request, in and out on each site's link.</p>
${table('traffic', ['Site', ...headings], rows)}`;
}

function verdictOf({ split, unsplit, pays }: ManifestTraffic): string {
  const rate = ({ requestsPerSecond, busiest }: ManifestTraffic['split']) =>
    `${figure(requestsPerSecond)} requests a second, limited by ${busiest}`;
  return `Splitting is ${pays ? '' : 'not '}expected to pay. Split: ${rate(split)}. Unsplit: ${rate(unsplit)}.`;
}
