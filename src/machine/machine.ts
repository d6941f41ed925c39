import { invariant } from '../diagnostics/invariant.js';
import type { Evaluator } from './evaluator.js';
import { contentionFault, keysOf, matchesOf, receiverOf, waitsOf } from './matching.js';
import { operationKey, type Program } from './program/program.js';
import { firstReady, nextMove, readyBranches } from './ready.js';
import { topOf } from './rules/branches.js';
import { attempt } from './rules/failure.js';
import { resume } from './rules/resume.js';
import { takeAnswer } from './rules/sending.js';
import { start } from './rules/start.js';
import { timersOf } from './rules/timers.js';
import { fire, receive } from './rules/waiting.js';
import type { BranchState, Incoming, NodeId, State } from './state.js';
import type { Answer, ReadyBranch, MachineStep, RunningTimer, MessageWait } from './step.js';
import { StepDraft } from './step-draft.js';
import { StateView } from './state-view.js';

/** The semantics of one process. Every method is pure, and every choice is the caller's. */
export interface Machine<V> {
  readonly program: Program;
  /** Whether a message that no instance waits for creates one. */
  creates(partnerLink: string, operation: string): boolean;
  /** A new instance, which holds the message until a step brings it to its start activity. */
  start(id: string, message: Incoming<V>): State<V>;

  /** The branches that can step, the eager ones first. */
  ready(state: State<V>): ReadyBranch[];
  /** The first of `ready`, at less cost, for a host that only runs. */
  next(state: State<V>): ReadyBranch | undefined;
  step(state: State<V>, branch: string): MachineStep<V>;

  waits(state: State<V>): MessageWait[];
  /** The key of every wait that could take the message, the uncorrelated key last. */
  keysOf(message: Incoming<V>): string[];
  /** The waits that can take the message. If there are several, delivery faults the one that is chosen. */
  matches(state: State<V>, message: Incoming<V>): MessageWait[];
  deliver(state: State<V>, wait: MessageWait, message: Incoming<V>): MachineStep<V>;

  timers(state: State<V>): RunningTimer[];
  fire(state: State<V>, timer: Pick<RunningTimer, 'branch' | 'alarm'>): MachineStep<V>;

  /** The invokes that wait for an answer. */
  calls(state: State<V>): { readonly branch: string; readonly node: NodeId }[];
  answer(state: State<V>, branch: string, answer: Answer<V>): MachineStep<V>;
}

const ROOT: BranchState<never> = {
  id: '0',
  parent: null,
  path: '',
  control: { kind: 'start', node: 0 },
  environment: null,
  continuation: [],
};

export function createMachine<V>(program: Program, evaluator: Evaluator<V>): Machine<V> {
  const view = (state: State<V>): StateView<V> => new StateView(program, state);
  const take = (
    state: State<V>,
    id: string,
    move: (draft: StepDraft<V>, branch: BranchState<V>) => void,
  ): MachineStep<V> => {
    const draft = new StepDraft(program, evaluator, state);
    move(draft, draft.branch(id));
    return draft.result();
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
      take(state, wait.branch, (draft, branch) => {
        const { control } = branch;
        invariant('alarms' in control && control.node === wait.node, 'a message for a branch that does not wait');
        const fault = contentionFault(draft, wait, matchesOf(draft, evaluator, message));
        receive(draft, branch, { receiver: receiverOf(draft, wait), message, contention: fault });
      }),

    timers: (state) => state.branches.flatMap(timersOf),
    fire: (state, timer) => take(state, timer.branch, (draft, branch) => fire(draft, branch, timer.alarm)),

    calls: (state) =>
      state.branches.flatMap(({ id, control }) =>
        control.kind === 'call' ? [{ branch: id, node: control.node }] : [],
      ),
    answer: (state, id, answer) => take(state, id, (draft, branch) => takeAnswer(draft, branch, answer)),
  };
}

function step<V>(draft: StepDraft<V>, branch: BranchState<V>): void {
  const { control } = branch;
  const next = nextMove(draft, branch);
  invariant(next, 'a step of a branch that is not ready');
  attempt(draft, branch.id, next.node, () => {
    if (control.kind === 'start') start(draft, branch, draft.node(control.node), control.counter);
    else resume(draft, branch, topOf(branch));
  });
}
