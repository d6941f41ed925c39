import type { Evaluator } from './evaluator.js';
import type { Program } from './program/program.js';
import type { BranchState, RuntimeEnvironment, OpenRequest, State } from './state.js';
import type { Effect, InstanceOutcome, MachineStep, TraceEvent } from './step.js';
import { positionOf, StateView } from './state-view.js';

/** Builds the result of one step. It copies a list of the state on the first write, and shares the rest. */
export class StepDraft<V> extends StateView<V> implements MachineStep<V> {
  readonly effects: Effect<V>[] = [];
  readonly trace: TraceEvent[] = [];
  private branches?: BranchState<V>[];
  private environments?: RuntimeEnvironment<V>[];

  constructor(
    program: Program,
    readonly evaluator: Evaluator<V>,
    state: State<V>,
  ) {
    super(program, state);
  }

  put(branch: BranchState<V>): BranchState<V> {
    insert(this.ownBranches(), branch);
    return branch;
  }

  remove({ id }: BranchState<V>): void {
    const branches = this.ownBranches();
    branches.splice(positionOf(branches, id), 1);
  }

  putEnvironment(environment: RuntimeEnvironment<V>): void {
    insert(this.ownEnvironments(), environment);
  }

  removeEnvironment(id: string): void {
    const environments = this.ownEnvironments();
    environments.splice(positionOf(environments, id), 1);
  }

  setRequests(requests: readonly OpenRequest[]): void {
    this.state = { ...this.state, requests };
  }

  takeCreatingMessage(): void {
    this.state = { ...this.state, creating: null };
  }

  end(outcome: InstanceOutcome<V>): void {
    const { id, requests, creating } = this.state;
    const open = requests.map(({ token }) => token);
    if (creating?.request !== undefined) open.push(creating.request);
    this.effects.push({ kind: 'end', outcome, open });
    this.state = { id, creating: null, branches: [], environments: [], requests: [] };
  }

  result(): MachineStep<V> {
    return { state: this.state, effects: this.effects, trace: this.trace };
  }

  private ownBranches(): BranchState<V>[] {
    if (!this.branches) this.state = { ...this.state, branches: (this.branches = this.state.branches.slice()) };
    return this.branches;
  }

  private ownEnvironments(): RuntimeEnvironment<V>[] {
    if (!this.environments) {
      this.state = { ...this.state, environments: (this.environments = this.state.environments.slice()) };
    }
    return this.environments;
  }
}

function insert<T extends { readonly id: string }>(list: T[], item: T): void {
  const position = positionOf(list, item.id);
  if (list[position]?.id === item.id) list[position] = item;
  else list.splice(position, 0, item);
}
