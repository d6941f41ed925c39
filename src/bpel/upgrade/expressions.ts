import { isNCName } from '../../xml/names.js';
import type { Expression } from '../ast.js';
import { partsOf } from '../lookup.js';
import { BPEL_NS } from '../namespaces.js';
import { bpelFunction, isCoreFunction, isXPath, localPart } from '../xpath/functions.js';
import { parseXPath } from '../xpath/parse.js';
import type { XPath } from '../xpath/syntax.js';
import { checksOf, type RewrittenXPath } from './checks.js';
import type { UpgradeContext } from './context.js';
import { queryRootOf, rebased, spliced } from './queries.js';

export interface UpgradedExpression {
  readonly expression: Expression;
  /** True where the original faults: `getVariableData` demands one node, and a path in 2.0 does not. */
  readonly fails?: Expression;
  /** The first variable or part that `fails` looks into. */
  readonly queryRoot?: string;
}

const XPATH_2 = 'urn:oasis:names:tc:wsbpel:2.0:sublang:xpath2.0';

export const upgradedLanguage = (language: string | undefined): string | undefined =>
  !isXPath(language) ? language : /xpath[-_ ]?2/i.test(language ?? '') ? XPATH_2 : undefined;

/** `isSource` means that the expression is a whole `from` or `to`, which already requires exactly one node. */
export function upgradeExpression(original: Expression, context: UpgradeContext, isSource = false): UpgradedExpression {
  const language = upgradedLanguage(original.language);
  const rewriter = new Rewriter(original, context);
  if (!isXPath(original.language)) return { expression: original };
  const { text, checks } = rewriter.whole(original.text, isSource);
  const expression = { ...original, text, language, namespaces: rewriter.namespaces };
  const fails = checks.length > 0 ? { ...expression, text: [...new Set(checks)].join(' or ') } : undefined;
  return { expression, fails, queryRoot: rewriter.queryRoot };
}

/** How 2.0 names a variable or a part in XPath. */
export const referenceTo = (context: UpgradeContext, variable: string, part?: string): string =>
  `$${context.nameOf(variable)}${part === undefined ? '' : `.${part}`}`;

type Call = XPath & { kind: 'call' };

const literalOf = (node: XPath | undefined) => (node?.kind === 'string' ? node.value.trim() : undefined);
const isPath = (node: XPath | undefined) => /^(path|filter|variable)$/.test(node?.kind ?? '');

class Rewriter {
  namespaces: Expression['namespaces'];
  queryRoot?: string;

  constructor(
    private readonly original: Expression,
    private readonly context: UpgradeContext,
  ) {
    this.namespaces = original.namespaces;
  }

  whole(text: string, isSource = false): RewrittenXPath {
    const { tree } = parseXPath(text);
    return tree ? this.visit(text, tree, undefined, isSource) : this.keep(text, 'it does not parse');
  }

  private keep(text: string, cause: string): RewrittenXPath {
    this.context.upgrade.report('not-upgraded', { what: 'This expression', cause }, this.original.span);
    return { text, checks: [] };
  }

  private visit(text: string, node: XPath, parent?: XPath, isSource = false): RewrittenXPath {
    const written = text.slice(node.start, node.end);
    if (node.kind === 'variable') return { text: this.variable(node.name), checks: [] };
    if (node.kind === 'string' && parent?.kind === 'call' && this.namesVariable(node, parent))
      return { text: written.replace(node.value, () => this.context.nameOf(node.value)), checks: [] };
    const known = node.kind === 'call' && bpelFunction(node.name);
    if (known === 'getVariableData' || known === 'getLinkStatus') {
      const call = node as Call;
      const result = known === 'getLinkStatus' ? linkStatus(call) : this.variableData(text, call, parent, isSource);
      if (!result) return this.keep(written, `an argument of ${known} is computed, or is no name or path`);
      // A name would swallow the minus of `f()-1`.
      return /^[\w.-]/.test(text.slice(node.end)) ? { ...result, text: `${result.text} ` } : result;
    }
    const operands: RewrittenXPath[] = [];
    const result = spliced(text, node, (child) => operands[operands.push(this.visit(text, child, node)) - 1]!.text);
    const renamed = known && this.inBpel(known) + result.slice(result.indexOf('('));
    return { text: renamed || result, checks: checksOf(node, operands) };
  }

  private variable(name: string): string {
    const dot = this.context.environment.variable(name) ? -1 : name.indexOf('.');
    return dot < 0
      ? referenceTo(this.context, name)
      : referenceTo(this.context, name.slice(0, dot), name.slice(dot + 1));
  }

  private namesVariable(node: XPath, { name, operands }: Call): boolean {
    const known = bpelFunction(name);
    return known ? known === 'getVariableProperty' && node === operands[0] : !isCoreFunction(name);
  }

  private inBpel(local: string): string {
    let prefix = 'bpel';
    while (!Object.values(BPEL_NS).includes(this.namespaces[prefix] ?? BPEL_NS['2.0'])) prefix += '2';
    this.namespaces = { ...this.namespaces, [prefix]: BPEL_NS['2.0'] };
    return `${prefix}:${local}`;
  }

  /** Engines also take a query in place of the part, and no part for a message that has only one. */
  private variableData(
    text: string,
    call: Call,
    parent: XPath | undefined,
    isSource: boolean,
  ): RewrittenXPath | undefined {
    const { definitions } = this.context.upgrade.project;
    const [variable, second, third] = call.operands.map((each) => literalOf(each) ?? indexedPath(text, each));
    if (!variable || [second, third].slice(0, call.operands.length - 1).includes(undefined)) return undefined;
    const type = this.context.environment.variable(variable)?.type;
    const parts = type && partsOf(definitions, type);
    const isQuery = second?.includes('/') || type?.kind !== 'message';
    const part = (isQuery ? undefined : second) || (parts?.length === 1 ? parts[0]?.name : undefined);
    const query = third || (isQuery ? second : undefined);
    const reference = referenceTo(this.context, variable, part);
    if (!isNCName(reference.slice(1))) return undefined;
    if (!query) return { text: reference, checks: [] };

    const queryRoot = queryRootOf(definitions, type, variable, part);
    const path = rebased(query, this.namespaces, queryRoot, { top: reference, inner: reference });
    if (path === undefined) return undefined;
    if (path === reference) return { text: queryRoot.isSimple && !isSource ? `string(${path})` : path, checks: [] };
    this.queryRoot ??= reference;
    const inner = this.whole(path);
    const { tree } = parseXPath(inner.text);
    const selects = isPath(tree) || (tree?.kind === 'operation' && tree.operators[0] === '|');
    const isBare = !parent || (isPath(tree) && parent.kind !== 'filter');
    const own = selects && !isSource ? [`count(${inner.text}) != 1`] : [];
    return { text: isBare ? inner.text : `(${inner.text})`, checks: [...inner.checks, ...own] };
  }
}

function linkStatus({ operands: [first] }: Call): RewrittenXPath | undefined {
  const link = literalOf(first);
  return link && isNCName(link) ? { text: `$${link}`, checks: [] } : undefined;
}

/** 1.1's way to index a list, `concat('/order/line[', n, ']/price')`, as one path. */
function indexedPath(text: string, node: XPath): string | undefined {
  if (node.kind !== 'call' || localPart(node.name) !== 'concat') return undefined;
  const pieces = node.operands.map((each, index, all) => {
    if (each.kind === 'string') return each.value;
    const isIndex = literalOf(all[index - 1])?.endsWith('[') && literalOf(all[index + 1])?.startsWith(']');
    return isIndex ? `number(${text.slice(each.start, each.end)})` : undefined;
  });
  return pieces.includes(undefined) ? undefined : pieces.join('');
}
