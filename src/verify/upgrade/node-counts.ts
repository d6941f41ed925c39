import type { Activity, Expression, From, Timer } from '../../bpel/ast.js';
import { descendants, startsInstance } from '../../bpel/walk.js';
import type { Reference } from '../../bpel/xpath/facts.js';
import { type EvaluationContext, type Evaluator, RaisedFault } from '../../machine/index.js';
import type { SymbolicEvaluator } from '../data/evaluator.js';
import type { Value } from '../data/terms.js';
import type { ComparisonContext } from '../comparison-context.js';
import type { NormalForm } from './normal-form.js';
import type { NormalProcess } from './normal-process.js';

const readsOf = ({ reads, operands }: NormalForm): Reference[] => (reads ? [reads] : operands.flatMap(readsOf));
const demands = (form: NormalForm): boolean => form.demandsOneNode === true || form.operands.some(demands);
const isLogical = ({ operator }: NormalForm): boolean => operator === 'and' || operator === 'or' || operator === 'not';

/** The path in `count(path) = 1` or `count(path) != 1`. */
function countedIn({ operator, operands: [count, one, more] }: NormalForm): NormalForm | undefined {
  const isTest = (operator === '=' || operator === '!=') && count?.operator === 'count' && one?.text === '1' && !more;
  return isTest ? count.operands[0] : undefined;
}

const testsCounts = (form: NormalForm): boolean =>
  isLogical(form) ? form.operands.some(testsCounts) : countedIn(form) !== undefined;

const timerOf = (timer: Timer): Expression | undefined => timer.for ?? timer.until;
const expressionIn = (spec: From): Expression | undefined =>
  spec.kind === 'expression' ? spec.expression : spec.kind === 'variable' ? spec.query : undefined;

/** The timers that are set together. Around the start activity, 2.0 has no place to count their nodes first. */
function timersOf(activity: Activity): (Expression | undefined)[] {
  if (activity.kind === 'wait') return [timerOf(activity)];
  const isCounted =
    activity.kind === 'pick' || (activity.kind === 'scope' && !descendants(activity).some(startsInstance));
  return isCounted ? activity.onAlarms.map(timerOf) : [];
}

/**
 * Makes "does this path select one node?" a choice that both sides share. `getVariableData` asks it and faults, and
 * `count(path) != 1` asks it and goes on. So a test that the upgrade leaves out or misplaces is a difference.
 */
export function withNodeCounts(
  inner: SymbolicEvaluator,
  process: NormalProcess,
  shared: ComparisonContext,
): Evaluator<Value> {
  const valuesOf = (form: NormalForm, context: EvaluationContext<Value>) =>
    readsOf(form).map(({ variable, part }) => (context.typeOf(variable) ? context.peek(variable, part) : undefined));

  function ask(kind: string, form: NormalForm, context: EvaluationContext<Value>, answers: number[]): boolean {
    const choiceKey = shared.choiceKey(`${kind} ${form.text} ${JSON.stringify(valuesOf(form, context))}`, -1n);
    return inner.stepConditions.oracle({ ...choiceKey, answers }) !== 0;
  }

  /** A failed selection counts as a data fault. An unset variable faults later, when the expression itself reads it. */
  const lacksOneNode = (path: NormalForm, context: EvaluationContext<Value>): boolean =>
    !valuesOf(path, context).includes(undefined) && ask('nodes', path, context, [0, -1]);

  function holds(form: NormalForm, context: EvaluationContext<Value>): boolean {
    const { operator, operands } = form;
    if (operator === 'not' && operands[0]) return !holds(operands[0], context);
    if (operator === 'and') return operands.every((each) => holds(each, context));
    if (operator === 'or') return operands.some((each) => holds(each, context));
    const path = countedIn(form);
    return path ? lacksOneNode(path, context) === (operator === '!=') : ask('operand', form, context, [0, 1]);
  }

  /** Only the operands that are evaluated can fault. */
  function demand(form: NormalForm, context: EvaluationContext<Value>): void {
    const { operator, operands } = form;
    const needed = operands.slice(0, operands.findLastIndex(demands) + 1);
    for (const [index, operand] of needed.entries()) {
      const isSkipped = operator === 'if' && index > 0 && holds(operands[0]!, context) !== (index === 1);
      if (!isSkipped) demand(operand, context);
      const mayDecide = (operator === 'and' || operator === 'or') && index < needed.length - 1;
      if (mayDecide && holds(operand, context) === (operator === 'or')) break;
    }
    if (form.demandsOneNode && lacksOneNode(form, context)) throw new RaisedFault('selectionFailure');
  }

  const demandAll = (
    owners: readonly Parameters<NormalProcess['formsOf']>[0][],
    context: EvaluationContext<Value>,
  ): void => owners.flatMap((each) => process.formsOf(each)).forEach((form) => demand(form, context));

  const overrides: Partial<Evaluator<Value>> = {
    condition(expression, context) {
      const transitions = context.activity.sources?.map(({ transitionCondition }) => transitionCondition) ?? [];
      demandAll(transitions.includes(expression) ? transitions : [expression], context);
      const [form] = process.formsOf(expression);
      if (!form || !testsCounts(form)) return inner.condition(expression, context);
      const value = holds(form, context);
      inner.stepConditions.onChoice?.(expression, value);
      return value;
    },
    copy(copy, context) {
      const assertion = process.assertionIn(copy);
      if (assertion && !holds(assertion, context)) throw new RaisedFault('selectionFailure');
      if (assertion) return;
      demandAll([copy.from, copy.to].map(expressionIn), context);
      inner.copy(copy, context);
    },
    extension(extension, context) {
      if (extension.kind === 'extensionOperation') demandAll([extension], context);
      inner.extension(extension, context);
    },
    duration: (expression, context) => (
      demandAll(timersOf(context.activity), context),
      inner.duration(expression, context)
    ),
    deadline: (expression, context) => (
      demandAll(timersOf(context.activity), context),
      inner.deadline(expression, context)
    ),
  };
  return Object.assign(Object.create(inner) as Evaluator<Value>, overrides);
}
