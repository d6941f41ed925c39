import type { Activity, Branch, Copy, Invoke, Scope, Variable } from '../bpel/ast.js';
import { assign, choose, EMPTY, withComment, present, sequence } from '../bpel/builders.js';
import type { LexicalEnvironment } from '../bpel/resolve.js';
import { scopeAround } from '../bpel/walk.js';
import { asPolicyScope } from '../bpel/recovery-marks.js';
import { ANSWERED, writeAttempts } from './attempts.js';
import { copyByParts } from './messages.js';
import { copyToOutput, storesOutput } from './output.js';
import { skipsOrIgnores } from './policies/actions.js';
import type { CallPlan, CallPlanner } from './policies/plan.js';
import { labelOf } from './policies/select.js';
import { RecordedFaults } from './recorded-faults.js';
import { redirect } from './redirect.js';
import { templateContextFor } from './templates/bindings.js';
import { copiesOf, compileMessageTemplate } from './templates/message.js';
import type { AstBuilder } from './ast-builder.js';

/** Which partner took a call, if any. This decides how the call is undone. */
export type CallRoute = 'primary' | 'alternate' | 'skipped';

/** Writes the policy scope that replaces one call. */
export class PolicyScopeWriter {
  constructor(
    private readonly builder: AstBuilder,
    private readonly planner: CallPlanner,
  ) {}

  /** Writes a call that the settings introduce, with any retries that they give it. */
  writeAdded(call: Invoke, environment: LexicalEnvironment, purpose: 'added' | 'notification' = 'added'): Activity {
    const plan = this.planner.plan(call, environment, purpose);
    return plan ? this.write(plan) : call;
  }

  /** Writes the code that replaces a skipped call. `route` is the variable that the undo call reads. */
  skip(plan: CallPlan, route?: Variable): Activity {
    const { builder } = this;
    const { call, operation, policy } = plan;
    const routeCopy = this.recordRoute(route, 'skipped');
    const name = builder.freshName('skip', labelOf(call));
    const step = (copies: readonly Copy[]): Activity => ({
      ...(assign(copies, routeCopy) ?? EMPTY),
      name,
      span: call.span,
    });
    if (policy.default === undefined || !operation.output || !storesOutput(call)) return step([]);
    const output = builder.messageVariable(operation.output, labelOf(call), 'default');
    const copies = compileMessageTemplate(
      templateContextFor(builder, plan, policy.at('default')),
      policy.default,
      output,
    );
    return scopeAround(step([...copiesOf(copies), ...copyToOutput(builder, plan, output)]), { variables: [output] });
  }

  write(plan: CallPlan, route?: Variable): Activity {
    const { builder } = this;
    const { call, operation, policy } = plan;
    const label = labelOf(call);
    if (plan.faults.length === 0) return call;

    // The output is written only once a call has succeeded, so an attempt that timed out leaves no trace in it.
    const response =
      operation.output && storesOutput(call) && builder.messageVariable(operation.output, label, 'response');
    // With their own copy of the request, the attempts can move to another site even if the process's variables cannot.
    const input = plan.environment.variable(call.inputVariable ?? '');
    const request = input && { name: builder.freshName(label, 'request'), type: input.type };
    const copyInput = input && request && assign(copyByParts(builder, input, request));
    const attempt: Invoke = {
      ...call,
      ...(copyInput && { inputVariable: request.name }),
      ...(response && { outputVariable: response.name, fromParts: undefined }),
      correlations: call.correlations.map((each) =>
        each.initiate === 'yes' && plan.retries && builder.dialect !== '1.1' ? { ...each, initiate: 'join' } : each,
      ),
    };
    const state = builder.controlVariable('string', label, 'state');
    const recorded = new RecordedFaults(builder, state, label, plan.faults);
    const attempts = writeAttempts(builder, plan, attempt, state, recorded);

    const alternated = recorded.all.filter((each) => policy.on[each.class]?.alternate);
    const skipped = recorded.all.filter((each) => skipsOrIgnores(policy.on[each.class]));
    const passed = recorded.all.filter((each) => !alternated.includes(each) && !skipped.includes(each));
    const branchFor = (faults: typeof passed, write: () => Activity): Branch | false =>
      faults.length > 0 && { condition: builder.is(state, ...faults.map(({ id }) => id)), activity: write() };
    const endings = present([
      branchFor(alternated, () => this.alternate(plan, state, recorded.rethrow(alternated), route)),
      branchFor(skipped, () => this.skip(plan, route)),
      branchFor(passed, () => withComment('Recovery has run out: the fault goes on.', recorded.rethrow(passed))),
    ]);
    const success = assign(response && copyToOutput(builder, plan, response));
    const policyScope = (body: Activity, parts: Partial<Scope>): Scope =>
      asPolicyScope(scopeAround(body, { ...parts, span: call.span }), call.partnerLink);
    const calling = policyScope(attempts.activity, {
      name: builder.freshName(label, 'attempts'),
      variables: attempts.variables,
    });
    return policyScope(sequence(copyInput, calling, choose(endings, success)), {
      name: builder.freshName(label),
      comment: `${label}, with its recovery policy.`,
      variables: present([state, copyInput && request, response, ...recorded.variables]),
    });
  }

  private alternate(plan: CallPlan, state: Variable, giveUp: Activity, route?: Variable): Activity {
    const { builder } = this;
    const { alternate } = plan.policy;
    const other = alternate && redirect(builder, plan, alternate.partner, alternate, plan.policy.at('alternate'));
    if (!other) return giveUp;
    const attempt = scopeAround(
      sequence(
        other.before,
        this.writeAdded(other.call, plan.environment),
        assign(builder.set(state, `'${ANSWERED}'`)),
      ),
      { catchAll: { comment: 'If the alternate fails too, the original fault goes on.', activity: EMPTY } },
    );
    const success = sequence(other.after, assign(this.recordRoute(route, 'alternate')));
    const ending = choose([{ condition: builder.is(state, ANSWERED), activity: success }], giveUp);
    return scopeAround(sequence(attempt, ending), { variables: other.variables });
  }

  private recordRoute(variable: Variable | undefined, route: CallRoute): Copy | undefined {
    return variable && this.builder.set(variable, `'${route}'`);
  }
}
