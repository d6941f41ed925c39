import type { Receiver } from '../../machine/program/program.js';
import { Memo, type Oracle } from '../data/choices.js';
import { byId, idsOf, remember, Table, unionOf } from '../table.js';
import type { Actor, Stage } from './actor.js';
import { EVENTS } from './counts.js';
import { Deliveries } from './deliveries.js';
import { type Contents, Draft } from './draft.js';
import { type Instance, Instances } from './instances.js';
import { Interference } from './interference.js';
import type { Event } from './outside.js';
import { creates } from './post.js';
import type { Flaw, Note, Sight } from './snapshot.js';

export interface Transition {
  readonly world: World;
  /** A reply that the client saw. */
  readonly shown?: Sight;
  readonly flaw?: Flaw;
  readonly notes: readonly (readonly Note[])[];
}

/** A move that needs nothing from outside. */
export interface Step {
  readonly mayShow: boolean;
  readonly isPoll: boolean;
  /** Undefined where it would pass the bound on iterations. */
  take(oracle: Oracle): Transition | undefined;
}

/** Something that a partner or the client may see or do next, or a timer that may fire. */
export interface Offer extends Sight {
  /** It is sure to happen. An abandoned call may be lost, and nobody has to send a message. */
  readonly isDue: boolean;
  /** An event handler whose scope has taken as many messages as the bound allows. */
  readonly isSpent?: boolean;
  /** The branch that waits for it, if one does. */
  readonly waiter?: { readonly instance: Instance; readonly branch: string };
  take(event: Event, oracle: Oracle): Transition;
}

/** One state of one side. Equal ones are one object. */
export class World {
  private knownSteps?: readonly Step[];
  private knownOffers?: readonly Offer[];
  /** The messages from outside of which it still holds anything that matters. */
  readonly origins: bigint;

  constructor(
    readonly id: number,
    readonly contents: Contents,
    /** All that may yet be done in it. */
    readonly acts: bigint,
    readonly phase: 'unborn' | 'busy' | 'settled',
    private readonly worlds: Worlds,
  ) {
    const { instances, letters, sights } = contents;
    this.origins = unionOf([...instances, ...letters, ...sights.map(({ subject }) => subject)], (each) => each.origins);
  }

  get steps(): readonly Step[] {
    return (this.knownSteps ??= this.worlds.stepsOf(this));
  }

  get offers(): readonly Offer[] {
    return (this.knownOffers ??= this.worlds.offersOf(this));
  }
}

const EMPTY: Contents = { instances: [], letters: [], sights: [], closed: [] };

/** The states of the original, or of a topology, and the moves between them. */
export class Worlds {
  readonly first: World;
  private readonly known = new Table<World>();
  private readonly instances = new Instances();
  private readonly deliveries: Deliveries;
  private readonly interference: Interference;

  constructor(
    readonly stage: Stage,
    readonly actors: readonly Actor[],
    guesses: boolean,
  ) {
    this.deliveries = new Deliveries(stage, actors, guesses);
    this.interference = new Interference(stage, actors);
    this.first = new World(-1, EMPTY, -1n, 'unborn', this);
  }

  stepsOf({ contents, phase }: World): Step[] {
    const step = (change: (draft: Draft) => boolean | void, mayShow = false, isPoll = false): Step => {
      const memo = new Memo<Transition | undefined>();
      return { mayShow, isPoll, take: (oracle) => memo.get(oracle, (oracle) => this.after(contents, oracle, change)) };
    };
    if (phase === 'busy') return [step((draft) => draft.settleAll())];
    const steps = contents.instances.flatMap(({ moves }, index) =>
      moves.map(({ action, mayShow }) => step((draft) => draft.move(index, action), mayShow, action.kind === 'fire')),
    );
    for (const letter of new Set(contents.letters))
      for (const delivery of this.deliveries.possible(contents, letter))
        steps.push(step((draft) => this.deliveries.deliver(draft, delivery)));
    return steps;
  }

  offersOf({ contents, phase }: World): Offer[] {
    const { outside, ports } = this.stage;
    const offers: Offer[] = [];
    const offer = (what: Omit<Offer, 'take'>, change: (draft: Draft, event: Event) => unknown): void => {
      let memos: Map<string, Memo<Transition>> | undefined;
      const take = (event: Event, oracle: Oracle) =>
        remember(
          (memos ??= new Map<string, Memo<Transition>>()),
          `${event.reaction} ${event.occurrence}`,
          () => new Memo(),
        ).get(oracle, (oracle) => this.after(contents, oracle, (draft) => void change(draft, event))!);
      offers.push({ ...what, take });
    };
    const checkReach = (draft: Draft, actor: Actor, receiver: Receiver): void => {
      if (!ports.reaches(actor.index, receiver))
        draft.flaw ??= { kind: 'out-of-reach', place: { actor, node: receiver.node } };
    };
    if (phase === 'busy') return offers;
    for (const actor of phase === 'unborn' ? this.actors : [])
      for (const receivers of actor.member.program.receivers.values()) {
        const start = receivers.find(({ createsInstance }) => createsInstance);
        if (!start || actor.isProtocol(start.inbound)) continue;
        const subject = outside.take(start.inbound.partnerLink, start.inbound.operation);
        offer({ subject, place: { actor, node: start.node }, isDue: false }, (draft, event) => {
          checkReach(draft, actor, start);
          draft.create(actor, outside.message(event));
        });
      }
    contents.instances.forEach((instance, index) => {
      const { actor } = instance;
      for (const { unseen: subject, branch, node } of instance.snapshot.calls)
        if (subject)
          offer({ subject, place: { actor, node }, isDue: true, waiter: { instance, branch } }, (draft, event) =>
            draft.move(index, { kind: 'see', branch, event }),
          );
      for (const timer of instance.timers) {
        const { subject, branch, node, alarm } = timer;
        if (instance.mayFire(timer))
          offer({ subject, place: { actor, node }, isDue: true, waiter: { instance, branch } }, (draft) =>
            draft.move(index, { kind: 'fire', branch, alarm }),
          );
      }
      for (const wait of instance.waits) {
        if (actor.isProtocol(wait)) continue;
        const subject = outside.take(wait.partnerLink, wait.operation, wait.correlations);
        const isSpent = instance.isSpent(wait.branch, wait.node, EVENTS);
        const waiter = { instance, branch: wait.branch };
        offer({ subject, place: { actor, node: wait.node }, isDue: false, isSpent, waiter }, (draft, event) => {
          checkReach(draft, actor, actor.node(wait.node).receivers[wait.index]!);
          draft.move(index, { kind: 'take', wait, message: outside.message(event) });
        });
      }
    });
    contents.sights.forEach((sight, index) =>
      offer({ ...sight, isDue: sight.subject.kind === 'end' }, (draft) => draft.sights.splice(index, 1)),
    );
    return offers;
  }

  private after(contents: Contents, oracle: Oracle, change: (draft: Draft) => boolean | void): Transition | undefined {
    const draft = new Draft(contents, this.instances, this.stage.post, this.interference, oracle);
    if (change(draft) === false) return undefined;
    if (this.stage.reduces) this.deliveries.deliverIndependent(draft);
    const world = this.intern(draft);
    const unread = draft.letters.find(({ inbox }) => !creates(inbox) && !(world.acts & inbox.waiting));
    return {
      world,
      shown: draft.shown,
      notes: draft.notes,
      flaw: draft.flaw ?? (unread && { kind: 'unread', letter: unread }),
    };
  }

  private intern(draft: Draft): World {
    const instances = draft.instances.filter(({ hasEnded }) => !hasEnded).sort(byId);
    const letters = draft.letters.sort(byId);
    const sights = draft.sights.sort((a, b) => byId(a.subject, b.subject));
    const acts = draft.closed.length > 0 ? this.deliveries.actsOf(draft) : undefined;
    const closed = draft.closed.filter(({ waiting }) => waiting & acts!).sort((a, b) => (a.key < b.key ? -1 : 1));
    const phase = draft.isBusy ? 'busy' : 'settled';
    const key = `${idsOf(instances)} ${idsOf(letters)} ${sights.map(({ subject, aliases = [] }) => idsOf([subject, ...aliases])).join('/')} ${closed.map(({ key }) => key)} ${phase[0]}`;
    return this.known.intern(key, (id) => {
      this.stage.vocabulary.meter.count();
      return new World(id, { instances, letters, sights, closed }, acts ?? this.deliveries.actsOf(draft), phase, this);
    });
  }
}
