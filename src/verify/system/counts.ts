import type { HostedInstance } from './snapshot.js';

/** A running loop, or the event handlers or one alarm of a running scope. */
export interface Counter {
  readonly branch: string;
  readonly node: number;
  readonly handler: string;
}

export interface Count extends Counter {
  readonly runs: number;
}

/** A scope's messages count together, as those of a pick in a loop do. Each of its alarms counts alone. */
export const EVENTS = 'events';

const isSame = (a: Counter, b: Counter): boolean =>
  a.node === b.node && a.branch === b.branch && a.handler === b.handler;

const inOrder = (a: Counter, b: Counter): number =>
  a.node - b.node || (`${a.branch} ${a.handler}` < `${b.branch} ${b.handler}` ? -1 : 1);

export const countOf = ({ counts }: HostedInstance, counter: Counter): number =>
  counts.find((each) => isSame(each, counter))?.runs ?? 0;

export function withCount(snapshot: HostedInstance, counter: Counter, runs: number): HostedInstance {
  const others = snapshot.counts.filter((each) => !isSame(each, counter));
  return { ...snapshot, counts: [...others, { ...counter, runs }].sort(inOrder) };
}
