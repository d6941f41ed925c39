import { type QName, resolveQName } from '../../xml/qname.js';
import type { Dialect, Expression } from '../ast.js';
import { bpelFunction, isCoreFunction, isXPath, localPart, nameInXPath } from './functions.js';
import { type ParsedXPath, parseXPath } from './parse.js';
import { operandsOf, type XPath } from './syntax.js';

export interface Reference {
  readonly variable: string;
  readonly part?: string;
  readonly property?: QName;
}

export interface ExpressionFacts {
  /** In a 2.0 join condition these are links: see `linksOf`. */
  readonly reads: Reference[];
  /** Named by `getLinkStatus`. */
  readonly links: string[];
  /** What the engine must supply beyond XPath 1.0 and BPEL: functions, and prefixed variables such as `$ode:pid`. */
  readonly functions: QName[];
  /** The string literals passed to those functions. One that names a variable in scope may read it. */
  readonly mentions: string[];
  readonly stylesheets: string[];
  /**
   * Whether the expression may read anything: its language is unknown, it does not parse, or it computes a variable's
   * name.
   */
  readonly opaque: boolean;
  /** A plain string or number, `true()` or `false()`, which cannot fault. */
  readonly constant: boolean;
}

export interface CopyTarget extends Reference {
  /** Whether the expression selects the variable or part itself, rather than something inside it. */
  readonly whole: boolean;
  /** What else the expression reads in order to select its target. */
  readonly facts: ExpressionFacts;
}

/** Oracle's functions whose first argument is a stylesheet's location, or a variable's name. */
const TRANSFORMS = /^(processXSLT|doXSLTransform|doXSLTransformForDoc)$/;
const TAKES_VARIABLE_NAME = /^(countNodes|getElement|getNodes|getNodeValue|appendToList|copyList)$/;

/** Memoises a function of an expression. Expressions are immutable, and several passes ask about each one. */
function once<T>(compute: (expression: Expression) => T): (expression: Expression, dialect?: Dialect) => T {
  const known = new WeakMap<Expression, T>();
  return (expression) => (known.has(expression) ? known : known.set(expression, compute(expression))).get(expression)!;
}

/** Its text as XPath, whatever its language. */
export const parsedOf = once(({ text }): ParsedXPath => parseXPath(text));

const treeOf = (expression: Expression): XPath | undefined =>
  isXPath(expression.language) ? parsedOf(expression).tree : undefined;

/** Every dialect is read alike, since engines accept `$name` in 1.1 and `getVariableData` in 2.0. */
export const expressionFacts = once((expression): ExpressionFacts => factsOf(treeOf(expression), expression));

/** The links whose status a join condition reads. */
export function linksOf(joinCondition: Expression, dialect?: Dialect): string[] {
  const { reads, links } = expressionFacts(joinCondition, dialect);
  return [...links, ...reads.map(({ variable, part }) => (part === undefined ? variable : `${variable}.${part}`))];
}

/** What the expression of a `to` writes into. Undefined when it does not start from one variable. */
export const targetOf = once((expression): CopyTarget | undefined => {
  const tree = treeOf(expression);
  let [start, whole] = [tree, true];
  while (
    start?.kind === 'filter' ||
    (start?.kind === 'path' && !start.absolute) ||
    (start?.kind === 'group' && start.operands.length === 1)
  ) {
    whole &&= start.kind === 'group';
    start = operandsOf(start)[0];
  }
  const reference = start && referenceOf(start, expression);
  if (!start || !reference) return undefined;
  whole &&= start.kind === 'variable' || (!reference.property && operandsOf(start).length <= (reference.part ? 2 : 1));
  return { whole, facts: factsOf(tree, expression, start), ...reference };
});

const literalOf = (node: XPath | undefined): string | undefined => (node?.kind === 'string' ? node.value : undefined);

/** The literal by which a call names a stylesheet. */
export function stylesheetOf(node: XPath): (XPath & { kind: 'string' }) | undefined {
  if (node.kind !== 'call' || node.operands[0]?.kind !== 'string') return undefined;
  const transforms = bpelFunction(node.name) === 'doXslTransform' || TRANSFORMS.test(localPart(node.name));
  return transforms ? node.operands[0] : undefined;
}

function referenceOf(node: XPath, { namespaces }: Expression): Reference | undefined {
  if (node.kind === 'variable') {
    if (node.name.includes(':')) return undefined;
    const dot = node.name.indexOf('.');
    return dot < 0 ? { variable: node.name } : { variable: node.name.slice(0, dot), part: node.name.slice(dot + 1) };
  }
  if (node.kind !== 'call') return undefined;
  const name = bpelFunction(node.name);
  const [variable, second] = node.operands.slice(0, 2).map((operand) => literalOf(operand)?.trim());
  if (variable === undefined) return undefined;
  if (name === 'getVariableData') return second && !second.includes('/') ? { variable, part: second } : { variable };
  if (name !== 'getVariableProperty') return undefined;
  const property = second && resolveQName(second, namespaces);
  return property ? { variable, property } : { variable };
}

function factsOf(tree: XPath | undefined, expression: Expression, written?: XPath): ExpressionFacts {
  const reads = new Map<string, Reference>();
  const functions = new Set<QName>();
  const [links, mentions, stylesheets] = [new Set<string>(), new Set<string>(), new Set<string>()];
  let opaque = tree === undefined;

  const visitCall = (call: XPath & { kind: 'call' }, bound: readonly string[]): void => {
    const { name, operands } = call;
    const first = literalOf(operands[0]);
    const known = bpelFunction(name);
    const stylesheet = stylesheetOf(call);
    if (stylesheet) stylesheets.add(stylesheet.value);
    else if (known === 'getLinkStatus' && first !== undefined) links.add(first);
    else if (known && known !== 'doXslTransform' && first === undefined) opaque = true;
    if (known === 'getVariableData')
      // A path in a string may itself read variables.
      for (const path of operands.slice(1).map(literalOf)) {
        const inner = path && /[$(]/.test(path) && parseXPath(path).tree;
        if (inner) visit(inner, bound);
      }
    if (known || isCoreFunction(name)) return;
    functions.add(nameInXPath(name, expression.namespaces));
    for (const operand of operands) if (operand.kind === 'string') mentions.add(operand.value);
    if (TAKES_VARIABLE_NAME.test(localPart(name)) && operands.length > 1 && first === undefined) opaque = true;
  };
  const visit = (node: XPath, bound: readonly string[]): void => {
    if (node.kind === 'binding') {
      visit(node.over, bound);
      return visit(node.body, [...bound, node.name]);
    }
    if (node.kind === 'variable' && bound.includes(node.name)) return;
    const reference = referenceOf(node, expression);
    if (reference && node !== written)
      reads.set(`${reference.variable}\0${reference.part ?? '\0'}\0${reference.property}`, reference);
    if (node.kind === 'variable' && !reference) functions.add(nameInXPath(node.name, expression.namespaces));
    if (node.kind === 'call') visitCall(node, bound);
    for (const operand of operandsOf(node)) visit(operand, bound);
  };
  if (tree) visit(tree, []);

  return {
    reads: [...reads.values()],
    links: [...links],
    functions: [...functions],
    mentions: [...mentions],
    stylesheets: [...stylesheets],
    opaque,
    constant: tree !== undefined && isConstant(tree),
  };
}

function isConstant(node: XPath): boolean {
  if (node.kind === 'call') return /^(true|false)$/.test(node.name) && node.operands.length === 0;
  if (node.kind === 'operation' || node.kind === 'group')
    return (
      node.operands.length === 1 &&
      (node.kind === 'group'
        ? isConstant(node.operands[0]!)
        : node.operators[0] === '-' && node.operands[0]!.kind === 'number')
    );
  return node.kind === 'string' || node.kind === 'number';
}
