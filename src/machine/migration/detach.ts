import { invariant } from '../../diagnostics/invariant.js';
import { unionOf } from '../../util/bit-sets.js';
import type { BranchState, RuntimeEnvironment, ContinuationFrame, State } from '../state.js';
import { StateView } from '../state-view.js';
import { type EnvironmentSlicer, enteredBy } from './environment-slicer.js';
import type { CellSet } from './cells.js';
import {
  forbiddenBy,
  cellsOf,
  type Fragment,
  maskOf,
  type DetachRecord,
  type FragmentPermissions,
} from './fragment.js';
import { usageAhead } from './lookahead.js';
import { CellLiveness } from './liveness.js';
import { allows, type ForbiddenCells, type ProgramUsage } from './program-usage.js';

export interface DetachedBranch<V> {
  /** The origin site's state, in which the branch is `away`. */
  readonly state: State<V>;
  readonly fragment: Fragment<V>;
  readonly record: DetachRecord;
  /** The partner links that the branch may go on to call. */
  readonly partners: readonly string[];
}

/** Cuts branches out of states, and packs each with only its live data. */
export class BranchDetacher {
  private readonly liveness: CellLiveness;

  constructor(
    private readonly usage: ProgramUsage,
    private readonly slicer: EnvironmentSlicer,
  ) {
    this.liveness = new CellLiveness(usage);
  }

  /**
   * Detaches a branch that has just made a call, unless the answer must be taken here. The branch will not call
   * `excludedPartners`. `inherited` has this site's own permissions, if `state` is itself a fragment.
   */
  detach<V>(
    state: State<V>,
    id: string,
    excludedPartners: readonly string[],
    inherited?: FragmentPermissions,
  ): DetachedBranch<V> | undefined {
    const { usage, slicer, liveness } = this;
    const view = new StateView(usage.program, state);
    const whole = view.branch(id);
    const { control, continuation } = whole;
    invariant(control.kind === 'call', 'a branch is detached at a call');
    const floor = continuation.findLastIndex((frame) => !this.canMigrate(view, frame)) + 1;
    const [kept, carried] = [continuation.slice(0, floor), continuation.slice(floor)];
    const branch = { ...whole, parent: null, continuation: [{ kind: 'home', node: 0 } as const, ...carried] };
    const entered = enteredBy([branch]);
    const around = environmentsAround(view, branch).filter(({ id }) => !entered.has(id));

    const ancestry = ancestryOf(view, whole);
    const roots = ancestry.slice(0, -1).map(({ id }) => view.node(parseInt(id)));
    const outside = this.declaredBy(around);
    const limits: ForbiddenCells[] = [
      ...roots.map(usage.forbiddenBySiblings),
      ...(inherited ? [forbiddenBy(inherited)] : []),
    ];
    const fixed = (outside & usage.cells.pinned) | unionOf(excludedPartners, (name) => usage.cells.partner(name));
    const forbidden = {
      reads: fixed | unionOf(limits, (each) => each.reads),
      writes: fixed | unionOf(limits, (each) => each.writes),
    };
    const call = usage.own(view.node(control.node));
    if (!allows(forbidden, { ...call, reads: 0n })) return undefined;

    const live = liveness.at(branch);
    const wanted = usageAhead(
      usage,
      carried,
      forbidden,
      live & ~call.writes & unionOf(around, (each) => slicer.filled(each)),
    );
    const owned = (wanted.writes | call.writes) & outside;
    const accessible = (wanted.reads & outside) | owned;
    const below = [...kept, ...ancestry.slice(1).flatMap((each) => each.continuation)];
    const terms: FragmentPermissions = {
      unreadable: maskOf(outside & ~accessible),
      unwritable: maskOf(outside & ~owned),
      needed: maskOf(floor > 0 ? liveness.resuming(kept.at(-1)!) : liveness.after(roots[0]!)),
      endsAtHome: below.some(({ kind }) => kind === 'sources') || !!inherited?.endsAtHome,
    };
    const environments = state.environments.flatMap((each) => {
      if (entered.has(each.id)) return slicer.only(each, live);
      return around.includes(each) ? slicer.skeleton(each, live & accessible) : [];
    });
    const away: BranchState<V> = {
      ...whole,
      control: { ...control, kind: 'away', stopped: false },
      environment: null,
      continuation: kept,
    };
    return {
      state: {
        ...state,
        branches: state.branches.map((each) => (each === whole ? away : each)),
        environments: state.environments.filter(({ id }) => !entered.has(id)),
      },
      fragment: { state: { id: state.id, creating: null, branches: [branch], environments, requests: [] }, terms },
      record: { branch: id, owned: maskOf(owned) },
      partners: usage.cells.partnersIn(accessible),
    };
  }

  /** Packs a one-branch fragment for the site of its next call, without the read-only cells that it no longer needs. */
  forNextSite<V>({ state, terms }: Fragment<V>): Fragment<V> {
    const branch = state.branches[0]!;
    const forbidden = forbiddenBy(terms);
    const live = this.liveness.at(branch);
    const readOnly = forbidden.writes & ~forbidden.reads;
    const costly = live & readOnly & unionOf(state.environments, (each) => this.slicer.filled(each));
    const unreadable =
      forbidden.reads | (readOnly & ~usageAhead(this.usage, branch.continuation.slice(1), forbidden, costly).reads);
    return { state: this.only(state, live, unreadable), terms: { ...terms, unreadable: maskOf(unreadable) } };
  }

  /** Packs a fragment for its return, without the read-only cells, which the origin site still has. */
  forReturn<V>({ state, terms }: Fragment<V>): State<V> {
    const live = unionOf(state.branches, (branch) =>
      isAtEnd(branch) ? cellsOf(terms.needed) : this.liveness.at(branch),
    );
    return this.only(state, live, cellsOf(terms.unwritable));
  }

  /**
   * The origin site has the cells in `atOrigin`, but not their frozen copies in a 1.1 handler that the branch carries.
   */
  private only<V>(state: State<V>, live: CellSet, atOrigin: CellSet): State<V> {
    const entered = enteredBy(state.branches);
    const environments = state.environments.map((each) =>
      this.slicer.only(each, entered.has(each.id) ? live : live & ~atOrigin),
    );
    return { ...state, environments };
  }

  private declaredBy<V>(environments: readonly RuntimeEnvironment<V>[]): CellSet {
    return this.usage.cells.allPartners | unionOf(environments, ({ node }) => this.usage.cells.declaredBy(node));
  }

  /** A scope migrates with its branch only if nothing in it is pinned, so it has no request, timer or lock. */
  private canMigrate<V>(view: StateView<V>, { kind, node: id }: ContinuationFrame<V>): boolean {
    const node = view.node(id);
    if (kind === 'sources' || kind === 'closeEvents') return false;
    if (kind === 'iteration') return node.activity.kind === 'forEach' && !node.activity.parallel;
    return kind === 'compensate' || !node.scope || !this.usage.within(node).isPinned;
  }
}

export const isAtEnd = <V>({ control, continuation }: BranchState<V>): boolean =>
  control.kind === 'resume' && continuation.at(-1)?.kind === 'home';

/** The branch and its ancestors, innermost first. */
const ancestryOf = <V>(view: StateView<V>, branch: BranchState<V>): BranchState<V>[] =>
  branch.parent === null ? [branch] : [branch, ...ancestryOf(view, view.branch(branch.parent))];

/** The environments around a branch, including those that its compensation handlers were called from. */
function environmentsAround<V>(
  view: StateView<V>,
  { environment, continuation }: BranchState<V>,
): RuntimeEnvironment<V>[] {
  const named = continuation.map((frame) => ('caller' in frame ? frame.caller : 'owner' in frame ? frame.owner : null));
  const ids = new Set([environment, ...named]);
  for (const id of ids) ids.add(view.findEnvironment(id)?.parent ?? null);
  return [...ids].flatMap((id) => view.findEnvironment(id) ?? []);
}
