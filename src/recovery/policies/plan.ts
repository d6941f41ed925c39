import type { Invoke } from '../../bpel/ast.js';
import type { Operation } from '../../bpel/definitions.js';
import type { LexicalEnvironment } from '../../bpel/resolve.js';
import type { WrittenPolicy } from '../../config/settings/recovery.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { findOperation } from '../messages.js';
import type { AstBuilder } from '../ast-builder.js';
import { checkActions, enabledActions, skipsOrIgnores, retryDelaysOf } from './actions.js';
import { type ClassifiedFault, FaultClassifier, ODE_FAILURE, TIME_OUT } from './classify.js';
import { FAULT_CLASSES, labelOf, PolicyMatcher, type Policy, type CallPurpose } from './select.js';

/** How a policy changes one call. */
export interface CallPlan {
  readonly call: Invoke;
  readonly environment: LexicalEnvironment;
  readonly operation: Operation;
  readonly policy: Policy;
  readonly faults: readonly ClassifiedFault[];
  readonly retries: boolean;
  readonly alternates: boolean;
  /** Whether the call may be skipped, after a fault or because its time budget is spent. */
  readonly skips: boolean;
  readonly budget?: number;
}

/** ODE's default time-out, in milliseconds. */
const ODE_TIME_OUT = 120_000;

/** Works out what each call's policy asks for, and whether that is safe. */
export class CallPlanner {
  /** Diagnostics that apply only when the target is ODE. */
  readonly odeDiagnostics: Diagnostic[] = [];
  private readonly policies: PolicyMatcher;
  private readonly classifier: FaultClassifier;
  /** By the path of a settings key: the warning to give at the end, or undefined once a call has used the key. */
  private readonly unusedKeyWarnings = new Map<string, (() => void) | undefined>();

  constructor(
    private readonly builder: AstBuilder,
    private readonly written: readonly WrittenPolicy[],
  ) {
    checkActions(builder, written);
    this.policies = new PolicyMatcher(written);
    this.classifier = new FaultClassifier(builder);
  }

  plan(call: Invoke, environment: LexicalEnvironment, purpose: CallPurpose): CallPlan | undefined {
    const policy = this.policies.of(call, purpose);
    const operation = policy && findOperation(this.builder, environment, call.partnerLink, call.operation, policy.at());
    if (!policy || !operation) return undefined;
    const faults = this.classifier.faultsOf(operation, policy);
    const actions = faults.map((each) => policy.on[each.class]);
    const budget = policy.on.qos?.skip ? policy.budget : undefined;
    const plan: CallPlan = {
      ...{ call, environment, operation, policy, faults, budget },
      retries: actions.some((each) => retryDelaysOf(each).length > 0),
      alternates: actions.some((each) => each?.alternate),
      skips: budget !== undefined || actions.some(skipsOrIgnores),
    };
    this.checkSafety(plan);
    this.checkOnOde(plan);
    this.checkCorrelations(plan);
    if (purpose === 'business') this.recordUnusedKeys(plan);
    return faults.length > 0 || budget !== undefined ? plan : undefined;
  }

  /** Reports the policies, fault names and keys that no call used. Call it after every call has been planned. */
  finish(): void {
    this.policies.reportUnused(this.builder);
    this.classifier.reportUnknown(this.written);
    for (const warn of this.unusedKeyWarnings.values()) warn?.();
  }

  private checkSafety({ call: invoke, policy, faults, alternates, skips }: CallPlan): void {
    const { builder } = this;
    const call = labelOf(invoke);
    const pathOfClass = (matches: (each: (typeof FAULT_CLASSES)[number]) => unknown) =>
      policy.at('on', FAULT_CLASSES.find(matches)!);
    // Retrying after a time-out is unsafe even if the policy puts the time-out in another class.
    const late = faults.find(
      (each) => (each.class === 'timeout' || each.name === TIME_OUT) && retryDelaysOf(policy.on[each.class]).length > 0,
    );
    if (late && !policy.idempotent) builder.report('retry-not-idempotent', { call }, policy.at('on', late.class));
    if (skips && !policy.optional)
      builder.report(
        'skip-not-optional',
        { call },
        pathOfClass((each) => skipsOrIgnores(policy.on[each])),
      );
    if (alternates && !policy.alternate)
      builder.report(
        'no-alternate',
        { call },
        pathOfClass((each) => policy.on[each]?.alternate),
      );
  }

  private checkOnOde({ call, policy, faults }: CallPlan): void {
    if ((policy.timeout ?? Infinity) < ODE_TIME_OUT) return;
    const [failure, late] = [ODE_FAILURE, TIME_OUT].map((name) => faults.find((each) => each.name === name)?.class);
    const warn = (code: 'ode-retries-time-outs' | 'ode-hides-time-outs', faults: string) =>
      this.odeDiagnostics.push(diagnostic(code, { call: labelOf(call) }, this.builder.locate(policy.at('on', faults))));
    if (failure && retryDelaysOf(policy.on[failure]).length > 0 && !policy.idempotent)
      warn('ode-retries-time-outs', failure);
    else if (late && late !== 'none' && late !== failure) warn('ode-hides-time-outs', late);
  }

  private checkCorrelations({ call, policy, retries, alternates, skips }: CallPlan): void {
    for (const { set, initiate, pattern } of call.correlations) {
      const mayRepeat = retries && (pattern !== 'response' || policy.timeout !== undefined);
      const cause =
        alternates || skips
          ? 'which would have no values after an alternate or a skip'
          : mayRepeat && this.builder.dialect === '1.1' && 'which BPEL4WS 1.1 cannot do again in a retry';
      if (initiate !== 'no' && cause)
        this.builder.report('policy-breaks-correlation', { call: labelOf(call), set, cause }, policy.at('on'));
    }
  }

  private recordUnusedKeys({ call, policy, faults, alternates, skips, budget }: CallPlan): void {
    const note = (path: string[], isGiven: unknown, isUsed: boolean, need: string): void => {
      const at = policy.at(...path);
      const place = at.join();
      const warn = () => this.builder.report('idle-policy-key', { key: path.join('.'), call: labelOf(call), need }, at);
      if (isGiven && (isUsed || !this.unusedKeyWarnings.has(place)))
        this.unusedKeyWarnings.set(place, isUsed ? undefined : warn);
    };
    note(['alternate'], policy.alternate, alternates, 'Write "alternate: true" for a class of faults under "on"');
    note(['budget'], policy.budget, budget !== undefined, 'Write "qos: { skip: true }" under "on"');
    note(['default'], policy.default, skips, 'Write "skip: true" for time-outs or QoS under "on"');
    for (const name of FAULT_CLASSES) {
      const isUsed = faults.some((each) => each.class === name) || (name === 'qos' && budget !== undefined);
      const need = `Give a fault the class ${name} under "faults"${name === 'qos' ? ', or give a budget' : ''}`;
      note(['on', name], enabledActions(policy.on[name]).length > 0, isUsed, need);
    }
  }
}
