import { operandsOf, type XPath } from '../../../bpel/xpath/syntax.js';
import type { XmlElement } from '../../../xml/tree.js';
import { ATTRIBUTE, type Cursor, DOCUMENT } from '../cursor.js';
import { AXES } from '../xpath/axes.js';
import { compileStep, compileXPath, isDoubleSlash, locationStepOf, type StaticContext } from '../xpath/compile.js';
import { compileNodeTest } from '../xpath/node-tests.js';
import { asNodeSet } from '../xpath/values.js';
import { withLocation, XsltError } from './errors.js';
import type { NodeMatcher, TemplateFrame } from './model.js';
import { staticContext, type StylesheetScope, syntaxOf } from './scope.js';

export interface CompiledPattern {
  readonly matches: NodeMatcher;
  /** What `|` separates, each with its default priority. */
  readonly alternatives: readonly { readonly matches: NodeMatcher; readonly priority: number }[];
  /** Whether a node's matching is the same throughout a transformation, and so can be remembered. */
  readonly isStable: boolean;
}

export function compilePattern(text: string, element: XmlElement, scope: StylesheetScope): CompiledPattern {
  const tree = syntaxOf(text);
  const context = staticContext(element, scope);
  const varies = (part: XPath): boolean =>
    (part.kind === 'variable' && scope.locals.length > 0) ||
    (part.kind === 'call' && part.name === 'current') ||
    operandsOf(part).some(varies);
  const isStable = !varies(tree);
  const isUnion = tree.kind === 'operation' && tree.operators.every((operator) => operator === '|');
  const alternatives = (isUnion ? tree.operands : [tree]).map((path) => {
    const matchesPath = compilePath(path, context, isStable);
    const matches: NodeMatcher = (node, frame) => {
      try {
        return matchesPath(node, frame);
      } catch (thrown) {
        throw withLocation(thrown, element);
      }
    };
    return { matches, priority: path.kind === 'step' ? priorityOfTest(path.test) : 0.5 };
  });
  return { matches: (node, frame) => alternatives.some(({ matches }) => matches(node, frame)), alternatives, isStable };
}

export const priorityOfTest = (test: string): number =>
  test.endsWith(':*') ? -0.25 : test === '*' || test.endsWith('()') ? -0.5 : 0;

/** Matches from the last step up: each step's matcher asks the one before it about the node's parent. */
function compilePath(path: XPath, context: StaticContext<TemplateFrame>, isStable: boolean): NodeMatcher {
  let matches: NodeMatcher | undefined;
  if (path.kind === 'path' && path.absolute) matches = ({ nodeType }) => nodeType === DOCUMENT;
  for (const part of path.kind === 'path' ? path.steps : [path]) {
    const above = matches;
    if (!above && part.kind === 'call' && (part.name === 'key' || part.name === 'id')) {
      const select = compileXPath(part, context);
      matches = (node, environment) =>
        asNodeSet(select({ node, position: 1, size: 1, environment }), 'a pattern').includes(node);
    } else if (above && isDoubleSlash(locationStepOf(part))) {
      matches = (node, frame) => AXES['ancestor-or-self'](node, (ancestor) => above(ancestor, frame));
    } else matches = compilePatternStep(part, above, context, isStable);
  }
  return matches!;
}

function compilePatternStep(
  part: XPath,
  above: NodeMatcher | undefined,
  context: StaticContext<TemplateFrame>,
  isStable: boolean,
): NodeMatcher {
  const step = locationStepOf(part);
  if (step?.axis !== 'child' && step?.axis !== 'attribute')
    throw new XsltError('a pattern can step only to children and attributes');
  const { accepts } = compileNodeTest(step.axis, step.test, context.namespaces);
  const isAttribute = step.axis === 'attribute';
  const select = compileStep(step, context);
  // A predicate may count siblings, so it is applied to all of them at once.
  const passesPredicates = (node: Cursor, frame: TemplateFrame): boolean => {
    const selected = (): Set<Cursor> => new Set(select(node.up!, frame));
    return (isStable ? frame.transformation.memo(step, node.up, selected) : selected()).has(node);
  };
  return (node, frame) =>
    node.up !== null &&
    (isAttribute ? node.nodeType === ATTRIBUTE : node.isInTree) &&
    accepts(node) &&
    (!above || above(node.up, frame)) &&
    (step.predicates.length === 0 || passesPredicates(node, frame));
}
