import type { Agreement } from './agreement.js';
import { Allowed, hasDueOffer } from './allowed.js';
import { Knowledge } from './knowledge.js';
import type { Event } from './system/outside.js';
import type { Sight } from './system/snapshot.js';
import type { Offer, Step, Transition, World, Worlds } from './system/worlds.js';
import { remember } from './table.js';
import { type MissingTimer, TimerCoverage } from './timer-coverage.js';
import type { Vocabulary } from './vocabulary.js';

/** A state of the topology, with all that the original allows after the same events. */
export interface Pair {
  readonly world: World;
  readonly allowed: Allowed;
  readonly knowledge: Knowledge;
  /** Only where partners are told the outcome. */
  readonly agreement?: Agreement;
  readonly origin?: { readonly from: Pair; readonly transition: Transition; readonly seen?: Seen };
  /** Something observable is sure to follow, or it may rightly stop, or a bound ends it. */
  goesOn?: boolean;
  /** Those that lead to it unseen, and do not go on by themselves. */
  dependants?: Pair[];
}

export interface Seen extends Sight {
  readonly event: Event;
}

export interface Counterexample {
  readonly kind: 'unexpected' | 'stuck' | 'spinning' | 'flaw' | 'disagreement' | 'timer';
  readonly at: Pair;
  readonly missing?: MissingTimer;
}

class Found {
  constructor(readonly counterexample: Counterexample) {}
}

/** Explores every run of the topology, those with the fewest observable events first, until one is not the original's. */
export class Search {
  private readonly visited = new Map<string, Pair[]>();
  private level: Pair[] = [];
  private nextLevel: Pair[] = [];
  private readonly timers: TimerCoverage;

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly topology: Worlds,
    private readonly original: Worlds,
  ) {
    this.timers = new TimerCoverage(topology, original);
  }

  run(agreement?: Agreement): Counterexample | undefined {
    const start = {
      world: this.topology.first,
      allowed: Allowed.atFirst(this.original),
      knowledge: Knowledge.NONE,
      agreement,
    };
    this.nextLevel = [start];
    try {
      for (this.vocabulary.meter.depth = 0; this.nextLevel.length > 0; this.vocabulary.meter.depth++)
        this.exploreLevel();
      return this.timers.firstGap(start);
    } catch (thrown) {
      if (thrown instanceof Found) return thrown.counterexample;
      throw thrown;
    }
  }

  private exploreLevel(): void {
    const arrived = this.nextLevel.sort(
      (a, b) =>
        a.knowledge.faults - b.knowledge.faults ||
        a.knowledge.size - b.knowledge.size ||
        a.allowed.worlds.length - b.allowed.worlds.length,
    );
    [this.level, this.nextLevel] = [[], []];
    for (const pair of this.vocabulary.meter.sample(arrived)) this.visit(pair);
    for (const pair of this.level) this.expand(pair);

    const going = this.level.filter(({ goesOn }) => goesOn);
    for (const { dependants = [] } of going)
      for (const each of dependants) if (!each.goesOn) going.push(Object.assign(each, { goesOn: true }));
    const spinning = this.level.find(({ goesOn }) => !goesOn);
    if (spinning) throw new Found({ kind: 'spinning', at: spinning });
    for (const pair of this.level) pair.dependants = undefined;
  }

  /** A pair is covered by one that is allowed less, has fixed fewer answers and has more faults to spend. */
  private visit(pair: Pair): Pair {
    const { world, allowed, knowledge } = pair;
    const alike = remember(this.visited, `${world.id} ${pair.agreement?.key ?? ''}`, () => []);
    const cover = alike.find((other) => other.knowledge.leavesOpen(knowledge) && other.allowed.isWithin(allowed));
    if (cover) return cover;
    this.vocabulary.meter.count();
    alike.push(pair);
    this.level.push(pair);
    return pair;
  }

  private expand(pair: Pair): void {
    const { world, allowed } = pair;
    const { steps, offers } = world;
    pair.goesOn = hasDueOffer(world) || (steps.every(({ isPoll }) => isPoll) && allowed.mayRestLike(world));
    if (!pair.goesOn && steps.length === 0) throw new Found({ kind: 'stuck', at: pair });
    for (const offer of this.vocabulary.meter.sample(offers.filter(({ isSpent }) => !isSpent)))
      this.takeOffer(pair, offer);
    const tried = this.vocabulary.meter.sampleSteps(steps, world.id);
    // A step that is left out may be the one that leads on.
    pair.goesOn ||= tried.length < steps.length;
    for (const step of tried) this.takeStep(pair, step);
  }

  private takeOffer(from: Pair, offer: Offer): void {
    const { subject, place } = offer;
    const { faults } = this.vocabulary.bounds;
    const occurrence = this.topology.stage.outside.freeOccurrence(subject, from.world.origins | from.allowed.origins);
    this.timers.observe(from, offer);
    for (const [reaction, { fault }] of subject.reactions.entries()) {
      if (fault && from.knowledge.faults >= faults) continue;
      const event = { subject, reaction, occurrence };
      (fault ? from.knowledge.withFault() : from.knowledge).forEachCase(
        faults,
        (oracle) => [offer.take(event, oracle), from.allowed.after(event, oracle)] as const,
        ([transition, allowed], knowledge) =>
          this.nextLevel.push(this.pair(from, transition, allowed, knowledge, { subject, place, event })),
      );
    }
  }

  private takeStep(from: Pair, step: Step): void {
    from.knowledge.forEachCase(
      this.vocabulary.bounds.faults,
      (oracle) => {
        const transition = step.take(oracle);
        const seen = transition?.shown && {
          ...transition.shown,
          event: { subject: transition.shown.subject, reaction: 0, occurrence: 0 },
        };
        return { transition, seen, allowed: seen ? from.allowed.after(seen.event, oracle) : from.allowed };
      },
      ({ transition, seen, allowed }, knowledge) => {
        const pair = transition && this.pair(from, transition, allowed, knowledge, seen);
        if (pair && seen) this.nextLevel.push(pair);
        const next = pair && !seen ? this.visit(pair) : undefined;
        if (!next || next.goesOn) from.goesOn = true;
        else if (!from.goesOn) (next.dependants ??= []).push(from);
      },
    );
  }

  private pair(from: Pair, transition: Transition, allowed: Allowed, known: Knowledge, seen?: Seen): Pair {
    const { world, flaw } = transition;
    const pair = {
      world,
      allowed,
      knowledge: known.keeping(
        world.acts | allowed.acts,
        world.origins | allowed.origins,
        this.vocabulary.bounds.faults,
      ),
      agreement: seen ? from.agreement?.after(seen) : from.agreement,
      origin: { from, transition, seen },
    };
    if (pair.agreement?.breachIn(world)) throw new Found({ kind: 'disagreement', at: pair });
    if (allowed.worlds.length === 0) throw new Found({ kind: 'unexpected', at: pair });
    if (flaw) throw new Found({ kind: 'flaw', at: pair });
    return pair;
  }
}
