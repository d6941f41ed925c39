import type { Analysis } from '../../analysis/analyse.js';
import { isPhi } from '../../analysis/dependences.js';
import { nameOfSlot } from '../../analysis/slots.js';
import { describe } from '../../analysis/statements.js';
import { type Owner, ownersIn } from '../../partition/layout.js';
import type { Plan } from '../../partition/plan.js';
import type { Peer, ValueField } from '../../protocol/channel.js';
import { MESSAGE_KINDS } from '../../protocol/kinds.js';
import { distinct } from '../../util/collections.js';
import { line } from '../dot-syntax.js';

const digraph = (name: string, lines: readonly string[]): string =>
  [`digraph ${name} {`, line('node', { shape: 'box' }), ...lines, '}', ''].join('\n');

export const dumpCfg = ({ cfg }: Analysis): string =>
  digraph('cfg', [
    ...cfg.points.map(({ id, label }) => line(String(id), label ? { label } : { shape: 'point' })),
    ...cfg.edges.map(({ from, to, kind }) =>
      line(`${from.id} -> ${to.id}`, kind === 'control' ? {} : { label: kind, style: 'dashed' }),
    ),
  ]);

/** The control edges of the dependence graph, without the handlers, or its data edges. Edges into or out of a handler are red. */
function dumpDependences({ pdg: { graph } }: Analysis, view: 'cdg' | 'dataflow'): string {
  const edges = graph
    .edges()
    .filter((edge) =>
      graph.edge(edge).kind === 'control' ? view === 'cdg' && !graph.node(edge.w).handler : view !== 'cdg',
    );
  return digraph(view, [
    ...distinct(edges.flatMap(({ v, w }) => [v, w])).map((node) => {
      const statement = graph.node(node);
      const label = `${describe(statement)}\nline ${statement.activity.span?.line ?? '?'}`;
      return line(node, isPhi(node) ? { label: 'phi', shape: 'circle' } : { label });
    }),
    ...edges.map((edge) => {
      const dependence = graph.edge(edge);
      return line(`${edge.v} -> ${edge.w}`, {
        ...('slot' in dependence && { label: nameOfSlot(dependence.slot) }),
        ...(graph.node(edge.v).handler !== graph.node(edge.w).handler && { style: 'dashed', color: 'red' }),
      });
    }),
  ]);
}

export const dumpCdg = (analysis: Analysis): string => dumpDependences(analysis, 'cdg');
export const dumpDataflow = (analysis: Analysis): string => dumpDependences(analysis, 'dataflow');

export function dumpPartitions({ layout, names, channels }: Plan): string {
  const idOf = ({ label }: Peer): string => `p_${label}`;
  const carrying = (values: readonly ValueField[]): string =>
    values.map(({ variable, part }) => (part === undefined ? variable : `${variable}.${part}`)).join('\n');
  const work = (owner: Owner): string[] =>
    'call' in owner
      ? [`relay of ${describe(owner.call)}`]
      : ('items' in owner ? owner.items : owner.steps).map(describe);
  return digraph('partitions', [
    ...ownersIn(layout).map((each) => line(idOf(names.peerOf(each)), { label: [each.site, ...work(each)].join('\n') })),
    ...channels.all.flatMap(({ kind, receiver, edges }) => {
      const { purpose, direction } = MESSAGE_KINDS[kind];
      return (['control', 'data', 'collection'].includes(purpose) ? edges : []).map(({ from, values, returns }) =>
        line((direction === 'backward' ? [receiver, from] : [from, receiver]).map(idOf).join(' -> '), {
          label: carrying([...values, ...returns]),
          ...(direction === 'both' && { dir: 'both' }),
          ...(direction === 'backward' && { style: 'dashed' }),
          ...(purpose === 'collection' && { color: 'red' }),
        }),
      );
    }),
  ]);
}
