import { isNCName } from '../../xml/names.js';
import { resolveQName } from '../../xml/qname.js';
import type { Activity, Expression, ForEach } from '../ast.js';
import { controlExpressionsOf, specsOf } from '../expressions.js';
import { linksOf, parsedOf } from '../xpath/facts.js';
import { bpelFunction, isXPath } from '../xpath/functions.js';
import { operandsOf, type XPath } from '../xpath/syntax.js';
import { ReferenceChecker } from './references.js';
import type { RuleContext } from './context.js';

type Call = XPath & { kind: 'call' };

export function checkExpressions(context: RuleContext): void {
  for (const place of context.places) {
    const { activity } = place;
    const inside = ReferenceChecker.inside(context, place);
    for (const each of controlExpressionsOf(activity)) checkExpression(each, inside);
    for (const spec of specsOf(activity)) {
      if (spec.kind === 'expression') checkExpression(spec.expression, inside);
      if (spec.kind === 'variable' && spec.query) checkExpression(spec.query, inside, true);
    }
    for (const { transitionCondition } of activity.sources ?? [])
      if (transitionCondition) checkExpression(transitionCondition, new ReferenceChecker(context, place));
    if (activity.joinCondition) checkJoin(activity, activity.joinCondition, context);
    if (activity.kind === 'forEach') checkCounters(activity, context);
  }
}

function treeOf(expression: Expression, context: RuleContext): XPath | undefined {
  const { language, span } = expression;
  const { expressionLanguage, queryLanguage } = context.process;
  if (language && !isXPath(language)) {
    if (language !== expressionLanguage && language !== queryLanguage)
      context.report('unsupported-language', { language }, span);
    return undefined;
  }
  const { tree, error } = parsedOf(expression);
  if (error && span) context.report('invalid-expression', { cause: error.message }, span);
  return tree;
}

function checkExpression(expression: Expression, references: ReferenceChecker, isQuery = false): void {
  const { context, environment } = references;
  const { span } = expression;
  const visit = (node: XPath, hasContext: boolean, bound: readonly string[]): void => {
    if (!hasContext && (node.kind === 'step' || (node.kind === 'path' && node.absolute)))
      context.report('no-context-node', {}, span);
    if (node.kind === 'variable' && !node.name.includes(':') && !bound.includes(node.name)) {
      const dot = environment.variable(node.name) ? -1 : node.name.indexOf('.');
      const variable = references.variable(
        dot < 0 ? node.name : node.name.slice(0, dot),
        span,
        'undeclared-in-expression',
      );
      if (variable && dot >= 0) references.typeOf(variable, node.name.slice(dot + 1), span);
    }
    if (node.kind === 'call') checkCall(node, expression, references);
    const givesContext = node.kind === 'path' || node.kind === 'filter';
    const names = node.kind === 'binding' ? [...bound, node.name] : bound;
    operandsOf(node).forEach((each, index) => visit(each, hasContext || (givesContext && index > 0), names));
  };
  const tree = treeOf(expression, context);
  if (tree) visit(tree, isQuery, []);
}

function checkCall({ name, operands }: Call, { namespaces, span }: Expression, references: ReferenceChecker): void {
  const { context } = references;
  const known = bpelFunction(name);
  if (!known) return;
  const strings = operands.map((each) => (each.kind === 'string' ? each.value.trim() : undefined));
  const [first, second] = strings;
  const qnameOf = (text?: string) => (text?.split(':').every(isNCName) ? resolveQName(text, namespaces) : undefined);
  if (known === 'getVariableData') references.variable(first, span, 'undeclared-in-expression');
  if (known === 'getVariableProperty') {
    if (first === undefined || second === undefined || operands.length > 2)
      context.report('computed-property', {}, span);
    const variable = references.variable(first, span, 'undeclared-in-expression');
    const property = qnameOf(second);
    if (second !== undefined && !property) context.report('property-name', { name: second }, span);
    if (variable && property) references.hasAlias(property, variable.type, span);
  }
  if (known !== 'doXslTransform') return;
  if (first === undefined) context.report('computed-stylesheet', {}, span);
  if (operands.length % 2 > 0) context.report('unpaired-parameter', {}, span);
  if (strings.some((each, index) => index >= 2 && index % 2 === 0 && !qnameOf(each)))
    context.report('parameter-name', {}, span);
}

function checkJoin({ targets = [] }: Activity, condition: Expression, context: RuleContext): void {
  const { span } = condition;
  const visit = (node: XPath): void => {
    const known = node.kind === 'call' ? bpelFunction(node.name) : undefined;
    if (known && (context.isVersion2 || known !== 'getLinkStatus'))
      context.report('function-in-join', { name: known }, span);
    operandsOf(node).forEach(visit);
  };
  const tree = treeOf(condition, context);
  if (tree) visit(tree);
  const own = new Set(targets.map(({ link }) => link));
  for (const name of linksOf(condition))
    if (!own.has(name)) context.report('join-reads-other', { name, guess: context.guess(name, () => own) }, span);
}

function checkCounters({ start, final, completion }: ForEach, context: RuleContext): void {
  const [first, last, branches] = [start, final, completion?.branches].map((each) => {
    const [, value] = /^\s*(-?[\d.]+|'[^']*'|"[^"]*")\s*$/.exec(each?.text ?? '') ?? [];
    if (value === undefined) return NaN;
    const number = Number(value.replace(/['"]/g, '') || NaN);
    if (number === number >>> 0) return number;
    context.report('invalid-counter', { value }, each?.span);
    return NaN;
  }) as [number, number, number];
  if (branches > Math.max(0, last - first + 1)) context.report('too-many-branches', {}, completion?.branches.span);
}
