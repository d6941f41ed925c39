import type { Activity, Process } from '../bpel/ast.js';
import { stepsOf } from '../bpel/builders.js';
import { mapChildren } from '../bpel/walk.js';
import type { Channel } from '../protocol/channel.js';
import { XPathWriter } from '../protocol/xpath.js';
import { type PartitionIr, type ProtocolStep, stepIn, type TopologyIr } from '../topology/ir.js';
import { byName } from '../topology/lower/lower.js';
import { entryOf } from '../util/collections.js';
import { writeAnswer, writeCompensate } from './compensation.js';
import { writeConversationCall, writeListen } from './conversation-client.js';
import { writeConverse } from './conversation.js';
import { type EmitContext, Emitter } from './emitter.js';
import { writeExcursion } from './excursion.js';
import type { Generated, GeneratedPartition } from './generated.js';
import { writeGuard, writeSend, writeStart } from './member.js';
import { writeRelay, writeServe } from './relay.js';
import { writeRelease } from './release.js';
import { writeAsk } from './requests.js';
import { SharedCode } from './shared-code.js';
import { writeWsdl } from './wsdl.js';

/** What an engine needs changed in the generated code. */
export interface Adaptation {
  adaptProcess(process: Process, context: EmitContext): Process;
  /** The channel as the WSDL must declare it for that. */
  adaptChannel(channel: Channel): Channel;
}

const WRITERS: { [Kind in ProtocolStep['kind']]: (emitter: Emitter, step: ProtocolStep & { kind: Kind }) => Activity } =
  {
    start: writeStart,
    send: writeSend,
    ask: writeAsk,
    guard: writeGuard,
    excursion: writeExcursion,
    compensate: writeCompensate,
    answer: writeAnswer,
    release: writeRelease,
    relay: (emitter, step) =>
      step.conversation ? writeConversationCall(emitter, step, step.conversation) : writeRelay(emitter, step),
    serve: writeServe,
    listen: writeListen,
    converse: writeConverse,
  };

function write(emitter: Emitter, tree: Activity): Activity {
  const step = stepIn(tree);
  if (step) return (WRITERS[step.kind] as (emitter: Emitter, step: ProtocolStep) => Activity)(emitter, step);
  if (tree.kind !== 'sequence') return mapChildren(tree, (child) => write(emitter, child));
  const activities = tree.activities.flatMap((child) =>
    stepIn(child) ? stepsOf(write(emitter, child)) : write(emitter, child),
  );
  return { ...tree, activities };
}

function writePartition(context: EmitContext, partition: PartitionIr): Process {
  const emitter = new Emitter(context, partition);
  const scope = mapChildren(partition.process.scope, (child) => emitter.write(child));
  const partnerLinks = [...scope.partnerLinks, ...[...emitter.links.values()].sort(byName)];
  return {
    ...partition.process,
    scope: { ...scope, partnerLinks, variables: [...scope.variables, ...emitter.variables.values()] },
  };
}

/** Writes each partition of the IR as a process, and the WSDL between them. */
export function emit(
  { namespace, prefix, channels, partitions, summary }: TopologyIr,
  target: Adaptation,
  addressOf: (site: string) => string,
): Generated {
  const { dialect } = partitions[0]!.process;
  const xpath = new XPathWriter(dialect, namespace, prefix);
  const context = {
    xpath,
    channels: new Map(channels.map((each) => [each.name, each])),
    shared: new SharedCode(),
    write,
  };
  const written = partitions.map((each): GeneratedPartition => {
    const { peer, host, activities } = each;
    const process = target.adaptProcess(writePartition(context, each), context);
    return { name: peer.name, site: peer.site, host, process, activities };
  });
  return {
    partitions: written,
    protocol: wsdlsOf(dialect, namespace, channels.map(target.adaptChannel), addressOf),
    prefix,
    summary,
  };
}

/** Each site gets the channels that it sends on or receives. This keeps no hold on the IR's trees. */
function wsdlsOf(
  dialect: Process['dialect'],
  namespace: string,
  channels: readonly Channel[],
  addressOf: (site: string) => string,
): Generated['protocol'] {
  const bySite = new Map<string, Set<Channel>>();
  for (const channel of channels)
    for (const { site } of [channel.receiver, ...channel.edges.map(({ from }) => from)])
      entryOf(bySite, site, () => new Set()).add(channel);
  return {
    get: (site) =>
      bySite.has(site)
        ? writeWsdl(dialect, namespace, [...bySite.get(site)!], (peer) => `${addressOf(peer.site)}/${peer.path}`)
        : undefined,
  };
}
