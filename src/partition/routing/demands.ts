import type { Analysis } from '../../analysis/analyse.js';
import { handlerOf } from '../../analysis/compensation.js';
import { type Definition, mayBeUnset } from '../../analysis/reaching.js';
import type { Slot } from '../../analysis/slots.js';
import {
  compensationAround,
  contains,
  handlersAround,
  is,
  repeatsIn,
  type Statement,
} from '../../analysis/statements.js';
import { required } from '../../diagnostics/invariant.js';
import { distinct, entryOf } from '../../util/collections.js';
import { covers, lastItem, type Layout, type Partition } from '../layout.js';
import { coversAWrite, Holders, hosts, livesToRequestEnd, outlives, writesAmong } from './holders.js';
import { type DataRequest, handlerKey, type ScopeHandler } from './routes.js';
import { UpwardWrites } from './upward-writes.js';

/** Where a partition gets a value that it does not write itself. */
interface ValueSource extends Pick<DataRequest, 'provider' | 'servedWhile' | 'onlyIfIn'> {
  readonly definitions: readonly Definition[];
}

/** One value that a partition wants as it starts, or as one of its handlers begins. */
export interface ValueNeed extends ValueSource, Pick<DataRequest, 'consumer' | 'handler'> {
  readonly slot: Slot;
}

/** Follows each read back to its writes, and notes what must move so that the reader has the value. */
export class Demands {
  readonly upwardWrites: UpwardWrites;
  /** What each partition needs as it starts. There is no source for a slot that nothing has written. */
  readonly atStart = new Map<Partition, Map<Slot, ValueSource | undefined>>();
  readonly inHandlers = new Map<string, ValueNeed>();
  /** The slots that a 1.1 compensation handler gets from its parent, not from a snapshot. Liveness misses these reads. */
  readonly askedOfParent = new Set<Slot>();
  private readonly holders: Holders;

  constructor(
    private readonly analysis: Analysis,
    private readonly layout: Layout,
  ) {
    this.holders = new Holders(analysis, layout);
    this.upwardWrites = new UpwardWrites(analysis, layout, this.holders);
  }

  /** Gives the statement's partition the slot's value, as these definitions make it, before the statement runs. */
  read(
    slot: Slot,
    definitions: readonly Definition[],
    statement: Statement,
    partition = this.layout.partitionOf(statement),
  ): void {
    const here = handlersAround(statement).filter(
      ({ parent }) => parent && this.layout.partitionOf(parent) === partition,
    );
    // A handler inside a compensation handler runs as late as that does, when the hosts may have gone.
    const top = here.findLast(({ role }) => role === 'compensationHandler') ?? here[0];
    if (!top?.parent) return this.moveEagerly(slot, definitions, partition);
    const isInside = (each: Definition): boolean => contains(top, each.statement);
    for (const each of definitions.filter(isInside)) this.upwardWrites.bring(each, partition);
    if (definitions.every(isInside)) return;
    const { cfg, reaching } = this.analysis;
    const entering = is(statement, 'compensate')
      ? definitions.filter((each) => !isInside(each))
      : reaching.after(cfg.entryOfHandler(top), slot);
    // What the handler has compensated since it began may have written the slot too.
    for (const each of definitions)
      if (compensationAround(each.statement) && !entering.includes(each)) this.upwardWrites.bring(each, partition);
    this.supplyHandler(slot, entering, { scope: top.parent, role: top.role, top });
  }

  /**
   * A remote compensation handler answers with whatever value its partition has, even if it faults before it writes.
   * A value from earlier may be stale by then, so the handler first collects the current one. Call this after all reads.
   */
  refreshAnsweredValues(): void {
    const { cfg, live, reaching } = this.analysis;
    const refreshed = new Set<string>();
    for (let size = -1; size < refreshed.size;) {
      size = refreshed.size;
      for (const [scope, slots] of this.upwardWrites.answered)
        for (const slot of slots) {
          const key = `${scope.id} ${slot.id}`;
          if (refreshed.has(key) || !live.onCompensating(scope, slot) || !this.mayHoldEarlier(slot, scope)) continue;
          refreshed.add(key);
          const start = cfg.points.find(({ kind, statement }) => kind === 'compensation' && statement === scope);
          if (start) this.supplyHandler(slot, reaching.after(start, slot), compensationHandlerOf(scope));
        }
    }
  }

  /** Whether the scope's partition may have a value for the slot before the scope is compensated. */
  private mayHoldEarlier(slot: Slot, scope: Statement): boolean {
    const { partitionOf } = this.layout;
    const partition = partitionOf(scope);
    const { top } = compensationHandlerOf(scope);
    const isOtherWrite = ({ statement }: Definition): boolean =>
      covers(partition, statement) && (!top || !contains(top, statement) || this.holders.repeatsInPartition(scope));
    return (
      this.atStart.get(partition)?.has(slot) ||
      writesAmong(this.analysis.reaching.of(slot)).some(isOtherWrite) ||
      [...this.inHandlers.values()].some(
        (need) => need.slot === slot && need.handler && partitionOf(need.handler.scope) === partition,
      )
    );
  }

  /** Moves the value on the normal path. */
  private moveEagerly(slot: Slot, definitions: readonly Definition[], partition: Partition): void {
    this.upwardWrites.bringAll(slot, definitions, partition);
    if (definitions.every(({ statement }) => covers(partition, statement))) return;
    const needs = entryOf(this.atStart, partition, () => new Map<Slot, ValueSource | undefined>());
    if (!needs.has(slot)) needs.set(slot, undefined).set(slot, this.sourceFor(slot, partition));
  }

  /** The partition that has the value that the slot has when the partition starts. */
  private sourceFor(slot: Slot, partition: Partition, asker = partition): ValueSource | undefined {
    const { cfg, reaching } = this.analysis;
    const [excursion, first] = [partition.excursion, partition.items[0]];
    const definitions = reaching.before(cfg.extentOf(first).entry, slot);
    if (!excursion || definitions.every(({ unset }) => unset)) return undefined;
    const { host } = excursion;
    const from = (provider: Partition, onlyIfIn?: ValueSource['onlyIfIn']): ValueSource => ({
      provider,
      definitions,
      onlyIfIn,
      servedWhile: hosts(provider, partition) ? 'hosting' : 'holding',
    });

    const start = required(excursion.members[0], 'first member').items[0];
    const compensates = compensationAround(first) !== undefined;
    const repeats = repeatsIn(slot.owner, first);
    const writer = this.holders.soleWriter(definitions);
    const isBefore = writer && !hosts(writer, partition) && !covers(partition, writer.items[0]);
    if (isBefore && (compensates ? livesToRequestEnd(writer) && !repeats : outlives(writer, partition))) {
      if (!mayBeUnset(definitions)) return from(writer);
      const hasReturned = hosts(host, writer) && (writer.items[0].id < start.id || writer.items[0].id > first.id);
      if (hasReturned && asker === partition && !repeats) return from(writer, 'hostTrail');
    }

    const isEarlierMember = ({ unset, statement: { id } }: Definition) => !unset && start.id <= id && id < first.id;
    const latest = start === first ? undefined : definitions.findLast(isEarlierMember);
    if (latest) {
      let member = this.layout.partitionOf(latest.statement);
      while (member.excursion && member.excursion !== excursion) member = member.excursion.host;
      this.moveEagerly(slot, reaching.after(cfg.extentOf(lastItem(member)).exit, slot), member);
      return from(member);
    }
    if (!compensates && !coversAWrite(host, definitions)) return this.sourceFor(slot, host, asker);
    this.read(slot, reaching.before(cfg.extentOf(start).entry, slot), start, host);
    return from(host);
  }

  private ask(slot: Slot, handler: ScopeHandler, source: ValueSource | undefined): void {
    if (!source) return;
    const key = `${handlerKey(handler)} ${slot.id} ${source.provider.items[0].id}`;
    const definitions = distinct([...(this.inHandlers.get(key)?.definitions ?? []), ...source.definitions]);
    this.inHandlers.set(key, {
      ...source,
      slot,
      handler,
      definitions,
      consumer: this.layout.partitionOf(handler.scope),
    });
  }

  /** Gives a handler the value as it begins: by DataCollection where that is sure to find it, else ahead of time. */
  private supplyHandler(slot: Slot, definitions: readonly Definition[], handler: ScopeHandler): void {
    const { holders, layout, analysis } = this;
    const partition = layout.partitionOf(handler.scope);
    const writes = writesAmong(definitions);
    const inside = writes.filter(({ statement }) => covers(partition, statement));
    const isCompensation = handler.role === 'compensationHandler';
    const remote = isCompensation ? holders.remoteScopeAround(handler.scope) : undefined;
    const isLive = remote && analysis.process.dialect !== '1.1' && !contains(remote, slot.owner);
    // Another remote scope's handler answers to its parent, even from a partition that this one has hosted.
    const bypassesPartition = ({ statement }: Definition): boolean =>
      !!remote &&
      !!compensationAround(statement) &&
      !contains(remote, statement) &&
      layout.partitionOf(statement) !== partition;
    if (isLive && (inside.length < writes.length || repeatsIn(slot.owner, remote) || inside.some(bypassesPartition))) {
      // The remote scope asks for the value even if the scope inside it that set it has never run.
      const { top } = compensationHandlerOf(remote);
      const asking = top ? analysis.cfg.entryOfHandler(top) : analysis.cfg.extentOf(remote).exit;
      const possible = [...definitions, ...analysis.reaching.after(asking, slot).filter(({ unset }) => unset)];
      // The remote scope's own handler may never run this one, and then nobody keeps the value for it.
      if (analysis.live.onCompensating(remote, slot))
        this.askAtCompensation(slot, possible, remote, inside.length === 0);
      // A scope inside may also be compensated while the partition is at work.
      if (remote !== handler.scope) this.moveEagerly(slot, definitions, partition);
      return;
    }

    for (const each of inside) {
      const writer = holders.soleWriter([each]);
      const waits =
        writer && writer !== partition && (isCompensation ? livesToRequestEnd(writer) : outlives(writer, partition));
      if (waits && holders.isLastWriter(writer, slot, handler))
        this.ask(slot, handler, { provider: writer, definitions: [each], servedWhile: 'holding', onlyIfIn: 'trail' });
      else this.upwardWrites.bring(each, partition);
    }
    const outside = definitions.filter(({ statement }) => !covers(partition, statement));
    if (outside.length === 0 || (writesAmong(outside).length === 0 && !repeatsIn(slot.owner, partition.items[0])))
      return;

    const all = writesAmong(analysis.reaching.of(slot));
    const isUntouched = all.every(
      ({ statement }) =>
        !covers(partition, statement) ||
        (handler.top && contains(handler.top, statement) && !holders.repeatsInPartition(handler.scope)),
    );
    if (isUntouched && !remote) return this.ask(slot, handler, this.sourceFor(slot, partition));
    // A 1.1 handler reads a snapshot, which the present value equals if nothing writes it any more.
    const isFinal =
      remote === handler.scope &&
      !repeatsIn(slot.owner, remote) &&
      all.every((each) => holders.precedes(each, remote) || compensationAround(each.statement));
    if (isFinal) this.askAtCompensation(slot, definitions, remote, true);
    else this.moveEagerly(slot, outside, partition);
  }

  /** Gives a remote scope's compensation handler the value that the slot has by then. */
  private askAtCompensation(
    slot: Slot,
    definitions: readonly Definition[],
    scope: Statement,
    fromOutside: boolean,
  ): void {
    const { compensation } = this.analysis;
    const handler = compensationHandlerOf(scope);
    const writer = fromOutside && !mayBeUnset(definitions) ? this.holders.soleWriter(definitions) : undefined;
    if (
      writer &&
      !hosts(writer, this.layout.partitionOf(scope)) &&
      livesToRequestEnd(writer) &&
      writesAmong(definitions).every((each) => this.holders.precedes(each, scope))
    )
      return this.ask(slot, handler, { provider: writer, definitions, servedWhile: 'holding' });

    const parent = required(compensation.parentOf(scope), 'parent scope');
    if (this.analysis.process.dialect === '1.1') this.askedOfParent.add(slot);
    this.ask(slot, handler, { provider: this.layout.partitionOf(parent), definitions, servedWhile: 'compensating' });
    for (const request of compensation.requestsOf(parent))
      if ([undefined, scope.activity.name].includes(request.activity.target)) this.read(slot, definitions, request);
    if (!parent.activity.catchAll) this.supplyHandler(slot, definitions, { scope: parent, role: 'faultHandler' });
    if (!parent.activity.compensationHandler && compensation.isCompensable(parent))
      this.supplyHandler(slot, definitions, compensationHandlerOf(parent));
  }
}

export const compensationHandlerOf = (scope: Statement): ScopeHandler => ({
  scope,
  role: 'compensationHandler',
  top: handlerOf(scope, 'compensationHandler'),
});
