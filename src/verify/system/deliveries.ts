import type { MessageWait } from '../../machine/index.js';
import { unionOf } from '../../util/bit-sets.js';
import { entryOf } from '../../util/collections.js';
import type { ProcessModel, SideContext } from './process-model.js';
import type { SystemContents, SystemDraft } from './draft.js';
import type { Instance } from './instances.js';
import { branchOf, makeMove } from './moves.js';
import { creates, type PartitionMessage } from './message-router.js';

export interface PossibleDelivery {
  readonly message: PartitionMessage;
  /** The index of an instance that waits for the message, and its wait. If unset, the message creates an instance. */
  readonly to?: { readonly index: number; readonly wait: MessageWait };
}

/**
 * Thrown when a wait that was guessed to be closed for good is used again. The search restarts without such guesses.
 */
export class ClosedWaitReused {}

/**
 * Delivers the messages between partitions. One is delivered at once, with no other order tried, if no other message
 * can reach its wait and no other wait can take it. So is the last message that an instance takes at a wait, on the
 * guess that nothing uses that key again: a rival message would be left over, and a rival wait ends the guess.
 */
export class Deliveries {
  private readonly reaches = new Map<string, bigint>();
  private readonly verdicts = new Map<string, bigint | null>();

  constructor(
    private readonly sideContext: SideContext,
    private readonly models: readonly ProcessModel[],
    private readonly guesses: boolean,
  ) {}

  /** The actions that existing instances, and the instances that they may create, may still take. */
  possibleActions({ instances, messages }: SystemContents, but?: Instance): bigint {
    return this.reach(
      unionOf(instances, (each) => (each === but ? 0n : each.actionBits)) |
        unionOf(messages, ({ inbox }) => (creates(inbox) ? inbox.sending : 0n)),
    );
  }

  possible({ instances }: SystemContents, message: PartitionMessage): PossibleDelivery[] {
    const found: PossibleDelivery[] = [];
    instances.forEach((instance, index) => {
      if (instance.model.index !== message.inbox.partition || instance.waits.length === 0) return;
      for (const wait of instance.matches(message)) found.push({ message, to: { index, wait } });
    });
    return found.length === 0 && creates(message.inbox) ? [{ message }] : found;
  }

  deliver(draft: SystemDraft, { message, to }: PossibleDelivery): void {
    draft.take(message);
    if (!to) return draft.create(this.models[message.inbox.partition]!, message);
    draft.move(to.index, { kind: 'deliver', wait: to.wait, message });
  }

  deliverIndependent(draft: SystemDraft): void {
    do this.checkClosed(draft);
    while (
      !draft.isBusy &&
      !draft.violation &&
      draft.messages.some((message) => this.deliverIfIndependent(draft, message))
    );
  }

  private deliverIfIndependent(draft: SystemDraft, message: PartitionMessage): boolean {
    const [delivery, other] = this.possible(draft, message);
    if (!delivery || other) return false;
    const isIndependent = delivery.to
      ? this.isIndependent(draft, message, delivery.to.index, delivery.to.wait)
      : message.inbox.receivers.length === 1;
    if (isIndependent) this.deliver(draft, delivery);
    return isIndependent;
  }

  private isIndependent(draft: SystemDraft, message: PartitionMessage, index: number, wait: MessageWait): boolean {
    const instance = draft.instances[index]!;
    const beside = entryOf(this.verdicts, `${instance.id} ${message.id}`, () =>
      this.concurrentActions(draft, instance, wait, message),
    );
    if (beside === null) return false;
    const isRival = (other: PartitionMessage) =>
      other.inbox.partition === message.inbox.partition &&
      instance.matches(other).some(({ branch }) => branch === wait.branch);
    if (draft.messages.filter(isRival).length > 1) return false;

    const inboxes = instance.model
      .node(wait.node)
      .receivers.map((receiver) => this.sideContext.router.inboxOf(receiver)!);
    const others = this.possibleActions(draft, instance) | this.reach(beside);
    if (!(others & (message.inbox.waiting | unionOf(inboxes, ({ sending }) => sending)))) return true;

    const waiting = unionOf(inboxes, (inbox) => inbox.waiting);
    if (
      !this.guesses ||
      instance.advance({ kind: 'deliver', wait, message }, draft.oracle)!.instance.actionBits & waiting
    )
      return false;
    for (const { branch, key } of instance.waits)
      if (branch === wait.branch) draft.closed.push({ key: `${message.inbox.partition} ${key}`, waiting });
    return true;
  }

  /** What the instance's other branches may do. Null where the delivery depends on them, or on an alarm or the client. */
  private concurrentActions(
    { oracle }: SystemDraft,
    instance: Instance,
    wait: MessageWait,
    message: PartitionMessage,
  ): bigint | null {
    const { model, snapshot } = instance;
    const { state } = snapshot;
    const candidate = { branch: wait.branch, node: wait.node, move: 'arrival' } as const;
    const isAlone =
      branchOf(state, wait.branch).control.kind === 'wait' &&
      model.node(wait.node).receivers.every(({ inbound }) => model.isProtocol(inbound)) &&
      !instance.timers.some(({ branch }) => branch === wait.branch);
    const concurrent = isAlone ? model.independence.concurrentWorkOf(state, candidate) : undefined;
    if (!concurrent) return null;
    if (state.branches.length === 1) return 0n;
    const { step } = makeMove(model, snapshot, { kind: 'deliver', wait, message }, oracle)!;
    return model.independence.commutes(state, candidate, step!, concurrent, true) ? concurrent.work.actionBits : null;
  }

  private checkClosed({ closed, instances, messages }: SystemDraft): void {
    if (closed.length === 0) return;
    const isClosed = (partition: number, key: string) => closed.some((each) => each.key === `${partition} ${key}`);
    const keysOf = (message: PartitionMessage) => this.models[message.inbox.partition]!.keysOf(message);
    if (
      instances.some(({ model, waits }) => waits.some(({ key }) => isClosed(model.index, key))) ||
      messages.some((message) => keysOf(message).some((key) => isClosed(message.inbox.partition, key)))
    )
      throw new ClosedWaitReused();
  }

  private reach(actionBits: bigint): bigint {
    // V8 hashes a bigint by its lowest digit alone.
    return entryOf(this.reaches, actionBits.toString(32), () => {
      let all = actionBits;
      for (let before = -1n; all !== before;) {
        before = all;
        for (const inbox of this.sideContext.router.inboxes) {
          const model = this.models[inbox.partition]!;
          if (all & inbox.sending && creates(inbox)) all |= model.footprints.whole(model.node(0)).actionBits;
        }
      }
      return all;
    });
  }
}
