import type { Fault, MessageWait } from '../../machine/index.js';
import type { AddressingSession } from '../callbacks/session.js';
import type { Journal } from '../store/journal.js';
import type { Clock } from './clock.js';
import type { InboxLimits } from './inbox.js';
import type { InboundMessage, RunnableProcess } from './message.js';
import type { InstanceSnapshot, TurnResult } from './turn.js';

/** What the engine needs from its surroundings. No method may call back into the engine before it returns. */
export interface EngineHost<P extends RunnableProcess> {
  readonly clock: Clock;
  readonly limits: InboxLimits;
  readonly journal: Journal;
  newId(): string;
  /** Sends the calls and answers of a turn. Nothing leaves an instance in any other way. */
  dispatchTurn(process: P, turn: TurnResult, session?: AddressingSession): void;
  expired(message: InboundMessage): void;
  /** Reports a callback that no instance may take. */
  rejected(message: InboundMessage, fault: Fault<never>): void;
  /** A message that names no instance goes to the only one that could take it. */
  inferredTarget?(message: InboundMessage, instance: string): void;
  /** Reports a bug in the engine, which has ended one instance. */
  crashed(error: unknown): void;
}

/** A message that is `refused` may be sent again. One that is `rejected` has had its fault. */
export type SubmitOutcome = 'taken' | 'held' | 'rejected' | 'refused';

export interface RunningInstance<P> {
  readonly process: P;
  readonly instance: InstanceSnapshot;
  readonly waits: readonly MessageWait[];
}
