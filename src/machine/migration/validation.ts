import { contains, type Program, type ProgramNode } from '../program/program.js';
import type { BranchState, RuntimeEnvironment, ContinuationFrame, ScopeData, State } from '../state.js';
import { StateView } from '../state-view.js';
import { enteredBy } from './environment-slicer.js';
import type { DetachRecord } from './fragment.js';

class InvalidFragment {
  constructor(readonly what: string) {}
}

function check(holds: unknown, what: string): asserts holds {
  if (!holds) throw new InvalidFragment(what);
}

function firstError(checks: () => void): string | undefined {
  try {
    return void checks();
  } catch (thrown) {
    if (thrown instanceof InvalidFragment) return thrown.what;
    throw thrown;
  }
}

/** Says why a well-formed state is not a fragment of this program. Undefined if it is one. */
export const validateFragment = <V>(program: Program, state: State<V>): string | undefined =>
  firstError(() => {
    const { branches, environments } = state;
    const view = new StateView(program, state);
    for (const list of [branches, environments])
      check(
        list.every(({ id }, index) => index === 0 || list[index - 1]!.id < id),
        'its ids are not in order',
      );
    check(branches.filter(({ parent }) => parent === null).length === 1, 'it must have one outermost branch');
    for (const environment of environments) checkEnvironment(view, environment);
    for (const branch of branches) checkBranch(view, branch);
    for (const id of enteredBy(branches)) check(view.findEnvironment(id), `the environment ${id} is missing`);
  });

/** Says why a valid fragment is not the one that this state detached. Undefined if it is that one. */
export const validateReturn = <V>(
  view: StateView<V>,
  { branch }: DetachRecord,
  fragment: State<V>,
): string | undefined =>
  firstError(() => {
    const entered = enteredBy(fragment.branches);
    for (const { id, parent, path } of fragment.branches) {
      const isDetached = id === branch && path === view.branch(branch).path;
      check(parent === null ? isDetached : !view.findBranch(id), `the branch ${id} was not lent`);
    }
    for (const { id } of fragment.environments)
      check(entered.has(id) !== !!view.findEnvironment(id), `the environment ${id} was not lent`);
  });

function nodeOf<V>(view: StateView<V>, id: number): ProgramNode {
  const node = view.program.nodes[id];
  check(node, `the process has no node ${id}`);
  return node;
}

const declares = ({ activity }: ProgramNode): boolean =>
  activity.kind === 'scope' || (activity.kind === 'flow' && activity.links.length > 0);

const nearest = (node: ProgramNode | undefined, test: (node: ProgramNode) => unknown): ProgramNode | undefined =>
  !node || test(node) ? node : nearest(node.parent, test);

function checkEnvironment<V>(view: StateView<V>, environment: RuntimeEnvironment<V>): void {
  const { id, parent, links } = environment;
  const node = nodeOf(view, environment.node);
  check(declares(node) && parseInt(id) === node.id, `the environment ${id} is not a scope's or a flow's`);
  check(links.length === (node.activity.kind === 'flow' ? node.activity.links.length : 0), `${id} has the wrong links`);
  // A compensation handler runs directly inside the scope that it was installed in.
  const possible = [nearest(node.parent, declares)?.id, node.scope?.installsIn ?? -1];
  check(possible.includes(view.findEnvironment(parent)?.node), `the environment ${id} is in the wrong place`);
  checkData(view, environment);
}

function checkData<V>(view: StateView<V>, data: ScopeData<V>): void {
  const { activity, id } = nodeOf(view, data.node);
  const scope = activity.kind === 'scope' ? activity : undefined;
  check(data.endpoints.length === (scope?.partnerLinks.length ?? 0), `the scope ${id} has the wrong endpoints`);
  check(
    data.correlations.length === (scope?.correlationSets.length ?? 0),
    `the scope ${id} has the wrong correlations`,
  );
  for (const { node, variables } of [data, ...(data.frozen ?? [])]) {
    const owner = nodeOf(view, node);
    const fits = contains(owner, id) && variables.length === (owner.scope?.variables.length ?? 0);
    check(fits, `the scope ${node} has the wrong variables`);
  }
  checkInstalled(view, id, data.installed);
}

function checkInstalled<V>(view: StateView<V>, owner: number | undefined, snapshots: readonly ScopeData<V>[]): void {
  for (const snapshot of snapshots) {
    const installsIn = nodeOf(view, snapshot.node).scope?.installsIn;
    check(owner !== undefined && installsIn === owner, `the scope ${snapshot.node} cannot be compensated from there`);
    checkData(view, snapshot);
  }
}

function checkBranch<V>(view: StateView<V>, branch: BranchState<V>): void {
  const { id, parent, control, continuation } = branch;
  const ofBranch = (what: string): string => `the branch ${id} ${what}`;
  check((parent === null) === (continuation[0]?.kind === 'home'), ofBranch('has the wrong outermost frame'));
  let around = nodeOf(view, parseInt(id));
  if (parent !== null) {
    const isForked = view.findBranch(parent)?.control.kind === 'join';
    check(isForked && depthOf(view, branch) < view.state.branches.length, ofBranch('has no fork'));
    around = around.parent ?? around;
  }
  for (const frame of continuation.slice(parent === null ? 1 : 0)) {
    const node = nodeOf(view, frame.node);
    check(fitsItsNode(view, frame, node), ofBranch(`has a ${frame.kind} frame that does not fit node ${node.id}`));
    const isFirst = parent === null && frame === continuation[1];
    check(
      isFirst || 'caller' in frame || frame.kind === 'absorb' || contains(around, node.id),
      ofBranch('has its frames out of order'),
    );
    around = node;
  }
  const environment = view.findEnvironment(branch.environment);
  check(environment, ofBranch('has no environment'));
  check((control.kind === 'join') === view.childrenOf(branch).length > 0, ofBranch('waits for the wrong branches'));
  if (control.kind === 'resume') check(isResumable(continuation.at(-1)), ofBranch('has nothing to go on with'));
  if (!('node' in control)) return;
  const node = nodeOf(view, control.node);
  check(
    control.kind === 'start' || (control.kind === 'call' && node.activity.kind === 'invoke'),
    ofBranch('cannot wait there'),
  );
  const isInside = (parent === null && continuation.length === 1) || contains(around, node.id);
  check(isInside && nearest(node.parent, declares)?.id === environment.node, ofBranch(`cannot be at node ${node.id}`));
}

/** The loop is bounded, because the parents in an invalid fragment may form a cycle. */
function depthOf<V>(view: StateView<V>, branch: BranchState<V>): number {
  let depth = 0;
  for (let at: BranchState<V> | undefined = branch; at?.parent && depth < view.state.branches.length; depth++)
    at = view.findBranch(at.parent);
  return depth;
}

/** A branch never rests at the listed frames: the step that reaches one applies it. */
const isResumable = <V>(frame: ContinuationFrame<V> | undefined): boolean =>
  !!frame && !['sequence', 'flow', 'abandon', 'forEach', 'absorb'].includes(frame.kind);

function fitsItsNode<V>(
  view: StateView<V>,
  frame: ContinuationFrame<V>,
  { activity, body, sources, scope }: ProgramNode,
): boolean {
  switch (frame.kind) {
    case 'sequence':
      return activity.kind === 'sequence' && frame.next < body.length;
    case 'loop':
      return activity.kind === 'while' || activity.kind === 'repeatUntil';
    case 'forEach':
    case 'iteration':
      return activity.kind === 'forEach';
    case 'flow':
      return activity.kind === 'flow';
    case 'sources':
      return sources.length > 0;
    case 'compensate':
      checkInstalled(view, view.findEnvironment(frame.owner)?.node, frame.pending);
      return frame.pending.length > 0 && (!!scope || activity.kind === 'compensate');
    case 'home':
    case 'enter':
    case 'closeEvents':
      return false;
    default:
      return !!scope && (!('caller' in frame) || !!view.findEnvironment(frame.caller));
  }
}
