import { XSLT_NS } from '../../../bpel/namespaces.js';
import { attribute, childElements, type XmlElement } from '../../../xml/tree.js';
import { wordsOf } from '../xpath/core-functions.js';
import { compileNodeTest } from '../xpath/node-tests.js';
import { asStylesheetNumber } from '../xpath/values.js';
import { at, XsltError } from './errors.js';
import { DEFAULT_DECIMAL_FORMAT } from './format-number.js';
import type { ExtensionFunctions } from './functions.js';
import { compileBody, compileValue, isInstruction } from './instructions.js';
import type { CompiledStylesheet, Ranked } from './model.js';
import { type StylesheetModule, type TopLevel, topLevelOf } from './modules.js';
import { compilePattern, priorityOfTest } from './patterns.js';
import { attributeSetsOf, withinElement } from './result-elements.js';
import { expressionIn, type StylesheetScope } from './scope.js';
import { isWhiteSpace, isXslt, nameOf, namespaceOfPrefix, optionalName, requiredAttribute } from './syntax.js';

/** Compiles a stylesheet. Throws an `XsltError` if it is not XSLT 1.0. */
export function compileStylesheet(main: StylesheetModule, extensions: ExtensionFunctions): CompiledStylesheet {
  const stylesheet: CompiledStylesheet = {
    rules: new Map(),
    templates: new Map(),
    globals: new Map(),
    keys: new Map(),
    attributeSets: new Map(),
    decimalFormats: new Map(),
    aliases: new Map(),
    spaceRules: [],
  };
  const all = topLevelOf(main);
  const declared = new Set(
    all.flatMap(({ element }) => {
      const kind = element.local === 'param' ? 'variable' : element.local;
      return attribute(element, 'name') === undefined ? [] : [`${kind} ${at(element, () => nameOf(element))}`];
    }),
  );
  const declares: StylesheetScope['declares'] = (kind, name) => declared.has(`${kind} ${name}`);
  // Templates need the aliases when they are compiled.
  const isAlias = ({ element }: TopLevel): number => Number(element.local === 'namespace-alias');
  for (const topLevel of all.toSorted((a, b) => isAlias(b) - isAlias(a))) {
    const { element, root } = topLevel;
    const compile = DECLARATIONS.get(element.local);
    if (!compile) throw new XsltError(`xsl:${element.local} cannot stand at the top level`, element);
    const scope = {
      stylesheet,
      declares,
      extensions,
      isInstruction,
      root,
      locals: [],
      excluded: [XSLT_NS],
      extensionElements: [],
    };
    at(element, () => compile(element, withinElement(root, scope), topLevel));
  }
  for (const rivals of [...stylesheet.rules.values(), stylesheet.spaceRules]) rivals.reverse().sort(byRank);
  return stylesheet;
}

const byRank = (a: Ranked, b: Ranked): number => b.precedence - a.precedence || b.priority - a.priority;

function append<K, V>(lists: Map<K, V[]>, key: K, ...values: V[]): void {
  if (!lists.get(key)?.push(...values)) lists.set(key, values);
}

type DeclarationCompiler = (element: XmlElement, scope: StylesheetScope, topLevel: TopLevel) => void;

const compileGlobal: DeclarationCompiler = (element, scope) => {
  const global = { isParameter: element.local === 'param', value: compileValue(element, scope) };
  scope.stylesheet.globals.set(nameOf(element), global);
};

const compileSpaceRules: DeclarationCompiler = (element, { stylesheet }, { precedence }) => {
  for (const test of wordsOf(requiredAttribute(element, 'elements'))) {
    const { accepts } = compileNodeTest('child', test, element.namespaces ?? {});
    const strips = element.local === 'strip-space';
    stylesheet.spaceRules.push({ accepts, strips, precedence, priority: priorityOfTest(test) });
  }
};

const compileTemplate: DeclarationCompiler = (element, scope, { precedence, lowestImported }) => {
  const [name, match, written] = ['name', 'match', 'priority'].map((each) => attribute(element, each));
  if (name === undefined && match === undefined) throw new XsltError('xsl:template needs a name or a match');
  const lastParameter = element.children.findLastIndex((child) => isXslt(child, 'param'));
  const body = element.children.filter((child, index) => index > lastParameter || !isWhiteSpace(child));
  const template = compileBody(body, scope);
  if (name !== undefined) scope.stylesheet.templates.set(nameOf(element), template);
  if (match === undefined) return;
  const stated = written === undefined ? undefined : asStylesheetNumber(written);
  if (Number.isNaN(stated)) throw new XsltError(`the priority "${written}" is not a number`);
  const mode = optionalName(element, 'mode');
  for (const { matches, priority } of compilePattern(match, element, scope).alternatives) {
    const rule = { mode, matches, template, precedence, lowestImported, priority: stated ?? priority };
    append(scope.stylesheet.rules, mode, rule);
  }
};

const DECLARATIONS: ReadonlyMap<string, DeclarationCompiler> = new Map(
  Object.entries<DeclarationCompiler>({
    template: compileTemplate,
    variable: compileGlobal,
    param: compileGlobal,
    'strip-space': compileSpaceRules,
    'preserve-space': compileSpaceRules,
    key(element, scope) {
      const { matches } = compilePattern(requiredAttribute(element, 'match'), element, scope);
      append(scope.stylesheet.keys, nameOf(element), { matches, use: expressionIn(element, 'use', scope) });
    },
    'attribute-set'(element, scope) {
      const own = compileBody(childElements(element), scope);
      append(scope.stylesheet.attributeSets, nameOf(element), attributeSetsOf(element, scope), own);
    },
    'decimal-format'(element, { stylesheet: { decimalFormats } }) {
      const name = optionalName(element, 'name');
      const given = Object.fromEntries(element.attributes.map(({ local, value }) => [local, value]));
      decimalFormats.set(name, { ...(decimalFormats.get(name) ?? DEFAULT_DECIMAL_FORMAT), ...given });
    },
    'namespace-alias'(element, { stylesheet }) {
      const [from, to] = [requiredAttribute(element, 'stylesheet-prefix'), requiredAttribute(element, 'result-prefix')];
      const alias = { prefix: to === '#default' ? '' : to, namespace: namespaceOfPrefix(to, element) };
      stylesheet.aliases.set(namespaceOfPrefix(from, element), alias);
    },
    // The result is a tree, so the other attributes, which say how to print it, change nothing.
    output(element, { stylesheet }) {
      stylesheet.outputMethod = attribute(element, 'method')?.trim() ?? stylesheet.outputMethod;
    },
  }),
);
