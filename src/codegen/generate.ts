import type { Analysis } from '../analysis/analyse.js';
import { groupBy } from '../analysis/collections.js';
import type { Statement } from '../analysis/statements.js';
import type { Expression, Process } from '../bpel/ast.js';
import { declaringCauses } from '../bpel/fault-causes.js';
import { FUNCTIONS_NS, ODE_NS } from '../bpel/namespaces.js';
import type { Target } from '../config/topology-files.js';
import type { Partition } from '../partition/layout.js';
import type { Prediction } from '../partition/cost/forecast.js';
import type { Plan } from '../partition/plan.js';
import type { QName } from '../xml/qname.js';
import { writeConversation } from './conversation.js';
import { type AnyFrame, Frame } from './frame.js';
import type { Generated, GeneratedPartition } from './generated.js';
import { writeMember } from './member.js';
import { withReceipt } from './ode/acknowledgements.js';
import { adaptToOde } from './ode/adapt.js';
import { ACTIVITY_FAILURE } from './ode/failures.js';
import { writeRelay } from './phases/relay.js';
import type { Peer } from './protocol/messages.js';
import { writeWsdl } from './protocol/wsdl.js';
import { writeRoot } from './root.js';
import { type Owner, Topology } from './topology.js';

export interface GenerateOptions {
  /** As the user wrote it, for when nothing is cut. */
  readonly original: Process;
  readonly target: Target;
  readonly requestId?: Expression;
  readonly prediction: Prediction;
  addressOf(site: string): string;
}

const REQUEST_IDS: Readonly<Record<Target, Expression>> = {
  standard: { text: 'bpf:requestId()', namespaces: { bpf: FUNCTIONS_NS } },
  ode: { text: '$ode:pid', namespaces: { ode: ODE_NS } },
};

/** What the target raises for a call that fails without a declared fault. */
export const engineFaultsOf = (target: Target): QName[] => (target === 'ode' ? [ACTIVITY_FAILURE] : []);

/** It keeps no hold on the analysis, which can then be freed before the partitions are printed. */
function wsdlsOf(
  { namespace, bySite }: Topology['protocol'],
  { original, target, addressOf }: GenerateOptions,
): Generated['protocol'] {
  const locationOf = (peer: Peer): string => `${addressOf(peer.site)}/${peer.path}`;
  return {
    get(site) {
      const used = bySite.get(site);
      const operations = used && (target === 'ode' ? [...used].map(withReceipt) : [...used]);
      return operations && writeWsdl(original.dialect, namespace, operations, locationOf);
    },
  };
}

/** Writes each partition of the plan as a process, and the WSDL between them. */
export function generate(analysis: Analysis, plan: Plan, options: GenerateOptions): Generated {
  const { root, partitions, relays, conversations, partitionOf } = plan.layout;
  const { original, target, requestId = REQUEST_IDS[target], prediction } = options;
  const topology = new Topology(analysis, plan, requestId);
  const ownerOf = (statement: Statement): Owner =>
    topology.conversationOf(statement) ?? topology.relayOf(statement) ?? partitionOf(statement);
  const statements = groupBy(
    // What has no place in the source was added by a recovery policy.
    analysis.statements.filter(({ parent, activity }) => parent && activity.span),
    ownerOf,
  );

  function finish<F extends AnyFrame>(frame: F, write: (frame: F) => Process, host?: Partition): GeneratedPartition {
    const written = write(frame);
    const process = written === original ? written : declaringCauses(written);
    return {
      name: frame.peer.name,
      site: frame.peer.site,
      host: host && topology.peerOf(host).name,
      process: target === 'ode' ? adaptToOde(process, frame.xpath) : process,
      activities: (statements.get(frame.owner) ?? []).map(({ activity: { kind, name, span } }) => ({
        kind,
        name,
        span,
      })),
    };
  }

  const generated = [
    finish(new Frame(topology, root), partitions.length + relays.length > 1 ? writeRoot : () => original),
    ...partitions.slice(1).map((each) => finish(new Frame(topology, each), writeMember, each.excursion?.host)),
    ...relays.flatMap((each) => (each.conversation ? [] : finish(new Frame(topology, each), writeRelay, each.host))),
    ...conversations.map((each) => finish(new Frame(topology, each), writeConversation, each.host)),
  ];
  const paths = prediction.paths.map((each) => ({
    ...each,
    from: topology.peerOf(each.from).name,
    to: topology.peerOf(each.to).name,
  }));
  return {
    partitions: generated,
    protocol: wsdlsOf(topology.protocol, options),
    prefix: topology.prefix,
    traffic: { ...prediction, paths },
  };
}
