import { standardFault } from '../../bpel/namespaces.js';
import { required } from '../../diagnostics/invariant.js';
import { dueAt } from '../../machine/index.js';
import type {
  Answer,
  Call,
  Effect,
  Fault,
  Incoming,
  Machine,
  InstanceOutcome,
  ReadyBranch,
} from '../../machine/index.js';
import type { State, MachineStep, TraceEvent, MessageWait, XmlValue } from '../../machine/index.js';
import { engineFault } from '../faults.js';

/** The whole state of an instance between turns, as plain data. */
export interface InstanceSnapshot {
  readonly state: State<XmlValue>;
  readonly timers: readonly { readonly branch: string; readonly alarm: number; readonly due: number }[];
  /** The calls whose answers the instance still waits for. */
  readonly calls: readonly { readonly branch: string; readonly number: number }[];
  readonly callsMade: number;
  /** Whether the last turn ended in the middle of a loop. */
  readonly busy: boolean;
  /** For logs: the id of the instance that the client started, at whichever site. */
  readonly request?: string;
  /** The key of the correlated wait that last met `conflictingReceive`. */
  readonly conflict?: string;
}

export interface MessageInput {
  readonly kind: 'message';
  readonly message: Incoming<XmlValue>;
  readonly wait: MessageWait;
}

export type TurnInput =
  | MessageInput
  | { readonly kind: 'answer'; readonly call: number; readonly answer: Answer<XmlValue> }
  /** Fires the earliest timer. */
  | { readonly kind: 'timer' }
  /** Continues an instance that is new or busy. */
  | { readonly kind: 'proceed' };

/** The instance's id and `number` identify the call. Taking the same turn again gives the same number. */
export type OutgoingCall = Call<XmlValue> & { readonly number: number };

export interface OutgoingAnswer {
  readonly kind: 'answer';
  readonly request: string;
  readonly answer: Answer<XmlValue>;
  /** The node of the reply activity. There is none if the instance ended without a reply. */
  readonly node?: number;
}

export interface TurnResult {
  readonly instance: InstanceSnapshot;
  /** The events in order. The calls and answers among them have not been sent yet. */
  readonly events: readonly (TraceEvent | OutgoingCall | OutgoingAnswer)[];
  /** Set if the instance has ended. */
  readonly outcome?: InstanceOutcome<XmlValue>;
}

/** The limit keeps an endless loop from starving other instances. */
const ITERATIONS_PER_TURN = 100;

export const newInstance = (state: State<XmlValue>, request = state.id): InstanceSnapshot => ({
  state,
  timers: [],
  calls: [],
  callsMade: 0,
  busy: true,
  request,
});

export const earliestTimer = ({ timers }: InstanceSnapshot): InstanceSnapshot['timers'][number] | undefined =>
  timers.length > 0 ? timers.reduce((first, each) => (each.due < first.due ? each : first)) : undefined;

/**
 * Gives an instance one input, and steps it until every branch waits. The function is pure, so a store can commit the
 * result before anything is sent. A loop iterates only when nothing else can step, so even a turn that reaches the
 * limit leaves a second start activity waiting before the next message is routed.
 */
export function takeTurn(
  machine: Machine<XmlValue>,
  before: InstanceSnapshot,
  input: TurnInput,
  now: number,
): TurnResult {
  const progress = new TurnBuilder(machine, before, now);
  progress.take(input);
  for (let iterations = 0, next; (next = machine.next(progress.state));) {
    if (isLoopStep(next)) {
      const ready = machine.ready(progress.state);
      next = ready.find((each) => !isLoopStep(each));
      if (!next && iterations >= Math.max(ITERATIONS_PER_TURN, ready.length)) return progress.result(true);
      next ??= ready[iterations++ % ready.length]!;
    }
    progress.apply(machine.step(progress.state, next.branch));
  }
  return progress.result(false);
}

const isLoopStep = ({ move }: ReadyBranch): boolean => move === 'loop' || move === 'iteration';

/** Ends an instance from outside, with a fault for each open request. */
export function abort(instance: InstanceSnapshot, input: TurnInput, fault: Fault<XmlValue>): TurnResult {
  const { creating, requests } = instance.state;
  const arriving = input.kind === 'message' ? input.message : creating;
  const open = [...requests.map(({ token }) => token), ...(arriving?.request ? [arriving.request] : [])];
  return { instance, events: faultAnswers(open, fault), outcome: { kind: 'faulted', fault } };
}

const faultAnswers = (requests: readonly string[], fault: Fault<XmlValue>): OutgoingAnswer[] =>
  requests.map((request) => ({ kind: 'answer', request, answer: { fault } }));

class TurnBuilder {
  state: State<XmlValue>;
  private timers: InstanceSnapshot['timers'][number][];
  private calls: InstanceSnapshot['calls'][number][];
  private callsMade: number;
  private readonly events: TurnResult['events'][number][] = [];
  private outcome?: InstanceOutcome<XmlValue>;
  private conflict?: string;

  constructor(
    private readonly machine: Machine<XmlValue>,
    private readonly before: InstanceSnapshot,
    private readonly now: number,
  ) {
    this.state = before.state;
    this.timers = [...before.timers];
    this.calls = [...before.calls];
    this.callsMade = before.callsMade;
    this.conflict = before.conflict;
  }

  take(input: TurnInput): void {
    const { machine, state } = this;
    if (input.kind === 'message') {
      this.apply(machine.deliver(state, input.wait, input.message));
    } else if (input.kind === 'answer') {
      const call = this.calls.find(({ number }) => number === input.call);
      this.calls = this.calls.filter((each) => each !== call);
      this.apply(machine.answer(state, required(call, 'call to answer').branch, input.answer));
    } else if (input.kind === 'timer') {
      const timer = required(earliestTimer(this.before), 'timer to fire');
      this.timers = this.timers.filter((each) => each !== timer);
      this.apply(machine.fire(state, timer));
    }
  }

  apply({ state, trace, effects }: MachineStep<XmlValue>): void {
    this.state = state;
    for (const event of trace) this.events.push(event);
    for (const effect of effects) this.applyEffect(effect);
  }

  result(busy: boolean): TurnResult {
    const { state, timers, calls, callsMade, events, outcome, conflict } = this;
    return {
      instance: { state, timers, calls, callsMade, busy, request: this.before.request, ...(conflict && { conflict }) },
      events,
      outcome,
    };
  }

  private applyEffect(effect: Effect<XmlValue>): void {
    const { nodes, project } = this.machine.program;
    switch (effect.kind) {
      case 'call':
        this.calls.push({ branch: effect.branch, number: ++this.callsMade });
        this.events.push({ ...effect, number: this.callsMade });
        break;
      case 'reply': {
        const { node, request, faultName: name, parts } = effect;
        const type = nodes[node]?.sender?.sent.type;
        const data = type && { type: { kind: 'message', name: type } as const, parts };
        this.events.push({ kind: 'answer', node, request, answer: name ? { fault: { name, data } } : { parts } });
        break;
      }
      case 'refuse':
        this.events.push(...faultAnswers([effect.request], effect.fault));
        break;
      case 'conflict':
        this.conflict = effect.wait.correlations.length > 0 ? effect.wait.key : undefined;
        break;
      case 'timer':
        this.timers.push({ branch: effect.branch, alarm: effect.alarm, due: dueAt(effect.delay, this.now) });
        break;
      case 'cancel':
        this.timers = this.timers.filter(({ branch }) => branch !== effect.branch);
        this.calls = this.calls.filter(({ branch }) => branch !== effect.branch);
        break;
      case 'end': {
        const { outcome, open } = effect;
        this.outcome = outcome;
        if (open.length === 0) break;
        // These clients hear how the instance has ended.
        this.conflict = undefined;
        const fault =
          outcome.kind === 'faulted'
            ? outcome.fault
            : outcome.kind === 'exited'
              ? engineFault('exited', 'the process exited before it replied')
              : { name: standardFault(project.process.dialect, 'missingReply'), reason: 'the process ended' };
        this.events.push(...faultAnswers(open, fault));
      }
    }
  }
}
