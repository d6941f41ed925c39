import { entryOf } from '../util/collections.js';
import type { OutcomeAgreement } from './agreement.js';
import { AllowedStates, hasDueOffer } from './allowed-states.js';
import { PathCondition } from './path-condition.js';
import type { ObservableEvent } from './system/partner-model.js';
import type { Observation } from './system/snapshot.js';
import type { EventOffer, InternalStep, Transition, SystemState, StateSpace } from './system/state-space.js';
import { type MissingTimer, TimerCoverage } from './timer-coverage.js';
import type { ComparisonContext } from './comparison-context.js';

/** A state of the topology, paired with the states that the original may be in after the same events. */
export interface ProductState {
  readonly systemState: SystemState;
  readonly allowed: AllowedStates;
  readonly pathCondition: PathCondition;
  /** Set only if the settings name partners that are told the outcome. */
  readonly agreement?: OutcomeAgreement;
  readonly origin?: { readonly from: ProductState; readonly transition: Transition; readonly seen?: ObservedEvent };
  /** An observable event is sure to follow, or the run may validly stop here, or a bound ends it. */
  makesProgress?: boolean;
  /** The states that reach this one by internal steps, and that make progress only if it does. */
  dependants?: ProductState[];
}

export interface ObservedEvent extends Observation {
  readonly event: ObservableEvent;
}

export interface Counterexample {
  readonly kind: 'unexpected' | 'stuck' | 'spinning' | 'violation' | 'disagreement' | 'timer';
  readonly at: ProductState;
  readonly missing?: MissingTimer;
}

class Found {
  constructor(readonly counterexample: Counterexample) {}
}

/** Explores every run of the topology, those with the fewest observable events first, until one is not the original's. */
export class Search {
  private readonly visited = new Map<string, ProductState[]>();
  private level: ProductState[] = [];
  private nextLevel: ProductState[] = [];
  private readonly timers: TimerCoverage;

  constructor(
    private readonly shared: ComparisonContext,
    private readonly topology: StateSpace,
    private readonly original: StateSpace,
  ) {
    this.timers = new TimerCoverage(topology, original);
  }

  run(agreement?: OutcomeAgreement): Counterexample | undefined {
    const start = {
      systemState: this.topology.initial,
      allowed: AllowedStates.initial(this.original),
      pathCondition: PathCondition.NONE,
      agreement,
    };
    this.nextLevel = [start];
    try {
      for (this.shared.meter.depth = 0; this.nextLevel.length > 0; this.shared.meter.depth++) this.exploreLevel();
      return this.timers.firstGap(start);
    } catch (thrown) {
      if (thrown instanceof Found) return thrown.counterexample;
      throw thrown;
    }
  }

  private exploreLevel(): void {
    const arrived = this.nextLevel.sort(
      (a, b) =>
        a.pathCondition.faults - b.pathCondition.faults ||
        a.pathCondition.size - b.pathCondition.size ||
        a.allowed.states.length - b.allowed.states.length,
    );
    [this.level, this.nextLevel] = [[], []];
    for (const pair of this.shared.meter.sample(arrived)) this.visit(pair);
    for (const pair of this.level) this.expand(pair);

    const going = this.level.filter(({ makesProgress }) => makesProgress);
    for (const { dependants = [] } of going)
      for (const each of dependants) if (!each.makesProgress) going.push(Object.assign(each, { makesProgress: true }));
    const spinning = this.level.find(({ makesProgress }) => !makesProgress);
    if (spinning) throw new Found({ kind: 'spinning', at: spinning });
    for (const pair of this.level) pair.dependants = undefined;
  }

  /**
   * Skips a state if a visited one subsumes it: that one allows less, has fixed fewer choices and has used fewer
   * faults.
   */
  private visit(pair: ProductState): ProductState {
    const { systemState, allowed, pathCondition } = pair;
    const alike = entryOf(this.visited, `${systemState.id} ${pair.agreement?.key ?? ''}`, () => []);
    const cover = alike.find((other) => other.pathCondition.subsumes(pathCondition) && other.allowed.isWithin(allowed));
    if (cover) return cover;
    this.shared.meter.count();
    alike.push(pair);
    this.level.push(pair);
    return pair;
  }

  private expand(pair: ProductState): void {
    const { systemState, allowed } = pair;
    const { steps, offers } = systemState;
    pair.makesProgress =
      hasDueOffer(systemState) || (steps.every(({ isPoll }) => isPoll) && allowed.mayStopLike(systemState));
    if (!pair.makesProgress && steps.length === 0) throw new Found({ kind: 'stuck', at: pair });
    for (const offer of this.shared.meter.sample(offers.filter(({ isSpent }) => !isSpent))) this.takeOffer(pair, offer);
    const tried = this.shared.meter.sampleSteps(steps, systemState.id);
    // A skipped step may be the one that makes progress.
    pair.makesProgress ||= tried.length < steps.length;
    for (const step of tried) this.takeStep(pair, step);
  }

  private takeOffer(from: ProductState, offer: EventOffer): void {
    const { label, place } = offer;
    const { faults } = this.shared.bounds;
    const occurrence = this.topology.sideContext.partners.freeOccurrence(
      label,
      from.systemState.origins | from.allowed.origins,
    );
    this.timers.observe(from, offer);
    for (const [variant, { fault }] of label.variants.entries()) {
      if (fault && from.pathCondition.faults >= faults) continue;
      const event = { label, variant, occurrence };
      (fault ? from.pathCondition.withFault() : from.pathCondition).forEachCase(
        faults,
        (oracle) => [offer.take(event, oracle), from.allowed.after(event, oracle)] as const,
        ([transition, allowed], pathCondition) =>
          this.nextLevel.push(this.pair(from, transition, allowed, pathCondition, { label, place, event })),
      );
    }
  }

  private takeStep(from: ProductState, step: InternalStep): void {
    from.pathCondition.forEachCase(
      this.shared.bounds.faults,
      (oracle) => {
        const transition = step.take(oracle);
        const seen = transition?.shown && {
          ...transition.shown,
          event: { label: transition.shown.label, variant: 0, occurrence: 0 },
        };
        return { transition, seen, allowed: seen ? from.allowed.after(seen.event, oracle) : from.allowed };
      },
      ({ transition, seen, allowed }, pathCondition) => {
        const pair = transition && this.pair(from, transition, allowed, pathCondition, seen);
        if (pair && seen) this.nextLevel.push(pair);
        const next = pair && !seen ? this.visit(pair) : undefined;
        if (!next || next.makesProgress) from.makesProgress = true;
        else if (!from.makesProgress) (next.dependants ??= []).push(from);
      },
    );
  }

  private pair(
    from: ProductState,
    transition: Transition,
    allowed: AllowedStates,
    known: PathCondition,
    seen?: ObservedEvent,
  ): ProductState {
    const { systemState, violation } = transition;
    const pair = {
      systemState,
      allowed,
      pathCondition: known.restrictedTo(
        systemState.actionBits | allowed.actionBits,
        systemState.origins | allowed.origins,
        this.shared.bounds.faults,
      ),
      agreement: seen ? from.agreement?.after(seen) : from.agreement,
      origin: { from, transition, seen },
    };
    if (pair.agreement?.breachIn(systemState)) throw new Found({ kind: 'disagreement', at: pair });
    if (allowed.states.length === 0) throw new Found({ kind: 'unexpected', at: pair });
    if (violation) throw new Found({ kind: 'violation', at: pair });
    return pair;
  }
}
