import type { CarriedValue } from '../../analysis/presence.js';
import type { Statement } from '../../analysis/statements.js';
import type { Partition } from '../layout.js';

/** One of a scope's handlers. `top` is its outermost statement, which a default handler lacks. */
export interface ScopeHandler {
  readonly scope: Statement;
  readonly role: Statement['role'];
  readonly top?: Statement;
}

/** One partition asks another for data. */
export interface DataRequest {
  readonly consumer: Partition;
  readonly provider: Partition;
  readonly values: readonly CarriedValue[];
  /** The handler that asks as it begins, which makes it a DataCollection. Otherwise the consumer asks as it starts. */
  readonly handler?: ScopeHandler;
  /**
   * When the provider answers: once it has handed on, while it waits for the excursion that holds the consumer, or
   * while it waits for the consumer's compensation handler.
   */
  readonly servedWhile: 'holding' | 'hosting' | 'compensating';
  /** The provider may not have run. The consumer looks in its own trail, or in the one that its host passed on. */
  readonly onlyIfIn?: 'trail' | 'hostTrail';
}

/** Which message carries which data. */
export interface Routes {
  /** On the hand-off that starts the partition. */
  handedTo(partition: Partition): readonly CarriedValue[];
  /** From the partition straight to its host, when it completes. */
  returnedBy(partition: Partition): readonly CarriedValue[];
  /** From the partition to its host, with a fault. */
  savedBy(partition: Partition): readonly CarriedValue[];
  /** With the answer of a remote scope's compensation handler. */
  answeredBy(scope: Statement): readonly CarriedValue[];
  readonly requests: readonly DataRequest[];
}

export const handlerKey = ({ scope, role, top }: ScopeHandler): string => `${(top ?? scope).id} ${role}`;
