import type { Incoming } from '../../machine/index.js';
import type { Oracle } from '../data/choices.js';
import type { Value } from '../data/terms.js';
import type { ProcessModel } from './process-model.js';
import type { Instance, Instances } from './instances.js';
import type { Interference } from './interference.js';
import type { PartitionMessage, MessageRouter } from './message-router.js';
import {
  type ProtocolViolation,
  type Move,
  type TraceNote,
  type Output,
  PROTOCOL_TOKEN,
  type Observation,
} from './snapshot.js';

/** The instances, messages and pending events of one request on one side. */
export interface SystemContents {
  readonly instances: readonly Instance[];
  readonly messages: readonly PartitionMessage[];
  /** Pending events: abandoned calls, which a partner may still see, and the outcome for a client that got no reply. */
  readonly observations: readonly Observation[];
  /** Where a last message was delivered with no other order tried. See `Deliveries`. */
  readonly closed: readonly ClosedWait[];
}

export interface ClosedWait {
  readonly key: string;
  readonly waiting: bigint;
}

const SETTLE: Move = { kind: 'settle' };
const MAX_ADVANCES = 1000;

/** Builds the contents of the next system state. */
export class SystemDraft implements SystemContents {
  instances: Instance[];
  messages: PartitionMessage[];
  observations: Observation[];
  closed: ClosedWait[];
  readonly notes: (readonly TraceNote[])[] = [];
  shown?: Observation;
  violation?: ProtocolViolation;
  private advances = 0;

  constructor(
    from: SystemContents,
    private readonly all: Instances,
    private readonly router: MessageRouter,
    private readonly interference: Interference,
    readonly oracle: Oracle,
  ) {
    this.instances = [...from.instances];
    this.messages = [...from.messages];
    this.observations = [...from.observations];
    this.closed = [...from.closed];
  }

  /** Whether the draft stopped with independent moves left, because they might go on for ever. */
  get isBusy(): boolean {
    return this.advances >= MAX_ADVANCES;
  }

  create(model: ProcessModel, message: Incoming<Value>): void {
    this.move(this.instances.push(this.all.start(model, message)) - 1, SETTLE);
  }

  /** False, with nothing changed, where the move would pass the bound on iterations. An ended instance keeps its place. */
  move(index: number, first: Move): boolean {
    for (let move = first; ; move = SETTLE) {
      const before = this.instances[index]!;
      const advance = before.advance(move, this.oracle);
      if (!advance) return false;
      this.instances[index] = advance.instance;
      if (advance.notes.length > 0) this.notes.push(advance.notes);
      for (const output of advance.outputs) this.carryOut(index, output);
      this.violation ??= this.interference.ofInstance(advance.instance);
      if (advance.instance === before && move === SETTLE && !advance.isSettled) this.advances = MAX_ADVANCES;
      if (++this.advances >= MAX_ADVANCES || advance.isSettled) return true;
    }
  }

  settleAll(): void {
    for (const index of this.instances.keys()) this.move(index, SETTLE);
  }

  take(message: PartitionMessage): void {
    this.messages.splice(this.messages.indexOf(message), 1);
  }

  private carryOut(index: number, output: Output): void {
    switch (output.kind) {
      case 'send': {
        const { inbox, parts, caller: branch } = output;
        const message = this.router.message(inbox, parts);
        const token = branch === undefined ? undefined : this.freshToken(message);
        this.violation ??= this.interference.ofMessage(message);
        this.messages.push(token === undefined ? message : this.router.message(inbox, parts, token));
        if (token !== undefined) this.move(index, { kind: 'tag', branch: branch!, token });
        return;
      }
      case 'respond': {
        // Nobody waits for the answer to an abandoned request.
        const caller = this.instances.findIndex(({ snapshot }) =>
          snapshot.calls.some(({ token }) => token === output.token),
        );
        if (caller >= 0) this.move(caller, { ...output, kind: 'post' });
        return;
      }
      case 'show':
        this.shown = output.observation;
        return;
      case 'leave':
        this.observations.push(output.observation);
        return;
      case 'violation':
        this.violation ??= output.violation;
    }
  }

  /** The token is derived from the message, so that it does not depend on the order of sending. */
  private freshToken({ id }: PartitionMessage): string {
    const holds = ({ snapshot: { state, calls } }: Instance, token: string): boolean =>
      state.creating?.request === token || [...state.requests, ...calls].some((each) => each.token === token);
    for (let number = 0; ; number++) {
      const token = `${PROTOCOL_TOKEN}${id}.${number}`;
      if (!this.messages.some(({ request }) => request === token) && !this.instances.some((each) => holds(each, token)))
        return token;
    }
  }
}
