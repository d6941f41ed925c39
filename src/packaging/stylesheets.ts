import type { Expression, Process } from '../bpel/ast.js';
import type { Definitions, Document } from '../bpel/definitions.js';
import { expressionsOf } from '../bpel/expressions.js';
import { descendants } from '../bpel/walk.js';
import { stylesheetOf } from '../bpel/xpath/facts.js';
import { parseXPath } from '../bpel/xpath/parse.js';
import { operandsOf, type XPath } from '../bpel/xpath/syntax.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { childElements, type XmlElement } from '../xml/tree.js';
import { locationFor, pathOfLocation } from './locations.js';

/** The locations in expressions that do not lead to their stylesheet in a site folder, each with one that does. */
export function movedStylesheets(definitions: Definitions, paths: ReadonlyMap<Document, string>): Map<string, string> {
  const moved = new Map<string, string>();
  for (const [location, stylesheet] of definitions.stylesheets) {
    const path = paths.get(stylesheet)!;
    if (pathOfLocation('.', location) !== path) moved.set(location, locationFor('.', path));
  }
  return moved;
}

export function withStylesheetsMoved(process: Process, moved: ReadonlyMap<string, string>): Process {
  const changed = new Map<unknown, Expression>();
  for (const expression of descendants(process.scope).flatMap(expressionsOf)) {
    const { tree } = parseXPath(expression.text);
    let { text } = expression;
    for (const { start, end, value } of (tree ? locationsIn(tree) : []).reverse())
      if (moved.has(value)) text = text.slice(0, start + 1) + moved.get(value) + text.slice(end - 1);
    if (text !== expression.text) changed.set(expression, { ...expression, text });
  }
  const replace = (node: unknown): unknown => {
    if (typeof node !== 'object' || node === null) return node;
    if (Array.isArray(node)) return node.map(replace);
    return changed.get(node) ?? Object.fromEntries(Object.entries(node).map(([key, each]) => [key, replace(each)]));
  };
  return replace(process) as Process;
}

function locationsIn(node: XPath): (XPath & { kind: 'string' })[] {
  const own = stylesheetOf(node);
  return [...(own ? [own] : []), ...operandsOf(node).flatMap(locationsIn)];
}

/** A stylesheet may read any file while it runs, and those files are not copied. */
export function filesReadBy({ kind, root }: Document): Diagnostic[] {
  const visit = (element: XmlElement): Diagnostic[] => [
    ...element.attributes.flatMap(({ value }) => {
      const location = /\bdocument\s*\(\s*(["'])([^"']+)\1/.exec(value)?.[2];
      return location ? [diagnostic('stylesheet-reads-file', { location }, element.span)] : [];
    }),
    ...childElements(element).flatMap(visit),
  ];
  return kind === 'stylesheet' && root ? visit(root) : [];
}
