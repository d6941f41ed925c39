import type { DataType, Expression, Invoke } from '../../bpel/ast.js';
import { partsOf } from '../../bpel/lookup.js';
import { parseXPath } from '../../bpel/xpath/parse.js';
import { operandsOf, type XPath } from '../../bpel/xpath/syntax.js';
import type { DataPath } from '../../config/data/syntax.js';
import { keyOf } from '../../config/data/validate.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import type { Namespaces } from '../../xml/qname.js';
import type { Workshop } from '../workshop.js';

/** What a name after `$` may stand for: a variable, or a constant. */
export type TemplateBinding = { readonly name: string; readonly type: DataType } | { readonly constant: string };

export interface TemplateContext {
  readonly workshop: Workshop;
  readonly at: DataPath;
  readonly bindings: ReadonlyMap<string, TemplateBinding>;
  /** The call whose policy it is part of. */
  readonly call?: Invoke;
}

export const refuse = ({ workshop, at }: TemplateContext, cause: string, remedy: string): undefined =>
  workshop.report('invalid-mapping', { key: keyOf(at), cause, remedy }, at);

/** An XPath 1.0 string has no escapes. */
export const quoted = (text: string): string =>
  !text.includes("'")
    ? `'${text}'`
    : !text.includes('"')
      ? `"${text}"`
      : `concat('${text.replaceAll("'", `', "'", '`)}')`;

const nodesOf = (node: XPath): XPath[] => [node, ...operandsOf(node).flatMap(nodesOf)];

function referenceTo(setting: TemplateContext, written: string): string | undefined {
  const { workshop, bindings, call, at } = setting;
  const [name = '', part] = written.split(/\.(.*)/s);
  const bound = bindings.get(name);
  if (!bound) {
    const guess = didYouMean(name, bindings.keys());
    const known = [...bindings.keys()].slice(-8).join(', ');
    return refuse(setting, `there is no variable ${name}`, guess ? `Did you mean ${guess}?` : `Some are: ${known}.`);
  }
  const parts = 'type' in bound ? partsOf(workshop.definitions, bound.type)?.map((each) => each.name) : undefined;
  if (parts && (part === undefined || !parts.includes(part)))
    return refuse(
      setting,
      `$${written} is no part of a message`,
      `Write ${parts.map((each) => `$${name}.${each}`).join(' or ')}.`,
    );
  if (part !== undefined && !('type' in bound && bound.type.kind === 'message'))
    return refuse(setting, `${name} has no parts`, `Write $${name}.`);
  if ('constant' in bound) return quoted(bound.constant);
  if (call) workshop.reads.push({ variable: bound, call, at });
  return workshop.get(bound, part);
}

/** XPath from the settings, which name variables as WS-BPEL 2.0 does, in the names and the dialect of the process. */
export function translate(setting: TemplateContext, text: string, namespaces: Namespaces): Expression | undefined {
  const { tree, error } = parseXPath(text);
  if (!tree) return refuse(setting, `"${text}" is not XPath: ${error.message}`, 'Correct the expression.');
  const nodes = nodesOf(tree);
  const used: Record<string, string> = {};
  for (const node of nodes) {
    const prefix = /^[^:(*]+(?=:)/.exec('name' in node ? node.name : node.kind === 'step' ? node.test : '')?.[0];
    if (prefix === undefined || prefix === 'xml') continue;
    if (!Object.hasOwn(namespaces, prefix))
      return setting.workshop.report('undeclared-settings-prefix', { prefix }, setting.at);
    used[prefix] = namespaces[prefix]!;
  }
  let translated = text;
  for (const node of nodes.toSorted((a, b) => b.start - a.start)) {
    if (node.kind !== 'variable' || node.name.includes(':')) continue;
    const reference = referenceTo(setting, node.name);
    if (reference === undefined) return undefined;
    translated = translated.slice(0, node.start) + reference + translated.slice(node.end);
  }
  return setting.workshop.xpath(translated.trim(), used);
}

/** Text with XPath in braces, where `{{` and `}}` stand for braces. It gives plain text if nothing in it varies. */
export function interpolate(
  setting: TemplateContext,
  text: string,
  namespaces: Namespaces,
): string | Expression | undefined {
  const pieces: (string | Expression)[] = [''];
  for (const [piece, hole] of text.matchAll(/\{\{|\}\}|\{((?:[^'"{}]|'[^']*'|"[^"]*")*)\}|[^{}]+|[{}]/g)) {
    if (piece === '{' || piece === '}')
      return refuse(setting, `a brace in "${text.trim()}" has no partner`, 'Write {{ or }} for a brace as text.');
    const value = hole === undefined ? piece.replace(/^([{}])\1$/, '$1') : translate(setting, hole, namespaces);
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
