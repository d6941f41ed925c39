import type { Compensate, Scope } from '../bpel/ast.js';
import { groupBy } from '../util/collections.js';
import { contains, is, type Statement } from './statements.js';

type ScopeStatement = Statement<Scope>;

/** Which scopes can ever be compensated, and by what. */
export interface Compensation {
  /** The scope whose handlers may compensate this one. The outermost scopes of a handler have none. */
  parentOf(scope: Statement): ScopeStatement | undefined;
  /** All scopes that `parentOf` leads here. */
  childrenOf(scope: Statement): readonly ScopeStatement[];
  /** Those of them that are compensable. */
  compensableIn(scope: Statement): ScopeStatement[];
  /** Whether compensating it would run any handler of the user's. */
  hasUndo(scope: Statement): boolean;
  /** Whether it has something to undo, and its parent may ask for that. */
  isCompensable(scope: Statement): boolean;
  /** Whether a `compensate` or a default fault or compensation handler can ask for it, and not just termination. */
  isAskedFor(scope: Statement): boolean;
  /** The `compensate` activities in the scope's own handlers. */
  requestsOf(scope: Statement): readonly Statement<Compensate>[];
}

export const handlerOf = (scope: Statement, role: Statement['role']): Statement | undefined =>
  scope.children.find((child) => child.role === role);

export function analyseCompensation(statements: readonly Statement[]): Compensation {
  const scopes = statements.filter((each) => is(each, 'scope'));
  const parentOf = ({ scope, handler }: Statement): ScopeStatement | undefined =>
    scope && handler && !contains(handler, scope) ? undefined : scope;
  const children = groupBy<ScopeStatement, Statement | undefined>(scopes, parentOf);
  const childrenOf = (scope: Statement): readonly ScopeStatement[] => children.get(scope) ?? [];
  const requests = groupBy(
    statements.filter((each) => is(each, 'compensate')),
    ({ handler }) => handler?.parent,
  );
  const requestsOf = (scope: Statement): readonly Statement<Compensate>[] => requests.get(scope) ?? [];

  const undoable = new Set<Statement>();
  for (const scope of scopes.toReversed()) {
    const own = scope.activity.compensationHandler;
    if (own ? own.activity.kind !== 'empty' : childrenOf(scope).some((child) => undoable.has(child)))
      undoable.add(scope);
  }

  const compensable = new Set<Statement>();
  for (const scope of scopes) {
    const { catchAll, compensationHandler, terminationHandler } = scope.activity;
    const mayCompensate =
      requestsOf(scope).length > 0 ||
      !catchAll ||
      (!compensationHandler && compensable.has(scope)) ||
      (!terminationHandler && scope.region !== undefined);
    if (mayCompensate) for (const child of childrenOf(scope)) if (undoable.has(child)) compensable.add(child);
  }

  function isAskedFor(scope: Statement): boolean {
    const parent = parentOf(scope);
    if (!parent) return false;
    const { catchAll, compensationHandler } = parent.activity;
    const isNamed = requestsOf(parent).some(({ activity }) =>
      [undefined, scope.activity.name].includes(activity.target),
    );
    return isNamed || !catchAll || (!compensationHandler && compensable.has(parent));
  }

  return {
    ...{ parentOf, childrenOf, requestsOf, isAskedFor },
    compensableIn: (scope) => childrenOf(scope).filter((each) => compensable.has(each)),
    hasUndo: (scope) => undoable.has(scope),
    isCompensable: (scope) => compensable.has(scope),
  };
}
