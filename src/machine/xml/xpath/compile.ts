import type { XPath } from '../../../bpel/xpath/syntax.js';
import type { Namespaces } from '../../../xml/qname.js';
import { isElement } from '../../../xml/tree.js';
import { type Cursor, inDocumentOrder } from '../cursor.js';
import { AXES, isReverseAxis } from './axes.js';
import { CORE_FUNCTIONS } from './core-functions.js';
import { compileNodeTest, type ExpandedName, expandName } from './node-tests.js';
import { OPERATORS } from './operators.js';
import {
  asBoolean,
  asNodeSet,
  contextNode,
  type Focus,
  type NumberConversion,
  XPathError,
  type XPathFunction,
  type XPathValue,
} from './values.js';

export type CompiledXPath<Environment> = (focus: Focus<Environment>) => XPathValue;

/** What names mean where an expression stands. A process and a stylesheet each have their own. */
export interface StaticContext<Environment> {
  readonly namespaces: Namespaces;
  readonly toNumber: NumberConversion;
  variable(name: ExpandedName): CompiledXPath<Environment>;
  /** Looks up a function that is not in XPath's core library. */
  function(name: ExpandedName): XPathFunction<Environment>;
}

/**
 * Compiles a syntax tree to a function. Compiling throws `XPathError` for what XPath 1.0 lacks, and running may throw
 * one too.
 */
export function compileXPath<E>(tree: XPath, context: StaticContext<E>): CompiledXPath<E> {
  switch (tree.kind) {
    case 'string':
    case 'number':
      return () => tree.value;
    case 'variable':
      return context.variable(expandName(tree.name, context.namespaces));
    case 'call':
      return compileCall(tree, context);
    case 'operation':
      return compileOperation(tree, context);
    case 'group':
      return tree.operands.length === 1 ? compileXPath(tree.operands[0]!, context) : beyondVersion1('a sequence');
    case 'binding':
      return beyondVersion1(`"${tree.keyword}"`);
    case 'path':
      return compilePath(tree.absolute, tree.steps, context);
    case 'step':
      return compilePath(false, [tree], context);
    case 'filter': {
      if (tree.base.kind === 'step') return compilePath(false, [tree], context);
      const base = compileXPath(tree.base, context);
      const filter = compilePredicates(tree.predicates, context);
      return (focus) => filter(asNodeSet(base(focus), 'a predicate'), focus.environment);
    }
  }
}

function beyondVersion1(what: string): never {
  throw new XPathError(`${what} is not XPath 1.0`);
}

function compileCall<E>(call: XPath & { kind: 'call' }, context: StaticContext<E>): CompiledXPath<E> {
  const called = CORE_FUNCTIONS.get(call.name) ?? context.function(expandName(call.name, context.namespaces));
  const [least, most] = called.operands;
  const operands = call.operands.map((operand) => compileXPath(operand, context));
  if (operands.length < least || operands.length > most)
    throw new XPathError(`${call.name}() cannot take ${operands.length} arguments`);
  return (focus) => {
    const values = operands.map((operand) => operand(focus));
    return called.apply(values, focus, context.toNumber);
  };
}

function compileOperation<E>(tree: XPath & { kind: 'operation' }, context: StaticContext<E>): CompiledXPath<E> {
  const operands = tree.operands.map((operand) => compileXPath(operand, context));
  const first = operands[0]!;
  if (tree.operators[0] === 'or') return (focus) => operands.some((operand) => asBoolean(operand(focus)));
  if (tree.operators[0] === 'and') return (focus) => operands.every((operand) => asBoolean(operand(focus)));
  if (operands.length === 1) {
    const sign = tree.operators.reduce((sign, each) => (each === '-' ? -sign : beyondVersion1(`"${each}" here`)), 1);
    return (focus) => sign * context.toNumber(first(focus));
  }
  const operators = tree.operators.map((each) => OPERATORS.get(each) ?? beyondVersion1(`"${each}"`));
  return (focus) => {
    let value = first(focus);
    for (let i = 0; i < operators.length; i++) value = operators[i]!(value, operands[i + 1]!(focus), context.toNumber);
    return value;
  };
}

export interface LocationStep {
  readonly axis: string;
  readonly test: string;
  readonly predicates: readonly XPath[];
}

/** Undefined for an expression that is no step along an axis. */
export function locationStepOf(tree: XPath): LocationStep | undefined {
  const [base, predicates] = tree.kind === 'filter' ? [tree.base, tree.predicates] : [tree, []];
  return base.kind === 'step' ? { axis: base.axis, test: base.test, predicates } : undefined;
}

export const isDoubleSlash = (step: LocationStep | undefined): boolean =>
  step?.axis === 'descendant-or-self' && step.test === 'node()' && step.predicates.length === 0;

function compilePath<E>(absolute: boolean, parts: readonly XPath[], context: StaticContext<E>): CompiledXPath<E> {
  const head = absolute || locationStepOf(parts[0]!) ? undefined : compileXPath(parts[0]!, context);
  const written: LocationStep[] = [];
  for (const part of parts.slice(head ? 1 : 0)) {
    const step = locationStepOf(part) ?? beyondVersion1('an expression after "/"');
    // One walk finds `//name` in order, where two steps would need a sort.
    const isDescendant = isDoubleSlash(written.at(-1)) && step.axis === 'child' && step.predicates.length === 0;
    if (isDescendant) written[written.length - 1] = { ...step, axis: 'descendant' };
    else written.push(step);
  }
  const steps = written.map((step) => compileStep(step, context));
  return (focus) => {
    const { environment } = focus;
    let nodes = head ? asNodeSet(head(focus), 'a path') : [absolute ? contextNode(focus).document : contextNode(focus)];
    for (const step of steps) {
      if (nodes.length === 1) nodes = step(nodes[0]!, environment);
      else {
        const found: Cursor[] = [];
        for (const node of nodes) for (const each of step(node, environment)) found.push(each);
        nodes = inDocumentOrder(found);
      }
    }
    return nodes;
  };
}

/** The nodes that one step selects from one node, in document order. */
export function compileStep<E>(
  step: LocationStep,
  context: StaticContext<E>,
): (from: Cursor, environment: E) => readonly Cursor[] {
  const candidates = compileCandidates(step, context.namespaces);
  const filter = compilePredicates(step.predicates, context);
  return isReverseAxis(step.axis)
    ? (from, environment) => filter(candidates(from), environment).toReversed()
    : (from, environment) => filter(candidates(from), environment);
}

/** The nodes that pass the step's test, nearest first. Before a predicate such as `[1]`, only as many as it needs. */
function compileCandidates(step: LocationStep, namespaces: Namespaces): (from: Cursor) => Cursor[] {
  const { accepts, name } = compileNodeTest(step.axis, step.test, namespaces);
  const needed = step.predicates[0]?.kind === 'number' ? step.predicates[0].value : Infinity;
  if (step.axis === 'child' && name) return (from) => childrenNamed(from, name.namespace, name.local, needed);
  const walk = AXES[step.axis as keyof typeof AXES];
  return (from) => {
    const found: Cursor[] = [];
    walk(from, (node) => accepts(node) && found.push(node) >= needed);
    return found;
  };
}

/** The commonest step, which makes no cursor for the children that it passes over. */
function childrenNamed(parent: Cursor, namespace: string, local: string, needed: number): Cursor[] {
  const found: Cursor[] = [];
  const children = parent.element?.children ?? [];
  for (let index = 0; index < children.length && found.length < needed; index++) {
    const child = children[index]!;
    if (isElement(child) && child.local === local && child.namespace === namespace) found.push(parent.childAt(index)!);
  }
  return found;
}

function compilePredicates<E>(
  trees: readonly XPath[],
  context: StaticContext<E>,
): (nodes: readonly Cursor[], environment: E) => readonly Cursor[] {
  const predicates = trees.map((tree) => compileXPath(tree, context));
  return (nodes, environment) => {
    for (const predicate of predicates) {
      const size = nodes.length;
      nodes = nodes.filter((node, index) => {
        const value = predicate({ node, position: index + 1, size, environment });
        return typeof value === 'number' ? value === index + 1 : asBoolean(value);
      });
    }
    return nodes;
  };
}
