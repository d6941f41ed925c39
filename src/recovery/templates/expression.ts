import type { DataType, Expression, Invoke } from '../../bpel/ast.js';
import { partsOf } from '../../bpel/lookup.js';
import { parseXPath } from '../../bpel/xpath/parse.js';
import { operandsOf, type XPath } from '../../bpel/xpath/syntax.js';
import type { DataPath } from '../../config/data/syntax.js';
import { keyOf } from '../../config/data/validate.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import type { Namespaces } from '../../xml/qname.js';
import type { AstBuilder } from '../ast-builder.js';

/** What a name after `$` may stand for: a variable, or a constant. */
export type TemplateBinding = { readonly name: string; readonly type: DataType } | { readonly constant: string };

export interface TemplateContext {
  readonly builder: AstBuilder;
  readonly at: DataPath;
  readonly bindings: ReadonlyMap<string, TemplateBinding>;
  /** The call whose policy contains the template. */
  readonly call?: Invoke;
}

export const reportInvalidMapping = ({ builder, at }: TemplateContext, cause: string, remedy: string): undefined =>
  builder.report('invalid-mapping', { key: keyOf(at), cause, remedy }, at);

/** An XPath 1.0 string has no escapes. */
export const quoted = (text: string): string =>
  !text.includes("'")
    ? `'${text}'`
    : !text.includes('"')
      ? `"${text}"`
      : `concat('${text.replaceAll("'", `', "'", '`)}')`;

const nodesOf = (node: XPath): XPath[] => [node, ...operandsOf(node).flatMap(nodesOf)];

function referenceTo(context: TemplateContext, written: string): string | undefined {
  const { builder, bindings, call, at } = context;
  const [name = '', part] = written.split(/\.(.*)/s);
  const bound = bindings.get(name);
  if (!bound) {
    const guess = didYouMean(name, bindings.keys());
    const known = [...bindings.keys()].slice(-8).join(', ');
    return reportInvalidMapping(
      context,
      `there is no variable ${name}`,
      guess ? `Did you mean ${guess}?` : `Some are: ${known}.`,
    );
  }
  const parts = 'type' in bound ? partsOf(builder.definitions, bound.type)?.map((each) => each.name) : undefined;
  if (parts && (part === undefined || !parts.includes(part)))
    return reportInvalidMapping(
      context,
      `$${written} is no part of a message`,
      `Write ${parts.map((each) => `$${name}.${each}`).join(' or ')}.`,
    );
  if (part !== undefined && !('type' in bound && bound.type.kind === 'message'))
    return reportInvalidMapping(context, `${name} has no parts`, `Write $${name}.`);
  if ('constant' in bound) return quoted(bound.constant);
  if (call) builder.policyReads.push({ variable: bound, call, at });
  return builder.get(bound, part);
}

/**
 * Translates XPath from the settings, which use WS-BPEL 2.0 variable syntax, into the names and dialect of the process.
 */
export function translateXPath(context: TemplateContext, text: string, namespaces: Namespaces): Expression | undefined {
  const { tree, error } = parseXPath(text);
  if (!tree)
    return reportInvalidMapping(context, `"${text}" is not XPath: ${error.message}`, 'Correct the expression.');
  const nodes = nodesOf(tree);
  const used: Record<string, string> = {};
  for (const node of nodes) {
    const prefix = /^[^:(*]+(?=:)/.exec('name' in node ? node.name : node.kind === 'step' ? node.test : '')?.[0];
    if (prefix === undefined || prefix === 'xml') continue;
    if (!Object.hasOwn(namespaces, prefix))
      return context.builder.report('undeclared-settings-prefix', { prefix }, context.at);
    used[prefix] = namespaces[prefix]!;
  }
  let translated = text;
  for (const node of nodes.toSorted((a, b) => b.start - a.start)) {
    if (node.kind !== 'variable' || node.name.includes(':')) continue;
    const reference = referenceTo(context, node.name);
    if (reference === undefined) return undefined;
    translated = translated.slice(0, node.start) + reference + translated.slice(node.end);
  }
  return context.builder.xpath(translated.trim(), used);
}

/**
 * Compiles text with XPath in braces, where `{{` and `}}` are literal braces. Returns a string if the result is
 * constant.
 */
export function interpolate(
  context: TemplateContext,
  text: string,
  namespaces: Namespaces,
): string | Expression | undefined {
  const pieces: (string | Expression)[] = [''];
  for (const [piece, hole] of text.matchAll(/\{\{|\}\}|\{((?:[^'"{}]|'[^']*'|"[^"]*")*)\}|[^{}]+|[{}]/g)) {
    if (piece === '{' || piece === '}')
      return reportInvalidMapping(
        context,
        `a brace in "${text.trim()}" has no partner`,
        'Write {{ or }} for a brace as text.',
      );
    const value = hole === undefined ? piece.replace(/^([{}])\1$/, '$1') : translateXPath(context, hole, namespaces);
    if (value === undefined) return undefined;
    const constant = typeof value === 'string' ? value : /^'([^']*)'$/.exec(value.text)?.[1];
    if (constant === undefined) pieces.push(value, '');
    else pieces.push(`${pieces.pop() as string}${constant}`);
  }
  if (pieces.length === 1) return pieces[0];
  if (pieces.length === 3 && `${pieces[0] as string}${pieces[2] as string}`.trim() === '') return pieces[1];
  const operands = pieces.filter(Boolean).map((each) => (typeof each === 'string' ? quoted(each) : each.text));
  const used = pieces.flatMap((each) => (typeof each === 'string' ? [] : Object.entries(each.namespaces)));
  return { text: `concat(${operands.join(', ')})`, namespaces: Object.fromEntries(used) };
}
