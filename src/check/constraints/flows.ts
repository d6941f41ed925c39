import type { Activity, DataType, Invoke, Reply, Variable } from '../../bpel/ast.js';
import type { VariableAccess } from '../../bpel/effects.js';
import { faultDataKey, hasContent, partsOf, takesUndeclared } from '../../bpel/lookup.js';
import type { Span } from '../../diagnostics/span.js';
import { entryOf } from '../../util/collections.js';
import type { QName } from '../../xml/qname.js';
import type { MessageActivity, CheckedPartition } from '../unit.js';
import { catchesAround } from './catches.js';
import { type FlowNode, DataFlowGraph } from './cells.js';
import { type Movement, Movements } from './copies.js';

/** A place where data may begin: it comes in over a partner link, or is written to a variable. */
export interface TaintSource extends Partial<VariableAccess> {
  readonly partner?: string;
  readonly cells: readonly FlowNode[];
  readonly span?: Span;
}

type Written = Omit<Movement, 'from'>;

interface Fault {
  readonly name: QName;
  readonly type: DataType;
}

/** How data can move in a built topology, from its files alone. */
export class Flows {
  readonly cells: DataFlowGraph;
  readonly sources: TaintSource[] = [];
  /** The types of fault data that something is known to raise. Any other may come from any partner. */
  private readonly declared = new Set<string>();
  private readonly uncaught = new Map<CheckedPartition, FlowNode>();

  constructor(units: readonly CheckedPartition[]) {
    this.cells = new DataFlowGraph(units);
    for (const unit of units) {
      const thrown = unit.activities.flatMap((each) =>
        unit.isGenerated(each.name) ? [] : (thrownBy(unit, each) ?? []),
      );
      const types = unit.exchanges.flatMap((each) =>
        each.kind === 'invoke' ? faultsOf(each).map(({ type }) => type) : [],
      );
      for (const type of [...types, ...thrown.map((each) => each.type)]) this.declared.add(keyOf(unit, type));
    }
    for (const unit of units) this.read(unit);
  }

  private read(unit: CheckedPartition): void {
    const movements = new Movements(this.cells, unit);
    for (const activity of unit.activities) {
      const { span } = activity;
      if (activity.kind === 'assign')
        for (const step of activity.operations)
          for (const each of movements.ofStep(step, activity)) this.add(unit, each, step.span ?? span);
      else if (activity.kind === 'throw') {
        const { type } = thrownBy(unit, activity) ?? {};
        const raised = this.raising(unit, activity, type ? [{ name: activity.faultName, type }] : []);
        this.add(unit, { ...raised, from: movements.of(activity).from }, span);
      } else if (activity.kind === 'forEach')
        this.add(unit, { ...movements.of(activity), ...this.writing(unit, unit.names.declaredBy(activity)) }, span);
      else if (activity.kind === 'extension') this.add(unit, movements.of(activity), span);
      else if (activity.kind === 'scope')
        for (const { name, initial } of activity.variables.filter((each) => each.initial)) {
          const copy = { kind: 'copy', from: initial!, to: { kind: 'variable', variable: name } } as const;
          this.add(unit, movements.of({ kind: 'assign', operations: [copy] }, activity.activity), span);
        }
    }
    for (const exchange of unit.exchanges)
      if (!unit.isGenerated(exchange.node.partnerLink)) this.exchange(exchange, movements);
  }

  private exchange(exchange: MessageActivity, movements: Movements): void {
    const { unit, node, link, kind } = exchange;
    const { span, partnerLink: partner } = node;
    const sent = kind === 'receive' ? [] : movements.of(node as Invoke | Reply).from;
    if (kind === 'reply')
      return this.add(unit, { from: [...sent, this.uncaughtIn(unit)], to: [], written: [] }, span, partner);
    const taken = [
      this.taking(exchange),
      this.extended(exchange, movements),
      ...(kind === 'invoke' ? [this.failing(exchange)] : []),
    ];
    const [to, written] = [taken.flatMap((each) => each.to), taken.flatMap((each) => each.written)];
    const endpoint = kind === 'invoke' && link ? this.cells.of(unit, link).read() : [];
    this.add(unit, { from: [...sent, ...endpoint], to, written }, span, partner);
    this.sources.push({ partner, cells: to, span });
  }

  /** Where a message from outside lands. One that no variable keeps is at the site all the same. */
  private taking({ unit, node, environment, kind, operation }: MessageActivity): Written {
    const { outputVariable, variable, fromParts = [] } = node as Invoke & { variable?: string };
    const names = [outputVariable, variable, ...fromParts.map((each) => each.variable)];
    const kept = names.flatMap((name) => environment.variable(name ?? '') ?? []);
    const message = kind === 'invoke' ? operation?.output : operation?.input;
    if (kept.length > 0 || !hasContent(unit.project.definitions, message)) return this.writing(unit, kept);
    return { to: [{ name: `the message of ${node.operation}`, home: unit, steps: [] }], written: [] };
  }

  /** A vendor's extensions may keep a message's headers. */
  private extended({ unit, node }: MessageActivity, movements: Movements): Written {
    const written = 'kind' in node ? movements.of(node as Activity).written : [];
    return { to: written.flatMap(({ variable, part }) => this.cells.of(unit, variable).write(part)), written };
  }

  /** Where the data of a call's faults may land. */
  private failing(exchange: MessageActivity): Written {
    const { unit } = exchange;
    const call = exchange.node as Invoke;
    const faults = faultsOf(exchange);
    const own = new Set(faults.map(({ type }) => keyOf(unit, type)));
    const expected = catchesAround(unit, call).takers.filter(({ name, variable: { type } }) =>
      takesUndeclared(unit.project.definitions, name, type)
        ? !own.has(keyOf(unit, type))
        : !this.declared.has(keyOf(unit, type)),
    );
    const inline = (call.catches ?? []).flatMap((each) => unit.names.declaredBy(each));
    return this.raising(unit, call, faults, [...expected.map(({ variable }) => variable), ...inline]);
  }

  private raising(
    unit: CheckedPartition,
    raiser: Activity,
    faults: readonly Fault[],
    others: readonly Variable[] = [],
  ): Written {
    const ways = faults
      .filter(({ type }) => type.kind !== 'message' || hasContent(unit.project.definitions, type.name))
      .map(({ name, type }) => ({ key: keyOf(unit, type), ...catchesAround(unit, raiser, { name, type: type.name }) }));
    const caught = ways.flatMap(({ key, takers }) =>
      takers.flatMap(({ variable }) => (keyOf(unit, variable.type) === key ? [variable] : [])),
    );
    const { to, written } = this.writing(unit, [...caught, ...others]);
    return { to: ways.some(({ escapes }) => escapes) ? [...to, this.uncaughtIn(unit)] : to, written };
  }

  /** A fault that ends a partition answers each of its open requests. */
  private uncaughtIn(unit: CheckedPartition): FlowNode {
    return entryOf(this.uncaught, unit, () => ({ name: 'the data of an uncaught fault', home: unit, steps: [] }));
  }

  private writing(unit: CheckedPartition, variables: readonly Variable[]): Written {
    return {
      to: variables.flatMap((each) => this.cells.of(unit, each).write()),
      written: variables.map((variable) => ({ variable })),
    };
  }

  private add(unit: CheckedPartition, { from, to, written }: Movement, span?: Span, partner?: string): void {
    const step = { to, span, partner };
    for (const cell of from) cell.steps.push(step);
    for (const { variable, part } of written)
      for (const name of part === undefined ? partNames(unit, variable) : [part])
        this.sources.push({ variable, part: name, span, cells: this.cells.of(unit, variable).write(name) });
  }
}

const keyOf = (unit: CheckedPartition, type: DataType): string => faultDataKey(unit.project.definitions, type);

const partNames = (unit: CheckedPartition, { type }: Variable): (string | undefined)[] =>
  partsOf(unit.project.definitions, type)?.map(({ name }) => name) ?? [undefined];

const thrownBy = (unit: CheckedPartition, activity: Activity): Variable | undefined =>
  activity.kind === 'throw' ? unit.names.at(activity).variable(activity.faultVariable ?? '') : undefined;

const faultsOf = ({ operation }: MessageActivity): Fault[] =>
  (operation?.faults ?? []).map(({ name, message }) => ({ name, type: { kind: 'message', name: message } }));
