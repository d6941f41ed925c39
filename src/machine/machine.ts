import { invariant } from '../diagnostics/invariant.js';
import type { Evaluator } from './evaluator.js';
import { contention, keysOf, matchesOf, receiverOf, waitsOf } from './matching.js';
import { operationKey, type Program } from './program/program.js';
import { firstReady, nextMove, readyBranches } from './ready.js';
import { topOf } from './rules/branches.js';
import { attempt } from './rules/failure.js';
import { resume } from './rules/resume.js';
import { takeAnswer } from './rules/sending.js';
import { start } from './rules/start.js';
import { timersOf } from './rules/timers.js';
import { fire, receive } from './rules/waiting.js';
import type { Branch, Incoming, NodeId, State } from './state.js';
import type { Answer, Ready, Step, Timer, Wait } from './step.js';
import { Turn } from './turn.js';
import { View } from './view.js';

/** The semantics of one process. Every method is pure, and every choice is the caller's. */
export interface Machine<V> {
  readonly program: Program;
  /** Whether a message that no instance waits for creates one. */
  creates(partnerLink: string, operation: string): boolean;
  /** A new instance, which holds the message until a step brings it to its start activity. */
  start(id: string, message: Incoming<V>): State<V>;

  /** The eager ones come first. */
  ready(state: State<V>): Ready[];
  /** The first of `ready`, at less cost, for a host that only runs. */
  next(state: State<V>): Ready | undefined;
  step(state: State<V>, branch: string): Step<V>;

  waits(state: State<V>): Wait[];
  /** The key of every wait that could take the message, the uncorrelated key last. */
  keysOf(message: Incoming<V>): string[];
  /** The waits that can take the message. If there are several, delivery faults the one that is chosen. */
  matches(state: State<V>, message: Incoming<V>): Wait[];
  deliver(state: State<V>, wait: Wait, message: Incoming<V>): Step<V>;

  timers(state: State<V>): Timer[];
  fire(state: State<V>, timer: Pick<Timer, 'branch' | 'alarm'>): Step<V>;

  /** The invokes that wait for an answer. */
  calls(state: State<V>): { readonly branch: string; readonly node: NodeId }[];
  answer(state: State<V>, branch: string, answer: Answer<V>): Step<V>;
}

const ROOT: Branch<never> = {
  id: '0',
  parent: null,
  path: '',
  control: { kind: 'start', node: 0 },
  environment: null,
  continuation: [],
};

export function createMachine<V>(program: Program, evaluator: Evaluator<V>): Machine<V> {
  const view = (state: State<V>): View<V> => new View(program, state);
  const take = (state: State<V>, id: string, move: (turn: Turn<V>, branch: Branch<V>) => void): Step<V> => {
    const turn = new Turn(program, evaluator, state);
    move(turn, turn.branch(id));
    return turn.result();
  };
  return {
    program,
    creates: (partnerLink, operation) =>
      program.receivers.get(operationKey(partnerLink, operation))?.some((each) => each.createsInstance) ?? false,
    start: (id, creating) => ({
      id,
      creating,
      correlatesByValue: true,
      branches: [ROOT],
      environments: [],
      requests: [],
    }),

    ready: (state) => readyBranches(view(state)),
    next: (state) => firstReady(view(state)),
    step: (state, branch) => take(state, branch, step),

    waits: (state) => waitsOf(view(state)),
    keysOf: (message) => keysOf(program, evaluator, message),
    matches: (state, message) => matchesOf(view(state), evaluator, message),
    deliver: (state, wait, message) =>
      take(state, wait.branch, (turn, branch) => {
        const { control } = branch;
        invariant('alarms' in control && control.node === wait.node, 'a message for a branch that does not wait');
        const fault = contention(turn, wait, matchesOf(turn, evaluator, message));
        receive(turn, branch, { receiver: receiverOf(turn, wait), message, contention: fault });
      }),

    timers: (state) => state.branches.flatMap(timersOf),
    fire: (state, timer) => take(state, timer.branch, (turn, branch) => fire(turn, branch, timer.alarm)),

    calls: (state) =>
      state.branches.flatMap(({ id, control }) =>
        control.kind === 'call' ? [{ branch: id, node: control.node }] : [],
      ),
    answer: (state, id, answer) => take(state, id, (turn, branch) => takeAnswer(turn, branch, answer)),
  };
}

function step<V>(turn: Turn<V>, branch: Branch<V>): void {
  const { control } = branch;
  const next = nextMove(turn, branch);
  invariant(next, 'a step of a branch that is not ready');
  attempt(turn, branch.id, next.node, () => {
    if (control.kind === 'start') start(turn, branch, turn.node(control.node), control.counter);
    else resume(turn, branch, topOf(branch));
  });
}
