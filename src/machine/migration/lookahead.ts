import type { ProgramNode } from '../program/program.js';
import type { ContinuationFrame } from '../state.js';
import type { CellSet } from './cells.js';
import { allows, type ForbiddenCells, failureHandlersOf, isFork, type ProgramUsage } from './program-usage.js';
import { combine, type CellUsage, NOTHING } from './own-usage.js';

/**
 * The cells that a branch will use from a call until it must return. This decides only how far the branch gets: a step
 * that needs more is refused when it comes up. After the last call, a step is worth running remotely only if it needs
 * no further `costly` cells.
 */
export function usageAhead<V>(
  usage: ProgramUsage,
  frames: readonly ContinuationFrame<V>[],
  forbidden: ForbiddenCells,
  costly: CellSet,
): CellUsage {
  const lookahead = new Lookahead(usage, forbidden);
  frames.reduceRight((isReached, frame) => lookahead.through(frame, isReached), true);
  const lastCall = lookahead.list.findLastIndex(({ reads }) => reads & usage.cells.allPartners);
  return lookahead.list.reduce(
    (wanted, stage, index) =>
      index > lastCall && stage.reads & costly & ~(wanted.reads | wanted.writes) ? wanted : combine(wanted, stage),
    NOTHING,
  );
}

class Lookahead {
  readonly list: CellUsage[] = [];

  constructor(
    private readonly usage: ProgramUsage,
    private readonly forbidden: ForbiddenCells,
  ) {}

  /** Each method returns whether the branch can get past that point at a remote site. */
  through<V>(frame: ContinuationFrame<V>, isReached: boolean): boolean {
    const { usage } = this;
    const node = usage.program.nodes[frame.node]!;
    if (frame.kind === 'sequence') return isReached && node.body.slice(frame.next).every(this.run);
    if (frame.kind === 'loop' || frame.kind === 'forEach') return isReached && this.run(node);
    if (frame.kind === 'compensate') {
      const scopes = frame.pending.map((snapshot) => usage.program.nodes[snapshot.node]!).reverse();
      return isReached && scopes.every((scope) => this.add(usage.compensating(scope)));
    }
    if (!node.scope) return isReached;
    // A fault reaches a scope's frame from anywhere inside it.
    return (
      this.add(usage.own(node)) &&
      (frame.kind === 'scope' ? this.leave(node) : this.add(usage.compensatingInside(node)))
    );
  }

  private readonly run = (node: ProgramNode): boolean => {
    const first = this.list.length;
    if (!this.add(this.usage.starting(node))) return false;
    if (isFork(node)) return true;
    const { kind } = node.activity;
    if (kind === 'sequence') return node.body.every(this.run);
    node.body.forEach(this.run);
    // What follows a call in a loop also comes before it.
    if (kind === 'while' || kind === 'repeatUntil' || kind === 'forEach')
      this.list.push(this.list.splice(first).reduce(combine));
    return !node.scope || this.leave(node);
  };

  private leave(scope: ProgramNode): boolean {
    this.add(this.usage.compensatingInside(scope));
    failureHandlersOf(scope).forEach(this.run);
    return this.add(this.usage.completing(scope));
  }

  private add(stage: CellUsage): boolean {
    return allows(this.forbidden, stage) && this.list.push(stage) > 0;
  }
}
