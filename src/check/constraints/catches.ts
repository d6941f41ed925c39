import type { Activity, Scope, Variable } from '../../bpel/ast.js';
import { childrenOf, descendants, isHandlerRole } from '../../bpel/walk.js';
import type { QName } from '../../xml/qname.js';
import type { CheckedPartition } from '../partition.js';

const containsKind = (activity: Activity, kind: Activity['kind']): boolean =>
  descendants(activity).some((each) => each.kind === kind);

export interface CatchVariable {
  readonly name?: QName;
  readonly variable: Variable;
}

const faultVariablesOf = (partition: CheckedPartition, scope: Scope): CatchVariable[] =>
  scope.catches.flatMap((each) => {
    const variable =
      partition.names.declaredBy(each)[0] ?? partition.names.inside(scope).variable(each.faultVariable ?? '');
    return variable ? [{ name: each.faultName, variable }] : [];
  });

/**
 * Finds the catch variables, of any type, that a fault from the activity may reach, and whether the fault may escape
 * them all.
 */
export function catchesAround(
  partition: CheckedPartition,
  raiser: Activity,
  fault?: { name: QName; type: QName },
): { catchVariables: CatchVariable[]; escapes: boolean } {
  const catchVariables: CatchVariable[] = [];
  let isCompensating = false;
  for (const { parent, role } of partition.around(raiser)) {
    if (parent.kind !== 'scope') continue;
    const handlers = childrenOf(parent).flatMap((each) => (each.role === 'body' ? [] : [each.activity]));
    // A compensation handler's fault comes out of whichever `compensate` ran it.
    const compensatingScopes = isCompensating
      ? handlers.flatMap(descendants).filter((each) => each.kind === 'scope')
      : [];
    for (const compensatingScope of compensatingScopes.filter((each) => containsKind(each, 'compensate')))
      catchVariables.push(...faultVariablesOf(partition, compensatingScope));
    isCompensating ||= role === 'compensationHandler';
    if (isHandlerRole(role)) continue;

    const own = faultVariablesOf(partition, parent);
    const rethrowing = childrenOf(parent).flatMap((each) =>
      each.role === 'faultHandler' && containsKind(each.activity, 'rethrow') ? descendants(each.activity) : [],
    );
    const again = rethrowing.flatMap((each) =>
      each.kind === 'scope' && containsKind(each.activity, 'rethrow') ? faultVariablesOf(partition, each) : [],
    );
    catchVariables.push(...own, ...again);
    const isTaken =
      parent.catchAll ?? own.some(({ name, variable }) => name === fault?.name && variable.type.name === fault?.type);
    if (isTaken && rethrowing.length === 0 && !isCompensating) return { catchVariables, escapes: false };
  }
  return { catchVariables, escapes: true };
}
