import type { Fault, XmlValue } from '../../machine/index.js';
import { localOf } from '../../xml/qname.js';
import type { Clock } from './clock.js';
import { routingKey } from './message.js';
import type { TurnResult } from './turn.js';

const KEPT_MILLISECONDS = 60_000;

/**
 * An instance can end with `conflictingReceive` while no client waits for it. The fault is then kept for the request
 * that the instance was about to wait for, which would otherwise time out or start another instance.
 */
export class UnreportedConflicts {
  /** By routing key, oldest first. */
  private readonly kept = new Map<string, { readonly fault: Fault<XmlValue>; readonly until: number }>();

  constructor(private readonly clock: Pick<Clock, 'now'>) {}

  /** Takes the last turn of an instance. */
  note(process: string, { instance: { conflict }, outcome }: TurnResult): void {
    if (!conflict || outcome?.kind !== 'faulted' || localOf(outcome.fault.name) !== 'conflictingReceive') return;
    const key = routingKey(process, conflict);
    this.dropExpired();
    this.kept.delete(key);
    this.kept.set(key, { fault: outcome.fault, until: this.clock.now() + KEPT_MILLISECONDS });
  }

  /** Each fault is reported once. */
  take(keys: readonly string[]): Fault<XmlValue> | undefined {
    this.dropExpired();
    for (const key of keys) {
      const found = this.kept.get(key);
      if (found && this.kept.delete(key)) return found.fault;
    }
    return undefined;
  }

  private dropExpired(): void {
    for (const [key, { until }] of this.kept) {
      if (until > this.clock.now()) return;
      this.kept.delete(key);
    }
  }
}
