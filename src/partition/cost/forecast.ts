import type { Statement } from '../../analysis/statements.js';
import type { ManifestTraffic } from '../../config/manifest.js';
import type { Peer, ValueField } from '../../protocol/channel.js';
import { entryOf } from '../../util/collections.js';
import type { Plan } from '../plan.js';
import type { Estimates } from './estimates.js';
import { findExchanges } from './outside.js';
import { type Price, priceOf, secondsFor } from './prices.js';

/** A gain below this is within the error of the estimates. */
export const WORTHWHILE = 1.1;

const rounded = (value: number): number => Math.round(value * 100) / 100;

class Tally {
  private readonly loads = new Map<string, { activities: number; work: number; messages: number; bytes: number }>();
  private readonly between = { messages: 0, bytes: 0 };

  constructor(sites: readonly string[]) {
    for (const site of sites) this.at(site);
  }

  at(site: string) {
    return entryOf(this.loads, site, () => ({ activities: 0, work: 0, messages: 0, bytes: 0 }));
  }

  /** `to` is undefined for a client. */
  carry(from: string, to: string | undefined, messages: number, bytes: number): void {
    if (from === to) return;
    for (const each of to === undefined ? [this.at(from)] : [this.at(from), this.at(to), this.between]) {
      each.messages += messages;
      each.bytes += bytes;
    }
  }

  forecast({ resourcesOf }: Estimates): ManifestTraffic['split'] {
    let [busiest, longest] = ['', -1];
    const sites = [...this.loads].map(([site, { activities, work, messages, bytes }]) => {
      const seconds = secondsFor(activities + work, bytes, resourcesOf(site));
      if (seconds > longest) [busiest, longest] = [site, seconds];
      return { site, activities: rounded(activities), messages: rounded(messages), bytes: Math.round(bytes) };
    });
    const [messages, bytes] = [rounded(this.between.messages), Math.round(this.between.bytes)];
    return { requestsPerSecond: rounded(1 / longest), busiest, messages, bytes, sites };
  }
}

/** The traffic of one successful request, counted from the plan's channels. */
export function predict({ analysis, estimates, sites, layout, channels }: Plan): ManifestTraffic {
  const exchangesOf = findExchanges(analysis, estimates, sites);
  const used = [...layout.partitions, ...layout.relays].map(({ site }) => site);
  const [split, unsplit] = [new Tally(used), new Tally(used)];

  function run(tally: Tally, site: string, statement: Statement): void {
    tally.at(site).activities += estimates.timesOf(statement);
    for (const { site: other, messages, payload, times } of exchangesOf(statement)) {
      const { work, bytes } = priceOf('message', messages, payload);
      tally.at(site).work += times * work;
      tally.carry(site, other, times * messages, times * bytes);
    }
  }
  for (const statement of analysis.statements.filter(({ handler }) => !handler)) {
    run(unsplit, sites.root, statement);
    run(split, layout.ownerOf(statement).site, statement);
  }

  const paths = new Map<Peer, Map<Peer, ManifestTraffic['paths'][number]>>();
  function send(from: Peer, to: Peer, times: number, { work, bytes }: Price): void {
    for (const { site } of [from, to]) split.at(site).work += times * work;
    split.carry(from.site, to.site, times, times * bytes);
    const fromHere = entryOf(paths, from, () => new Map());
    const path = entryOf(fromHere, to, () => ({ from: from.name, to: to.name, messages: 0, bytes: 0 }));
    path.messages += times;
    path.bytes += times * bytes;
  }
  const bytesOf = (values: readonly ValueField[]): number =>
    estimates.bytesOf(values.map(({ slot }) => analysis.slots.all[slot]!));
  for (const { receiver, answer, edges } of channels.all)
    for (const { from, on, statement, values, returns } of edges) {
      const during = analysis.statements[statement]!;
      const times = on !== 'success' || during.handler ? 0 : estimates.timesOf(during);
      if (times === 0) continue;
      send(from, receiver, times, priceOf('protocolMessage', 1, bytesOf(values), !answer));
      if (answer) send(receiver, from, times, priceOf('protocolMessage', 1, bytesOf(returns)));
    }

  const forecasts = { split: split.forecast(estimates), unsplit: unsplit.forecast(estimates) };
  return {
    ...forecasts,
    pays: forecasts.split.requestsPerSecond >= WORTHWHILE * forecasts.unsplit.requestsPerSecond,
    paths: [...paths.values()]
      .flatMap((each) => [...each.values()])
      .map((each) => ({ ...each, messages: rounded(each.messages), bytes: Math.round(each.bytes) })),
  };
}
