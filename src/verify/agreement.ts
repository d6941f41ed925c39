import type { RecoveryAdditions } from '../recovery/apply.js';
import type { RequestOutcome } from '../recovery/tellings.js';
import { isOver } from './allowed.js';
import type { Sight } from './system/snapshot.js';
import type { World } from './system/worlds.js';

type Promises = Pick<RecoveryAdditions, 'outcomeNotifications' | 'requests'>;

const CLIENT = 'the client';

/** Who has learnt which outcome in one run. All listeners must learn the same one, once, and the client no other. */
export class Agreement {
  readonly key: string;

  constructor(
    private readonly promises: Promises,
    private readonly told: ReadonlyMap<string, RequestOutcome> = new Map(),
    /** How the last event broke it. */
    readonly breach?: string,
  ) {
    this.key = [...told].sort().join();
  }

  after({ subject, place }: Sight): Agreement {
    const { kind, partnerLink, operation, fault, ending } = subject;
    if (kind === 'call') {
      const telling = this.promises.outcomeNotifications.get(place.actor.node(place.node).activity.name ?? '');
      return telling ? this.learning(partnerLink, telling.outcome, telling.isRetried) : this;
    }
    const isRefusal = kind === 'end' ? ending !== 'completed' : kind === 'reply' && fault !== undefined;
    const isRequest = this.promises.requests.some(
      (each) => each.partnerLink === partnerLink && each.operation === operation,
    );
    return isRefusal && isRequest ? this.learning(CLIENT, 'aborted', true) : this;
  }

  /** What is wrong in this state of the topology, if anything is. */
  breachIn(world: World): string | undefined {
    if (this.breach || !isOver(world) || world.offers.some(({ subject }) => subject.kind === 'call'))
      return this.breach;
    const untold = [...this.promises.outcomeNotifications.values()].find(
      ({ partnerLink }) => !this.told.has(partnerLink),
    );
    return untold && `the request has ended, and ${untold.partnerLink} has not been told its outcome`;
  }

  private learning(party: string, outcome: RequestOutcome, mayRepeat: boolean): Agreement {
    const [other, theirs] = [...this.told].find(([, known]) => known !== outcome) ?? [];
    const breach = other
      ? `${party} learns that the request has ${outcome}, and ${other} that it has ${theirs}`
      : this.told.has(party) && !mayRepeat
        ? `${party} is told the outcome twice`
        : undefined;
    return new Agreement(this.promises, new Map(this.told).set(party, outcome), breach);
  }
}
