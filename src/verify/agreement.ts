import type { RecoveryAdditions } from '../recovery/apply.js';
import type { RequestOutcome } from '../recovery/outcome-notifications.js';
import { isOver } from './allowed-states.js';
import type { Observation } from './system/snapshot.js';
import type { SystemState } from './system/state-space.js';

type Guarantees = Pick<RecoveryAdditions, 'outcomeNotifications' | 'requests'>;

const CLIENT = 'the client';

/**
 * Tracks the outcome that each party has been told in one run. All must get the same outcome, and partners get it once.
 */
export class OutcomeAgreement {
  readonly key: string;

  constructor(
    private readonly guarantees: Guarantees,
    private readonly told: ReadonlyMap<string, RequestOutcome> = new Map(),
    /** How the last event broke the agreement. */
    readonly breach?: string,
  ) {
    this.key = [...told].sort().join();
  }

  after({ label, place }: Observation): OutcomeAgreement {
    const { kind, partnerLink, operation, fault, ending } = label;
    if (kind === 'call') {
      const notification = this.guarantees.outcomeNotifications.get(place.model.node(place.node).activity.name ?? '');
      return notification ? this.learning(partnerLink, notification.outcome, notification.isRetried) : this;
    }
    const isRefusal = kind === 'end' ? ending !== 'completed' : kind === 'reply' && fault !== undefined;
    const isRequest = this.guarantees.requests.some(
      (each) => each.partnerLink === partnerLink && each.operation === operation,
    );
    return isRefusal && isRequest ? this.learning(CLIENT, 'aborted', true) : this;
  }

  /** What is wrong in this state of the topology, if anything is. */
  breachIn(systemState: SystemState): string | undefined {
    if (this.breach || !isOver(systemState) || systemState.offers.some(({ label }) => label.kind === 'call'))
      return this.breach;
    const untold = [...this.guarantees.outcomeNotifications.values()].find(
      ({ partnerLink }) => !this.told.has(partnerLink),
    );
    return untold && `the request has ended, and ${untold.partnerLink} has not been told its outcome`;
  }

  private learning(party: string, outcome: RequestOutcome, mayRepeat: boolean): OutcomeAgreement {
    const [other, theirs] = [...this.told].find(([, known]) => known !== outcome) ?? [];
    const breach = other
      ? `${party} learns that the request has ${outcome}, and ${other} that it has ${theirs}`
      : this.told.has(party) && !mayRepeat
        ? `${party} is told the outcome twice`
        : undefined;
    return new OutcomeAgreement(this.guarantees, new Map(this.told).set(party, outcome), breach);
  }
}
