import type { Analysis } from '../../analysis/analyse.js';
import type { Definition } from '../../analysis/reaching.js';
import type { Slot } from '../../analysis/slots.js';
import {
  commonAncestor,
  compensationAround,
  contains,
  isConcurrent,
  type Statement,
} from '../../analysis/statements.js';
import { covers, excursionsAround, type Layout, type Partition } from '../layout.js';
import type { ScopeHandler } from './routes.js';

export const writesAmong = (definitions: readonly Definition[]): Definition[] =>
  definitions.filter(({ unset }) => !unset);

/** Whether the partition, or one that it hosts, makes any of these writes. */
export const coversAWrite = (partition: Partition, definitions: readonly Definition[]): boolean =>
  definitions.some(({ unset, statement }) => !unset && covers(partition, statement));

export const hosts = (outer: Partition, inner: Partition): boolean => outer !== inner && covers(outer, inner.items[0]);

/** Whether `holder`, once it has run, still answers requests while `consumer` runs. */
export const outlives = (holder: Partition, consumer: Partition): boolean => {
  const closed = excursionsAround(holder).find((each) => each.closed);
  return !closed || excursionsAround(consumer).includes(closed);
};

/** Whether the holder waits until the request ends, as it must for a compensation handler. */
export const livesToRequestEnd = (holder: Partition): boolean => !excursionsAround(holder).some(({ closed }) => closed);

/** Tells which partition can be asked for a value. */
export class Holders {
  constructor(
    private readonly analysis: Analysis,
    private readonly layout: Layout,
  ) {}

  /** The one partition that makes all these writes, in its normal run. */
  soleWriter(definitions: readonly Definition[]): Partition | undefined {
    let sole: Partition | undefined;
    for (const { unset, statement } of definitions) {
      if (unset) continue;
      const writer = this.layout.partitionOf(statement);
      if (compensationAround(statement) || writer !== (sole ??= writer)) return undefined;
    }
    return sole;
  }

  /** Loops aside, whether the write is over when the statement begins. */
  precedes({ point, statement: writer }: Definition, statement: Statement): boolean {
    return (
      point.id < this.analysis.cfg.extentOf(statement).entry.id &&
      !isConcurrent(commonAncestor(writer, statement).activity) &&
      !compensationAround(writer)
    );
  }

  /** Whether nothing overwrites the slot between the end of `writer` and the start of `handler`. */
  isLastWriter(writer: Partition, slot: Slot, { top, scope }: ScopeHandler): boolean {
    const isHarmless = (each: Definition): boolean =>
      each.unset ||
      this.soleWriter([each]) === writer ||
      this.precedes(each, writer.items[0]) ||
      (top !== undefined && contains(top, each.statement) && !this.repeatsInPartition(scope));
    // The search starts at the end, where a later write is likeliest.
    return !this.analysis.reaching.of(slot).findLast((each) => !isHarmless(each));
  }

  repeatsInPartition(statement: Statement): boolean {
    const { partitionOf } = this.layout;
    return statement.loop !== undefined && partitionOf(statement.loop) === partitionOf(statement);
  }

  /** The remote scope that holds the statement in its own partition: its handlers run after the partition's work. */
  remoteScopeAround(statement: Statement): Statement | undefined {
    const { partitionOf, isRemoteScope } = this.layout;
    let item = statement;
    while (item.parent && partitionOf(item.parent) === partitionOf(statement)) item = item.parent;
    return isRemoteScope(item) ? item : undefined;
  }
}
