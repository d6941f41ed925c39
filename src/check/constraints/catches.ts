import type { Activity, Scope, Variable } from '../../bpel/ast.js';
import { childrenOf, descendants, isHandlerRole } from '../../bpel/walk.js';
import type { QName } from '../../xml/qname.js';
import type { CheckedPartition } from '../unit.js';

const holds = (activity: Activity, kind: Activity['kind']): boolean =>
  descendants(activity).some((each) => each.kind === kind);

export interface Taker {
  readonly name?: QName;
  readonly variable: Variable;
}

const faultVariablesOf = (unit: CheckedPartition, scope: Scope): Taker[] =>
  scope.catches.flatMap((each) => {
    const variable = unit.names.declaredBy(each)[0] ?? unit.names.inside(scope).variable(each.faultVariable ?? '');
    return variable ? [{ name: each.faultName, variable }] : [];
  });

/** The catches with a variable, of whatever type, that a fault from the activity may get to, and whether it may pass all. */
export function catchesAround(
  unit: CheckedPartition,
  raiser: Activity,
  fault?: { name: QName; type: QName },
): { takers: Taker[]; escapes: boolean } {
  const takers: Taker[] = [];
  let isCompensating = false;
  for (const { parent, role } of unit.around(raiser)) {
    if (parent.kind !== 'scope') continue;
    const handlers = childrenOf(parent).flatMap((each) => (each.role === 'body' ? [] : [each.activity]));
    // A compensation handler's fault comes out of whichever `compensate` ran it.
    const askers = isCompensating ? handlers.flatMap(descendants).filter((each) => each.kind === 'scope') : [];
    for (const asker of askers.filter((each) => holds(each, 'compensate')))
      takers.push(...faultVariablesOf(unit, asker));
    isCompensating ||= role === 'compensationHandler';
    if (isHandlerRole(role)) continue;

    const own = faultVariablesOf(unit, parent);
    const rethrowing = childrenOf(parent).flatMap((each) =>
      each.role === 'faultHandler' && holds(each.activity, 'rethrow') ? descendants(each.activity) : [],
    );
    const again = rethrowing.flatMap((each) =>
      each.kind === 'scope' && holds(each.activity, 'rethrow') ? faultVariablesOf(unit, each) : [],
    );
    takers.push(...own, ...again);
    const isTaken =
      parent.catchAll ?? own.some(({ name, variable }) => name === fault?.name && variable.type.name === fault?.type);
    if (isTaken && rethrowing.length === 0 && !isCompensating) return { takers, escapes: false };
  }
  return { takers, escapes: true };
}
