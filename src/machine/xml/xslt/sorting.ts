import { attribute, type XmlElement } from '../../../xml/tree.js';
import type { Cursor } from '../cursor.js';
import { asStylesheetNumber, asString } from '../xpath/values.js';
import { XsltError } from './errors.js';
import { focusOn, type XsltFocus } from './model.js';
import { compileExpression, type StylesheetScope, valueTemplateIn } from './scope.js';
import { checkElement } from './syntax.js';

/** Compares two nodes by their indexes. */
type IndexOrder = (a: number, b: number) => number;

/** Sorts by the `xsl:sort` elements. Nodes with equal keys stay in document order. */
export function compileSorting(
  sorts: readonly XmlElement[],
  scope: StylesheetScope,
): (nodes: readonly Cursor[], focus: XsltFocus) => readonly Cursor[] {
  const keys = sorts.map((sort) => compileSortKey(sort, scope));
  if (keys.length === 0) return (nodes) => nodes;
  return (nodes, focus) => {
    const orders = keys.map((key) => key(nodes, focus));
    const indexes = [...nodes.keys()].sort((a, b) => orders.reduce((found, order) => found || order(a, b), 0));
    return indexes.map((index) => nodes[index]!);
  };
}

function compileSortKey(
  sort: XmlElement,
  scope: StylesheetScope,
): (nodes: readonly Cursor[], focus: XsltFocus) => IndexOrder {
  checkElement(sort);
  const select = compileExpression(attribute(sort, 'select') ?? '.', sort, scope);
  const choice = (name: string, ...allowed: string[]) => {
    const template = valueTemplateIn(sort, name, scope);
    return (focus: XsltFocus): string | undefined => {
      const value = template?.(focus).trim();
      if (value === undefined || allowed.includes(value)) return value;
      throw new XsltError(`${name} must be ${allowed.join(' or ')}, and is "${value}"`, sort);
    };
  };
  const order = choice('order', 'ascending', 'descending');
  const dataType = choice('data-type', 'text', 'number');
  const caseOrder = choice('case-order', 'upper-first', 'lower-first');
  const language = valueTemplateIn(sort, 'lang', scope);
  return (nodes, focus) => {
    const sign = order(focus) === 'descending' ? -1 : 1;
    const texts = nodes.map((node, index) =>
      asString(select(focusOn(node, index + 1, nodes.length, focus.environment))),
    );
    if (dataType(focus) === 'number') {
      const numbers = texts.map(asStylesheetNumber);
      return (a, b) => sign * compareNumbers(numbers[a]!, numbers[b]!);
    }
    const compare = collation(language?.(focus), caseOrder(focus));
    return (a, b) => sign * compare(texts[a]!, texts[b]!);
  };
}

/** NaN comes first. */
const compareNumbers = (a: number, b: number): number =>
  Number(Number.isNaN(b)) - Number(Number.isNaN(a)) || Number(a > b) - Number(a < b);

function compareCodePoints(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** The machine's own locale is never used, so that every site sorts alike. */
function collation(language: string | undefined, caseOrder: string | undefined): (a: string, b: string) => number {
  if (!language && !caseOrder) return compareCodePoints;
  const options = { caseFirst: caseOrder === 'upper-first' ? 'upper' : 'lower' } as const;
  try {
    return new Intl.Collator([language || 'en', 'en'], options).compare;
  } catch {
    return new Intl.Collator('en', options).compare;
  }
}
