import type { Wait } from '../../machine/index.js';
import { remember, unionOf } from '../table.js';
import type { Actor, Stage } from './actor.js';
import type { Contents, Draft } from './draft.js';
import type { Instance } from './instances.js';
import { branchOf, makeMove } from './moves.js';
import { creates, type Letter } from './post.js';

export interface Delivery {
  readonly letter: Letter;
  /** The place of an instance that waits for it, and where. With none, it creates one. */
  readonly to?: { readonly index: number; readonly wait: Wait };
}

/** A wait was taken to have closed for good, and it has not. The search must begin again without that guess. */
export class Reopened {}

/**
 * Delivers the messages between partitions. One is delivered at once, with no other order tried, if no other message
 * can reach its wait and no other wait can take it. So is the last message that an instance takes at a wait, on the
 * guess that nothing uses that key again: a rival message would be left over, and a rival wait ends the guess.
 */
export class Deliveries {
  private readonly reaches = new Map<string, bigint>();
  private readonly verdicts = new Map<string, bigint | null>();

  constructor(
    private readonly stage: Stage,
    private readonly actors: readonly Actor[],
    private readonly guesses: boolean,
  ) {}

  /** All that may yet be done, by the instances that exist and by those that they may create. */
  actsOf({ instances, letters }: Contents, but?: Instance): bigint {
    return this.reach(
      unionOf(instances, (each) => (each === but ? 0n : each.acts)) |
        unionOf(letters, ({ inbox }) => (creates(inbox) ? inbox.sending : 0n)),
    );
  }

  possible({ instances }: Contents, letter: Letter): Delivery[] {
    const found: Delivery[] = [];
    instances.forEach((instance, index) => {
      if (instance.actor.index !== letter.inbox.partition || instance.waits.length === 0) return;
      for (const wait of instance.matches(letter)) found.push({ letter, to: { index, wait } });
    });
    return found.length === 0 && creates(letter.inbox) ? [{ letter }] : found;
  }

  deliver(draft: Draft, { letter, to }: Delivery): void {
    draft.take(letter);
    if (!to) return draft.create(this.actors[letter.inbox.partition]!, letter);
    draft.move(to.index, { kind: 'deliver', wait: to.wait, letter });
  }

  deliverIndependent(draft: Draft): void {
    do this.checkClosed(draft);
    while (!draft.isBusy && !draft.flaw && draft.letters.some((letter) => this.deliverIfIndependent(draft, letter)));
  }

  private deliverIfIndependent(draft: Draft, letter: Letter): boolean {
    const [delivery, other] = this.possible(draft, letter);
    if (!delivery || other) return false;
    const isIndependent = delivery.to
      ? this.isIndependent(draft, letter, delivery.to.index, delivery.to.wait)
      : letter.inbox.receivers.length === 1;
    if (isIndependent) this.deliver(draft, delivery);
    return isIndependent;
  }

  private isIndependent(draft: Draft, letter: Letter, index: number, wait: Wait): boolean {
    const instance = draft.instances[index]!;
    const beside = remember(this.verdicts, `${instance.id} ${letter.id}`, () =>
      this.actsBeside(draft, instance, wait, letter),
    );
    if (beside === null) return false;
    const isRival = (other: Letter) =>
      other.inbox.partition === letter.inbox.partition &&
      instance.matches(other).some(({ branch }) => branch === wait.branch);
    if (draft.letters.filter(isRival).length > 1) return false;

    const inboxes = instance.actor.node(wait.node).receivers.map((receiver) => this.stage.post.inboxOf(receiver)!);
    const others = this.actsOf(draft, instance) | this.reach(beside);
    if (!(others & (letter.inbox.waiting | unionOf(inboxes, ({ sending }) => sending)))) return true;

    const waiting = unionOf(inboxes, (inbox) => inbox.waiting);
    if (!this.guesses || instance.advance({ kind: 'deliver', wait, letter }, draft.oracle)!.instance.acts & waiting)
      return false;
    for (const { branch, key } of instance.waits)
      if (branch === wait.branch) draft.closed.push({ key: `${letter.inbox.partition} ${key}`, waiting });
    return true;
  }

  /** What the instance's other branches may do. Null where the delivery depends on them, or on an alarm or the client. */
  private actsBeside({ oracle }: Draft, instance: Instance, wait: Wait, letter: Letter): bigint | null {
    const { actor, snapshot } = instance;
    const { state } = snapshot;
    const candidate = { branch: wait.branch, node: wait.node, move: 'arrival' } as const;
    const isAlone =
      branchOf(state, wait.branch).control.kind === 'wait' &&
      actor.node(wait.node).receivers.every(({ inbound }) => actor.isProtocol(inbound)) &&
      !instance.timers.some(({ branch }) => branch === wait.branch);
    const rivals = isAlone ? actor.independence.rivalsOf(state, candidate) : undefined;
    if (!rivals) return null;
    if (state.branches.length === 1) return 0n;
    const { step } = makeMove(actor, snapshot, { kind: 'deliver', wait, letter }, oracle)!;
    return actor.independence.commutes(state, candidate, step!, rivals, true) ? rivals.work.acts : null;
  }

  private checkClosed({ closed, instances, letters }: Draft): void {
    if (closed.length === 0) return;
    const isClosed = (partition: number, key: string) => closed.some((each) => each.key === `${partition} ${key}`);
    const keysOf = (letter: Letter) => this.actors[letter.inbox.partition]!.keysOf(letter);
    if (
      instances.some(({ actor, waits }) => waits.some(({ key }) => isClosed(actor.index, key))) ||
      letters.some((letter) => keysOf(letter).some((key) => isClosed(letter.inbox.partition, key)))
    )
      throw new Reopened();
  }

  private reach(acts: bigint): bigint {
    // V8 hashes a bigint by its lowest digit alone.
    return remember(this.reaches, acts.toString(32), () => {
      let all = acts;
      for (let before = -1n; all !== before;) {
        before = all;
        for (const inbox of this.stage.post.inboxes) {
          const actor = this.actors[inbox.partition]!;
          if (all & inbox.sending && creates(inbox)) all |= actor.futures.whole(actor.node(0)).acts;
        }
      }
      return all;
    });
  }
}
