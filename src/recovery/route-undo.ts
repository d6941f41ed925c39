import type { Statement } from '../analysis/statements.js';
import type { Activity, Invoke } from '../bpel/ast.js';
import { choose, EMPTY, present, sequence } from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import type { UndoPlan } from './undo-plan.js';
import { findOperation, operationsOf } from './messages.js';
import { labelOf } from './policies/select.js';
import { redirect } from './redirect.js';
import type { PolicyScopeWriter } from './policy-scope.js';
import type { AstBuilder } from './ast-builder.js';

function undoAtAlternate(
  builder: AstBuilder,
  policyWriter: PolicyScopeWriter,
  { plan }: UndoPlan,
  undo: Statement<Invoke>,
): Activity {
  const { activity: call, environment } = undo;
  const { alternate } = plan.policy;
  if (!alternate || alternate.undo === false) return EMPTY;
  const { partner } = alternate;
  const at = plan.policy.at('alternate', 'undo');
  if (!alternate.undo && !operationsOf(builder, environment, partner).some(({ name }) => name === call.operation)) {
    builder.report('alternate-needs-undo', { call: labelOf(plan.call), undo: labelOf(call), partner }, at);
    return EMPTY;
  }
  const operation = findOperation(builder, environment, call.partnerLink, call.operation, at);
  const other = operation && redirect(builder, { call, environment, operation }, partner, alternate.undo ?? {}, at);
  if (!other) return EMPTY;
  const steps = sequence(other.before, policyWriter.writeAdded(other.call, environment), other.after);
  return scopeAround(steps, { variables: other.variables });
}

/**
 * Routes an undo call to the partner that took the original call. `written` is the undo call for the primary partner.
 */
export const routeUndo = (
  builder: AstBuilder,
  policyWriter: PolicyScopeWriter,
  undoing: UndoPlan,
  undo: Statement<Invoke>,
  written: Activity,
): Activity =>
  choose(
    present([
      undoing.plan.alternates && {
        condition: builder.is(undoing.route, 'alternate'),
        activity: undoAtAlternate(builder, policyWriter, undoing, undo),
      },
      undoing.plan.skips && { condition: builder.is(undoing.route, 'skipped'), activity: EMPTY },
    ]),
    written,
  );
