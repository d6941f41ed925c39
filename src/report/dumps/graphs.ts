import type { Analysis } from '../../analysis/analyse.js';
import { nameOfSlot } from '../../analysis/slots.js';
import { describe, type Statement } from '../../analysis/statements.js';
import { type Owner, ownersIn } from '../../partition/layout.js';
import type { Plan } from '../../partition/plan.js';
import type { Peer, ValueField } from '../../protocol/channel.js';
import { MESSAGE_KINDS } from '../../protocol/kinds.js';
import { distinct } from '../../util/collections.js';
import { line } from '../dot-syntax.js';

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
