import { type BitSet, union } from './bits.js';
import { isConcurrent, isHandler, type Statement } from './statements.js';

/** For each statement, the union of `own` over it and all inside it. */
export function summariseSubtrees(statements: readonly Statement[], own: readonly BitSet[]): BitSet[] {
  const inside = statements.map(({ id }) => own[id] ?? 0n);
  for (const { id, parent } of statements.toReversed())
    if (parent) inside[parent.id] = union(inside[parent.id]!, inside[id]!);
  return inside;
}

/** For each statement, the union of `inside` over all that may run beside it. */
export function summariseNeighbours(
  statements: readonly Statement[],
  own: readonly BitSet[],
  inside: readonly BitSet[],
): BitSet[] {
  const beside = statements.map(() => 0n);
  for (const { id, activity, children } of statements) {
    const outer = beside[id] ?? 0n;
    for (const child of children) beside[child.id] = outer;
    if (!isConcurrent(activity)) continue;
    const branches = children.filter((child) => !isHandler(child));
    // The scope itself writes the variables of its events.
    const shared = activity.kind === 'scope' ? outer | (own[id] ?? 0n) : outer;
    for (const order of [branches, branches.toReversed()]) {
      let others = shared;
      for (const branch of order) {
        const itself = inside[branch.id] ?? 0n;
        const overlapsItself = activity.kind === 'forEach' || branch.role === 'eventHandler';
        beside[branch.id] = union(union(beside[branch.id]!, others), overlapsItself ? itself : 0n);
        others = union(others, itself);
      }
    }
  }
  return beside;
}
