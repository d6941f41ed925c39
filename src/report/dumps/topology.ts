import type { Activity } from '../../bpel/ast.js';
import type { Channel, MessageSchema } from '../../protocol/channel.js';
import { channelsIn, stepIn, subtreesOf, type TopologyIr } from '../../topology/ir.js';
import { distinct } from '../../util/collections.js';

const listed = (word: string, items: readonly string[]): string =>
  items.length > 0 ? ` ${word} ${items.join(', ')}` : '';

const fieldsOf = (role: string, message: MessageSchema | undefined): string[] =>
  message ? [`  ${role} { ${message.fields.join(', ')} }`] : [];

export const printChannels = (channels: readonly Channel[]): string[] =>
  channels.flatMap(({ name, kind, receiver, edges, request, answer, fault }) => [
    `channel ${name}: ${kind} to ${receiver.label}`,
    ...edges.map(
      ({ from, on, faults }) =>
        `  from ${from.label} on ${on}${listed(
          'with',
          faults.map(({ id }) => id),
        )}`,
    ),
    ...fieldsOf('request', request),
    ...fieldsOf('answer', answer),
    ...fieldsOf('fault', fault),
  ]);

/** Steps are in capitals. A local activity that the user wrote has its line. */
function printTree(label: string, tree: Activity, indent: string): string[] {
  const step = stepIn(tree);
  const names = (isAwaited: boolean): string[] =>
    distinct(channelsIn(step).flatMap(({ name, receiver }) => ((receiver.label === label) === isAwaited ? name : [])));
  const local = [tree.kind, tree.name, tree.span && `(line ${tree.span.line})`].filter(Boolean).join(' ');
  return [
    indent + (step ? step.kind.toUpperCase() + listed('sends', names(false)) + listed('awaits', names(true)) : local),
    ...subtreesOf(tree).flatMap((each) => printTree(label, each, `${indent}  `)),
  ];
}

export const printTopology = ({ channels, partitions }: TopologyIr): string[] => [
  ...printChannels(channels),
  ...partitions.flatMap(({ peer, flags, process }) => [
    '',
    `partition ${peer.label} at ${peer.site}${listed('with flags', flags)}`,
    ...printTree(peer.label, process.scope, '  '),
  ]),
];
