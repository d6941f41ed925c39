import type { BoundVariable } from '../program/symbol-table.js';
import type { ProgramNode } from '../program/program.js';
import type { BranchState, RuntimeEnvironment, Parts, ScopeData } from '../state.js';
import type { StepDraft } from '../step-draft.js';
import type { StateView } from '../state-view.js';
import { refuseFailed } from './requests.js';

const unset = (declarations: readonly unknown[] = []): null[] => declarations.map(() => null);

/** Starts a run of a scope or a flow, empty or from a snapshot, and puts the branch inside it. */
export function enterEnvironment<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  node: ProgramNode,
  overrides?: Partial<RuntimeEnvironment<V>>,
): BranchState<V> {
  const { activity } = node;
  const scope = activity.kind === 'scope' ? activity : undefined;
  const id = `${node.id}${branch.path}`;
  draft.putEnvironment({
    id,
    parent: branch.environment,
    node: node.id,
    variables: unset(node.scope?.variables),
    correlations: unset(scope?.correlationSets),
    endpoints: unset(scope?.partnerLinks),
    links: unset(activity.kind === 'flow' ? activity.links : []),
    installed: [],
    locked: false,
    fault: null,
    compensated: [],
    ...overrides,
  });
  return { ...branch, environment: id };
}

/** Drops the branch's innermost environment. Its open requests become orphans of the one that the branch goes to. */
export function leaveEnvironment<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  outer = draft.environment(branch.environment).parent,
): BranchState<V> {
  const { id } = draft.environment(branch.environment);
  if (outer !== null) refuseFailed(draft, ({ owner }) => owner === id);
  const { requests } = draft.state;
  draft.removeEnvironment(id);
  if (requests.some(({ owner }) => owner === id)) {
    draft.setRequests(requests.map((each) => (each.owner === id ? { ...each, key: null, owner: outer } : each)));
  }
  return { ...branch, environment: outer };
}

type VariableHolder<V> = Pick<ScopeData<V>, 'node' | 'variables'>;

/** Inside a 1.1 compensation handler, the frozen copy of a scope stands in for the live one. */
function holderIn<V>(environment: RuntimeEnvironment<V>, owner: number): VariableHolder<V> | undefined {
  return environment.node === owner ? environment : environment.frozen?.find(({ node }) => node === owner);
}

export function variableValue<V>(
  view: StateView<V>,
  branch: BranchState<V>,
  { owner, index }: BoundVariable,
): Parts<V> | null {
  const environment = view.nearest(branch.environment, (each) => holderIn(each, owner) !== undefined);
  return (environment && holderIn(environment, owner)?.variables[index]) ?? null;
}

export function setVariable<V>(
  draft: StepDraft<V>,
  branch: BranchState<V>,
  variable: BoundVariable,
  value: Parts<V>,
): void {
  const { owner, index } = variable;
  const environment = draft.nearest(branch.environment, (each) => holderIn(each, owner) !== undefined);
  const update = <H extends VariableHolder<V>>(holder: H): H =>
    holder.node === owner ? { ...holder, variables: withValue(holder.variables, index, inOrder(value)) } : holder;
  if (environment?.node === owner) draft.putEnvironment(update(environment));
  else if (environment) draft.putEnvironment({ ...environment, frozen: environment.frozen?.map(update) });
}

/** A stored instance lacks the variables that a later release's recovery policies declare last. */
const withValue = <T>(values: readonly (T | null)[], index: number, value: T): (T | null)[] =>
  index < values.length ? values.with(index, value) : [...values, ...unset([...Array(index - values.length)]), value];

/** Sorts the parts, so that the state does not depend on the order in which they were set. */
function inOrder<V>(parts: Parts<V>): Parts<V> {
  const entries = Object.entries(parts);
  return entries.length < 2 ? parts : Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}
