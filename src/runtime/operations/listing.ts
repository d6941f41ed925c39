import type { Result } from '../../diagnostics/diagnostic.js';
import { earliestTimer } from '../engine/turn.js';
import type { DeliveryFailure } from '../reliable/delivery-failure.js';
import { openStore, storeFailure } from '../store/open.js';
import { loadRecords } from '../store/records.js';
import type { StoreRow } from '../store/store.js';

interface Listed {
  /** The process, with the site after a slash where a server hosts only one. */
  readonly owner: string;
  readonly process: string;
  readonly version: string;
  readonly request?: string;
}

/** The unfinished work in a store, oldest first. Times are in ISO 8601. */
export interface Listing {
  readonly instances: readonly (Listed & {
    readonly id: string;
    readonly since: string;
    /** The operations that it would receive, and those of its calls that have had no answer. */
    readonly waitsFor: readonly string[];
    readonly calls: readonly string[];
    readonly nextTimer?: string;
  })[];
  /** Calls with no answer. Those that have failed before have the address, the attempts and the last cause. */
  readonly undelivered: readonly (Listed &
    Partial<DeliveryFailure> & {
      readonly instance: string;
      readonly partnerLink: string;
      readonly operation: string;
      readonly since: string;
    })[];
  /** Messages that have been accepted, and that no receive has taken. */
  readonly held: readonly (Listed & { readonly operation: string })[];
}

/** Lists the unfinished work in a store. It only reads, so a server may be running. */
export async function listStore(location: string): Promise<Result<Listing>> {
  const { value: store, diagnostics } = await openStore(location, { lease: 0 });
  if (!store) return { diagnostics };
  try {
    const rows = await store.load();
    const owners = [...new Set(rows.map(({ owner }) => owner))].sort();
    const each = owners.map((owner) =>
      listOwner(
        owner,
        rows.filter((row) => row.owner === owner),
      ),
    );
    const instances = each.flatMap((one) => one.instances);
    const [undelivered, held] = [each.flatMap((one) => one.undelivered), each.flatMap((one) => one.held)];
    return { value: { instances, undelivered, held }, diagnostics };
  } catch (error) {
    return storeFailure(location, error);
  } finally {
    await store.close();
  }
}

const timeOf = (milliseconds: number): string => new Date(milliseconds).toISOString();
const oldestFirst = (a: { since: number }, b: { since: number }): number => a.since - b.since;

function listOwner(owner: string, rows: readonly StoreRow[]): Listing {
  const saved = loadRecords(rows);
  const calls = saved('call');
  const instances = [...saved('instance').values()].sort(oldestFirst);
  return {
    instances: instances.map(({ process, version, since, waitsFor, instance }) => {
      const { state, request } = instance;
      const timer = earliestTimer(instance);
      const open = instance.calls.flatMap(({ number }) => calls.get(`${state.id}:${number}`) ?? []);
      return {
        ...{ owner, process, version, request, id: state.id, since: timeOf(since), waitsFor },
        calls: open.map(({ partnerLink, operation }) => `${partnerLink}.${operation}`),
        nextTimer: timer && timeOf(timer.due),
      };
    }),
    undelivered: [...calls]
      .filter(([, { isHandedOver, answer }]) => !isHandedOver && !answer)
      .sort(([, a], [, b]) => oldestFirst(a, b))
      .map(([id, { process, version, request, instance, partnerLink, operation, since }]) => ({
        ...{ owner, process, version, request, instance, partnerLink, operation, since: timeOf(since) },
        ...saved('trouble').get(id),
      })),
    held: [...saved('held').values()]
      .sort((a, b) => a.arrival - b.arrival)
      .map(({ process, version, request, operation }) => ({ owner, process, version, request, operation })),
  };
}
