import type { Fault, Wait } from '../../machine/index.js';
import type { AddressingSession } from '../callbacks/session.js';
import type { Journal } from '../store/journal.js';
import type { Clock } from './clock.js';
import type { InboxLimits } from './inbox.js';
import type { Message, Runnable } from './message.js';
import type { Instance, Turn } from './turn.js';

/** All that the engine needs of the world. None of it may call back into the engine before it returns. */
export interface EngineHost<P extends Runnable> {
  readonly clock: Clock;
  readonly limits: InboxLimits;
  readonly journal: Journal;
  newId(): string;
  /** Everything that leaves an instance leaves here. */
  release(process: P, turn: Turn, session?: AddressingSession): void;
  expired(message: Message): void;
  /** A callback that no instance may take. */
  rejected(message: Message, fault: Fault<never>): void;
  /** A mistake of ours, which has ended one instance. */
  crashed(error: unknown): void;
}

/** A message that is `refused` may be sent again. One that is `rejected` has had its fault. */
export type Receipt = 'taken' | 'held' | 'rejected' | 'refused';

export interface Running<P> {
  readonly process: P;
  readonly instance: Instance;
  readonly waits: readonly Wait[];
}
