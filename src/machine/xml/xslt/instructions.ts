import { XSLT_NS } from '../../../bpel/namespaces.js';
import { localOf, type QName } from '../../../xml/qname.js';
import { attribute, childElements, isElement, textOf, type XmlElement, type XmlNode } from '../../../xml/tree.js';
import { type Cursor, DOCUMENT, ELEMENT } from '../cursor.js';
import { asBoolean, asNodeSet, asString, isNodeSet, type XPathValue } from '../xpath/values.js';
import { at, XsltError } from './errors.js';
import {
  focusOn,
  type PendingWork,
  type TemplateArguments,
  type VariableValue,
  type XsltFocus,
  type XsltInstruction,
} from './model.js';
import { compileNumber } from './numbering.js';
import { attributeSetsOf, compileComputedName, compileLiteralStart, withinElement } from './result-elements.js';
import { ResultTree } from './result-tree.js';
import { compileExpression, expressionIn, type StylesheetScope } from './scope.js';
import { compileSorting } from './sorting.js';
import {
  checkElement,
  isWhiteSpace,
  isXslt,
  nameOf,
  optionalName,
  requiredAttribute,
  withoutLeading,
} from './syntax.js';

type InstructionCompiler = (element: XmlElement, scope: StylesheetScope) => XsltInstruction;

const NOTHING: XsltInstruction = () => {};

/** A sequence of instructions. Each variable is in scope for those after it. */
export function compileBody(nodes: readonly XmlNode[], outer: StylesheetScope): XsltInstruction {
  let scope = outer;
  const instructions = nodes.map((node): XsltInstruction => {
    if (!isElement(node)) return (_, output) => output.addText(textOf(node));
    const instruction = at(node, () => compileInstruction(node, scope));
    if (isXslt(node, 'variable') || isXslt(node, 'param'))
      scope = { ...scope, locals: [...scope.locals, at(node, () => nameOf(node))] };
    return instruction;
  });
  if (instructions.length < 2) return instructions[0] ?? NOTHING;
  return function* (focus, output) {
    for (const instruction of instructions) {
      const work = instruction(focus, output);
      if (work) yield work;
    }
  };
}

function compileInstruction(element: XmlElement, outer: StylesheetScope): XsltInstruction {
  checkElement(element);
  if (element.namespace === XSLT_NS) {
    const compile = element.local === 'param' ? compileParameter : INSTRUCTIONS.get(element.local);
    if (!compile) throw new XsltError(`xsl:${element.local} cannot stand here`);
    return compile(element, outer);
  }
  const scope = withinElement(element, outer);
  if (scope.extensionElements.includes(element.namespace)) return compileFallback(element, scope);
  return asElement(compileLiteralStart(element, scope), compileBody(element.children, scope));
}

const asElement = (start: XsltInstruction, body: XsltInstruction): XsltInstruction =>
  function* (focus, output) {
    yield start(focus, output);
    yield body(focus, output);
    output.endElement();
  };

/** No extension element is available. */
function compileFallback(element: XmlElement, scope: StylesheetScope): XsltInstruction {
  const bodies = childElements(element, XSLT_NS, 'fallback').map(({ children }) => compileBody(children, scope));
  return function* (focus, output) {
    if (bodies.length === 0) throw new XsltError(`the extension element ${element.local} is not available`, element);
    for (const body of bodies) yield body(focus, output);
  };
}

/** The value of a variable or a parameter. */
export function compileValue(element: XmlElement, scope: StylesheetScope): VariableValue {
  const text = attribute(element, 'select');
  if (text !== undefined && !element.children.every(isWhiteSpace))
    throw new XsltError(`xsl:${element.local} cannot have both select and content`);
  const isFragment = text === undefined && element.children.length > 0;
  const select = isFragment ? undefined : compileExpression(text ?? "''", element, scope);
  const content = compileContent(element, scope);
  return function* (focus) {
    return select ? select(focus) : (yield* content(focus)).toFragment();
  };
}

/** An element's children, written to a tree of their own. */
function compileContent(element: XmlElement, scope: StylesheetScope): (focus: XsltFocus) => PendingWork<ResultTree> {
  const body = compileBody(element.children, scope);
  return function* (focus) {
    const tree = new ResultTree();
    yield body(focus, tree);
    return tree;
  };
}

/** An instruction that does something with the text of its content. */
function withText(
  element: XmlElement,
  scope: StylesheetScope,
  use: (text: string, output: ResultTree, focus: XsltFocus) => void,
): XsltInstruction {
  const content = compileContent(element, scope);
  return function* (focus, output) {
    const { text } = yield* content(focus);
    at(element, () => use(text, output, focus));
  };
}

function compileParameter(element: XmlElement, scope: StylesheetScope): XsltInstruction {
  const [name, slot, byDefault] = [nameOf(element), scope.locals.length, compileValue(element, scope)];
  return function* (focus) {
    const { locals, passed } = focus.environment;
    locals[slot] = passed?.get(name) ?? (yield* byDefault(focus));
  };
}

function compileArguments(
  element: XmlElement,
  scope: StylesheetScope,
): (focus: XsltFocus) => PendingWork<TemplateArguments> {
  const values = childElements(element, XSLT_NS, 'with-param').map((each) => {
    checkElement(each);
    return at(each, () => [nameOf(each), compileValue(each, scope)] as const);
  });
  return function* (focus) {
    const passed = new Map<QName, XPathValue>();
    for (const [name, value] of values) passed.set(name, yield* value(focus));
    return passed;
  };
}

/** The nodes that an `xsl:for-each` or an `xsl:apply-templates` goes through, sorted. */
function compileSelection(
  text: string,
  element: XmlElement,
  scope: StylesheetScope,
): (focus: XsltFocus) => readonly Cursor[] {
  const select = compileExpression(text, element, scope);
  const sorted = compileSorting(childElements(element, XSLT_NS, 'sort'), scope);
  return (focus) => at(element, () => sorted(asNodeSet(select(focus), `xsl:${element.local}`), focus));
}

function allowOnly(element: XmlElement, ...locals: string[]): void {
  if (!element.children.every((child) => isWhiteSpace(child) || locals.some((local) => isXslt(child, local))))
    throw new XsltError(`xsl:${element.local} can hold only xsl:${locals.join(' and xsl:')}`);
}

const isUnescaped = (element: XmlElement): boolean => attribute(element, 'disable-output-escaping')?.trim() === 'yes';

const INSTRUCTIONS: ReadonlyMap<string, InstructionCompiler> = new Map(
  Object.entries<InstructionCompiler>({
    'apply-templates'(element, scope) {
      allowOnly(element, 'sort', 'with-param');
      const select = compileSelection(attribute(element, 'select') ?? 'node()', element, scope);
      const [mode, pass] = [optionalName(element, 'mode'), compileArguments(element, scope)];
      return function* (focus, output) {
        yield focus.environment.transformation.applyTemplates(select(focus), mode, yield* pass(focus), output);
      };
    },
    'apply-imports': (element) => (focus, output) =>
      at(element, () => focus.environment.transformation.applyImports(focus, output)),
    'call-template'(element, scope) {
      allowOnly(element, 'with-param');
      const [name, pass] = [nameOf(element), compileArguments(element, scope)];
      if (!scope.declares('template', name)) throw new XsltError(`there is no template ${localOf(name)}`);
      return function* (focus, output) {
        const { node, position, size, environment } = focus;
        const frame = { ...environment, locals: [], passed: yield* pass(focus) };
        yield scope.stylesheet.templates.get(name)!(focusOn(node, position, size, frame), output);
      };
    },
    'for-each'(element, scope) {
      const select = compileSelection(requiredAttribute(element, 'select'), element, scope);
      const body = compileBody(withoutLeading('sort', element.children), scope);
      return function* (focus, output) {
        const nodes = select(focus);
        const frame = { ...focus.environment, rule: undefined };
        for (let index = 0; index < nodes.length; index++)
          yield body(focusOn(nodes[index]!, index + 1, nodes.length, frame), output);
      };
    },
    if(element, scope) {
      const [test, body] = [expressionIn(element, 'test', scope), compileBody(element.children, scope)];
      return (focus, output) => (asBoolean(test(focus)) ? body(focus, output) : undefined);
    },
    choose(element, scope) {
      allowOnly(element, 'when', 'otherwise');
      const branches = childElements(element).map((branch) => {
        checkElement(branch);
        const test = branch.local === 'when' ? at(branch, () => expressionIn(branch, 'test', scope)) : () => true;
        return { test, body: compileBody(branch.children, scope) };
      });
      return (focus, output) => branches.find(({ test }) => asBoolean(test(focus)))?.body(focus, output);
    },
    variable(element, scope) {
      const [slot, value] = [scope.locals.length, compileValue(element, scope)];
      return function* (focus) {
        focus.environment.locals[slot] = yield* value(focus);
      };
    },

    text(element) {
      if (element.children.some(isElement)) throw new XsltError('xsl:text can hold only text');
      const [text, unescaped] = [textOf(element), isUnescaped(element)];
      return (_, output) => output.addText(text, unescaped);
    },
    'value-of'(element, scope) {
      const [select, unescaped] = [expressionIn(element, 'select', scope), isUnescaped(element)];
      return (focus, output) => output.addText(asString(select(focus)), unescaped);
    },
    number: compileNumber,
    element(element, scope) {
      const [name, useSets] = [compileComputedName(element, scope), attributeSetsOf(element, scope)];
      const start: XsltInstruction = (focus, output) => {
        at(element, () => output.startElement(name(focus)));
        return useSets(focus, output);
      };
      return asElement(start, compileBody(element.children, scope));
    },
    attribute(element, scope) {
      const name = compileComputedName(element, scope);
      return withText(element, scope, (value, output, focus) => output.addAttribute({ ...name(focus), value }));
    },
    comment: (element, scope) => withText(element, scope, (text, output) => output.addComment(text)),
    // Values keep no processing instructions.
    'processing-instruction': (element, scope) => withText(element, scope, () => {}),
    copy(element, scope) {
      const [useSets, body] = [attributeSetsOf(element, scope), compileBody(element.children, scope)];
      const copyElement = asElement((focus, output) => {
        output.startElement(focus.node.name!, focus.node.namespaces);
        return useSets(focus, output);
      }, body);
      return (focus, output) => {
        if (focus.node.nodeType === ELEMENT) return copyElement(focus, output);
        return focus.node.nodeType === DOCUMENT ? body(focus, output) : at(element, () => output.addCopy(focus.node));
      };
    },
    'copy-of'(element, scope) {
      const select = expressionIn(element, 'select', scope);
      return (focus, output) => {
        const value = select(focus);
        if (isNodeSet(value)) at(element, () => value.forEach((node) => output.addCopy(node)));
        else output.addText(asString(value));
      };
    },

    message(element, scope) {
      const terminate = attribute(element, 'terminate')?.trim() ?? 'no';
      if (terminate !== 'yes' && terminate !== 'no') throw new XsltError('terminate must be yes or no');
      return withText(element, scope, (text) => {
        if (terminate === 'yes') throw new XsltError(`xsl:message ends the transformation: ${text.trim()}`);
      });
    },
    fallback: () => NOTHING,
  }),
);

export const isInstruction = (local: string): boolean => INSTRUCTIONS.has(local);
