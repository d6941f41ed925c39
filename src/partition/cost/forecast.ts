import type { Analysis } from '../../analysis/analyse.js';
import { entryOf } from '../../analysis/collections.js';
import type { Statement } from '../../analysis/statements.js';
import type { Traffic } from '../../config/manifest.js';
import type { Sites } from '../placement.js';
import type { Plan } from '../plan.js';
import type { Estimates } from './estimates.js';
import { exchangesOf, farEnds } from './outside.js';
import { type Price, priceOf, secondsFor } from './prices.js';
import { messagesOf, type Peer } from './protocol-messages.js';

/** A gain below this is within the error of the estimates. */
export const WORTHWHILE = 1.1;

export interface Prediction extends Omit<Traffic, 'paths'> {
  readonly paths: readonly { from: Peer; to: Peer; messages: number; bytes: number }[];
}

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

  forecast({ resourcesOf }: Estimates): Traffic['split'] {
    let [busiest, longest] = ['', -1];
    const sites = [...this.loads].map(([site, { activities, work, messages, bytes }]) => {
      const seconds = secondsFor(activities + work, bytes, resourcesOf(site));
      if (seconds > longest) [busiest, longest] = [site, seconds];
      return { site, activities: rounded(activities), messages: rounded(messages), bytes: Math.round(bytes) };
    });
    const { messages, bytes } = this.between;
    return {
      requestsPerSecond: rounded(1 / longest),
      busiest,
      messages: rounded(messages),
      bytes: Math.round(bytes),
      sites,
    };
  }
}

/** The traffic of one successful request, counted from the messages that the plan really has. */
export function predict(
  analysis: Analysis,
  plan: Pick<Plan, 'layout' | 'routes' | 'duties'>,
  estimates: Estimates,
  sites: Sites,
): Prediction {
  const { layout } = plan;
  const farEndOf = farEnds(analysis, sites.ofPartner);
  const away = new Map<Statement, Peer>([
    ...layout.relays.map((each) => [each.call, each] as const),
    ...layout.conversations.flatMap((each) => each.steps.map((step) => [step, each] as const)),
  ]);
  const used = [...layout.partitions, ...layout.relays].map(({ site }) => site);
  const [split, unsplit] = [new Tally(used), new Tally(used)];

  for (const statement of analysis.statements.filter(({ handler }) => !handler)) {
    const exchanges = exchangesOf(analysis, estimates, statement);
    const run = (tally: Tally, site: string): void => {
      tally.at(site).activities += estimates.timesOf(statement);
      for (const { partnerLink, messages, payload, times } of exchanges) {
        const { work, bytes } = priceOf('message', messages, payload);
        tally.at(site).work += times * work;
        tally.carry(site, farEndOf(partnerLink), times * messages, times * bytes);
      }
    };
    run(unsplit, sites.root);
    run(split, (away.get(statement) ?? layout.partitionOf(statement)).site);
  }

  const paths = new Map<Peer, Map<Peer, Prediction['paths'][number]>>();
  function send(from: Peer, to: Peer, times: number, { work, bytes }: Price): void {
    for (const { site } of [from, to]) split.at(site).work += times * work;
    split.carry(from.site, to.site, times, times * bytes);
    const path = entryOf(
      entryOf(paths, from, () => new Map()),
      to,
      () => ({ from, to, messages: 0, bytes: 0 }),
    );
    path.messages += times;
    path.bytes += times * bytes;
  }
  for (const { from, to, during, slots, answer } of messagesOf(analysis, plan)) {
    const times = during.handler ? 0 : estimates.timesOf(during);
    if (times === 0) continue;
    send(from, to, times, priceOf('protocolMessage', 1, estimates.bytesOf(slots), !answer));
    if (answer) send(to, from, times, priceOf('protocolMessage', 1, estimates.bytesOf(answer)));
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
