import type { Analysis } from '../../analysis/analyse.js';
import type { CarriedValue } from '../../analysis/presence.js';
import { mayBeUnset } from '../../analysis/reaching.js';
import type { Slot } from '../../analysis/slots.js';
import { compensationAround } from '../../analysis/statements.js';
import { groupBy } from '../../util/collections.js';
import { covers, lastItem, type Layout, type Partition } from '../layout.js';
import { Demands, type ValueNeed } from './demands.js';
import { coversAWrite } from './holders.js';
import { type DataRequest, handlerKey, type Routes } from './routes.js';

const inOrder = (values: readonly CarriedValue[]): CarriedValue[] => values.toSorted((a, b) => a.slot.id - b.slot.id);

const asOptional = (slots: Iterable<Slot> = []): CarriedValue[] =>
  inOrder([...slots].map((slot) => ({ slot, optional: true })));

const carriedValueOf = ({ slot, definitions, onlyIfIn }: ValueNeed): CarriedValue => ({
  slot,
  optional: onlyIfIn !== undefined || mayBeUnset(definitions),
});

/** One request for all that a consumer wants of a provider at one moment. */
function groupRequests(needs: readonly ValueNeed[]): DataRequest[] {
  const keyOf = ({ consumer, provider, handler, servedWhile, onlyIfIn }: ValueNeed): string =>
    [consumer.items[0].id, provider.items[0].id, handler && handlerKey(handler), servedWhile, onlyIfIn].join();
  return [...groupBy(needs, keyOf).values()].map((group) => {
    const { consumer, provider, handler, servedWhile, onlyIfIn } = group[0]!;
    return { consumer, provider, handler, servedWhile, onlyIfIn, values: inOrder(group.map(carriedValueOf)) };
  });
}

/** Decides how each value gets from its writer to its readers. */
export function findRoutes(analysis: Analysis, layout: Layout): Routes {
  const { cfg, reaching, live } = analysis;
  const demands = new Demands(analysis, layout);
  const { upwardWrites, atStart, askedOfParent } = demands;
  if (layout.excursions.length > 0)
    for (const point of cfg.points)
      for (const slot of point.reads) demands.read(slot, reaching.before(point, slot), point.statement);
  demands.refreshAnsweredValues();

  /** Whether a host or an earlier member already has the same value, because it reads or writes it too. */
  function hasCopy(other: Partition, { slot, definitions, consumer }: ValueNeed): boolean {
    if (compensationAround(consumer.items[0])) return false;
    if (!coversAWrite(other, definitions)) return atStart.get(other)?.has(slot) ?? false;
    const start = consumer.excursion?.members[0]?.items[0].id ?? 0;
    return (
      other === consumer.excursion?.host &&
      definitions.every((each) => !each.unset && each.statement.id < start && upwardWrites.reaches(each, other))
    );
  }

  const handed = new Map<Partition, CarriedValue[]>();
  const asked: ValueNeed[] = [];
  for (const { host, members } of layout.excursions)
    members.forEach((consumer, i) => {
      const sender = members[i - 1] ?? host;
      const values: CarriedValue[] = [];
      for (const [slot, source] of atStart.get(consumer) ?? []) {
        const need = source && { ...source, slot, consumer };
        if (!need) continue;
        const unconditional = { ...need, onlyIfIn: undefined };
        if (need.provider === sender || hasCopy(sender, need)) values.push(carriedValueOf(unconditional));
        else asked.push(hasCopy(host, need) ? { ...unconditional, provider: host, servedWhile: 'hosting' } : need);
      }
      handed.set(consumer, inOrder(values));
    });

  for (const need of demands.inHandlers.values()) {
    const { consumer, handler, slot, definitions } = need;
    const runsLater = handler?.role === 'compensationHandler' && layout.isRemoteScope(handler.scope);
    const hasAlready =
      need.onlyIfIn === 'trail'
        ? definitions.every((each) => upwardWrites.reaches(each, consumer))
        : atStart.get(consumer)?.has(slot) && !(runsLater && mayChange(need));
    if (!hasAlready) asked.push(need);
  }

  /** Whether a write that the handler may see can come after its partition has started. */
  function mayChange({ slot, definitions, consumer }: ValueNeed): boolean {
    const [first] = consumer.items;
    const atFirst = new Set(reaching.before(cfg.extentOf(first).entry, slot));
    return first.loop !== undefined || first.region !== undefined || !definitions.every((each) => atFirst.has(each));
  }

  function returnedBy(partition: Partition): CarriedValue[] {
    const { exit } = cfg.extentOf(lastItem(partition));
    return asOptional(upwardWrites.returned.get(partition)).flatMap(({ slot }) => {
      const leaving = reaching.after(exit, slot);
      const own = leaving.filter(({ statement }) => covers(partition, statement));
      const isSure =
        !mayBeUnset(leaving) &&
        own.every((each) => upwardWrites.reaches(each, partition)) &&
        (own.length === leaving.length || atStart.get(partition)?.get(slot) !== undefined);
      return own.length > 0 && (askedOfParent.has(slot) || live.after(exit, slot)) ? [{ slot, optional: !isSure }] : [];
    });
  }

  const returned = new Map(layout.partitions.map((each) => [each, returnedBy(each)]));
  return {
    handedTo: (partition) => handed.get(partition) ?? [],
    returnedBy: (partition) => returned.get(partition) ?? [],
    savedBy: (partition) =>
      asOptional(upwardWrites.returned.get(partition)).filter(
        ({ slot }) => askedOfParent.has(slot) || live.onFaultIn(partition.items[0], slot),
      ),
    answeredBy: (scope) => asOptional(upwardWrites.answered.get(scope)),
    requests: groupRequests(asked),
  };
}
