import type { Analysis } from '../analysis/analyse.js';
import { distinct } from '../analysis/collections.js';
import { nameOfSlot } from '../analysis/slots.js';
import { describe, type Statement } from '../analysis/statements.js';
import type { Plan } from '../partition/plan.js';
import { line } from './dot-syntax.js';

const digraph = (name: string, lines: readonly string[]): string =>
  [`digraph ${name} {`, line('node', { shape: 'box' }), ...lines, '}', ''].join('\n');

const statementNode = (statement: Statement): string =>
  line(String(statement.id), { label: `${describe(statement)}\nline ${statement.activity.span?.line ?? '?'}` });

export const dumpCfg = ({ cfg }: Analysis): string =>
  digraph('cfg', [
    ...cfg.points.map(({ id, label }) => line(String(id), label ? { label } : { shape: 'point' })),
    ...cfg.edges.map(({ from, to, kind }) =>
      line(`${from.id} -> ${to.id}`, kind === 'control' ? {} : { label: kind, style: 'dashed' }),
    ),
  ]);

export const dumpCdg = ({ cdg }: Analysis): string =>
  digraph('cdg', [
    ...cdg.nodes().map((id) => statementNode(cdg.node(id))),
    ...cdg.edges().map(({ v, w }) => line(`${v} -> ${w}`)),
  ]);

export const dumpDataflow = ({ dataEdges }: Analysis): string =>
  digraph('dataflow', [
    ...distinct(dataEdges.flatMap(({ from, to }) => [from, to])).map(statementNode),
    ...dataEdges.map(({ from, to, slot, isFaultEdge }) =>
      line(`${from.id} -> ${to.id}`, {
        label: nameOfSlot(slot),
        ...(isFaultEdge && { style: 'dashed', color: 'red' }),
      }),
    ),
  ]);

export function dumpPartitions({ layout, routes }: Plan): string {
  const idOf = ({ items }: Plan['layout']['root']): string => `p${items[0].id}`;
  const carrying = (cargo: ReturnType<typeof routes.handedTo>): string =>
    cargo.map(({ slot }) => nameOfSlot(slot)).join('\n');
  return digraph('partitions', [
    ...layout.partitions.map((each) =>
      line(idOf(each), { label: [each.site, ...each.items.map(describe)].join('\n') }),
    ),
    ...layout.excursions.flatMap(({ host, members }) =>
      members.flatMap((member, i) => [
        line(`${idOf(members[i - 1] ?? host)} -> ${idOf(member)}`, { label: carrying(routes.handedTo(member)) }),
        ...(i === members.length - 1 || routes.returnedBy(member).length > 0
          ? [line(`${idOf(member)} -> ${idOf(host)}`, { label: carrying(routes.returnedBy(member)) })]
          : []),
      ]),
    ),
    ...routes.requests.map(({ provider, consumer, cargo, handler }) =>
      line(`${idOf(provider)} -> ${idOf(consumer)}`, {
        label: carrying(cargo),
        style: 'dashed',
        color: handler && 'red',
      }),
    ),
    ...layout.relays.flatMap(({ site, host, call }) => [
      line(`r${call.id}`, { label: `${site}\nrelay of ${describe(call)}` }),
      line(`${idOf(host)} -> r${call.id}`, { dir: 'both' }),
    ]),
  ]);
}
