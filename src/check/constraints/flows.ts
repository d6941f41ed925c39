import type { Activity, DataType, Invoke, Reply, Variable } from '../../bpel/ast.js';
import type { VariableAccess } from '../../bpel/effects.js';
import { faultDataKey, hasContent, partsOf, takesUndeclared } from '../../bpel/lookup.js';
import type { Span } from '../../diagnostics/span.js';
import { entryOf } from '../../util/collections.js';
import type { QName } from '../../xml/qname.js';
import type { MessageActivity, CheckedPartition } from '../partition.js';
import { catchesAround } from './catches.js';
import { type FlowNode, DataFlowGraph } from './graph.js';
import { type DataTransfer, TransferReader } from './transfers.js';

/** A source of data: a message that arrives over a partner link, or a write to a variable. */
export interface TaintSource extends Partial<VariableAccess> {
  readonly partner?: string;
  readonly nodes: readonly FlowNode[];
  readonly span?: Span;
}

type Written = Omit<DataTransfer, 'from'>;

interface Fault {
  readonly name: QName;
  readonly type: DataType;
}

/** Builds the data flow graph of a topology from its files alone. */
export class DataFlowAnalysis {
  readonly graph: DataFlowGraph;
  readonly sources: TaintSource[] = [];
  /** The fault data types that an operation or a throw declares. Data of any other type may come from any partner. */
  private readonly declared = new Set<string>();
  private readonly uncaught = new Map<CheckedPartition, FlowNode>();

  constructor(partitions: readonly CheckedPartition[]) {
    this.graph = new DataFlowGraph(partitions);
    for (const partition of partitions) {
      const thrown = partition.activities.flatMap((each) =>
        partition.isGenerated(each.name) ? [] : (thrownBy(partition, each) ?? []),
      );
      const types = partition.exchanges.flatMap((each) =>
        each.kind === 'invoke' ? faultsOf(each).map(({ type }) => type) : [],
      );
      for (const type of [...types, ...thrown.map((each) => each.type)]) this.declared.add(keyOf(partition, type));
    }
    for (const partition of partitions) this.read(partition);
  }

  private read(partition: CheckedPartition): void {
    const transfers = new TransferReader(this.graph, partition);
    for (const activity of partition.activities) {
      const { span } = activity;
      if (activity.kind === 'assign')
        for (const step of activity.operations)
          for (const each of transfers.ofStep(step, activity)) this.add(partition, each, step.span ?? span);
      else if (activity.kind === 'throw') {
        const { type } = thrownBy(partition, activity) ?? {};
        const raised = this.faultTargets(partition, activity, type ? [{ name: activity.faultName, type }] : []);
        this.add(partition, { ...raised, from: transfers.of(activity).from }, span);
      } else if (activity.kind === 'forEach')
        this.add(
          partition,
          { ...transfers.of(activity), ...this.writesTo(partition, partition.names.declaredBy(activity)) },
          span,
        );
      else if (activity.kind === 'extension') this.add(partition, transfers.of(activity), span);
      else if (activity.kind === 'scope')
        for (const { name, initial } of activity.variables.filter((each) => each.initial)) {
          const copy = { kind: 'copy', from: initial!, to: { kind: 'variable', variable: name } } as const;
          this.add(partition, transfers.of({ kind: 'assign', operations: [copy] }, activity.activity), span);
        }
    }
    for (const exchange of partition.exchanges)
      if (!partition.isGenerated(exchange.node.partnerLink)) this.exchange(exchange, transfers);
  }

  private exchange(exchange: MessageActivity, transfers: TransferReader): void {
    const { partition, node, link, kind } = exchange;
    const { span, partnerLink: partner } = node;
    const sent = kind === 'receive' ? [] : transfers.of(node as Invoke | Reply).from;
    if (kind === 'reply')
      return this.add(partition, { from: [...sent, this.uncaughtIn(partition)], to: [], written: [] }, span, partner);
    const taken = [
      this.receivedInto(exchange),
      this.writtenByExtensions(exchange, transfers),
      ...(kind === 'invoke' ? [this.faultTargetsOfCall(exchange)] : []),
    ];
    const [to, written] = [taken.flatMap((each) => each.to), taken.flatMap((each) => each.written)];
    const endpoint = kind === 'invoke' && link ? this.graph.of(partition, link).read() : [];
    this.add(partition, { from: [...sent, ...endpoint], to, written }, span, partner);
    this.sources.push({ partner, nodes: to, span });
  }

  /**
   * The nodes that an incoming message is written to. A message that no variable stores still counts as reaching the
   * site.
   */
  private receivedInto({ partition, node, environment, kind, operation }: MessageActivity): Written {
    const { outputVariable, variable, fromParts = [] } = node as Invoke & { variable?: string };
    const names = [outputVariable, variable, ...fromParts.map((each) => each.variable)];
    const kept = names.flatMap((name) => environment.variable(name ?? '') ?? []);
    const message = kind === 'invoke' ? operation?.output : operation?.input;
    if (kept.length > 0 || !hasContent(partition.project.definitions, message)) return this.writesTo(partition, kept);
    return { to: [{ name: `the message of ${node.operation}`, home: partition, edges: [] }], written: [] };
  }

  /** Vendor extensions may store a message's headers in variables. */
  private writtenByExtensions({ partition, node }: MessageActivity, transfers: TransferReader): Written {
    const written = 'kind' in node ? transfers.of(node as Activity).written : [];
    return { to: written.flatMap(({ variable, part }) => this.graph.of(partition, variable).write(part)), written };
  }

  /** The nodes that the data of a call's faults may be written to. */
  private faultTargetsOfCall(exchange: MessageActivity): Written {
    const { partition } = exchange;
    const call = exchange.node as Invoke;
    const faults = faultsOf(exchange);
    const own = new Set(faults.map(({ type }) => keyOf(partition, type)));
    const expected = catchesAround(partition, call).catchVariables.filter(({ name, variable: { type } }) =>
      takesUndeclared(partition.project.definitions, name, type)
        ? !own.has(keyOf(partition, type))
        : !this.declared.has(keyOf(partition, type)),
    );
    const inline = (call.catches ?? []).flatMap((each) => partition.names.declaredBy(each));
    return this.faultTargets(partition, call, faults, [...expected.map(({ variable }) => variable), ...inline]);
  }

  private faultTargets(
    partition: CheckedPartition,
    raiser: Activity,
    faults: readonly Fault[],
    others: readonly Variable[] = [],
  ): Written {
    const ways = faults
      .filter(({ type }) => type.kind !== 'message' || hasContent(partition.project.definitions, type.name))
      .map(({ name, type }) => ({
        key: keyOf(partition, type),
        ...catchesAround(partition, raiser, { name, type: type.name }),
      }));
    const caught = ways.flatMap(({ key, catchVariables }) =>
      catchVariables.flatMap(({ variable }) => (keyOf(partition, variable.type) === key ? [variable] : [])),
    );
    const { to, written } = this.writesTo(partition, [...caught, ...others]);
    return { to: ways.some(({ escapes }) => escapes) ? [...to, this.uncaughtIn(partition)] : to, written };
  }

  /** A fault that ends a partition answers each of its open requests. */
  private uncaughtIn(partition: CheckedPartition): FlowNode {
    return entryOf(this.uncaught, partition, () => ({
      name: 'the data of an uncaught fault',
      home: partition,
      edges: [],
    }));
  }

  private writesTo(partition: CheckedPartition, variables: readonly Variable[]): Written {
    return {
      to: variables.flatMap((each) => this.graph.of(partition, each).write()),
      written: variables.map((variable) => ({ variable })),
    };
  }

  private add(partition: CheckedPartition, { from, to, written }: DataTransfer, span?: Span, partner?: string): void {
    const edge = { to, span, partner };
    for (const node of from) node.edges.push(edge);
    for (const { variable, part } of written)
      for (const name of part === undefined ? partNames(partition, variable) : [part])
        this.sources.push({ variable, part: name, span, nodes: this.graph.of(partition, variable).write(name) });
  }
}

const keyOf = (partition: CheckedPartition, type: DataType): string =>
  faultDataKey(partition.project.definitions, type);

const partNames = (partition: CheckedPartition, { type }: Variable): (string | undefined)[] =>
  partsOf(partition.project.definitions, type)?.map(({ name }) => name) ?? [undefined];

const thrownBy = (partition: CheckedPartition, activity: Activity): Variable | undefined =>
  activity.kind === 'throw' ? partition.names.at(activity).variable(activity.faultVariable ?? '') : undefined;

const faultsOf = ({ operation }: MessageActivity): Fault[] =>
  (operation?.faults ?? []).map(({ name, message }) => ({ name, type: { kind: 'message', name: message } }));
