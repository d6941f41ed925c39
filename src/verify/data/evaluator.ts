import type { Copy, Expression, ExtensionActivity, ExtensionOperation, PartnerLinkSpec } from '../../bpel/ast.js';
import type { Definitions } from '../../bpel/definitions.js';
import { XSD_NS } from '../../bpel/namespaces.js';
import { invariant } from '../../diagnostics/invariant.js';
import type { EvaluationContext, Evaluator, FaultCause, Parts, StandardFault, XmlValue } from '../../machine/index.js';
import { MESSAGE_IN_TRANSIT, RaisedFault } from '../../machine/index.js';
import { entryOf } from '../../util/collections.js';
import { type QName, qname } from '../../xml/qname.js';
import { InternTable } from '../interning.js';
import type { ComparisonContext } from '../comparison-context.js';
import { DATA_FAULT_TEXT, SavedCauses } from './causes.js';
import { addressOf, holderOf, inputsOf, named, partsIn, propertyTerm } from './cells.js';
import { isFault, type Oracle, type ChoicePoint } from './choices.js';
import { type CopyPlan, planCopy } from './copies.js';
import { GeneratedCode } from './generated.js';
import type { VariablePart, FormulaInfo, FormulaAnalysis } from './formulas.js';
import type { Value } from './terms.js';

/** The oracle and the constraints under which one step of the machine is evaluated. */
export interface StepConditions {
  readonly oracle: Oracle;
  /** For a loop at its bound: the value of its condition that ends it. */
  readonly ending?: boolean;
  /** The values that the activity's initiated correlation sets hold, by property. */
  readonly correlated?: ReadonlyMap<QName, Value>;
  /** Set for an external message, which is assumed to match the instance's correlation values. */
  readonly isAddressed?: boolean;
  readonly onChoice?: (expression: Expression, value: boolean | number) => void;
}

/** The action of checking a correlation set or validating a variable. */
export const CHECK = 'check a value';

/** Treats the user's expressions as uninterpreted functions, and hands generated ones to the real evaluator. */
export class SymbolicEvaluator implements Evaluator<Value> {
  stepConditions: StepConditions = { oracle: () => 0 };
  private readonly generated: GeneratedCode;
  private readonly causes: SavedCauses;
  private readonly plans = new Map<Copy, CopyPlan>();
  private readonly choicePoints = new InternTable<ChoicePoint>();
  private readonly expressionFaults: readonly StandardFault[];
  private readonly copyFaults: readonly StandardFault[];

  constructor(
    private readonly shared: ComparisonContext,
    private readonly definitions: Definitions,
    private readonly formulas: FormulaAnalysis,
    private readonly real: Evaluator<XmlValue>,
  ) {
    this.generated = new GeneratedCode(shared, definitions, formulas, real, this.endpointOf);
    this.causes = new SavedCauses(shared, this.generated);
    const common = ['selectionFailure', 'subLanguageExecutionFault'] as const;
    this.expressionFaults = shared.distinctFaults(...common, 'invalidExpressionValue');
    this.copyFaults = shared.distinctFaults(...common, 'mismatchedAssignmentFailure', 'xsltInvalidSource');
  }

  condition(expression: Expression, context: EvaluationContext<Value>): boolean {
    if (this.isReal(expression)) return this.generated.condition(expression, context);
    const { ending, onChoice } = this.stepConditions;
    const value = this.testsFlags(expression, context)
      ? this.generated.condition(expression, context)
      : this.decide('truth', expression, context, ending === undefined ? [0, 1] : [Number(ending)]) === 1;
    onChoice?.(expression, value);
    return value;
  }

  joinCondition(expression: Expression, links: ReadonlyMap<string, boolean>): boolean {
    return this.real.joinCondition(expression, links);
  }

  /** A constant that asks for more branches than the bound is as opaque as any other expression. */
  count(expression: Expression, context: EvaluationContext<Value>): number {
    const { activity } = context;
    invariant(activity.kind === 'forEach', 'a count outside a forEach');
    const { iterations } = this.shared.bounds;
    const base = expression === activity.final ? this.count(activity.start, context) - 1 : 0;
    const isStart = expression === activity.start;
    if (this.isReal(expression)) {
      const value = this.real.count(expression, this.generated.asXml(context));
      if (isStart || value - base <= iterations || this.formulas.of(expression).isGenerated) return value;
    }
    if (isStart) return this.decide('start', expression, context, [1]);
    const answers = Array.from({ length: iterations + 1 }, (_, count) => count);
    const isConstant = this.isReal(expression);
    const value = base + this.decide('count', expression, context, isConstant ? answers.slice(-1) : answers);
    this.stepConditions.onChoice?.(expression, value);
    return value;
  }

  duration(expression: Expression, context: EvaluationContext<Value>): string {
    return this.time('duration', expression, context);
  }

  deadline(expression: Expression, context: EvaluationContext<Value>): string {
    return this.time('deadline', expression, context);
  }

  counter(value: number): Value {
    return String(value);
  }

  copy(copy: Copy, context: EvaluationContext<Value>): void {
    const isInTransit = [copy.from, copy.to].some((spec) => 'variable' in spec && spec.variable === MESSAGE_IN_TRANSIT);
    if (isInTransit || this.formulas.of(copy).isGenerated) return this.generated.copy(copy, context);
    const { terms } = this.shared;
    const info = this.formulas.of(copy);
    const { source, mayFault } = entryOf(this.plans, copy, () => planCopy(terms, copy, info, this.endpointOf));
    const result = this.resultOf(info, context);
    const mayBeMissing = info.writes.some(({ conditional }) => conditional);
    if (mayFault && this.ask('copy', result, info.bit, mayBeMissing ? [0, 1] : [0], this.copyFaults) === 1) return;
    this.store(info, context, source?.(context) ?? result);
  }

  extension(extension: ExtensionActivity | ExtensionOperation, context: EvaluationContext<Value>): void {
    const info = this.formulas.of(extension);
    const result = this.resultOf(info, context);
    this.ask('copy', result, info.bit, [0], this.copyFaults);
    this.store(info, context, result);
  }

  validate(variable: string, context: EvaluationContext<Value>): void {
    const type = context.typeOf(variable);
    // An assign that validates also raises presence flags, and any text is a valid string.
    if (this.formulas.isGenerated(variable) && type?.name === qname(XSD_NS, 'string')) return;
    const value = JSON.stringify([type?.name, Object.entries(context.partsOf(variable)).sort()]);
    this.ask('valid', value, this.shared.actionBits.of(CHECK), [0], ['invalidVariables']);
  }

  saveCause(cause: FaultCause<Value>, variable: string, context: EvaluationContext<Value>): void {
    if (this.shared.causeGuarantee !== 'none') this.causes.save(cause, variable, context);
  }

  savedCause(variable: string, context: EvaluationContext<Value>): FaultCause<Value> | undefined {
    if (this.shared.causeGuarantee === 'none') return undefined;
    const isOfProtocol = this.formulas.isGenerated(variable) && !this.formulas.naming.controls?.has(variable);
    return this.causes.restore(variable, context, () => isOfProtocol && this.ask('ignored', '', 0n, [0, 1], []) === 1);
  }

  property(property: QName, messageType: QName | undefined, parts: Parts<Value>): string {
    const { terms, actionBits } = this.shared;
    const { correlated, isAddressed } = this.stepConditions;
    if (isAddressed && correlated?.has(property)) return correlated.get(property)!;
    const value = Object.values(parts).some((part) => typeof terms.toXml(part) !== 'string')
      ? this.real.property(property, messageType, this.generated.partsAsXml(parts))
      : propertyTerm(
          terms,
          property,
          holderOf(this.definitions, property, messageType && { kind: 'message', name: messageType }, parts),
        );
    const known = correlated?.get(property) ?? value;
    if (known !== value)
      this.ask('agree', JSON.stringify([known, value]), actionBits.of(CHECK), [0], ['correlationViolation']);
    return known;
  }

  /** The process's own address is the root partition's, which is the only one whose instances have no id. */
  private readonly endpointOf = (spec: PartnerLinkSpec, context: EvaluationContext<Value>): Value => {
    const { terms } = this.shared;
    if (spec.endpointReference === 'myRole') return addressOf(terms, spec.partnerLink, 'myRole', context.instanceId);
    return context.endpoint(spec.partnerLink) ?? addressOf(terms, spec.partnerLink, 'partnerRole');
  };

  private isReal(expression: Expression): boolean {
    const { isGenerated, isClosed } = this.formulas.of(expression);
    return isGenerated || isClosed;
  }

  /** Whether it reads only simple variables that hold true or false. A counter stays opaque, so that its loop can end. */
  private testsFlags(expression: Expression, context: EvaluationContext<Value>): boolean {
    const { isVendorCode, reads } = this.formulas.of(expression);
    const isFlag = ({ variable: { name, type } }: VariablePart) =>
      type.kind === 'type' && ['true', 'false'].includes(context.peek(name) ?? '');
    return !isVendorCode && reads.every(isFlag);
  }

  private time(kind: 'duration' | 'deadline', expression: Expression, context: EvaluationContext<Value>): Value {
    if (this.isReal(expression)) return this.real[kind](expression, this.generated.asXml(context));
    this.decide(kind, expression, context, [0]);
    return this.resultOf(this.formulas.of(expression), context);
  }

  private resultOf(info: FormulaInfo, context: EvaluationContext<Value>): Value {
    const { terms } = this.shared;
    return terms.apply(info.operator, inputsOf(terms, info, context));
  }

  private decide(kind: string, expression: Expression, context: EvaluationContext<Value>, answers: number[]): number {
    const info = this.formulas.of(expression);
    return this.ask(kind, this.resultOf(info, context), info.bit, answers, this.expressionFaults);
  }

  private ask(kind: string, about: string, bit: bigint, plain: number[], faults: readonly StandardFault[]): number {
    const choicePoint = this.choicePoints.intern(`${kind} ${plain} ${about}`, () => ({
      ...this.shared.choiceKey(`${kind} ${about}`, bit),
      answers: [...plain, ...faults.map((_, index) => ~index)],
    }));
    const answer = this.stepConditions.oracle(choicePoint);
    if (isFault(answer)) throw new RaisedFault(faults[~answer]!, DATA_FAULT_TEXT);
    return answer;
  }

  private store({ writes, linksWritten }: FormulaInfo, context: EvaluationContext<Value>, value: Value): void {
    const targets = writes.flatMap((cell) => partsIn(cell, context).map((part) => [cell.variable.name, part] as const));
    const isOnly = writes.length === 1 && targets.length === 1;
    for (const [name, part] of targets)
      context.write(name, part, isOnly ? value : named(this.shared.terms, name, part, value));
    for (const link of linksWritten) context.assignEndpoint(link, value);
  }
}
