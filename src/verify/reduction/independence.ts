import { standardFault } from '../../bpel/namespaces.js';
import type {
  BranchState,
  ContinuationFrame,
  Program,
  ProgramNode,
  ReadyBranch,
  State,
  MachineStep,
} from '../../machine/index.js';
import type { Link } from '../../machine/program/symbol-table.js';
import { PROTECTED_FRAMES } from '../../machine/rules/failure.js';
import { entryOf } from '../../util/collections.js';
import type { Value } from '../data/terms.js';
import { anyOf, conflict, type WorkFootprint, hiding, NOTHING } from './footprint.js';
import type { FootprintAnalysis } from './footprint-analysis.js';

/** A branch's next step. `arrival` takes an answer or a message, or ends a wait. */
export interface Candidate {
  readonly branch: string;
  readonly node: number;
  readonly move: ReadyBranch['move'] | 'arrival';
}

/** What the other branches may do before a branch takes its step. */
export interface ConcurrentWork {
  readonly work: WorkFootprint;
  /** Set if they may terminate the branch: the data that may be read afterwards. */
  readonly liveAfterTermination?: bigint;
}

const ALONE: ConcurrentWork = { work: NOTHING };

type Kinds = ReadonlySet<ContinuationFrame<Value>['kind']>;
const kinds = (...all: ContinuationFrame<Value>['kind'][]): Kinds => new Set(all);
const ENDING_PROTECTION = kinds('faultHandler', 'propagate', 'terminationHandler');
/** A fault, or the early end of a forEach, drops only the frames above the nearest of these. */
const PASSED_BY_FAULTS = kinds('sequence', 'loop', 'sources', 'flow', 'closeEvents');

/**
 * Decides whether an invisible step can be taken at once, with no other order tried. That is so when it commutes with
 * all that the other branches may do first, and when being terminated just before it or just after it comes to the same.
 */
export class Independence {
  /** By the positions of all branches, and then by the branch that steps. Data plays no part in them. */
  private readonly concurrent = new Map<string, Map<string, ConcurrentWork | null>>();
  private latest?: { readonly tree: BranchTree; readonly concurrent: Map<string, ConcurrentWork | null> };
  /** Links whose target goes on when the scope of their source faults, and so can tell how far the source had come. */
  private readonly crossing: ReadonlySet<Link>;

  constructor(
    private readonly program: Program,
    private readonly footprints: FootprintAnalysis,
  ) {
    const inScopes = program.nodes.flatMap(({ scope, children }) => (scope ? children : []));
    this.crossing = new Set(inScopes.flatMap(({ leaving }) => leaving));
  }

  /** The static half of the test. Returns the other branches' work, or undefined if the step depends on it. */
  concurrentWorkOf(state: State<Value>, candidate: Candidate): ConcurrentWork | undefined {
    if (state.branches.length === 1) return ALONE;
    const node = this.footprints.node(candidate.node);
    if (state.creating && node.receivers.some(({ createsInstance }) => createsInstance)) return undefined;
    const { tree, concurrent } = this.cacheFor(state);
    return (
      entryOf(concurrent, candidate.branch, () => this.findConcurrentWork(tree, candidate, node) ?? null) ?? undefined
    );
  }

  private cacheFor(state: State<Value>): NonNullable<Independence['latest']> {
    if (this.latest?.tree.state === state) return this.latest;
    let key = '';
    for (const branch of state.branches)
      key += `${branch.id} ${branch.parent} ${this.footprints.positionOf(branch).id},`;
    const concurrent = entryOf(this.concurrent, key, () => new Map<string, ConcurrentWork | null>());
    return (this.latest = { tree: new BranchTree(state, this.footprints), concurrent });
  }

  private findConcurrentWork(tree: BranchTree, candidate: Candidate, node: ProgramNode): ConcurrentWork | undefined {
    const concurrent = this.collectConcurrentWork(tree, tree.branch(candidate.branch));
    const step = this.footprintOf(tree.branch(candidate.branch), candidate.move, node);
    if (conflict(step, concurrent.work)) return undefined;
    if (concurrent.liveAfterTermination === undefined) return concurrent;
    return step.writes & concurrent.liveAfterTermination || this.changesTermination(candidate.move, node)
      ? undefined
      : concurrent;
  }

  /**
   * The dynamic half of the test, on the step's result. `usedProtocol` says that it sent or took a protocol message.
   */
  commutes(
    before: State<Value>,
    { branch }: Candidate,
    step: MachineStep<Value>,
    concurrent: ConcurrentWork,
    usedProtocol: boolean,
  ): boolean {
    if (concurrent === ALONE) return true;
    const { work, liveAfterTermination } = concurrent;
    if (usedProtocol && (work.exits || liveAfterTermination !== undefined)) return false;
    const tree = this.cacheFor(before).tree;
    const ancestry = tree.ancestryOf(tree.branch(branch));
    const after = step.state.branches;
    if (before.branches.some((other) => !ancestry.includes(other) && !after.includes(other))) return false;
    if (liveAfterTermination === undefined) return true;
    if (step.trace.some(({ kind }) => kind === 'thrown')) return false;
    if (this.crossing.size === 0) return true;
    // The last branch to end sets the links of what forked it.
    const mayEndFlow = !after.some(({ id }) => id === branch) && ancestry.some((each) => this.holdsCrossingLinks(each));
    return !mayEndFlow && !this.setsCrossingLinks(before, step.state);
  }

  private collectConcurrentWork(tree: BranchTree, branch: BranchState<Value>): ConcurrentWork {
    let [work, liveAfterTermination] = [NOTHING, 0n];
    let [isProtected, mayBeTerminated, isDropped] = [false, false, true];
    for (const each of tree.ancestryOf(branch)) {
      const frames = each.continuation;
      for (let depth = frames.length - 1; depth >= 0; depth--) {
        const frame = frames[depth]!;
        const isEnding = each === branch && depth === frames.length - 1 && branch.control.kind === 'resume';
        isProtected ||= PROTECTED_FRAMES.has(frame.kind) && !(isEnding && ENDING_PROTECTION.has(frame.kind));
        if (mayBeTerminated && !PASSED_BY_FAULTS.has(frame.kind)) isDropped = false;
        if (!isDropped) liveAfterTermination |= this.footprints.ofFrame(frame).exposed;
        else if (frame.kind === 'scope')
          liveAfterTermination |= this.footprints.termination(this.footprints.node(frame.node)).exposed;
      }
      const siblings = tree.besides(each);
      work = anyOf([work, siblings]);
      mayBeTerminated ||= siblings.faults && !isProtected;
    }
    return mayBeTerminated ? { work, liveAfterTermination } : { work };
  }

  private footprintOf(branch: BranchState<Value>, move: Candidate['move'], node: ProgramNode): WorkFootprint {
    const { stepFootprints } = this.footprints;
    switch (move) {
      case 'start':
      case 'loop':
      case 'enter':
        return stepFootprints.beginning(node);
      case 'arrival':
        return stepFootprints.arrival(node);
      case 'sources':
        return stepFootprints.leaving(node);
      case 'iteration':
        return stepFootprints.counting(node);
      case 'scope':
        return this.footprints.completion(node);
      case 'catch':
      case 'terminate':
        return stepFootprints.catching(node);
      case 'compensate': {
        const frame = branch.continuation.at(-1);
        return frame?.kind === 'compensate'
          ? stepFootprints.lock(this.footprints.node(frame.pending.at(-1)!.node))
          : NOTHING;
      }
      default:
        return NOTHING;
    }
  }

  /** Whether the step changes which handlers would run if the branch were terminated. */
  private changesTermination(move: Candidate['move'], node: ProgramNode): boolean {
    if (move === 'propagate') return true;
    if (!node.scope || (move !== 'start' && move !== 'scope' && move !== 'enter')) return false;
    const { terminationHandler, catchAll, catches } = node.scope;
    const forced = standardFault('1.1', 'forcedTermination');
    const isVersion11 = this.program.project.process.dialect === '1.1';
    if (isVersion11 ? catchAll || catches.some(({ clause }) => clause.faultName === forced) : terminationHandler)
      return true;
    return move === 'scope' && this.footprints.hasUndoInside(node);
  }

  private holdsCrossingLinks({ continuation }: BranchState<Value>): boolean {
    return continuation.some(
      ({ kind, node }) =>
        kind === 'sources' && this.footprints.node(node).sources.some(({ link }) => this.crossing.has(link)),
    );
  }

  private setsCrossingLinks(before: State<Value>, after: State<Value>): boolean {
    return after.environments.some(({ id, node, links }) => {
      const old = links.length > 0 ? before.environments.find((each) => each.id === id)?.links : links;
      return (
        old !== links && [...this.crossing].some(({ owner, index }) => owner === node && links[index] && !old?.[index])
      );
    });
  }
}

/** The tree of one state's branches. */
class BranchTree {
  private readonly subtrees = new Map<BranchState<Value>, WorkFootprint>();

  constructor(
    readonly state: State<Value>,
    private readonly footprints: FootprintAnalysis,
  ) {}

  branch(id: string): BranchState<Value> {
    return this.state.branches.find((each) => each.id === id)!;
  }

  /** The branch and its ancestors, innermost first. */
  ancestryOf(branch: BranchState<Value>): BranchState<Value>[] {
    return branch.parent === null ? [branch] : [branch, ...this.ancestryOf(this.branch(branch.parent))];
  }

  besides(branch: BranchState<Value>): WorkFootprint {
    return this.together(this.state.branches.filter((each) => each.parent === branch.parent && each !== branch));
  }

  private together(branches: readonly BranchState<Value>[]): WorkFootprint {
    return anyOf(branches.map((each) => entryOf(this.subtrees, each, () => this.subtree(each))));
  }

  /** Each iteration and event has its own run of the scopes inside it. */
  private subtree(branch: BranchState<Value>): WorkFootprint {
    const { footprints } = this;
    const own = footprints.ofBranch(branch);
    if (branch.control.kind === 'listen' || branch.control.kind === 'dormant') return own;
    const children = this.together(this.state.branches.filter(({ parent }) => parent === branch.id));
    return hiding(anyOf([own, children]), footprints.declaredWithin(footprints.node(Number.parseInt(branch.id))));
  }
}
