import type { Invoke } from '../../bpel/ast.js';
import type { Operation } from '../../bpel/definitions.js';
import type { LexicalEnvironment } from '../../bpel/resolve.js';
import type { WrittenPolicy } from '../../config/settings/recovery.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { findOperation } from '../messages.js';
import type { Workshop } from '../workshop.js';
import { checkActions, chosenIn, goesOn, pausesOf } from './actions.js';
import { type Classified, Classifier, ODE_FAILURE, TIME_OUT } from './classify.js';
import { CLASSES, labelOf, Policies, type Policy, type Standing } from './select.js';

/** A call that its policy changes. */
export interface CallPlan {
  readonly call: Invoke;
  readonly environment: LexicalEnvironment;
  readonly operation: Operation;
  readonly policy: Policy;
  readonly faults: readonly Classified[];
  readonly retries: boolean;
  readonly alternates: boolean;
  /** After a fault, or for its budget. */
  readonly skips: boolean;
  readonly budget?: number;
}

/** As ODE is shipped. */
const ODE_TIME_OUT = 120_000;

/** Works out what each call's policy asks for, and whether that is safe. */
export class Planner {
  /** Findings that hold only where the target is ODE. */
  readonly onOde: Diagnostic[] = [];
  private readonly policies: Policies;
  private readonly classifier: Classifier;
  /** By the place of a key in the settings: how to warn of it, unless some call has had a use for it. */
  private readonly idle = new Map<string, (() => void) | undefined>();

  constructor(
    private readonly workshop: Workshop,
    private readonly written: readonly WrittenPolicy[],
  ) {
    checkActions(workshop, written);
    this.policies = new Policies(written);
    this.classifier = new Classifier(workshop);
  }

  plan(call: Invoke, environment: LexicalEnvironment, standing: Standing): CallPlan | undefined {
    const policy = this.policies.of(call, standing);
    const operation =
      policy && findOperation(this.workshop, environment, call.partnerLink, call.operation, policy.at());
    if (!policy || !operation) return undefined;
    const faults = this.classifier.faultsOf(operation, policy);
    const answers = faults.map((each) => policy.on[each.class]);
    const budget = policy.on.qos?.skip ? policy.budget : undefined;
    const plan: CallPlan = {
      ...{ call, environment, operation, policy, faults, budget },
      retries: answers.some((each) => pausesOf(each).length > 0),
      alternates: answers.some((each) => each?.alternate),
      skips: budget !== undefined || answers.some(goesOn),
    };
    this.checkSafety(plan);
    this.checkOnOde(plan);
    this.checkCorrelations(plan);
    if (standing === 'business') this.noteIdleKeys(plan);
    return faults.length > 0 || budget !== undefined ? plan : undefined;
  }

  /** What shows only once every call has been seen. */
  finish(): void {
    this.policies.reportUnused(this.workshop);
    this.classifier.reportUnknown(this.written);
    for (const warn of this.idle.values()) warn?.();
  }

  private checkSafety({ call: invoke, policy, faults, alternates, skips }: CallPlan): void {
    const { workshop } = this;
    const call = labelOf(invoke);
    const whose = (isIt: (each: (typeof CLASSES)[number]) => unknown) => policy.at('on', CLASSES.find(isIt)!);
    // A time-out is no safer for being given another class.
    const late = faults.find(
      (each) => (each.class === 'timeout' || each.name === TIME_OUT) && pausesOf(policy.on[each.class]).length > 0,
    );
    if (late && !policy.idempotent) workshop.report('retry-not-idempotent', { call }, policy.at('on', late.class));
    if (skips && !policy.optional)
      workshop.report(
        'skip-not-optional',
        { call },
        whose((each) => goesOn(policy.on[each])),
      );
    if (alternates && !policy.alternate)
      workshop.report(
        'no-alternate',
        { call },
        whose((each) => policy.on[each]?.alternate),
      );
  }

  private checkOnOde({ call, policy, faults }: CallPlan): void {
    if ((policy.timeout ?? Infinity) < ODE_TIME_OUT) return;
    const [failure, late] = [ODE_FAILURE, TIME_OUT].map((name) => faults.find((each) => each.name === name)?.class);
    const warn = (code: 'ode-retries-time-outs' | 'ode-hides-time-outs', faults: string) =>
      this.onOde.push(diagnostic(code, { call: labelOf(call) }, this.workshop.locate(policy.at('on', faults))));
    if (failure && pausesOf(policy.on[failure]).length > 0 && !policy.idempotent)
      warn('ode-retries-time-outs', failure);
    else if (late && late !== 'none' && late !== failure) warn('ode-hides-time-outs', late);
  }

  private checkCorrelations({ call, policy, retries, alternates, skips }: CallPlan): void {
    for (const { set, initiate, pattern } of call.correlations) {
      const mayRepeat = retries && (pattern !== 'response' || policy.timeout !== undefined);
      const cause =
        alternates || skips
          ? 'which would have no values after an alternate or a skip'
          : mayRepeat && this.workshop.dialect === '1.1' && 'which BPEL4WS 1.1 cannot do again in a retry';
      if (initiate !== 'no' && cause)
        this.workshop.report('policy-breaks-correlation', { call: labelOf(call), set, cause }, policy.at('on'));
    }
  }

  private noteIdleKeys({ call, policy, faults, alternates, skips, budget }: CallPlan): void {
    const note = (path: string[], isGiven: unknown, isUsed: boolean, need: string): void => {
      const at = policy.at(...path);
      const place = at.join();
      const warn = () =>
        this.workshop.report('idle-policy-key', { key: path.join('.'), call: labelOf(call), need }, at);
      if (isGiven && (isUsed || !this.idle.has(place))) this.idle.set(place, isUsed ? undefined : warn);
    };
    note(['alternate'], policy.alternate, alternates, 'Write "alternate: true" for a class of faults under "on"');
    note(['budget'], policy.budget, budget !== undefined, 'Write "qos: { skip: true }" under "on"');
    note(['default'], policy.default, skips, 'Write "skip: true" for time-outs or QoS under "on"');
    for (const name of CLASSES) {
      const isUsed = faults.some((each) => each.class === name) || (name === 'qos' && budget !== undefined);
      const need = `Give a fault the class ${name} under "faults"${name === 'qos' ? ', or give a budget' : ''}`;
      note(['on', name], chosenIn(policy.on[name]).length > 0, isUsed, need);
    }
  }
}
