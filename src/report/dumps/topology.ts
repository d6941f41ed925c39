import type { Activity } from '../../bpel/ast.js';
import { childrenOf } from '../../bpel/walk.js';
import type { Channel, ChannelEdge, MessageSchema } from '../../protocol/channel.js';
import { channelsIn, stepIn, subtreesOf, type TopologyIr } from '../../topology/ir.js';
import { distinct } from '../../util/collections.js';

const listed = (word: string, items: readonly string[]): string =>
  items.length > 0 ? ` ${word} ${items.join(', ')}` : '';

const fieldsOf = (role: string, message: MessageSchema | undefined): string[] =>
  message ? [`  ${role} { ${message.fields.join(', ')} }`] : [];

function printEdge({ from, on, faults }: ChannelEdge): string {
  const ids = faults.map(({ id }) => id);
  return `  from ${from.label} on ${on}${listed('with', ids)}`;
}

export const printChannels = (channels: readonly Channel[]): string[] =>
  channels.flatMap(({ name, kind, receiver, edges, request, answer, fault }) => [
    `channel ${name}: ${kind} to ${receiver.label}`,
    ...distinct(edges.map(printEdge)),
    ...fieldsOf('request', request),
    ...fieldsOf('answer', answer),
    ...fieldsOf('fault', fault),
  ]);

/** Steps are in capitals. A local activity that the user wrote has its line, and a handler begins with its role. */
function printTree(label: string, tree: Activity, indent: string, role = 'body'): string[] {
  const step = stepIn(tree);
  const names = (isAwaited: boolean): string[] =>
    distinct(channelsIn(step).flatMap(({ name, receiver }) => ((receiver.label === label) === isAwaited ? name : [])));
  const text = step
    ? step.kind.toUpperCase() + listed('sends', names(false)) + listed('awaits', names(true))
    : [tree.kind, tree.name, tree.span && `(line ${tree.span.line})`].filter(Boolean).join(' ');
  const children = step ? subtreesOf(tree).map((activity) => ({ activity, role: 'body' })) : childrenOf(tree);
  return [
    indent + (role === 'body' ? text : `${role}: ${text}`),
    ...children.flatMap((each) => printTree(label, each.activity, `${indent}  `, each.role)),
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
