import { parseXPath } from '../../../bpel/xpath/parse.js';
import type { XPath } from '../../../bpel/xpath/syntax.js';
import type { QName } from '../../../xml/qname.js';
import { attribute, type XmlElement } from '../../../xml/tree.js';
import { type CompiledXPath, compileXPath, type StaticContext } from '../xpath/compile.js';
import { asString, asStylesheetNumber } from '../xpath/values.js';
import { withLocation, XsltError } from './errors.js';
import { type ExtensionFunctions, xsltFunction } from './functions.js';
import type { CompiledStylesheet, TemplateFrame, XsltFocus } from './model.js';
import { qualified, requiredAttribute } from './syntax.js';

/** What is known at one place in a stylesheet while it is compiled. */
export interface StylesheetScope {
  /** The stylesheet, which is still being compiled. */
  readonly stylesheet: CompiledStylesheet;
  /** Whether a top-level element of this kind has this name, anywhere in the stylesheet. */
  readonly declares: (kind: 'variable' | 'template' | 'attribute-set', name: QName) => boolean;
  readonly extensions: ExtensionFunctions;
  readonly isInstruction: (local: string) => boolean;
  /** The root of this file. */
  readonly root: XmlElement;
  /** The local variables. Each one's slot is its index. */
  readonly locals: readonly QName[];
  /** The namespaces that literal result elements do not declare, and those of extension elements. */
  readonly excluded: readonly string[];
  readonly extensionElements: readonly string[];
}

export type ValueTemplate = (focus: XsltFocus) => string;

export function staticContext(element: XmlElement, scope: StylesheetScope): StaticContext<TemplateFrame> {
  const { namespaces = {} } = element;
  return {
    namespaces,
    toNumber: asStylesheetNumber,
    function: (name) => xsltFunction(name, { ...scope, namespaces }),
    variable(written) {
      const name = qualified(written);
      const slot = scope.locals.lastIndexOf(name);
      if (slot >= 0) return ({ environment }) => environment.locals[slot]!;
      if (!scope.declares('variable', name)) throw new XsltError(`no variable $${written.local} is in scope`);
      return ({ environment }) => environment.transformation.global(name);
    },
  };
}

export function syntaxOf(text: string): XPath {
  const { tree, error } = parseXPath(text);
  if (!tree) throw new XsltError(`${error.message}, in: ${text.trim()}`);
  return tree;
}

export function compileExpression(
  text: string,
  element: XmlElement,
  scope: StylesheetScope,
): CompiledXPath<TemplateFrame> {
  const evaluate = compileXPath(syntaxOf(text), staticContext(element, scope));
  return (focus) => {
    try {
      return evaluate(focus);
    } catch (thrown) {
      throw withLocation(thrown, element);
    }
  };
}

/** The expression in an attribute that the element must have. */
export const expressionIn = (element: XmlElement, name: string, scope: StylesheetScope): CompiledXPath<TemplateFrame> =>
  compileExpression(requiredAttribute(element, name), element, scope);

const TEMPLATE_PIECE = /\{\{|\}\}|\{((?:[^'"}]|'[^']*'|"[^"]*")*)\}|[^{}]+|[{}]/g;

/** An attribute value template: text with expressions in braces. */
export function compileValueTemplate(text: string, element: XmlElement, scope: StylesheetScope): ValueTemplate {
  const pieces = Array.from(text.matchAll(TEMPLATE_PIECE), ([piece, expression]) => {
    if (expression !== undefined) return compileExpression(expression, element, scope);
    if (piece === '{' || piece === '}') throw new XsltError(`a "${piece}" must be doubled or paired, in: ${text}`);
    return piece === '{{' || piece === '}}' ? piece[0]! : piece;
  });
  return (focus) => pieces.map((piece) => (typeof piece === 'string' ? piece : asString(piece(focus)))).join('');
}

/** Undefined if the element lacks the attribute. */
export function valueTemplateIn(element: XmlElement, name: string, scope: StylesheetScope): ValueTemplate | undefined {
  const text = attribute(element, name);
  return text === undefined ? undefined : compileValueTemplate(text, element, scope);
}
