import type { PartnerLink, Variable } from '../../bpel/ast.js';
import type { Span } from '../../diagnostics/span.js';
import { entryOf } from '../../util/collections.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { CheckedPartition } from '../partition.js';

/** A node of the data flow graph: a variable, a part or a message field. */
export interface FlowNode {
  readonly name: string;
  /** The partition that declares it, or the protocol message that it is a field of. */
  readonly home: CheckedPartition | QName;
  readonly edges: FlowEdge[];
}

/** An operation that copies data from one node into others. */
export interface FlowEdge {
  readonly to: readonly FlowNode[];
  readonly span?: Span;
  /** Set if the edge is a call over this partner link. `to` is then the response. */
  readonly partner?: string;
}

/** The nodes of one variable, partner link or message. An edge may read or write one part, or all of them. */
export class DataContainer {
  private readonly parts = new Map<string, FlowNode>();
  private readonly anyPart: FlowNode;
  private readonly allParts: FlowNode;

  constructor(
    private readonly name: string,
    private readonly home: FlowNode['home'],
  ) {
    [this.anyPart, this.allParts] = [this.newNode(name), this.newNode(name)];
  }

  private newNode(name: string): FlowNode {
    return { name, home: this.home, edges: [] };
  }

  private partNode(part: string): FlowNode {
    return entryOf(this.parts, part, () => this.newNode(`${this.name}.${part}`));
  }

  read(part?: string): FlowNode[] {
    return part === undefined ? [this.anyPart] : [this.partNode(part), this.allParts];
  }

  write(part?: string): FlowNode[] {
    return [part === undefined ? this.allParts : this.partNode(part), this.anyPart];
  }
}

/** All variables of one protocol message type share their nodes, which connects each sender to its receivers. */
export class DataFlowGraph {
  private readonly containers = new Map<Variable | PartnerLink | QName, DataContainer>();
  /** By protocol message, the partitions that receive it. */
  readonly receivers = new Map<QName, Set<CheckedPartition>>();

  constructor(partitions: readonly CheckedPartition[]) {
    for (const { partition, kind, operation } of partitions.flatMap(({ protocol }) => protocol)) {
      const answers = [operation?.output, ...(operation?.faults ?? []).map(({ message }) => message)];
      for (const message of [operation?.input, ...answers].flatMap((each) => each ?? [])) {
        const receiving = entryOf(this.receivers, message, () => new Set());
        if (kind === (answers.includes(message) ? 'invoke' : 'receive')) receiving.add(partition);
      }
    }
  }

  isEnvelope({ type }: Variable): boolean {
    return type.kind === 'message' && this.receivers.has(type.name);
  }

  of(partition: CheckedPartition, declared: Variable | PartnerLink): DataContainer {
    const message = 'type' in declared && this.isEnvelope(declared) ? declared.type.name : undefined;
    return entryOf(this.containers, message ?? declared, () =>
      message ? new DataContainer(localOf(message), message) : new DataContainer(declared.name, partition),
    );
  }
}
