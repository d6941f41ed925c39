import type { Program, ProgramNode } from '../../machine/index.js';
import { operationKey, type Receiver } from '../../machine/program/program.js';
import { lookUp } from '../../machine/program/symbol-table.js';
import type { HostedService } from '../services.js';
import { isInterSiteLink } from '../partner-links.js';

/** What one process needs in order to route callbacks, and to call its own clients back. */
export interface CallbackPlan {
  /** By `operationKey`: the activities that can wait for a message with no correlation set to identify the instance. */
  readonly uncorrelated: ReadonlyMap<string, UncorrelatedReceivers>;
  /** The links with two roles on which a running instance receives, each with its port. */
  readonly callbackLinks: ReadonlyMap<string, HostedService>;
  /** The links with two roles that start an instance. */
  readonly clientLinks: ReadonlySet<string>;
  /** Whether it is a partition that another site starts. */
  readonly isStartedBySite: boolean;
  /** In continuation mode, agents at other sites make an instance's calls. */
  readonly delegatesCalls?: boolean;
}

export interface UncorrelatedReceivers {
  readonly nodes: readonly ProgramNode[];
  /** Whether a correlation set may yet claim a message of this operation. */
  readonly mayCorrelate: boolean;
  /** Whether the process calls on the link before it first waits for this operation. */
  readonly followsCall: boolean;
}

export const NO_CALLBACKS: CallbackPlan = {
  uncorrelated: new Map(),
  callbackLinks: new Map(),
  clientLinks: new Set(),
  isStartedBySite: false,
};

export function planCallbacks(
  unit: { readonly prefix?: string },
  program: Program,
  services: readonly HostedService[],
): CallbackPlan {
  const linkOf = ({ names, inbound }: Receiver) => lookUp(names, 'partnerLink', inbound.partnerLink)?.declaration;
  const isBetweenSites = ({ inbound }: Receiver) => isInterSiteLink(unit, { name: inbound.partnerLink });
  const all = [...program.receivers.values()].flat();
  const receivers = all.filter((each) => !isBetweenSites(each));
  const callbackLinks = new Map<string, HostedService>();
  const clientLinks = new Set<string>();
  for (const receiver of receivers) {
    const link = linkOf(receiver);
    if (link?.partnerRole === undefined) continue;
    const service = services.find(({ partnerLinks }) => partnerLinks.includes(link));
    if (receiver.createsInstance) clientLinks.add(link.name);
    else if (service) callbackLinks.set(link.name, service);
  }
  return {
    uncorrelated: uncorrelatedAmong(program, receivers),
    callbackLinks,
    clientLinks,
    isStartedBySite: all.some((each) => each.createsInstance && isBetweenSites(each)),
  };
}

function uncorrelatedAmong(program: Program, receivers: readonly Receiver[]): CallbackPlan['uncorrelated'] {
  const found = new Map<string, UncorrelatedReceivers>();
  const uses = ({ inbound }: Receiver, initiate: string) =>
    inbound.correlations.some((set) => set.initiate === initiate);
  for (const receiver of receivers) {
    if (receiver.createsInstance || uses(receiver, 'no')) continue;
    const key = operationKey(receiver.inbound.partnerLink, receiver.inbound.operation);
    const mayCorrelate = program.receivers.get(key)!.some((each) => uses(each, 'no') || uses(each, 'join'));
    const nodes = [...(found.get(key)?.nodes ?? []), program.nodes[receiver.node]!];
    found.set(key, {
      nodes,
      mayCorrelate,
      followsCall: isCalledBefore(program, receiver.inbound.partnerLink, nodes[0]!),
    });
  }
  return found;
}

/** The event handlers of a scope wait for as long as anything inside it runs. */
const isCalledBefore = ({ nodes }: Program, partnerLink: string, waiting: ProgramNode): boolean =>
  nodes
    .slice(0, waiting.scope ? waiting.last + 1 : waiting.id)
    .some(({ activity }) => activity.kind === 'invoke' && activity.partnerLink === partnerLink);

/** Whether its messages and calls need any of this. Most processes' do not. */
export const usesAddressing = ({ uncorrelated, callbackLinks, clientLinks }: CallbackPlan): boolean =>
  uncorrelated.size + callbackLinks.size + clientLinks.size > 0;

export const receivesUncorrelated = ({ uncorrelated }: CallbackPlan, partnerLink: string): boolean =>
  [...uncorrelated.keys()].some((key) => key.startsWith(operationKey(partnerLink, '')));
