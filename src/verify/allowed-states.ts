import { unionOf } from '../util/bit-sets.js';
import { entryOf } from '../util/collections.js';
import { Memo, type Oracle } from './data/choices.js';
import type { ObservableEvent, EventLabel } from './system/partner-model.js';
import type { EventOffer, SystemState, StateSpace } from './system/state-space.js';
import { byId, idsOf, InternTable } from './interning.js';

/**
 * Every state that the original may be in after the events so far. Empty if the original cannot produce those events.
 */
export class AllowedStates {
  private readonly successors = new Map<string, Memo<AllowedStates>>();
  readonly actionBits: bigint;
  readonly origins: bigint;

  private constructor(
    /** Sorted, and without the states that have only internal steps. */
    readonly states: readonly SystemState[],
    private readonly known: InternTable<AllowedStates>,
  ) {
    this.actionBits = unionOf(states, ({ actionBits }) => actionBits);
    this.origins = unionOf(states, ({ origins }) => origins);
  }

  static initial({ initial }: StateSpace): AllowedStates {
    return new AllowedStates([initial], new InternTable());
  }

  after(event: ObservableEvent, oracle: Oracle): AllowedStates {
    const key = `${event.label.id} ${event.variant} ${event.occurrence}`;
    return entryOf(this.successors, key, () => new Memo()).get(oracle, (oracle) => {
      const reached = new Set<SystemState>();
      for (const { offers, steps } of this.states) {
        for (const offer of offers)
          if (offer.label === event.label || offer.aliases?.includes(event.label))
            reached.add(offer.take(event, oracle).systemState);
        for (const step of event.label.kind === 'reply' ? steps : []) {
          const transition = step.isVisible ? step.take(oracle) : undefined;
          if (transition?.shown?.label === event.label) reached.add(transition.systemState);
        }
      }
      return this.closure(reached, oracle);
    });
  }

  /** Whether the original may also stop here, waiting for no message that the topology does not wait for. */
  mayStopLike(systemState: SystemState): boolean {
    const awaited = awaitedIn(systemState);
    return this.states.some(
      (own) =>
        own.steps.every(({ isPoll }) => isPoll) &&
        !hasDueOffer(own) &&
        isOver(own) === isOver(systemState) &&
        awaitedIn(own).every((each) => awaited.includes(each)),
    );
  }

  isWithin({ states }: AllowedStates): boolean {
    if (states === this.states) return true;
    let at = 0;
    return this.states.every((systemState) => {
      while (at < states.length && states[at]!.id < systemState.id) at++;
      return states[at] === systemState;
    });
  }

  private closure(reached: Set<SystemState>, oracle: Oracle): AllowedStates {
    for (const { steps } of reached)
      for (const step of steps) {
        const transition = step.take(oracle);
        if (transition && !transition.shown) reached.add(transition.systemState);
      }
    const matters = ({ steps, offers }: SystemState) =>
      offers.length > 0 || steps.every(({ isPoll }) => isPoll) || steps.some(({ isVisible }) => isVisible);
    const found = [...reached].sort(byId);
    // A run that ends at the bound on iterations has still been allowed so far.
    const states = found.some(matters) ? found.filter(matters) : found;
    return this.known.intern(idsOf(states), () => new AllowedStates(states, this.known));
  }
}

export const hasDueOffer = ({ offers }: SystemState): boolean => offers.some(({ isDue }) => isDue);

export const isOver = ({ contents: { instances, messages } }: SystemState): boolean =>
  instances.length + messages.length === 0;

const awaitedIn = ({ offers }: SystemState): EventLabel[] =>
  offers.flatMap(({ label }: EventOffer) => (label.kind === 'take' ? label : []));
