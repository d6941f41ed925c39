import type { Activity } from '../../bpel/ast.js';
import { expressionsOf, specsOf } from '../../bpel/expressions.js';
import { expressionFacts } from '../../bpel/xpath/facts.js';
import type { Manifest } from '../../config/manifest.js';
import type { ProgramNode } from '../../machine/index.js';
import type { ActivityOrigin } from './result.js';

export type OriginOf = (partition: string, node: ProgramNode) => ActivityOrigin;

/** Tells the user's activities from the generated ones, for the trace alone. Recovery policies add some to any process. */
export function originsIn(manifest?: Manifest): OriginOf {
  const written = new Map(manifest?.partitions.map(({ name, activities }) => [name, byName(activities)]));
  const find: OriginOf = (partition, { activity, parent }) => {
    const { kind, span } = activity;
    const name = parent ? activity.name : partition;
    const own = { activity: parent ? kind : 'process', ...(name !== undefined && { name }), span };
    if (!manifest) return { ...own, generated: !span };
    if (!parent) return { ...own, generated: partition !== manifest.partitions[0]?.name };
    const namesakes = written.get(partition)?.get(name) ?? [];
    // An invoke's inline handlers make a scope of the same name.
    const listed = namesakes.filter(
      (each) => each.kind === kind || (kind === 'scope' && each.kind === 'invoke' && name),
    );
    const generated = listed.length === 0 || (name === undefined && mentions(activity, manifest.prefix));
    const { line, endLine } = !generated && listed.length === 1 ? listed[0]! : {};
    return { ...own, ...(line && { span: { file: manifest.source.file, line, column: 1, endLine } }), generated };
  };
  const known = new Map<ProgramNode, ActivityOrigin>();
  return (partition, node) => known.get(node) ?? known.set(node, find(partition, node)).get(node)!;
}

function byName<T extends { readonly name?: string }>(items: readonly T[]): Map<string | undefined, T[]> {
  const groups = new Map<string | undefined, T[]>();
  for (const item of items) (groups.get(item.name) ?? groups.set(item.name, []).get(item.name)!).push(item);
  return groups;
}

function mentions(activity: Activity, prefix: string): boolean {
  const names = [
    ...specsOf(activity).map((spec) => ('variable' in spec ? spec.variable : undefined)),
    ...expressionsOf(activity).flatMap((each) => expressionFacts(each).reads.map(({ variable }) => variable)),
    'partnerLink' in activity ? activity.partnerLink : undefined,
    ...(activity.kind === 'pick' ? activity.onMessages.map(({ partnerLink }) => partnerLink) : []),
  ];
  return names.some((name) => name?.startsWith(prefix));
}
