import type { Activity, Assign, From } from '../../bpel/ast.js';
import { type VariableAccess, effectsOf } from '../../bpel/effects.js';
import { partsOf } from '../../bpel/lookup.js';
import type { CheckedPartition } from '../partition.js';
import type { FlowNode, DataFlowGraph } from './graph.js';

export interface DataTransfer {
  readonly from: readonly FlowNode[];
  readonly to: readonly FlowNode[];
  /** The variables and parts among `to`. */
  readonly written: readonly VariableAccess[];
}

/** Matches a reference to exactly one field of a protocol message: as a query, or inside a 2.0 or 1.1 expression. */
const FIELD_QUERY = /^\s*(?:\/\w+:\w+\/)?(\w[\w-]*)\s*$/;
const FIELD_PATHS = [
  /\$(\w+)\.body\/(\w[\w-]*)(?=\s*(?:[,)]|$))/g,
  /\w+:getVariableData\('(\w+)', 'body', '\/\w+:\w+\/(\w[\w-]*)'\)(?=\s*(?:[,)]|$))/g,
];

/** Finds the data transfers in the activities of one partition. */
export class TransferReader {
  constructor(
    private readonly graph: DataFlowGraph,
    private readonly partition: CheckedPartition,
  ) {}

  /** All that `what` reads flows to all that it writes. `place` is where its names resolve. */
  of(what: Activity, place: Activity = what): DataTransfer {
    const { partition, graph } = this;
    const { process, definitions } = partition.project;
    const effects = effectsOf(what, process.dialect, partition.names.at(place), definitions);
    const visible = effects.unknown ? partition.within(place).visibleVariables() : [];
    const all = visible.filter(({ name }) => !partition.isGenerated(name)).map((variable) => ({ variable }));
    const nodesOf = (use: 'read' | 'write', accesses: readonly VariableAccess[]): FlowNode[] =>
      accesses.flatMap(({ variable, part }) =>
        graph.of(partition, variable)[use](graph.isEnvelope(variable) ? undefined : part),
      );
    return {
      from: [
        ...nodesOf('read', [...effects.reads, ...all]),
        ...effects.partnerLinksRead.flatMap((each) => graph.of(partition, each).read()),
      ],
      to: [
        ...nodesOf('write', [...effects.writes, ...all]),
        ...effects.partnerLinksWritten.flatMap((each) => graph.of(partition, each).write()),
      ],
      written: effects.writes,
    };
  }

  /** The transfers of one operation of an assign, with fields and parts kept apart. */
  ofStep(step: Assign['operations'][number], assign: Assign): DataTransfer[] {
    const alone = (operation: typeof step): DataTransfer =>
      this.of({ kind: 'assign', operations: [operation] }, assign);
    if (step.kind !== 'copy') return [alone(step)];
    const parts = this.partsOf(step.from, assign);
    if (parts.length > 1 && parts.length === this.partsOf(step.to, assign).length)
      return this.partsOf(step.to, assign).map((to, i) => alone({ ...step, from: parts[i]!, to }));

    const [source, target] = [
      this.withoutFields(step.from, assign, 'read'),
      this.withoutFields(step.to, assign, 'write'),
    ];
    const rest = alone({ ...step, from: source.spec, to: target.fields.length > 0 ? { kind: 'empty' } : step.to });
    return [{ ...rest, from: [...source.fields, ...rest.from], to: [...target.fields, ...rest.to] }];
  }

  private partsOf(spec: From, place: Activity): (From & { kind: 'variable' })[] {
    const named = spec.kind === 'expression' ? /^\s*\$([^\s/[(.]+)\s*$/.exec(spec.expression.text)?.[1] : undefined;
    const name = spec.kind === 'variable' && !spec.part && !spec.query ? spec.variable : named;
    const variable = name === undefined ? undefined : this.partition.names.at(place).variable(name);
    const parts = (variable && partsOf(this.partition.project.definitions, variable.type)) ?? [];
    return parts.map((part) => ({ kind: 'variable', variable: name!, part: part.name }));
  }

  private withoutFields(spec: From, place: Activity, use: 'read' | 'write'): { spec: From; fields: FlowNode[] } {
    const fields: FlowNode[] = [];
    const take = (name: string, field: string | undefined): boolean => {
      const variable = this.partition.names.at(place).variable(name);
      if (!variable || field === undefined || !this.graph.isEnvelope(variable)) return false;
      fields.push(...this.graph.of(this.partition, variable)[use](field));
      return true;
    };
    if (spec.kind === 'variable' && take(spec.variable, FIELD_QUERY.exec(spec.query?.text ?? '')?.[1]))
      return { spec: { kind: 'empty' }, fields };
    if (spec.kind !== 'expression' || use === 'write') return { spec, fields };
    const text = FIELD_PATHS.reduce(
      (rest, pattern) => rest.replace(pattern, (all, name: string, field: string) => (take(name, field) ? '0' : all)),
      spec.expression.text,
    );
    return { spec: { ...spec, expression: { ...spec.expression, text } }, fields };
  }
}
