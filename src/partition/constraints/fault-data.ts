import type { Analysis } from '../../analysis/analyse.js';
import type { Slot } from '../../analysis/slots.js';
import { compensationAround, contains, is, type Statement } from '../../analysis/statements.js';
import type { DataType, Scope } from '../../bpel/ast.js';
import { faultDataKey, hasContent, takesUndeclared } from '../../bpel/lookup.js';
import { distinct } from '../../util/collections.js';
import { operationCalled } from '../calls.js';
import { type Faults, type FaultSignature, typeThrown } from '../faults.js';

/** The data of one type that one statement may raise with a fault. */
export interface FaultData {
  readonly raiser: Statement;
  readonly key: string;
  /** The fault variables that may receive it. */
  readonly catches: readonly { readonly scope: Statement; readonly slots: readonly Slot[] }[];
  /** The scope that it surely does not leave. */
  readonly endsIn?: Statement;
}

/**
 * A call's faults are those that it declares, those that a catch would take undeclared, and those that a catch expects
 * and nothing else could raise.
 */
export function findFaultData(analysis: Analysis, faults: Faults): Map<Statement, FaultData[]> {
  const { statements, definitions, footprintOf } = analysis;
  const keyOf = (type: DataType | undefined): string[] =>
    type && (type.kind !== 'message' || hasContent(definitions, type.name)) ? [faultDataKey(definitions, type)] : [];
  function declaredBy(statement: Statement): FaultSignature[] {
    if (is(statement, 'throw')) return [{ name: statement.activity.faultName, type: typeThrown(statement) }];
    const declared = is(statement, 'invoke') ? (operationCalled(analysis, statement)?.faults ?? []) : [];
    return declared.map(({ name, message }) => ({ name, type: { kind: 'message', name: message } }));
  }
  const known = new Set(statements.flatMap(declaredBy).flatMap(({ type }) => keyOf(type)));

  function follow(raiser: Statement, key: string): FaultData {
    const declared = declaredBy(raiser).filter(({ type }) => keyOf(type).includes(key));
    const takesAll = (scope: Statement<Scope>): boolean =>
      scope.activity.catchAll !== undefined ||
      (scope === raiser.parent &&
        declared.length > 0 &&
        declared.every(({ name, type }) =>
          faults.caughtBy(scope).some((each) => each.name === name && each.type?.name === type?.name),
        ));
    const watching = faults.scopesGuarding(raiser);
    const taker = watching.find((each) => takesAll(each) && !faults.rethrows(each));
    // What leaves a compensation handler goes to whoever compensates.
    const undoing = compensationAround(raiser);
    const endsIn = undoing && !(taker && contains(undoing, taker)) ? undefined : taker;
    const scopes = endsIn
      ? watching.slice(0, watching.indexOf(endsIn) + 1)
      : undoing
        ? faults.catchersOf(raiser)
        : watching;
    const catches = distinct([...scopes, ...scopes.flatMap((each) => faults.aroundRethrowsOf(each))]).flatMap((scope) =>
      scope.activity.catches
        .filter((_, i) => keyOf(faults.caughtBy(scope)[i]?.type).includes(key))
        .map(({ activity }) => ({ scope, slots: footprintOf(scope).arrivals.get(activity) ?? [] })),
    );
    return { raiser, key, catches, endsIn };
  }

  return new Map(
    statements.map((statement) => {
      const expected = (is(statement, 'invoke') ? faults.raisedBy(statement) : []).filter(
        ({ name, type }) =>
          type && (takesUndeclared(definitions, name, type) || !known.has(faultDataKey(definitions, type))),
      );
      const keys = [...declaredBy(statement), ...expected].flatMap(({ type }) => keyOf(type));
      return [statement, distinct(keys).map((key) => follow(statement, key))];
    }),
  );
}

/** Whether the fault may end the process, and so answer each open request. */
export const mayBeUncaught = (
  { root, definitions }: Analysis,
  faults: Faults,
  { raiser, key, endsIn }: FaultData,
): boolean =>
  !endsIn &&
  (compensationAround(raiser) !== undefined ||
    faults.of(root).some(({ type }) => type && faultDataKey(definitions, type) === key));
