import type { Statement } from '../../analysis/statements.js';
import type { Scope } from '../../bpel/ast.js';
import { policyPartnerLinkOf } from '../../bpel/recovery-marks.js';

/**
 * The recovery policy's scope in whose body the statement stands. To its neighbours that scope is one slow call: its
 * loops and waits end by themselves, and its alarm and its throws only make that call fail.
 */
export function policyScopeAround(statement: Statement): Statement<Scope> | undefined {
  let { scope } = statement;
  while (scope && policyPartnerLinkOf(scope.activity) === undefined) scope = scope.scope;
  return scope?.handler === statement.handler ? scope : undefined;
}
