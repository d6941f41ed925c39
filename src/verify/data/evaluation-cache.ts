import type { EvaluationContext } from '../../machine/index.js';
import { entryOf } from '../../util/collections.js';
import type { Value } from './terms.js';

type Write = readonly [variable: string, part: string | undefined, value: Value];

/** A node of the cache: what an evaluation reads next, or its result, given the values read so far. */
interface ReadTrie {
  looksAt?: { readonly variable: string; readonly part?: string; readonly next: Map<Value | undefined, ReadTrie> };
  outcome?: { readonly result: unknown; readonly writes: readonly Write[] };
}

/**
 * Caches an evaluation's result and writes by the values that it read. Concrete XPath is most of the cost of a step.
 */
export class EvaluationCache {
  private readonly trails = new Map<object, ReadTrie>();

  of<T>(formula: object, context: EvaluationContext<Value>, evaluate: (context: EvaluationContext<Value>) => T): T {
    const start = entryOf(this.trails, formula, (): ReadTrie => ({}));
    let trail: ReadTrie | undefined = start;
    while (trail?.looksAt) trail = trail.looksAt.next.get(context.peek(trail.looksAt.variable, trail.looksAt.part));
    if (!trail?.outcome) return record(start, context, evaluate);
    for (const write of trail.outcome.writes) context.write(...write);
    return trail.outcome.result as T;
  }
}

/** Does not cache an evaluation that faults, reads more than single values, or reads after it writes. */
function record<T>(
  start: ReadTrie,
  context: EvaluationContext<Value>,
  evaluate: (context: EvaluationContext<Value>) => T,
): T {
  let trail: ReadTrie | undefined = start;
  const writes: Write[] = [];
  const look = (variable: string, part?: string): Value | undefined => {
    const value = context.peek(variable, part);
    const next =
      trail && writes.length === 0 ? (trail.looksAt ??= { variable, part, next: new Map() }).next : undefined;
    trail = next && entryOf(next, value, (): ReadTrie => ({}));
    return value;
  };
  const unrecorded = <R>(result: R): R => ((trail = undefined), result);
  const result = evaluate({
    instanceId: context.instanceId,
    node: context.node,
    activity: context.activity,
    typeOf: (name) => context.typeOf(name),
    partnerLink: (name) => context.partnerLink(name),
    peek: look,
    read: (name, part) => look(name, part) ?? context.read(name, part),
    write: (...write) => (writes.push(write), context.write(...write)),
    partsOf: (name) => unrecorded(context.partsOf(name)),
    endpoint: (name) => unrecorded(context.endpoint(name)),
    assignEndpoint: (name, endpoint) => unrecorded(context.assignEndpoint(name, endpoint)),
  });
  if (trail) trail.outcome = { result, writes };
  return result;
}
