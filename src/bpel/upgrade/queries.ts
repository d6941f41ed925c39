import { localOf, namespaceOf, type Namespaces, type QName, qname } from '../../xml/qname.js';
import type { DataType } from '../ast.js';
import type { Definitions } from '../definitions.js';
import { partsOf } from '../lookup.js';
import { XSD_NS } from '../namespaces.js';
import { nameInXPath } from '../xpath/functions.js';
import { parseXPath } from '../xpath/parse.js';
import { operandsOf, type XPath } from '../xpath/syntax.js';

/** The variable or part that a query looks into. */
export interface QueryRoot {
  /** The name of its element. Undefined where its definition is missing. */
  readonly root?: QName;
  readonly isSimple: boolean;
}

export function queryRootOf(
  definitions: Definitions,
  of: DataType | undefined,
  name: string,
  part?: string,
): QueryRoot {
  const type = of?.kind === 'message' ? partsOf(definitions, of)?.find((each) => each.name === part)?.type : of;
  if (type?.kind !== 'type') return { root: type?.name, isSimple: false };
  const isSimple =
    namespaceOf(type.name) === XSD_NS
      ? localOf(type.name) !== 'anyType'
      : definitions.types.get(type.name)?.declaration.local === 'simpleType';
  return { root: qname('', part ?? name), isSimple };
}

/** The text of a node, with each expression directly inside it replaced. */
export function spliced(text: string, node: XPath, replace: (child: XPath, index: number) => string): string {
  let [result, at] = ['', node.start];
  operandsOf(node).forEach((child, index) => {
    result += text.slice(at, child.start) + replace(child, index);
    at = child.end;
  });
  return result + text.slice(at, node.end);
}

/**
 * The XPath for the query's root element: at the top of the query, where it may be the context node, and in a
 * predicate.
 */
export interface QueryBase {
  readonly top: string;
  readonly inner: string;
}

/**
 * Rewrites a query so that its paths start at the root element, as 2.0 requires. Before 2.0 an absolute path names that
 * element first or, with some tools, starts inside it. Undefined if the query does not parse.
 */
export function rebased(
  text: string,
  namespaces: Namespaces,
  queryRoot: QueryRoot,
  base: QueryBase,
): string | undefined {
  const namesRoot = (step: XPath | undefined): boolean => {
    const bare = step?.kind === 'filter' ? step.base : step;
    if (bare?.kind !== 'step' || bare.axis !== 'child' || bare.test.endsWith(')')) return false;
    return bare.test === '*' || !queryRoot.root || nameInXPath(bare.test, namespaces) === queryRoot.root;
  };
  const inner = (node: XPath) => visit(node, false);

  /** The rest of an absolute path after the root element: empty, or starting with a slash. */
  function below(path: XPath & { kind: 'path' }): string {
    const [first, second] = path.steps;
    const from = (start: number, skipped: number) =>
      spliced(text, { ...path, start, steps: path.steps.slice(skipped) }, inner);
    if (!first) return '';
    if (text.startsWith('//', path.start))
      return second && namesRoot(second) && !text.slice(second.start, second.end).includes('::')
        ? `/descendant-or-self::${from(second.start, 1)}`
        : from(path.start, 0);
    if (!namesRoot(first)) return from(path.start, 0);
    const conditions = first.kind === 'filter' ? first.predicates.map((each) => `[${inner(each)}]`).join('') : '';
    return (conditions && `/self::*${conditions}`) + from(first.end, 1);
  }

  function visit(node: XPath, isTop: boolean): string {
    if (node.kind === 'path' && node.absolute) return joined(isTop ? base.top : base.inner, below(node));
    if (node.kind === 'step' && isTop) return joined(base.top, `/${text.slice(node.start, node.end)}`);
    const onlyFirstAtTop = node.kind === 'path' || node.kind === 'filter';
    return spliced(text, node, (child, index) => visit(child, isTop && (index === 0 || !onlyFirstAtTop)));
  }

  function joined(start: string, rest: string): string {
    const isSelf = /^(\/\.)?$/.test(rest) || (queryRoot.isSimple && /^\/(text|node)\(\)$/.test(rest));
    if (isSelf) return start || '.';
    return start ? start + rest : rest.startsWith('//') ? `.${rest}` : rest.slice(1);
  }

  const { tree } = parseXPath(text);
  return tree && visit(tree, true);
}
