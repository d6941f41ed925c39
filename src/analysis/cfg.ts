import { required } from '../diagnostics/invariant.js';
import type { Slot } from './slots.js';
import type { Statement } from './statements.js';

export interface CfgPoint {
  readonly id: number;
  readonly statement: Statement;
  readonly label: string;
  readonly reads: readonly Slot[];
  readonly writes: readonly Slot[];
  /** Variables that come into being here, with no value. */
  readonly unset: readonly Slot[];
  /**
   * `join` waits for all that leads to it. `interruption` can follow any part of the statement. `compensation` starts
   * the statement's compensation handler, and `compensated` follows a run of handlers.
   */
  readonly kind?: 'join' | 'interruption' | 'compensation' | 'compensated';
}

/**
 * A `fault` edge leaves before its point has written anything. `link` says that at least one such source has run.
 * `snapshot` leads from a scope's end to its compensation handler; `compensate` and `answer` call it and return.
 */
export type EdgeKind = 'control' | 'fault' | 'link' | 'snapshot' | 'compensate' | 'answer';

export interface Edge {
  readonly from: CfgPoint;
  readonly to: CfgPoint;
  readonly kind: EdgeKind;
}

export interface Extent {
  readonly entry: CfgPoint;
  readonly exit: CfgPoint;
  /** Where its faults go. */
  readonly faults: CfgPoint;
}

const NO_SLOTS: readonly Slot[] = [];

/** The control-flow graph, with the handlers in it. Its lists are by number, since graphlib's names are slow at this size. */
export class Cfg {
  readonly points: CfgPoint[] = [];
  readonly edges: Edge[] = [];
  private readonly incoming: Edge[][] = [];
  private readonly outgoing: Edge[][] = [];
  readonly extents = new Map<Statement, Extent>();
  readonly handlerEntries = new Map<Statement, CfgPoint>();

  add(statement: Statement, label: string, details: Partial<Omit<CfgPoint, 'id'>> = {}): CfgPoint {
    const { reads = NO_SLOTS, writes = NO_SLOTS, unset = NO_SLOTS, kind } = details;
    const point = { id: this.points.length, statement, label, reads, writes, unset, kind };
    this.points.push(point);
    this.incoming.push([]);
    this.outgoing.push([]);
    return point;
  }

  connect(from: CfgPoint, to: CfgPoint, kind: EdgeKind = 'control'): CfgPoint {
    const leaving = this.outgoing[from.id]!;
    const arriving = this.incoming[to.id]!;
    const fewer = leaving.length < arriving.length ? leaving : arriving;
    if (fewer.some((each) => each.from === from && each.to === to && each.kind === kind)) return to;
    const edge = { from, to, kind };
    this.edges.push(edge);
    leaving.push(edge);
    arriving.push(edge);
    return to;
  }

  edgesInto({ id }: CfgPoint): readonly Edge[] {
    return this.incoming[id]!;
  }

  edgesFrom({ id }: CfgPoint): readonly Edge[] {
    return this.outgoing[id]!;
  }

  extentOf(statement: Statement): Extent {
    return required(this.extents.get(statement), 'extent of a statement');
  }

  /** The point that leads into a handler, and writes its fault variable. */
  entryOfHandler(handler: Statement): CfgPoint {
    return required(this.handlerEntries.get(handler), 'entry of a handler');
  }
}
