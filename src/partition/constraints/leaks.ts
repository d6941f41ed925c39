import { readsOf, writesOf } from '../../analysis/footprints.js';
import { chain, contains, describe, type Statement } from '../../analysis/statements.js';
import { faultDataKey } from '../../bpel/lookup.js';
import type { Diagnostic } from '../../diagnostics/diagnostic.js';
import type { ChannelEdge, Peer, ValueField } from '../../protocol/channel.js';
import type { Partition } from '../layout.js';
import type { Plan } from '../plan.js';
import type { Carrier } from './derivations.js';
import type { FaultData } from './fault-data.js';
import { nameOfCarrier, type Protection } from './protection.js';
import { exposureError, type ProtectedValue } from './restrictions.js';

/** Protected data that a message would bring to a forbidden site. */
export interface Leak extends ProtectedValue {
  readonly site: string;
  /** The statement for whose sake the message is sent. */
  readonly sender: Statement;
  /** The partition that receives it. Undefined for a relay. */
  readonly partition?: Partition;
}

/** Checks every channel of the plan against every data rule. */
export const findLeaks = (plan: Plan): Leak[] => plan.rules.protections.flatMap((each) => leaksOf(each, plan));

function leaksOf(protection: Protection, { analysis, layout, names, channels, key }: Plan): Leak[] {
  const { statements, slots, definitions } = analysis;
  const partitions = new Map(layout.partitions.map((each) => [names.peerOf(each), each]));
  const slotsIn = (values: readonly ValueField[]): Carrier[] => values.map(({ slot }) => slots.all[slot]!);
  /** The protected faults among those that the edge reports. */
  function faultsIn({ faults, raisers }: ChannelEdge): FaultData[] {
    const keys = new Set(faults.flatMap(({ data }) => (data ? faultDataKey(definitions, data.type) : [])));
    const leaves = ({ raiser, endsIn }: FaultData, from: Statement): boolean =>
      contains(from, raiser) && !(endsIn && contains(from, endsIn));
    return protection.faults.filter(
      (each) => keys.has(each.key) && raisers.some((id) => leaves(each, statements[id]!)),
    );
  }
  const arriving = (to: Peer, { statement }: ChannelEdge, carriers: readonly Carrier[]): Leak[] =>
    (protection.allows(to.site) ? [] : carriers.filter(protection.holds)).map((carrier) => ({
      ...{ protection, carrier, site: to.site },
      sender: statements[statement]!,
      partition: partitions.get(to),
    }));

  return channels.all.flatMap(({ receiver, request, edges }) =>
    edges.flatMap((edge) => [
      ...arriving(receiver, edge, [...slotsIn(edge.values), ...key]),
      ...arriving(edge.from, edge, slotsIn(edge.returns)),
      ...arriving(request.fields.includes('fault') ? receiver : edge.from, edge, faultsIn(edge)),
    ]),
  );
}

/** The hosts in the leak's partition through which the data passes, on its way to or from statements elsewhere. */
export function transitHostsOf(
  { partition, protection, carrier }: Leak,
  { analysis: { footprintOf }, layout, pins: { ties } }: Plan,
): Statement[] {
  const touches = (user: Statement): boolean =>
    'raiser' in carrier
      ? user === carrier.raiser
      : [...readsOf(footprintOf(user)), ...writesOf(footprintOf(user))].some((slot) => slot === carrier);
  return [...protection.users.keys()].filter(touches).flatMap((user) => {
    const host = chain(user, ({ parent }) => parent).find((each) => layout.partitionOf(each) === partition);
    return host && ties.headOf(host).parent ? [ties.headOf(host)] : [];
  });
}

export function explainLeak(leak: Leak): Diagnostic {
  const { carrier, site, sender, partition } = leak;
  const [first] = partition?.items ?? [];
  const receiver = !first ? 'a relay' : first.parent ? `the partition of ${describe(first)}` : 'the root partition';
  return 'raiser' in carrier
    ? exposureError(leak, site, carrier.raiser, `may raise a fault whose data goes to ${receiver} there`)
    : exposureError(leak, site, sender, `needs ${nameOfCarrier(carrier)} to pass through ${receiver} there`);
}
