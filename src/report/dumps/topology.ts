import type { Activity } from '../../bpel/ast.js';
import type { Channel, MessageSchema } from '../../protocol/channel.js';
import { stepIn, type TopologyIr } from '../../topology/ir.js';
import { channelsOfStep, subtreesOf } from '../../topology/walk.js';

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
function printTree(tree: Activity, indent: string): string[] {
  const step = stepIn(tree);
  const { sends = [], awaits = [] } = step ? channelsOfStep(step) : {};
  const local = [tree.kind, tree.name, tree.span && `(line ${tree.span.line})`].filter(Boolean).join(' ');
  return [
    indent + (step ? step.kind.toUpperCase() + listed('sends', sends) + listed('awaits', awaits) : local),
    ...subtreesOf(tree).flatMap((each) => printTree(each, `${indent}  `)),
  ];
}

export const printTopology = ({ channels, partitions }: TopologyIr): string[] => [
  ...printChannels(channels),
  ...partitions.flatMap(({ peer, flags, process }) => [
    '',
    `partition ${peer.label} at ${peer.site}${listed('with flags', flags)}`,
    ...printTree(process.scope, '  '),
  ]),
];
