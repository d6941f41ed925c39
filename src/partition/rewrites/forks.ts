import type { Analysis } from '../../analysis/analyse.js';
import type { Slot } from '../../analysis/slots.js';
import { is, type Statement } from '../../analysis/statements.js';
import { entryOf, groupBy } from '../../util/collections.js';

/** Neighbours in a sequence, as they can also run: first `before`, then the legs side by side. */
export interface Fork {
  readonly steps: readonly Statement[];
  readonly before: readonly Statement[];
  readonly legs: readonly (readonly Statement[])[];
}

/** Gathers steps for as long as each depends on the calls of one leg at most. A leg is known by its first call. */
class ForkBuilder {
  private readonly steps: Statement[] = [];
  private readonly needs = new Map<Statement, Statement[]>();
  private readonly legs = new Map<Statement, Statement>();
  private readonly writers = new Map<Slot, Statement>();
  private readonly readers = new Map<Slot, Statement[]>();

  constructor(private readonly analysis: Analysis) {}

  /** False if the step joins two legs. */
  add(step: Statement): boolean {
    const { reads, writes } = this.analysis.footprintOf(step);
    const needs = [
      ...[...reads, ...writes].flatMap((slot) => this.writers.get(slot) ?? []),
      ...writes.flatMap((slot) => this.readers.get(slot) ?? []),
    ];
    const [leg = step.hasCall ? step : undefined, another] = new Set(
      needs.flatMap((each) => this.legs.get(each) ?? []),
    );
    if (another) return false;
    if (leg) this.legs.set(step, leg);
    this.steps.push(step);
    this.needs.set(step, needs);
    for (const slot of reads) entryOf(this.readers, slot, () => []).push(step);
    for (const slot of writes) {
      this.writers.set(slot, step);
      this.readers.delete(slot);
    }
    return true;
  }

  /** Legs that begin at one site become one, since they can then share a partition. */
  close(siteOf: (link: string) => string): Fork[] {
    const steps = this.steps.slice(0, this.steps.findLastIndex(({ hasCall }) => hasCall) + 1);
    /** An assign that one leg alone needs goes with it. `null` stands for all. */
    const sites = new Map<Statement, string | null>();
    for (const step of steps.toReversed()) {
      const leg = this.legs.get(step);
      const site = leg && is(leg, 'invoke') ? siteOf(leg.activity.partnerLink) : (sites.get(step) ?? null);
      sites.set(step, site);
      for (const each of this.needs.get(step) ?? [])
        sites.set(each, [undefined, site].includes(sites.get(each)) ? site : null);
    }
    const bySite = groupBy(steps, (step) => sites.get(step));
    const legs = [...bySite].flatMap(([site, leg]) => (site === null ? [] : [leg]));
    return legs.length > 1 ? [{ steps, before: bySite.get(null) ?? [], legs }] : [];
  }
}

export function findForks(
  analysis: Analysis,
  steps: readonly Statement[],
  mayMove: (step: Statement) => boolean,
  siteOf: (link: string) => string,
): Fork[] {
  const builders = [new ForkBuilder(analysis)];
  for (const step of steps) {
    const moves = mayMove(step);
    if (moves && builders.at(-1)?.add(step)) continue;
    builders.push(new ForkBuilder(analysis));
    if (moves) builders.at(-1)?.add(step);
  }
  return builders.flatMap((each) => each.close(siteOf));
}
