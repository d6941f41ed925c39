import { unionOf } from '../../util/bit-sets.js';
import { memoizeByNode, type ProgramNode } from '../program/program.js';
import type { BranchState, ContinuationFrame } from '../state.js';
import type { CellSet } from './cells.js';
import { failureHandlersOf, type ProgramUsage } from './program-usage.js';

/** The liveness summary of an activity and its descendants. */
interface Summary {
  /** The cells that it may read before it overwrites them. */
  readonly exposed: CellSet;
  readonly kills: CellSet;
}

/** The cells that are live on each exit from an activity. */
interface LiveOut {
  /** What may be read once it has completed. */
  readonly after: CellSet;
  /** What may be read if it faults or is terminated, which can happen anywhere in it. */
  readonly onFailure: CellSet;
}

/** Which cells may still be read, by a branch or by what follows it. It errs only towards "live". */
export class CellLiveness {
  private readonly liveOuts: LiveOut[] = [];
  /** By scope: what may be read after its compensation handler, wherever that was called from. */
  private readonly afterCompensation: CellSet[] = [];

  constructor(private readonly usage: ProgramUsage) {
    const { nodes } = usage.program;
    const undone = unionOf(nodes, ({ scope }) =>
      scope?.compensationHandler ? this.exposed(scope.compensationHandler) : 0n,
    );
    this.visit(nodes[0]!, { after: 0n, onFailure: undone }, 0n);
  }

  /** The cells that are live at the branch's current position. */
  at<V>({ control, continuation }: BranchState<V>): CellSet {
    if (control.kind === 'join') return 0n;
    if (control.kind === 'resume') return this.resuming(continuation.at(-1)!);
    const node = this.usage.program.nodes[control.node]!;
    const { after, onFailure } = this.liveOuts[node.id]!;
    const { exposed, kills } = this.summary(node);
    // A call has read its request. What its answer changes in place is still needed.
    const ahead =
      control.kind === 'call' && node.sources.length === 0 ? exposed & this.usage.own(node).writes & ~kills : exposed;
    return ahead | (after & ~kills) | onFailure;
  }

  resuming<V>({ kind, node: id }: ContinuationFrame<V>): CellSet {
    const node = this.usage.program.nodes[id]!;
    if (!node.scope) return this.exposed(node) | this.after(node);
    const own = kind === 'sources' ? this.usage.own(node).reads : 0n;
    return own | this.after(node.body[0]!) | (kind === 'scope' ? 0n : this.afterCompensation[id]!);
  }

  after({ id }: ProgramNode): CellSet {
    const { after, onFailure } = this.liveOuts[id]!;
    return after | onFailure;
  }

  private readonly exposed = (node: ProgramNode): CellSet => this.summary(node).exposed;

  private readonly summary: (node: ProgramNode) => Summary = memoizeByNode((node) => {
    const { activity, body, children, scope, targets } = node;
    const own = this.usage.own(node);
    let [exposed, kills] = [own.reads, children.length === 0 ? own.kills : 0n];
    for (const child of children) {
      const inner = this.summary(child);
      exposed |= activity.kind === 'sequence' ? inner.exposed & ~kills : inner.exposed;
      if (activity.kind === 'sequence' || activity.kind === 'flow') kills |= inner.kills;
    }
    if (scope && !catches(node)) kills = this.summary(body[0]!).kills;
    const outside = ~this.usage.cells.declaredBy(node.id);
    return { exposed: exposed & outside, kills: targets.length > 0 ? 0n : kills & outside };
  });

  /** `byCallers` is what the handlers of the scopes around the node may read, since any of them can compensate it. */
  private visit(node: ProgramNode, liveOut: LiveOut, byCallers: CellSet): void {
    this.liveOuts[node.id] = liveOut;
    const { activity, children } = node;
    let after = liveOut.after | (node.sources.length > 0 ? this.usage.own(node).reads : 0n);
    let { onFailure } = liveOut;
    if (node.scope) return this.visitScope(node, { after, onFailure }, byCallers);
    if (activity.kind === 'forEach' && activity.completion) onFailure |= after;
    if (['while', 'repeatUntil', 'forEach'].includes(activity.kind)) after |= this.exposed(node);
    for (const child of children.toReversed()) {
      this.visit(child, { after, onFailure }, byCallers);
      const { exposed, kills } = this.summary(child);
      if (activity.kind === 'sequence') after = exposed | (after & ~kills);
    }
  }

  private visitScope(node: ProgramNode, { after, onFailure: outside }: LiveOut, byCallers: CellSet): void {
    const { compensationHandler } = node.scope!;
    const handlers = failureHandlersOf(node);
    const onFailure = outside | unionOf(handlers, this.exposed) | (catches(node) ? after : 0n);
    const undone = (this.afterCompensation[node.id] = byCallers | outside);
    const callers = compensationHandler ? [...handlers, compensationHandler] : handlers;
    const byOwn = byCallers | unionOf(callers, (handler) => this.usage.within(handler).reads);
    for (const child of node.children) {
      if (child === compensationHandler) this.visit(child, { after: 0n, onFailure: undone }, byOwn);
      else this.visit(child, { after, onFailure: handlers.includes(child) ? outside : onFailure }, byOwn);
    }
  }
}

const catches = ({ scope }: ProgramNode): boolean => !!scope && (scope.catches.length > 0 || !!scope.catchAll);
