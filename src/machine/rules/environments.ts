import type { BoundVariable } from '../program/names.js';
import type { ProgramNode } from '../program/program.js';
import type { Branch, Environment, Parts, ScopeData } from '../state.js';
import type { Turn } from '../turn.js';
import type { View } from '../view.js';
import { refuseFailed } from './requests.js';

const unset = (declarations: readonly unknown[] = []): null[] => declarations.map(() => null);

/** Starts a run of a scope or a flow, empty or from a snapshot, and puts the branch inside it. */
export function enterEnvironment<V>(
  turn: Turn<V>,
  branch: Branch<V>,
  node: ProgramNode,
  overrides?: Partial<Environment<V>>,
): Branch<V> {
  const { activity } = node;
  const scope = activity.kind === 'scope' ? activity : undefined;
  const id = `${node.id}${branch.path}`;
  turn.putEnvironment({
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
  turn: Turn<V>,
  branch: Branch<V>,
  outer = turn.environment(branch.environment).parent,
): Branch<V> {
  const { id } = turn.environment(branch.environment);
  if (outer !== null) refuseFailed(turn, ({ owner }) => owner === id);
  const { requests } = turn.state;
  turn.removeEnvironment(id);
  if (requests.some(({ owner }) => owner === id)) {
    turn.setRequests(requests.map((each) => (each.owner === id ? { ...each, key: null, owner: outer } : each)));
  }
  return { ...branch, environment: outer };
}

type Holder<V> = Pick<ScopeData<V>, 'node' | 'variables'>;

/** Inside a 1.1 compensation handler, the frozen copy of a scope stands in for the live one. */
function holderIn<V>(environment: Environment<V>, owner: number): Holder<V> | undefined {
  return environment.node === owner ? environment : environment.frozen?.find(({ node }) => node === owner);
}

export function variableValue<V>(view: View<V>, branch: Branch<V>, { owner, index }: BoundVariable): Parts<V> | null {
  const environment = view.nearest(branch.environment, (each) => holderIn(each, owner) !== undefined);
  return (environment && holderIn(environment, owner)?.variables[index]) ?? null;
}

export function setVariable<V>(turn: Turn<V>, branch: Branch<V>, variable: BoundVariable, value: Parts<V>): void {
  const { owner, index } = variable;
  const environment = turn.nearest(branch.environment, (each) => holderIn(each, owner) !== undefined);
  const update = <H extends Holder<V>>(holder: H): H =>
    holder.node === owner ? { ...holder, variables: withValue(holder.variables, index, inOrder(value)) } : holder;
  if (environment?.node === owner) turn.putEnvironment(update(environment));
  else if (environment) turn.putEnvironment({ ...environment, frozen: environment.frozen?.map(update) });
}

/** A stored instance lacks the variables that a later release's recovery policies declare last. */
const withValue = <T>(values: readonly (T | null)[], index: number, value: T): (T | null)[] =>
  index < values.length ? values.with(index, value) : [...values, ...unset([...Array(index - values.length)]), value];

/** So that the order in which parts were set leaves no mark on the state. */
function inOrder<V>(parts: Parts<V>): Parts<V> {
  const entries = Object.entries(parts);
  return entries.length < 2 ? parts : Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}
