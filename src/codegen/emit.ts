import type { Activity, Process } from '../bpel/ast.js';
import { stepsOf } from '../bpel/builders.js';
import { mapChildren } from '../bpel/walk.js';
import { type Channel, indexEdges, type Peer } from '../protocol/channel.js';
import { XPathWriter } from '../protocol/xpath.js';
import { type PartitionIr, type ProtocolStep, stepIn, type TopologyIr } from '../topology/ir.js';
import { byName } from '../topology/lower/lower.js';
import { writeAnswer, writeCompensate } from './compensation.js';
import { writeConverse, writeListen } from './conversation.js';
import { type EmitContext, Emitter } from './emitter.js';
import { writeExcursion } from './excursion.js';
import { writeGuard, writeSend, writeStart } from './member.js';
import { writeRelay, writeServe } from './relay.js';
import { writeRelease } from './release.js';
import { writeAsk } from './requests.js';
import { type ProtocolWsdl, wsdlsBySite } from './wsdl.js';

/** What code generation yields, before it is laid out in folders. */
export interface Generated extends Pick<TopologyIr, 'prefix' | 'summary'> {
  /** The root partition first. */
  readonly partitions: readonly GeneratedPartition[];
  /** By site: the WSDL of the messages that its partitions send and receive. None where nothing was cut. */
  readonly protocol: ReadonlyMap<string, ProtocolWsdl>;
}

/** The process's `imports` are still the original's. Packaging replaces them. */
export type GeneratedPartition = Peer & Pick<PartitionIr, 'host' | 'activities' | 'process'>;

/** What an engine needs changed in the generated code. */
export interface Adaptation {
  adaptProcess(process: Process, context: EmitContext): Process;
  /** The channel as the WSDL must declare it for that. */
  adaptChannel(channel: Channel): Channel;
}

type StepWriter<Kind> = (emitter: Emitter, step: ProtocolStep & { kind: Kind }) => Activity;

const WRITERS: { [Kind in ProtocolStep['kind']]: StepWriter<Kind> } = {
  start: writeStart,
  send: writeSend,
  ask: writeAsk,
  guard: writeGuard,
  excursion: writeExcursion,
  compensate: writeCompensate,
  answer: writeAnswer,
  release: writeRelease,
  relay: writeRelay,
  serve: writeServe,
  listen: writeListen,
  converse: writeConverse,
};

function writePartition(context: EmitContext, partition: PartitionIr): Process {
  function write(tree: Activity): Activity {
    const step = stepIn(tree);
    if (step) return (WRITERS[step.kind] as StepWriter<unknown>)(emitter, step);
    if (tree.kind !== 'sequence') return mapChildren(tree, write);
    return {
      ...tree,
      activities: tree.activities.flatMap((each) => (stepIn(each) ? stepsOf(write(each)) : write(each))),
    };
  }
  const emitter = new Emitter(context, partition, write);
  const scope = emitter.scope(() => mapChildren(partition.process.scope, write));
  const partnerLinks = [...scope.partnerLinks, ...[...emitter.links.values()].sort(byName)];
  return { ...partition.process, scope: { ...scope, partnerLinks } };
}

/** Writes each partition of the IR as a process, and the WSDL between them. */
export function emit(ir: TopologyIr, target: Adaptation, addressOf: (site: string) => string): Generated {
  const { namespace, prefix, channels, summary } = ir;
  const xpath = new XPathWriter(ir.partitions[0]!.process.dialect, namespace, prefix);
  const named = new Map(channels.map((each) => [each.name, each]));
  const context = { xpath, channels: named, edgeOf: indexEdges(channels), shared: new Map() };
  const partitions = ir.partitions.map((each) => {
    const { peer, host, activities } = each;
    return { ...peer, host, activities, process: target.adaptProcess(writePartition(context, each), context) };
  });
  return { partitions, protocol: wsdlsBySite(xpath, channels.map(target.adaptChannel), addressOf), prefix, summary };
}
