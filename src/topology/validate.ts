import type { Activity } from '../bpel/ast.js';
import { InvariantError } from '../diagnostics/invariant.js';
import { type Channel, indexEdges, markerOf, type MessageSchema, type ValueField } from '../protocol/channel.js';
import { channelsIn, stepIn, subtreesOf, type TopologyIr } from './ir.js';

const lacking = (values: readonly ValueField[], { name, fields }: MessageSchema): string[] =>
  values
    .flatMap((each) => (each.optional ? [each.field, markerOf(each)] : each.field))
    .flatMap((field) => (fields.includes(field) ? [] : `${name} has no field ${field}`));

const undeclaredFields = ({ request, answer = request, edges }: Channel): string[] =>
  edges.flatMap(({ values, returns }) => [...lacking(values, request), ...lacking(returns, answer)]);

/**
 * Stops the build where the compiler has made a mistake, before any code is written. A step may use only a listed
 * channel of which its partition is one end. Each channel must be awaited, and have a field for all that it carries.
 */
export function validate(ir: TopologyIr): TopologyIr {
  const listed = new Set(ir.channels.map(({ name }) => name));
  const [unawaited, edgeOf] = [new Set(listed), indexEdges(ir.channels)];
  const flaws =
    listed.size < ir.channels.length ? ['two channels have one name'] : ir.channels.flatMap(undeclaredFields);
  function visit(label: string, tree: Activity): void {
    for (const { name, receiver } of channelsIn(stepIn(tree)))
      if (!listed.has(name)) flaws.push(`${label} uses ${name}, which is not listed`);
      else if (receiver.label === label) unawaited.delete(name);
      else if (!edgeOf(name, label)) flaws.push(`${label} is no end of ${name}`);
    for (const each of subtreesOf(tree)) visit(label, each);
  }
  for (const { peer, process } of ir.partitions) visit(peer.label, process.scope);
  for (const name of unawaited) flaws.push(`nothing awaits ${name}`);
  if (flaws.length > 0) throw new InvariantError(`in the topology IR, ${flaws.slice(0, 3).join('; ')}`);
  return ir;
}
