import type { Fault, ProgramNode } from '../../machine/index.js';
import { contains, operationKey } from '../../machine/program/program.js';
import { KeyIndex } from '../engine/key-index.js';
import type { LiveInstance } from '../engine/live-instance.js';
import type { InboundMessage, RunnableProcess } from '../engine/message.js';
import type { TurnResult } from '../engine/turn.js';
import { engineFault } from '../faults.js';
import { receivesUncorrelated } from './plan.js';
import { type AddressingSession, afterMessage, withLastUse, withMessageId } from './session.js';
import type { CallbackTarget } from './token.js';

/** Which instance may take a message in an uncorrelated receive. With no target, any may. */
export interface CallbackRoute {
  readonly target?: CallbackTarget;
  /** What the sender gets, unless a correlation set or a start activity takes the message. */
  readonly refusal?: Fault<never>;
  readonly isAmbiguous?: boolean;
  /** The message names no instance, and the target is the only one that could take it. */
  readonly isInferred?: boolean;
}

const NOBODY: CallbackTarget = { instance: '' };
const REMEDY = "Send it to the call's ReplyTo address, or with a RelatesTo header that holds the call's MessageID";

/** Decides which instance a message with no correlation is for: the one that it names, or the only one that it can be. */
export class CallbackRouter<P extends RunnableProcess> {
  private readonly byMessageId = new KeyIndex<LiveInstance<P>>();

  constructor(private readonly instances: ReadonlyMap<string, LiveInstance<P>>) {}

  setSession(live: LiveInstance<P>, session: AddressingSession | undefined): void {
    if (session?.messageIds !== live.session?.messageIds) {
      for (const { messageId } of live.session?.messageIds ?? []) this.byMessageId.delete(messageId, live);
      for (const { messageId } of session?.messageIds ?? []) this.byMessageId.add(messageId, live);
    }
    live.session = session;
  }

  /** Updates the session of an instance that is about to take a message. */
  recordMessage(live: LiveInstance<P>, { addressing }: InboundMessage, partnerLink: string, isFirst = false): void {
    const { session, process } = live;
    if (addressing)
      this.setSession(live, afterMessage(session, process.callbacks, addressing, { partnerLink, isFirst }));
  }

  recordMessageId(live: LiveInstance<P>, partnerLink: string, messageId: string): void {
    this.setSession(live, withMessageId(live.session, partnerLink, messageId));
  }

  /** Records how far the instance has come on each link that has uncorrelated receives. */
  recordTurn(live: LiveInstance<P>, { events }: TurnResult): void {
    const { callbacks } = live.process;
    for (const event of callbacks.uncorrelated.size > 0 ? events : []) {
      if (event.kind !== 'call' && event.kind !== 'received') continue;
      const link = event.kind === 'call' ? event.partnerLink.name : event.partnerLink;
      if (receivesUncorrelated(callbacks, link)) this.setSession(live, withLastUse(live.session, link, event.node));
    }
  }

  /** `waiting` are the instances that wait for the message with no correlation. */
  route(process: P, message: InboundMessage, waiting: () => Iterable<LiveInstance<P>>): CallbackRoute {
    const { addressing, operation, partnerLinks } = message;
    const { uncorrelated, delegatesCalls } = process.callbacks;
    const receivers = partnerLinks.flatMap((link) => uncorrelated.get(operationKey(link, operation)) ?? []);
    if (!addressing || receivers.length === 0) return {};
    const mayCorrelate = receivers.some((each) => each.mayCorrelate);

    // An agent of an earlier release put its own id in the MessageID, which the root never heard of.
    const tokens = addressing.targets.filter((each) => !(delegatesCalls && each.isCaller && !this.find(message, each)));
    const named = tokens.length > 0 ? tokens : addressing.relatesTo.flatMap((id) => this.relatedTo(id));
    if (named.some(({ instance }) => instance !== named[0]!.instance))
      return refused(
        'ambiguousCallback',
        `the address and the headers of this ${operation} message name different instances`,
      );
    const target = named.find(({ partnerLink }) => partnerLink) ?? named[0];
    if (target && this.find(message, target)) return { target };

    const starts = partnerLinks.some((link) => process.machine.creates(link, operation));
    if (target || (addressing.relatesTo.length > 0 && !starts))
      return mayCorrelate
        ? { target: NOBODY }
        : refused(
            'unmatchedMessage',
            `this ${operation} message is for an instance that has ended, or is unknown here`,
          );
    if (starts) return {};

    const [only, other] = this.candidates(message, waiting(), mayCorrelate);
    if (other) return { target: NOBODY, refusal: severalInstances(message), isAmbiguous: true };
    if (only) return { target: { instance: only.id }, isInferred: true };
    // If it were held, it would go to the next instance that calls this partner.
    const isCallback = !mayCorrelate && partnerLinks.every((link) => process.callbacks.callbackLinks.has(link));
    return isCallback ? refused('unmatchedMessage', `no instance expects this ${operation} message`) : {};
  }

  namesInstanceOf(message: InboundMessage): boolean {
    return message.addressing?.targets.some((target) => this.find(message, target)) ?? false;
  }

  private find({ process }: InboundMessage, { instance }: CallbackTarget): LiveInstance<P> | undefined {
    const live = this.instances.get(instance);
    return live?.process.name === process ? live : undefined;
  }

  private relatedTo(id: string): CallbackTarget[] {
    return [...this.byMessageId.get(id)].map((live) => ({
      instance: live.id,
      partnerLink: live.session?.messageIds.find(({ messageId }) => messageId === id)?.partnerLink,
    }));
  }

  /** At most two. Those that wait or have called the partner come before those that have not used the link yet. */
  private candidates(
    message: InboundMessage,
    waiting: Iterable<LiveInstance<P>>,
    onlyWaiting: boolean,
  ): LiveInstance<P>[] {
    const [engaged, idle] = [new Set<LiveInstance<P>>(), [] as LiveInstance<P>[]];
    for (const live of waiting) if (engaged.add(live).size > 1) return [...engaged];
    for (const live of onlyWaiting ? [] : this.instances.values()) {
      const interest = live.process.name === message.process ? interestIn(message, live) : undefined;
      if (interest === 'engaged' && engaged.add(live).size > 1) break;
      if (interest === 'idle' && idle.length < 2) idle.push(live);
    }
    return engaged.size > 0 ? [...engaged] : idle;
  }
}

export const severalInstances = ({ operation }: InboundMessage): Fault<never> =>
  engineFault('ambiguousCallback', `this ${operation} message names no instance, and could be for several. ${REMEDY}`);

const refused = (...fault: Parameters<typeof engineFault>): CallbackRoute => ({
  target: NOBODY,
  refusal: engineFault(...fault),
});

/** Whether an instance that does not wait for the message may yet come to a receive for it. */
function interestIn(
  { partnerLinks, operation }: InboundMessage,
  live: LiveInstance<RunnableProcess>,
): 'engaged' | 'idle' | undefined {
  const { uncorrelated, delegatesCalls } = live.process.callbacks;
  if (delegatesCalls && live.session?.delegation) return undefined;
  let interest: 'idle' | undefined;
  for (const link of partnerLinks) {
    const receivers = uncorrelated.get(operationKey(link, operation));
    if (!receivers) continue;
    const last = live.session?.lastUses.find(({ partnerLink }) => partnerLink === link)?.node;
    // The root's agent does not see the calls that other agents make.
    if (last === undefined && !delegatesCalls) {
      if (!receivers.followsCall || mayHaveCalledUnrecorded(receivers.nodes, live)) interest = 'idle';
    } else if (receivers.nodes.some((node) => node.id > (last ?? -1) || isInRunningLoop(node, live))) return 'engaged';
  }
  return interest;
}

/** Release 0.1 recorded no calls, so one of its instances may have made the call if a receive is still ahead of it. */
function mayHaveCalledUnrecorded(receives: readonly ProgramNode[], live: LiveInstance<RunnableProcess>): boolean {
  const { correlatesByValue, branches } = live.instance.state;
  const isAhead = ({ id }: ProgramNode) =>
    branches.some(({ control }) => ('node' in control ? control.node < id : control.kind !== 'join'));
  return !correlatesByValue && receives.some((node) => isAhead(node) || isInRunningLoop(node, live));
}

function isInRunningLoop({ id }: ProgramNode, live: LiveInstance<RunnableProcess>): boolean {
  const { machine, callbacks } = live.process;
  // A conversation's loop only takes the root's orders.
  if (callbacks.isStartedBySite) return false;
  return live.instance.state.branches.some(({ continuation }) =>
    continuation.some(
      ({ kind, node }) => (kind === 'loop' || kind === 'forEach') && contains(machine.program.nodes[node]!, id),
    ),
  );
}
