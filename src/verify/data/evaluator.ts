import type { Copy, Expression, ExtensionActivity, ExtensionOperation, PartnerLinkSpec } from '../../bpel/ast.js';
import type { Definitions } from '../../bpel/definitions.js';
import { XSD_NS } from '../../bpel/namespaces.js';
import { invariant } from '../../diagnostics/invariant.js';
import type { Context, Evaluator, FaultCause, Parts, StandardFault, XmlValue } from '../../machine/index.js';
import { MESSAGE_IN_TRANSIT, Raised } from '../../machine/index.js';
import { type QName, qname } from '../../xml/qname.js';
import { remember, Table } from '../table.js';
import type { Vocabulary } from '../vocabulary.js';
import { DATA_FAULT_TEXT, SavedCauses } from './causes.js';
import { addressOf, holderOf, inputsOf, named, partsIn, propertyTerm } from './cells.js';
import { isFault, type Oracle, type Question } from './choices.js';
import { type CopyPlan, planCopy } from './copies.js';
import { GeneratedCode } from './generated.js';
import type { Cell, Meaning, Meanings } from './meanings.js';
import type { Value } from './terms.js';

/** What one step of the machine is evaluated in. */
export interface Situation {
  readonly oracle: Oracle;
  /** For a loop at its bound: the value of its condition that ends it. */
  readonly ending?: boolean;
  /** The values that the activity's initiated correlation sets hold, by property. */
  readonly correlated?: ReadonlyMap<QName, Value>;
  /** A message from outside reaches only the instance that it agrees with. */
  readonly isAddressed?: boolean;
  readonly onChoice?: (expression: Expression, value: boolean | number) => void;
}

/** Among the `acts` of whatever checks a correlation set or validates a variable. */
export const CHECK = 'check a value';

/** Treats the user's expressions as uninterpreted functions, and hands generated ones to the real evaluator. */
export class SymbolicEvaluator implements Evaluator<Value> {
  situation: Situation = { oracle: () => 0 };
  private readonly generated: GeneratedCode;
  private readonly causes: SavedCauses;
  private readonly plans = new Map<Copy, CopyPlan>();
  private readonly questions = new Table<Question>();
  private readonly expressionFaults: readonly StandardFault[];
  private readonly copyFaults: readonly StandardFault[];

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly definitions: Definitions,
    private readonly meanings: Meanings,
    private readonly real: Evaluator<XmlValue>,
  ) {
    this.generated = new GeneratedCode(vocabulary, definitions, meanings, real, this.endpointOf);
    this.causes = new SavedCauses(vocabulary, this.generated);
    const common = ['selectionFailure', 'subLanguageExecutionFault'] as const;
    this.expressionFaults = vocabulary.distinctFaults(...common, 'invalidExpressionValue');
    this.copyFaults = vocabulary.distinctFaults(...common, 'mismatchedAssignmentFailure', 'xsltInvalidSource');
  }

  condition(expression: Expression, context: Context<Value>): boolean {
    if (this.isReal(expression)) return this.generated.condition(expression, context);
    const { ending, onChoice } = this.situation;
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
  count(expression: Expression, context: Context<Value>): number {
    const { activity } = context;
    invariant(activity.kind === 'forEach', 'a count outside a forEach');
    const { iterations } = this.vocabulary.bounds;
    const base = expression === activity.final ? this.count(activity.start, context) - 1 : 0;
    const isStart = expression === activity.start;
    if (this.isReal(expression)) {
      const value = this.real.count(expression, this.generated.asXml(context));
      if (isStart || value - base <= iterations || this.meanings.of(expression).isGenerated) return value;
    }
    if (isStart) return this.decide('start', expression, context, [1]);
    const answers = Array.from({ length: iterations + 1 }, (_, count) => count);
    const isConstant = this.isReal(expression);
    const value = base + this.decide('count', expression, context, isConstant ? answers.slice(-1) : answers);
    this.situation.onChoice?.(expression, value);
    return value;
  }

  duration(expression: Expression, context: Context<Value>): string {
    return this.time('duration', expression, context);
  }

  deadline(expression: Expression, context: Context<Value>): string {
    return this.time('deadline', expression, context);
  }

  counter(value: number): Value {
    return String(value);
  }

  copy(copy: Copy, context: Context<Value>): void {
    const isInTransit = [copy.from, copy.to].some((spec) => 'variable' in spec && spec.variable === MESSAGE_IN_TRANSIT);
    if (isInTransit || this.meanings.of(copy).isGenerated) return this.generated.copy(copy, context);
    const { terms } = this.vocabulary;
    const meaning = this.meanings.of(copy);
    const { source, mayFault } = remember(this.plans, copy, () => planCopy(terms, copy, meaning, this.endpointOf));
    const result = this.resultOf(meaning, context);
    const mayBeMissing = meaning.writes.some(({ conditional }) => conditional);
    if (mayFault && this.ask('copy', result, meaning.bit, mayBeMissing ? [0, 1] : [0], this.copyFaults) === 1) return;
    this.store(meaning, context, source?.(context) ?? result);
  }

  extension(extension: ExtensionActivity | ExtensionOperation, context: Context<Value>): void {
    const meaning = this.meanings.of(extension);
    const result = this.resultOf(meaning, context);
    this.ask('copy', result, meaning.bit, [0], this.copyFaults);
    this.store(meaning, context, result);
  }

  validate(variable: string, context: Context<Value>): void {
    const type = context.typeOf(variable);
    // An assign that validates also raises presence flags, and any text is a valid string.
    if (this.meanings.isGenerated(variable) && type?.name === qname(XSD_NS, 'string')) return;
    const value = JSON.stringify([type?.name, Object.entries(context.partsOf(variable)).sort()]);
    this.ask('valid', value, this.vocabulary.acts.of(CHECK), [0], ['invalidVariables']);
  }

  saveCause(cause: FaultCause<Value>, variable: string, context: Context<Value>): void {
    if (this.vocabulary.causePromise !== 'none') this.causes.save(cause, variable, context);
  }

  savedCause(variable: string, context: Context<Value>): FaultCause<Value> | undefined {
    if (this.vocabulary.causePromise === 'none') return undefined;
    const isOfProtocol = this.meanings.isGenerated(variable) && !this.meanings.spelling.controls?.has(variable);
    return this.causes.restore(variable, context, () => isOfProtocol && this.ask('ignored', '', 0n, [0, 1], []) === 1);
  }

  property(property: QName, messageType: QName | undefined, parts: Parts<Value>): string {
    const { terms, acts } = this.vocabulary;
    const { correlated, isAddressed } = this.situation;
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
      this.ask('agree', JSON.stringify([known, value]), acts.of(CHECK), [0], ['correlationViolation']);
    return known;
  }

  /** The process's own address is the root partition's, which is the only one whose instances have no id. */
  private readonly endpointOf = (spec: PartnerLinkSpec, context: Context<Value>): Value => {
    const { terms } = this.vocabulary;
    if (spec.endpointReference === 'myRole') return addressOf(terms, spec.partnerLink, 'myRole', context.instanceId);
    return context.endpoint(spec.partnerLink) ?? addressOf(terms, spec.partnerLink, 'partnerRole');
  };

  private isReal(expression: Expression): boolean {
    const { isGenerated, isClosed } = this.meanings.of(expression);
    return isGenerated || isClosed;
  }

  /** Whether it reads only simple variables that hold true or false. A counter stays opaque, so that its loop can end. */
  private testsFlags(expression: Expression, context: Context<Value>): boolean {
    const { isVendors, reads } = this.meanings.of(expression);
    const isFlag = ({ variable: { name, type } }: Cell) =>
      type.kind === 'type' && ['true', 'false'].includes(context.peek(name) ?? '');
    return !isVendors && reads.every(isFlag);
  }

  private time(kind: 'duration' | 'deadline', expression: Expression, context: Context<Value>): Value {
    if (this.isReal(expression)) return this.real[kind](expression, this.generated.asXml(context));
    this.decide(kind, expression, context, [0]);
    return this.resultOf(this.meanings.of(expression), context);
  }

  private resultOf(meaning: Meaning, context: Context<Value>): Value {
    const { terms } = this.vocabulary;
    return terms.apply(meaning.operator, inputsOf(terms, meaning, context));
  }

  private decide(kind: string, expression: Expression, context: Context<Value>, answers: number[]): number {
    const meaning = this.meanings.of(expression);
    return this.ask(kind, this.resultOf(meaning, context), meaning.bit, answers, this.expressionFaults);
  }

  private ask(kind: string, about: string, bit: bigint, plain: number[], faults: readonly StandardFault[]): number {
    const question = this.questions.intern(`${kind} ${plain} ${about}`, () => ({
      ...this.vocabulary.topic(`${kind} ${about}`, bit),
      answers: [...plain, ...faults.map((_, index) => ~index)],
    }));
    const answer = this.situation.oracle(question);
    if (isFault(answer)) throw new Raised(faults[~answer]!, DATA_FAULT_TEXT);
    return answer;
  }

  private store({ writes, linksWritten }: Meaning, context: Context<Value>, value: Value): void {
    const targets = writes.flatMap((cell) => partsIn(cell, context).map((part) => [cell.variable.name, part] as const));
    const isOnly = writes.length === 1 && targets.length === 1;
    for (const [name, part] of targets)
      context.write(name, part, isOnly ? value : named(this.vocabulary.terms, name, part, value));
    for (const link of linksWritten) context.assignEndpoint(link, value);
  }
}
