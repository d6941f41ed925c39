import type { Receiver } from '../../machine/program/program.js';
import { unionOf } from '../../util/bit-sets.js';
import { entryOf } from '../../util/collections.js';
import { Memo, type Oracle } from '../data/choices.js';
import { byId, idsOf, InternTable } from '../interning.js';
import type { ProcessModel, SideContext } from './process-model.js';
import { EVENTS } from './counts.js';
import { Deliveries } from './deliveries.js';
import { type SystemContents, SystemDraft } from './draft.js';
import { type Instance, Instances } from './instances.js';
import { Interference } from './interference.js';
import type { ObservableEvent } from './partner-model.js';
import { creates } from './message-router.js';
import type { ProtocolViolation, TraceNote, Observation } from './snapshot.js';

export interface Transition {
  readonly systemState: SystemState;
  /** A reply that the client saw. */
  readonly shown?: Observation;
  readonly violation?: ProtocolViolation;
  readonly notes: readonly (readonly TraceNote[])[];
}

/** A transition that needs no action by a partner or the client. */
export interface InternalStep {
  readonly isVisible: boolean;
  readonly isPoll: boolean;
  /** Undefined where it would pass the bound on iterations. */
  take(oracle: Oracle): Transition | undefined;
}

/** Something that a partner or the client may see or do next, or a timer that may fire. */
export interface EventOffer extends Observation {
  /** The event is sure to happen. An abandoned call may be lost, and nobody has to send a message. */
  readonly isDue: boolean;
  /** An event handler whose scope has taken as many messages as the bound allows. */
  readonly isSpent?: boolean;
  /** The branch that waits for it, if one does. */
  readonly waiter?: { readonly instance: Instance; readonly branch: string };
  take(event: ObservableEvent, oracle: Oracle): Transition;
}

/** An interned state of one side: its instances, and its messages in transit. */
export class SystemState {
  private knownSteps?: readonly InternalStep[];
  private knownOffers?: readonly EventOffer[];
  /** The external messages from which the state still holds live data. */
  readonly origins: bigint;

  constructor(
    readonly id: number,
    readonly contents: SystemContents,
    /** The actions that may still be taken from this state. */
    readonly actionBits: bigint,
    readonly phase: 'unborn' | 'busy' | 'settled',
    private readonly space: StateSpace,
  ) {
    const { instances, messages, observations } = contents;
    this.origins = unionOf(
      [...instances, ...messages, ...observations.map(({ label }) => label)],
      (each) => each.origins,
    );
  }

  get steps(): readonly InternalStep[] {
    return (this.knownSteps ??= this.space.stepsOf(this));
  }

  get offers(): readonly EventOffer[] {
    return (this.knownOffers ??= this.space.offersOf(this));
  }
}

const EMPTY: SystemContents = { instances: [], messages: [], observations: [], closed: [] };

/** The states of the original, or of a topology, and the moves between them. */
export class StateSpace {
  readonly initial: SystemState;
  private readonly known = new InternTable<SystemState>();
  private readonly instances = new Instances();
  private readonly deliveries: Deliveries;
  private readonly interference: Interference;

  constructor(
    readonly sideContext: SideContext,
    readonly models: readonly ProcessModel[],
    guesses: boolean,
  ) {
    this.deliveries = new Deliveries(sideContext, models, guesses);
    this.interference = new Interference(sideContext, models);
    this.initial = new SystemState(-1, EMPTY, -1n, 'unborn', this);
  }

  stepsOf({ contents, phase }: SystemState): InternalStep[] {
    const step = (change: (draft: SystemDraft) => boolean | void, isVisible = false, isPoll = false): InternalStep => {
      const memo = new Memo<Transition | undefined>();
      return {
        isVisible,
        isPoll,
        take: (oracle) => memo.get(oracle, (oracle) => this.after(contents, oracle, change)),
      };
    };
    if (phase === 'busy') return [step((draft) => draft.settleAll())];
    const steps = contents.instances.flatMap(({ moves }, index) =>
      moves.map(({ action, isVisible }) =>
        step((draft) => draft.move(index, action), isVisible, action.kind === 'fire'),
      ),
    );
    for (const message of new Set(contents.messages))
      for (const delivery of this.deliveries.possible(contents, message))
        steps.push(step((draft) => this.deliveries.deliver(draft, delivery)));
    return steps;
  }

  offersOf({ contents, phase }: SystemState): EventOffer[] {
    const { partners, ports } = this.sideContext;
    const offers: EventOffer[] = [];
    const offer = (
      what: Omit<EventOffer, 'take'>,
      change: (draft: SystemDraft, event: ObservableEvent) => unknown,
    ): void => {
      let memos: Map<string, Memo<Transition>> | undefined;
      const take = (event: ObservableEvent, oracle: Oracle) =>
        entryOf(
          (memos ??= new Map<string, Memo<Transition>>()),
          `${event.variant} ${event.occurrence}`,
          () => new Memo(),
        ).get(oracle, (oracle) => this.after(contents, oracle, (draft) => void change(draft, event))!);
      offers.push({ ...what, take });
    };
    const checkReach = (draft: SystemDraft, model: ProcessModel, receiver: Receiver): void => {
      if (!ports.reaches(model.index, receiver))
        draft.violation ??= { kind: 'out-of-reach', place: { model, node: receiver.node } };
    };
    if (phase === 'busy') return offers;
    for (const model of phase === 'unborn' ? this.models : [])
      for (const receivers of model.member.program.receivers.values()) {
        const start = receivers.find(({ createsInstance }) => createsInstance);
        if (!start || model.isProtocol(start.inbound)) continue;
        const label = partners.take(start.inbound.partnerLink, start.inbound.operation);
        offer({ label, place: { model, node: start.node }, isDue: false }, (draft, event) => {
          checkReach(draft, model, start);
          draft.create(model, partners.message(event));
        });
      }
    contents.instances.forEach((instance, index) => {
      const { model } = instance;
      for (const { unseen: label, branch, node } of instance.snapshot.calls)
        if (label)
          offer({ label, place: { model, node }, isDue: true, waiter: { instance, branch } }, (draft, event) =>
            draft.move(index, { kind: 'see', branch, event }),
          );
      for (const timer of instance.timers) {
        const { label, branch, node, alarm } = timer;
        if (instance.mayFire(timer))
          offer({ label, place: { model, node }, isDue: true, waiter: { instance, branch } }, (draft) =>
            draft.move(index, { kind: 'fire', branch, alarm }),
          );
      }
      for (const wait of instance.waits) {
        if (model.isProtocol(wait)) continue;
        const label = partners.take(wait.partnerLink, wait.operation, wait.correlations);
        const isSpent = instance.isSpent(wait.branch, wait.node, EVENTS);
        const waiter = { instance, branch: wait.branch };
        offer({ label, place: { model, node: wait.node }, isDue: false, isSpent, waiter }, (draft, event) => {
          checkReach(draft, model, model.node(wait.node).receivers[wait.index]!);
          draft.move(index, { kind: 'take', wait, message: partners.message(event) });
        });
      }
    });
    contents.observations.forEach((observation, index) =>
      offer({ ...observation, isDue: observation.label.kind === 'end' }, (draft) =>
        draft.observations.splice(index, 1),
      ),
    );
    return offers;
  }

  private after(
    contents: SystemContents,
    oracle: Oracle,
    change: (draft: SystemDraft) => boolean | void,
  ): Transition | undefined {
    const draft = new SystemDraft(contents, this.instances, this.sideContext.router, this.interference, oracle);
    if (change(draft) === false) return undefined;
    if (this.sideContext.reduces) this.deliveries.deliverIndependent(draft);
    const systemState = this.intern(draft);
    const unread = draft.messages.find(({ inbox }) => !creates(inbox) && !(systemState.actionBits & inbox.waiting));
    return {
      systemState,
      shown: draft.shown,
      notes: draft.notes,
      violation: draft.violation ?? (unread && { kind: 'unread', message: unread }),
    };
  }

  private intern(draft: SystemDraft): SystemState {
    const instances = draft.instances.filter(({ hasEnded }) => !hasEnded).sort(byId);
    const messages = draft.messages.sort(byId);
    const observations = draft.observations.sort((a, b) => byId(a.label, b.label));
    const actionBits = draft.closed.length > 0 ? this.deliveries.possibleActions(draft) : undefined;
    const closed = draft.closed.filter(({ waiting }) => waiting & actionBits!).sort((a, b) => (a.key < b.key ? -1 : 1));
    const phase = draft.isBusy ? 'busy' : 'settled';
    const key = `${idsOf(instances)} ${idsOf(messages)} ${observations.map(({ label, aliases = [] }) => idsOf([label, ...aliases])).join('/')} ${closed.map(({ key }) => key)} ${phase[0]}`;
    return this.known.intern(key, (id) => {
      this.sideContext.shared.meter.count();
      return new SystemState(
        id,
        { instances, messages, observations, closed },
        actionBits ?? this.deliveries.possibleActions(draft),
        phase,
        this,
      );
    });
  }
}
