import type { Process } from '../bpel/ast.js';
import { fingerprint } from '../bpel/load/sources.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { distinctBy, groupBy } from '../util/collections.js';
import { localOf, type QName } from '../xml/qname.js';
import type { MessageActivity, CheckedPartition } from './partition.js';

/** The invokes, receives and replies of one protocol operation, over the whole topology. */
export type OperationUses = Readonly<Record<MessageActivity['kind'], readonly MessageActivity[]>>;
export type UsesByOperation = ReadonlyMap<string, OperationUses>;

export const operationKey = ({ portType, node }: MessageActivity): string => `${portType} ${node.operation}`;

/** Skips activities whose operation does not resolve, which `checkNames` reports. */
export function usesByOperation(partitions: readonly CheckedPartition[]): UsesByOperation {
  const exchanges = partitions.flatMap(({ protocol }) => protocol).filter(({ operation }) => operation);
  const channelOf = (all: readonly MessageActivity[]): OperationUses => {
    const only = (wanted: MessageActivity['kind']) => all.filter(({ kind }) => kind === wanted);
    return { invoke: only('invoke'), receive: only('receive'), reply: only('reply') };
  };
  return new Map([...groupBy(exchanges, operationKey)].map(([key, all]) => [key, channelOf(all)]));
}

export const detailsOf = ({ partition, node }: MessageActivity): { partition: string; operation: string } => ({
  partition: partition.name,
  operation: node.operation,
});

/** Checks that every send has a receive of the same types at its address, and that every receive has a send. */
export function checkMessages(
  partitions: readonly CheckedPartition[],
  channels: UsesByOperation,
  readOriginal: () => Process | undefined,
): Diagnostic[] {
  return [
    ...partitions.flatMap((partition) => checkStart(partition, readOriginal)),
    ...[...channels.values()].flatMap(checkChannel),
  ];
}

/** Engines race where several messages may create an instance, or one that creates is received again. */
function checkStart(partition: CheckedPartition, readOriginal: () => Process | undefined): Diagnostic[] {
  const { name: partitionName, entry, exchanges, protocol, project } = partition;
  const starts = exchanges.filter(({ creates }) => creates);
  const own = protocol.filter(({ creates }) => creates);
  const report = (cause: string, at?: MessageActivity) => [
    diagnostic('wrong-start', { partition: partitionName, cause }, at?.node.span ?? project.process.scope.span),
  ];
  if (starts.length === 0) {
    const original = entry.host === undefined && readOriginal();
    return original && !partition.replacedBy(original).exchanges.some(({ creates }) => creates)
      ? [
          diagnostic(
            'inherited-mistake',
            { partition: partitionName, what: 'start activity' },
            project.process.scope.span,
          ),
        ]
      : report('no message creates an instance');
  }
  if (entry.host === undefined)
    return own.flatMap((each) => report(`${each.node.operation}, from another partition, creates an instance`, each));
  if (starts.length > 1) return report(`${starts.length} messages create an instance`, starts[1]);
  if (!own[0]) return report('a message from outside the topology creates an instance', starts[0]);
  const key = operationKey(own[0]);
  const again = protocol.find((each) => each.kind === 'receive' && !each.creates && operationKey(each) === key);
  return again ? report(`${again.node.operation} creates an instance and is also received later`, again) : [];
}

function checkChannel({ invoke, receive, reply }: OperationUses): Diagnostic[] {
  const [receiver] = receive;
  const each = (
    code: 'unreceived-message' | 'unsent-message' | 'unanswered-request',
    all: readonly MessageActivity[],
  ) => all.map((exchange) => diagnostic(code, detailsOf(exchange), exchange.node.span));
  const all = [...invoke, ...receive, ...reply];
  if (!receiver) return each('unreceived-message', all);
  const rivals = [...receive, ...reply].filter(({ partition }) => partition !== receiver.partition);
  const oneASite = distinctBy([...invoke, receiver], ({ partition }) => partition.site);
  return [
    ...(invoke.length === 0 ? each('unsent-message', receive) : []),
    ...(receiver.operation?.output && !reply.some(({ node }) => !('faultName' in node && node.faultName))
      ? each('unanswered-request', receive)
      : []),
    ...rivals.map((rival) =>
      diagnostic('two-receivers', { ...detailsOf(rival), other: receiver.partition.name }, rival.node.span),
    ),
    ...all.flatMap(checkPayloads),
    ...[...oneASite].flatMap((exchange) => [
      ...checkAddress(exchange, receiver.partition),
      ...checkContract(exchange, receiver),
    ]),
  ];
}

const checkPayloads = (exchange: MessageActivity): Diagnostic[] =>
  exchange.payloads.flatMap(({ name, variable, message }) => {
    const isUndeclared = name !== undefined && !variable;
    if (isUndeclared || variable?.type.name === message) return [];
    const details = {
      ...detailsOf(exchange),
      expected: message && localOf(message),
      found: variable && localOf(variable.type.name),
    };
    return diagnostic('wrong-message-type', details, exchange.node.span);
  });

const normal = (address = ''): string => (URL.canParse(address) ? new URL(address).href : address);

/**
 * The receiver's site must publish the port under the site's address, and other sites must send to exactly that port.
 */
function checkAddress(
  { partition: { site }, portType, node }: MessageActivity,
  { site: home, name }: CheckedPartition,
): Diagnostic[] {
  const [port, published] = [site, home].map((each) => each.portOf(portType!)?.port);
  const base = `${home.entry.address.replace(/\/$/, '')}/`;
  const isAtHome = normal(published?.address).startsWith(normal(base));
  const isWrong = site === home ? !isAtHome : isAtHome && normal(port?.address) !== normal(published?.address);
  const expected = site === home ? `under ${base}` : `at ${published?.address}`;
  const details = { site: site.entry.name, partition: name, expected, found: port?.address };
  return isWrong ? [diagnostic('wrong-address', details, port?.span ?? node.span)] : [];
}

function checkContract(sender: MessageActivity, receiver: MessageActivity): Diagnostic[] {
  if (sender.partition.site === receiver.partition.site) return [];
  const [ours, theirs] = [contractOf(sender), contractOf(receiver)];
  const sites = { site: sender.partition.site.entry.name, other: receiver.partition.site.entry.name };
  return Object.keys(ours)
    .filter((what) => ours[what] !== theirs[what])
    .map((what) =>
      diagnostic(
        'sites-disagree',
        { ...sites, what: `the ${what} of ${sender.node.operation}` },
        sender.operation?.span,
      ),
    );
}

/** All that one site's WSDL says of an operation, in a form that can be compared. */
function contractOf({ partition: { site }, portType, operation }: MessageActivity): Record<string, string> {
  const { messages, elements } = site.definitions;
  const shape = (message: QName | undefined) =>
    (message && messages.get(message))?.parts.map(({ name, type }) => {
      const declaration = elements.get(type.name)?.declaration;
      return [message, name, type, declaration && fingerprint(declaration)];
    });
  const { input, output, faults, name } = operation!;
  return {
    request: JSON.stringify(shape(input)),
    answer: JSON.stringify([shape(output), faults.map((fault) => [fault.name, shape(fault.message)])]),
    binding: JSON.stringify([site.portOf(portType!)?.binding.protocol, site.boundOperation(portType!, name)]),
  };
}
