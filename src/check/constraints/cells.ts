import type { PartnerLink, Variable } from '../../bpel/ast.js';
import type { Span } from '../../diagnostics/span.js';
import { entryOf } from '../../util/collections.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { CheckedPartition } from '../unit.js';

/** A place that can hold data. */
export interface FlowNode {
  readonly name: string;
  /** The partition that has it, or else the protocol message that it is a field of. */
  readonly home: CheckedPartition | QName;
  readonly steps: FlowEdge[];
}

/** What makes other cells out of this one. */
export interface FlowEdge {
  readonly to: readonly FlowNode[];
  readonly span?: Span;
  /** It is a message over this link, and `to` is the answer. */
  readonly partner?: string;
}

/** A variable, a partner link or a message, with its parts or fields. Some steps take or give all of them. */
export class DataContainer {
  private readonly pieces = new Map<string, FlowNode>();
  private readonly some: FlowNode;
  private readonly every: FlowNode;

  constructor(
    private readonly name: string,
    private readonly home: FlowNode['home'],
  ) {
    [this.some, this.every] = [this.cell(name), this.cell(name)];
  }

  private cell(name: string): FlowNode {
    return { name, home: this.home, steps: [] };
  }

  private piece(piece: string): FlowNode {
    return entryOf(this.pieces, piece, () => this.cell(`${this.name}.${piece}`));
  }

  read(piece?: string): FlowNode[] {
    return piece === undefined ? [this.some] : [this.piece(piece), this.every];
  }

  write(piece?: string): FlowNode[] {
    return [piece === undefined ? this.every : this.piece(piece), this.some];
  }
}

/** All variables of one protocol message count as that message, so what is sent is what is received. */
export class DataFlowGraph {
  private readonly holders = new Map<Variable | PartnerLink | QName, DataContainer>();
  /** By protocol message: the partitions that take it. */
  readonly receivers = new Map<QName, Set<CheckedPartition>>();

  constructor(units: readonly CheckedPartition[]) {
    for (const { unit, kind, operation } of units.flatMap(({ protocol }) => protocol)) {
      const answers = [operation?.output, ...(operation?.faults ?? []).map(({ message }) => message)];
      for (const message of [operation?.input, ...answers].flatMap((each) => each ?? [])) {
        const takers = entryOf(this.receivers, message, () => new Set());
        if (kind === (answers.includes(message) ? 'invoke' : 'receive')) takers.add(unit);
      }
    }
  }

  isEnvelope({ type }: Variable): boolean {
    return type.kind === 'message' && this.receivers.has(type.name);
  }

  of(unit: CheckedPartition, declared: Variable | PartnerLink): DataContainer {
    const message = 'type' in declared && this.isEnvelope(declared) ? declared.type.name : undefined;
    return entryOf(this.holders, message ?? declared, () =>
      message ? new DataContainer(localOf(message), message) : new DataContainer(declared.name, unit),
    );
  }
}
