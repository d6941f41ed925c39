import type { PartnerLink, Variable } from '../../bpel/ast.js';
import type { Span } from '../../diagnostics/span.js';
import { entryOf } from '../../util/collections.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { CheckedPartition } from '../partition.js';

/** A place that can hold data. */
export interface FlowNode {
  readonly name: string;
  /** The partition that has it, or else the protocol message that it is a field of. */
  readonly home: CheckedPartition | QName;
  readonly edges: FlowEdge[];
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

/** All variables of one protocol message count as that message, so what is sent is what is received. */
export class DataFlowGraph {
  private readonly containers = new Map<Variable | PartnerLink | QName, DataContainer>();
  /** By protocol message: the partitions that take it. */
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
