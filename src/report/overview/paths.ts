import { usesByOperation } from '../../check/messages.js';
import { FieldTraffic } from '../../check/traffic.js';
import type { MessageActivity, CheckedPartition } from '../../check/partition.js';
import type { Manifest } from '../../config/manifest.js';
import { kindsOfChannels } from '../../config/migrate-topology.js';
import { MESSAGE_KINDS, type MessageKind } from '../../protocol/kinds.js';
import { distinct, groupBy } from '../../util/collections.js';
import type { Path } from './overview.js';

/** The paths between partitions, as the generated files have them. */
export function pathsBetween(manifest: Manifest, partitions: readonly CheckedPartition[]): Path[] {
  const kindOf = kindsOfChannels(manifest);
  const packs = groupBy(
    [...new FieldTraffic(partitions).uses.values()].flatMap((each) => each.packs),
    ({ envelope }) => envelope,
  );
  const carriedBy = (exchanges: readonly MessageActivity[]): string[] =>
    exchanges
      .flatMap(({ payloads }) => payloads)
      .flatMap(({ variable, isSent }) => (variable && isSent && packs.get(variable)) || [])
      .flatMap(({ variable }) => variable ?? []);

  const paths = [...usesByOperation(partitions).values()].flatMap(({ invoke, receive: [receiver], reply }) => {
    if (!receiver) return [];
    const { operation } = receiver.node;
    const { purpose: kind = 'housekeeping', direction } = MESSAGE_KINDS[kindOf(operation) as MessageKind] ?? {};
    const back = direction === 'backward';
    const answered = carriedBy(reply);
    return invoke.flatMap((send): Path[] => {
      const [from, to] = back
        ? [receiver.partition.name, send.partition.name]
        : [send.partition.name, receiver.partition.name];
      const path = { kind, from, to, operations: [operation], variables: carriedBy([send]) };
      if (direction !== 'both') return [{ ...path, variables: [...path.variables, ...answered] }];
      // A relay's one operation does what a hand-off, a return and a fault do for other partitions.
      const answer = { ...path, from: to, to: from };
      return [path, { ...answer, variables: answered }, { ...answer, kind: 'fault', variables: [] }];
    });
  });
  return merged(paths);
}

/** One path for all that have the same kind and ends. */
const merged = (paths: readonly Path[]): Path[] =>
  [...groupBy(paths, ({ kind, from, to }) => JSON.stringify([kind, from, to])).values()].map((all) => ({
    ...all[0]!,
    operations: distinct(all.flatMap(({ operations }) => operations)),
    variables: distinct(all.flatMap(({ variables }) => variables)),
  }));
