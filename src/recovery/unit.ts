import type { Activity, Branch, Copy, Invoke, Scope, Variable } from '../bpel/ast.js';
import { assign, choose, EMPTY, withComment, present, sequence } from '../bpel/builders.js';
import type { LexicalEnvironment } from '../bpel/resolve.js';
import { scopeAround } from '../bpel/walk.js';
import { asPolicyScope } from '../bpel/recovery-marks.js';
import { ANSWERED, writeAttempts } from './attempts.js';
import { copyAll } from './messages.js';
import { deliver, keepsOutput } from './output.js';
import { goesOn } from './policies/actions.js';
import type { CallPlan, Planner } from './policies/plan.js';
import { labelOf } from './policies/select.js';
import { RecordedFaults } from './recorded-faults.js';
import { redirect } from './redirect.js';
import { settingFor } from './templates/bindings.js';
import { copiesOf, fillMessage } from './templates/message.js';
import type { Workshop } from './workshop.js';

/** How a call came to an end, which decides how it is undone. */
export type Way = 'primary' | 'alternate' | 'skipped';

/** Writes the scope that stands for one call with its policy. */
export class UnitWriter {
  constructor(
    private readonly workshop: Workshop,
    private readonly planner: Planner,
  ) {}

  /** A call that the settings add, with the retries that they give it. */
  added(call: Invoke, environment: LexicalEnvironment, standing: 'added' | 'telling' = 'added'): Activity {
    const plan = this.planner.plan(call, environment, standing);
    return plan ? this.write(plan) : call;
  }

  /** What is done in place of a call that is skipped. `way` is the variable that its undoing reads. */
  skip(plan: CallPlan, way?: Variable): Activity {
    const { workshop } = this;
    const { call, operation, policy } = plan;
    const note = this.note(way, 'skipped');
    const name = workshop.fresh('skip', labelOf(call));
    const step = (copies: readonly Copy[]): Activity => ({ ...(assign(copies, note) ?? EMPTY), name, span: call.span });
    if (policy.default === undefined || !operation.output || !keepsOutput(call)) return step([]);
    const output = workshop.message(operation.output, labelOf(call), 'default');
    const filling = fillMessage(settingFor(workshop, plan, policy.at('default')), policy.default, output);
    return scopeAround(step([...copiesOf(filling), ...deliver(workshop, plan, output)]), { variables: [output] });
  }

  write(plan: CallPlan, way?: Variable): Activity {
    const { workshop } = this;
    const { call, operation, policy } = plan;
    const label = labelOf(call);
    if (plan.faults.length === 0) return call;

    // The output is written only once a call has succeeded, so an attempt that timed out leaves no trace in it.
    const response = operation.output && keepsOutput(call) && workshop.message(operation.output, label, 'response');
    // With a request of their own too, the attempts can move even where the process's variables cannot.
    const input = plan.environment.variable(call.inputVariable ?? '');
    const request = input && { name: workshop.fresh(label, 'request'), type: input.type };
    const taking = input && request && assign(copyAll(workshop, input, request));
    const attempt: Invoke = {
      ...call,
      ...(taking && { inputVariable: request.name }),
      ...(response && { outputVariable: response.name, fromParts: undefined }),
      correlations: call.correlations.map((each) =>
        each.initiate === 'yes' && plan.retries && workshop.dialect !== '1.1' ? { ...each, initiate: 'join' } : each,
      ),
    };
    const state = workshop.control('string', label, 'state');
    const recorded = new RecordedFaults(workshop, state, label, plan.faults);
    const attempts = writeAttempts(workshop, plan, attempt, state, recorded);

    const alternated = recorded.all.filter((each) => policy.on[each.class]?.alternate);
    const skipped = recorded.all.filter((each) => goesOn(policy.on[each.class]));
    const passed = recorded.all.filter((each) => !alternated.includes(each) && !skipped.includes(each));
    const upon = (faults: typeof passed, write: () => Activity): Branch | false =>
      faults.length > 0 && { condition: workshop.is(state, ...faults.map(({ id }) => id)), activity: write() };
    const endings = present([
      upon(alternated, () => this.alternate(plan, state, recorded.rethrow(alternated), way)),
      upon(skipped, () => this.skip(plan, way)),
      upon(passed, () => withComment('Recovery has run out: the fault goes on.', recorded.rethrow(passed))),
    ]);
    const success = assign(response && deliver(workshop, plan, response));
    const policyScope = (body: Activity, parts: Partial<Scope>): Scope =>
      asPolicyScope(scopeAround(body, { ...parts, span: call.span }), call.partnerLink);
    const calling = policyScope(attempts.activity, {
      name: workshop.fresh(label, 'attempts'),
      variables: attempts.variables,
    });
    return policyScope(sequence(taking, calling, choose(endings, success)), {
      name: workshop.fresh(label),
      comment: `${label}, with its recovery policy.`,
      variables: present([state, taking && request, response, ...recorded.variables]),
    });
  }

  private alternate(plan: CallPlan, state: Variable, giveUp: Activity, way?: Variable): Activity {
    const { workshop } = this;
    const { alternate } = plan.policy;
    const other = alternate && redirect(workshop, plan, alternate.partner, alternate, plan.policy.at('alternate'));
    if (!other) return giveUp;
    const attempt = scopeAround(
      sequence(other.before, this.added(other.call, plan.environment), assign(workshop.set(state, `'${ANSWERED}'`))),
      { catchAll: { comment: 'If the alternate fails too, the original fault goes on.', activity: EMPTY } },
    );
    const success = sequence(other.after, assign(this.note(way, 'alternate')));
    const ending = choose([{ condition: workshop.is(state, ANSWERED), activity: success }], giveUp);
    return scopeAround(sequence(attempt, ending), { variables: other.variables });
  }

  private note(variable: Variable | undefined, way: Way): Copy | undefined {
    return variable && this.workshop.set(variable, `'${way}'`);
  }
}
