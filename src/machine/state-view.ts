import { required } from '../diagnostics/invariant.js';
import type { DeclarationSlot } from './program/symbol-table.js';
import type { Program, ProgramNode, ScopePlan } from './program/program.js';
import type { BranchState, RuntimeEnvironment, NodeId, State } from './state.js';

/** Where `id` is, or would go, in a list sorted by id. */
export function positionOf(list: readonly { readonly id: string }[], id: string): number {
  let low = 0;
  let high = list.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (list[middle]!.id < id) low = middle + 1;
    else high = middle;
  }
  return low;
}

function byId<T extends { readonly id: string }>(list: readonly T[], id: string): T | undefined {
  const found = list[positionOf(list, id)];
  return found?.id === id ? found : undefined;
}

/** Reads a state of a program. */
export class StateView<V> {
  constructor(
    readonly program: Program,
    public state: State<V>,
  ) {}

  get isVersion11(): boolean {
    return this.program.project.process.dialect === '1.1';
  }

  node(id: NodeId): ProgramNode {
    return required(this.program.nodes[id], 'node');
  }

  plan(id: NodeId): ScopePlan {
    return required(this.node(id).scope, 'scope');
  }

  findBranch(id: string): BranchState<V> | undefined {
    return byId(this.state.branches, id);
  }

  branch(id: string | null): BranchState<V> {
    return required(id === null ? undefined : this.findBranch(id), 'branch');
  }

  childrenOf({ id }: BranchState<V>): BranchState<V>[] {
    return this.state.branches.filter(({ parent }) => parent === id);
  }

  findEnvironment(id: string | null): RuntimeEnvironment<V> | undefined {
    return id === null ? undefined : byId(this.state.environments, id);
  }

  environment(id: string | null): RuntimeEnvironment<V> {
    return required(this.findEnvironment(id), 'environment');
  }

  /** The nearest environment that passes the test, from `id` outwards. */
  nearest(id: string | null, test: (environment: RuntimeEnvironment<V>) => boolean): RuntimeEnvironment<V> | undefined {
    let environment = this.findEnvironment(id);
    while (environment && !test(environment)) environment = this.findEnvironment(environment.parent);
    return environment;
  }

  /** The run of the declaring scope or flow that the branch is inside. */
  findOwner(branch: BranchState<V>, { owner }: Pick<DeclarationSlot, 'owner'>): RuntimeEnvironment<V> | undefined {
    return this.nearest(branch.environment, ({ node }) => node === owner);
  }

  owner(branch: BranchState<V>, slot: Pick<DeclarationSlot, 'owner'>): RuntimeEnvironment<V> {
    return required(this.findOwner(branch, slot), 'enclosing scope');
  }
}
