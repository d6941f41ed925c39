import type { Analysis } from '../../analysis/analyse.js';
import type { Slot } from '../../analysis/slots.js';
import { compensationAround, contains, is, type Statement } from '../../analysis/statements.js';
import type { DataType, Scope } from '../../bpel/ast.js';
import { faultDataKey, hasContent, takesUndeclared } from '../../bpel/lookup.js';
import { distinct } from '../../util/collections.js';
import type { Faults, FaultSignature } from '../faults.js';

/** The data of one type that one statement may raise with a fault. */
export interface FaultData {
  readonly raiser: Statement;
  readonly key: string;
  /** The fault variables that may receive it. */
  readonly catches: readonly { readonly scope: Statement; readonly slots: readonly Slot[] }[];
  /** The scope that it surely does not leave. */
  readonly endsIn?: Statement;
  /** The fault may end the process, and so answer each open request. */
  readonly mayBeUncaught: boolean;
}

/**
 * A call's faults are those that it declares, those that a catch would take undeclared, and those that a catch expects
 * and nothing else could raise.
 */
export function findFaultData(analysis: Analysis, faults: Faults): Map<Statement, FaultData[]> {
  const { statements, definitions, footprintOf } = analysis;
  const keyOf = (type: DataType | undefined): string[] =>
    type && (type.kind !== 'message' || hasContent(definitions, type.name)) ? [faultDataKey(definitions, type)] : [];
  const keysOf = (signatures: readonly FaultSignature[]): string[] => signatures.flatMap(({ type }) => keyOf(type));
  const known = new Set(keysOf(statements.flatMap((each) => faults.declaredBy(each))));
  const escaping = new Set(keysOf(faults.of(analysis.root)));

  function follow(raiser: Statement, key: string): FaultData {
    const declared = faults.declaredBy(raiser).filter(({ type }) => keyOf(type).includes(key));
    const takesAll = (scope: Statement<Scope>): boolean =>
      scope.activity.catchAll !== undefined ||
      (scope === raiser.parent &&
        declared.length > 0 &&
        declared.every(({ name, type }) =>
          faults.caughtBy(scope).some((each) => each.name === name && each.type?.name === type?.name),
        ));
    const guarding = faults.scopesGuarding(raiser);
    const taker = guarding.find((each) => takesAll(each) && faults.rethrowsOf(each).length === 0);
    // What leaves a compensation handler goes to whoever compensates.
    const undoing = compensationAround(raiser);
    const endsIn = undoing && !(taker && contains(undoing, taker)) ? undefined : taker;
    const scopes = endsIn
      ? guarding.slice(0, guarding.indexOf(endsIn) + 1)
      : undoing
        ? faults.catchersOf(raiser)
        : guarding;
    const catches = distinct([...scopes, ...scopes.flatMap((each) => faults.aroundRethrowsOf(each))]).flatMap((scope) =>
      scope.activity.catches
        .filter((_, i) => keyOf(faults.caughtBy(scope)[i]?.type).includes(key))
        .map(({ activity }) => ({ scope, slots: footprintOf(scope).arrivals.get(activity) ?? [] })),
    );
    return { raiser, key, catches, endsIn, mayBeUncaught: !endsIn && (undoing !== undefined || escaping.has(key)) };
  }

  return new Map(
    statements.map((statement) => {
      const expected = (is(statement, 'invoke') ? faults.raisedBy(statement) : []).filter(
        ({ name, type }) =>
          type && (takesUndeclared(definitions, name, type) || !known.has(faultDataKey(definitions, type))),
      );
      const keys = keysOf([...faults.declaredBy(statement), ...expected]);
      return [statement, distinct(keys).map((key) => follow(statement, key))];
    }),
  );
}
