import { standardFault } from '../../bpel/namespaces.js';
import type { Branch, Frame, Program, ProgramNode, Ready, State, Step } from '../../machine/index.js';
import type { Link } from '../../machine/program/names.js';
import type { Value } from '../data/terms.js';
import { remember } from '../table.js';
import { anyOf, conflict, type Footprint, hiding, NOTHING } from './footprint.js';
import type { Futures } from './futures.js';

/** A branch's next step. `arrival` takes an answer or a message, or ends a wait. */
export interface Candidate {
  readonly branch: string;
  readonly node: number;
  readonly move: Ready['move'] | 'arrival';
}

/** What the rest of the instance may do before a branch takes its step. */
export interface Rivals {
  readonly work: Footprint;
  /** Where they may terminate the branch: all that may be read after that. */
  readonly survivors?: bigint;
}

const ALONE: Rivals = { work: NOTHING };

type Kinds = ReadonlySet<Frame<Value>['kind']>;
const kinds = (...all: Frame<Value>['kind'][]): Kinds => new Set(all);
/** Termination waits for what runs above these frames. */
const SHIELDS = kinds('catch', 'faultHandler', 'propagate', 'terminate', 'terminationHandler', 'absorb');
const ENDING_SHIELDS = kinds('faultHandler', 'propagate', 'terminationHandler');
/** A fault, or the early end of a forEach, drops only the frames above the nearest of these. */
const PASSED_BY_FAULTS = kinds('sequence', 'loop', 'sources', 'flow', 'closeEvents');

/**
 * Decides whether an invisible step can be taken at once, with no other order tried. That is so when it commutes with
 * all that the other branches may do first, and when being terminated just before it or just after it comes to the same.
 */
export class Independence {
  /** By the positions of all branches, and then by the branch that steps. Data plays no part in them. */
  private readonly rivals = new Map<string, Map<string, Rivals | null>>();
  private latest?: { readonly family: Family; readonly rivals: Map<string, Rivals | null> };
  /** Links whose target goes on when the scope of their source faults, and so can tell how far the source had come. */
  private readonly crossing: ReadonlySet<Link>;

  constructor(
    private readonly program: Program,
    private readonly futures: Futures,
  ) {
    const inScopes = program.nodes.flatMap(({ scope, children }) => (scope ? children : []));
    this.crossing = new Set(inScopes.flatMap(({ leaving }) => leaving));
  }

  /** Before the step is tried. Undefined where it depends on them. */
  rivalsOf(state: State<Value>, candidate: Candidate): Rivals | undefined {
    if (state.branches.length === 1) return ALONE;
    const node = this.futures.node(candidate.node);
    if (state.creating && node.receivers.some(({ createsInstance }) => createsInstance)) return undefined;
    const { family, rivals } = this.lookAt(state);
    return remember(rivals, candidate.branch, () => this.findRivals(family, candidate, node) ?? null) ?? undefined;
  }

  private lookAt(state: State<Value>): NonNullable<Independence['latest']> {
    if (this.latest?.family.state === state) return this.latest;
    let key = '';
    for (const branch of state.branches) key += `${branch.id} ${branch.parent} ${this.futures.positionOf(branch).id},`;
    const rivals = remember(this.rivals, key, () => new Map<string, Rivals | null>());
    return (this.latest = { family: new Family(state, this.futures), rivals });
  }

  private findRivals(family: Family, candidate: Candidate, node: ProgramNode): Rivals | undefined {
    const rivals = this.survey(family, family.branch(candidate.branch));
    const step = this.footprintOf(family.branch(candidate.branch), candidate.move, node);
    if (conflict(step, rivals.work)) return undefined;
    if (rivals.survivors === undefined) return rivals;
    return step.writes & rivals.survivors || this.changesTermination(candidate.move, node) ? undefined : rivals;
  }

  /** Once the step has been tried. `isLasting` says that it sent or took a message of the protocol. */
  commutes(
    before: State<Value>,
    { branch }: Candidate,
    step: Step<Value>,
    rivals: Rivals,
    isLasting: boolean,
  ): boolean {
    if (rivals === ALONE) return true;
    const { work, survivors } = rivals;
    if (isLasting && (work.exits || survivors !== undefined)) return false;
    const family = this.lookAt(before).family;
    const line = family.lineOf(family.branch(branch));
    const after = step.state.branches;
    if (before.branches.some((other) => !line.includes(other) && !after.includes(other))) return false;
    if (survivors === undefined) return true;
    if (step.trace.some(({ kind }) => kind === 'thrown')) return false;
    if (this.crossing.size === 0) return true;
    // The last branch to end sets the links of what forked it.
    const mayEndFlow = !after.some(({ id }) => id === branch) && line.some((each) => this.holdsCrossingLinks(each));
    return !mayEndFlow && !this.setsCrossingLinks(before, step.state);
  }

  private survey(family: Family, branch: Branch<Value>): Rivals {
    let [work, survivors] = [NOTHING, 0n];
    let [isShielded, isThreatened, isDropped] = [false, false, true];
    for (const each of family.lineOf(branch)) {
      const frames = each.continuation;
      for (let depth = frames.length - 1; depth >= 0; depth--) {
        const frame = frames[depth]!;
        const isEnding = each === branch && depth === frames.length - 1 && branch.control.kind === 'resume';
        isShielded ||= SHIELDS.has(frame.kind) && !(isEnding && ENDING_SHIELDS.has(frame.kind));
        if (isThreatened && !PASSED_BY_FAULTS.has(frame.kind)) isDropped = false;
        if (!isDropped) survivors |= this.futures.ofFrame(frame).exposed;
        else if (frame.kind === 'scope') survivors |= this.futures.termination(this.futures.node(frame.node)).exposed;
      }
      const siblings = family.besides(each);
      work = anyOf([work, siblings]);
      isThreatened ||= siblings.faults && !isShielded;
    }
    return isThreatened ? { work, survivors } : { work };
  }

  private footprintOf(branch: Branch<Value>, move: Candidate['move'], node: ProgramNode): Footprint {
    const { actions } = this.futures;
    switch (move) {
      case 'start':
      case 'loop':
      case 'enter':
        return actions.beginning(node);
      case 'arrival':
        return actions.arrival(node);
      case 'sources':
        return actions.leaving(node);
      case 'iteration':
        return actions.counting(node);
      case 'scope':
        return this.futures.completion(node);
      case 'catch':
      case 'terminate':
        return actions.catching(node);
      case 'compensate': {
        const frame = branch.continuation.at(-1);
        return frame?.kind === 'compensate' ? actions.lock(this.futures.node(frame.pending.at(-1)!.node)) : NOTHING;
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
    return move === 'scope' && this.futures.hasUndoInside(node);
  }

  private holdsCrossingLinks({ continuation }: Branch<Value>): boolean {
    return continuation.some(
      ({ kind, node }) =>
        kind === 'sources' && this.futures.node(node).sources.some(({ link }) => this.crossing.has(link)),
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
class Family {
  private readonly subtrees = new Map<Branch<Value>, Footprint>();

  constructor(
    readonly state: State<Value>,
    private readonly futures: Futures,
  ) {}

  branch(id: string): Branch<Value> {
    return this.state.branches.find((each) => each.id === id)!;
  }

  /** The branch, and those that wait for it. */
  lineOf(branch: Branch<Value>): Branch<Value>[] {
    return branch.parent === null ? [branch] : [branch, ...this.lineOf(this.branch(branch.parent))];
  }

  besides(branch: Branch<Value>): Footprint {
    return this.together(this.state.branches.filter((each) => each.parent === branch.parent && each !== branch));
  }

  private together(branches: readonly Branch<Value>[]): Footprint {
    return anyOf(branches.map((each) => remember(this.subtrees, each, () => this.subtree(each))));
  }

  /** Each iteration and event has its own run of the scopes inside it. */
  private subtree(branch: Branch<Value>): Footprint {
    const { futures } = this;
    const own = futures.ofBranch(branch);
    if (branch.control.kind === 'listen' || branch.control.kind === 'dormant') return own;
    const children = this.together(this.state.branches.filter(({ parent }) => parent === branch.id));
    return hiding(anyOf([own, children]), futures.declaredWithin(futures.node(Number.parseInt(branch.id))));
  }
}
