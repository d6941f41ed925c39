import type { Activity } from '../bpel/ast.js';
import { InvariantError } from '../diagnostics/invariant.js';
import { type Channel, markerOf } from '../protocol/channel.js';
import { type PartitionIr, stepIn, type TopologyIr } from './ir.js';
import { channelsOfStep, subtreesOf } from './walk.js';

function undeclaredFields({ name, request, answer, edges }: Channel): string[] {
  return edges.flatMap(({ values, returns }) =>
    (
      [
        [values, request],
        [returns, answer],
      ] as const
    ).flatMap(([carried, message]) =>
      carried
        .filter(
          (each) =>
            !message?.fields.includes(each.field) || (each.optional && !message.fields.includes(markerOf(each))),
        )
        .map(({ field }) => `${name} carries ${field}, and has no field for it`),
    ),
  );
}

/** What must hold of any IR: each step agrees with its channels, and each channel has a receiver and all its fields. */
function flawsIn({ channels, partitions }: TopologyIr): string[] {
  const byName = new Map(channels.map((each) => [each.name, each]));
  const unawaited = new Set(byName.keys());
  const flaws = [
    ...(byName.size < channels.length ? ['two channels have one name'] : []),
    ...channels.flatMap(undeclaredFields),
  ];
  function visit(partition: PartitionIr, tree: Activity): void {
    const { label } = partition.peer;
    const step = stepIn(tree);
    const { sends = [], awaits = [] } = step ? channelsOfStep(step) : {};
    for (const name of sends)
      if (!byName.get(name)?.edges.some(({ from }) => from.label === label))
        flaws.push(`${label} sends ${name} on no edge`);
    for (const name of awaits) {
      if (byName.get(name)?.receiver.label === label) unawaited.delete(name);
      else flaws.push(`${label} awaits ${name}, which does not come to it`);
    }
    for (const each of subtreesOf(tree)) visit(partition, each);
  }
  for (const each of partitions) visit(each, each.process.scope);
  return [...flaws, ...[...unawaited].map((name) => `nothing awaits ${name}`)];
}

/** Stops the build where the compiler has made a mistake, before any code is written. */
export function validate(ir: TopologyIr): TopologyIr {
  const flaws = flawsIn(ir);
  if (flaws.length > 0) throw new InvariantError(`in the topology IR, ${flaws.slice(0, 3).join('; ')}`);
  return ir;
}
