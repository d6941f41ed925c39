import type { Copy, Dialect, Expression, Invoke, Process, Variable } from '../bpel/ast.js';
import { copy, simpleVariable } from '../bpel/builders.js';
import type { Definitions, Project } from '../bpel/definitions.js';
import { BPEL_NS } from '../bpel/namespaces.js';
import { descendants } from '../bpel/walk.js';
import type { DataPath } from '../config/data/syntax.js';
import { keyOf, type Locate } from '../config/data/validate.js';
import type { Settings } from '../config/settings.js';
import { type Code, type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { isNCName } from '../xml/names.js';
import { type Namespaces, type QName, resolveQName } from '../xml/qname.js';
import { FreshNames } from './fresh-names.js';

function prefixFor({ scope }: Process): string {
  const names = descendants(scope).flatMap((each) => [
    each.name,
    ...(each.kind === 'forEach' ? [each.counterName] : []),
    ...('catches' in each ? (each.catches ?? []).map(({ faultVariable }) => faultVariable) : []),
    ...(each.kind === 'scope'
      ? [...each.variables.map(({ name }) => name), ...each.onEvents.map(({ variable }) => variable)]
      : []),
  ]);
  let prefix = 'rc_';
  for (let number = 2; names.some((name) => name?.startsWith(prefix)); number++) prefix = `rc${number}_`;
  return prefix;
}

/**
 * Builds the AST nodes that recovery adds to one process, with fresh names and XPath in its dialect. It also collects
 * diagnostics.
 */
export class AstBuilder {
  readonly diagnostics: Diagnostic[] = [];
  /** Generated counters and state variables. They hold no user data. */
  readonly controlVariables = new Set<string>();
  /** The names of the throws that end an attempt at its time-out. */
  readonly timeOuts = new Set<string>();
  /** The variables that the policy of each call reads, and where in the settings. */
  readonly policyReads: { readonly variable: Pick<Variable, 'name'>; readonly call: Invoke; readonly at: DataPath }[] =
    [];
  private readonly names = new FreshNames();
  readonly dialect: Dialect;
  readonly definitions: Definitions;
  /** For the XPath and XML in the settings: their own prefixes, and those of the process. */
  readonly namespaces: Namespaces;
  readonly locate: Locate;
  /** Whether the settings have data constraints. */
  readonly protectsData: boolean;
  private readonly prefix: string;

  constructor({ process, definitions }: Pick<Project, 'process' | 'definitions'>, settings: Settings) {
    const declared = [...Object.entries(process.namespaces), ...(settings.namespaces ?? [])];
    this.namespaces = Object.fromEntries(declared.filter(([prefix]) => prefix !== '' && prefix !== 'xml'));
    this.dialect = process.dialect;
    this.definitions = definitions;
    this.locate = settings.locate;
    this.protectsData = Boolean(settings.constraints?.data?.length);
    this.prefix = prefixFor(process);
  }

  report<C extends Code>(code: C, details: Parameters<typeof diagnostic<C>>[1], at: DataPath): undefined {
    this.diagnostics.push(diagnostic(code, details, this.locate(at)));
  }

  /** A name that nothing else has, safe in XML and in XPath. */
  freshName(...words: readonly string[]): string {
    return this.prefix + this.names.claim(...words);
  }

  controlVariable(type: 'string' | 'int', ...words: readonly string[]): Variable {
    const variable = simpleVariable(this.freshName(...words), type);
    this.controlVariables.add(variable.name);
    return variable;
  }

  messageVariable(type: QName, ...words: readonly string[]): Variable {
    return { name: this.freshName(...words), type: { kind: 'message', name: type } };
  }

  xpath(text: string, namespaces: Namespaces = {}): Expression {
    return { text, namespaces: this.dialect === '1.1' ? { ...namespaces, bpws: BPEL_NS['1.1'] } : namespaces };
  }

  /** The XPath for a variable, or for one of its parts. */
  get({ name }: Pick<Variable, 'name'>, part?: string): string {
    if (this.dialect !== '1.1') return part === undefined ? `$${name}` : `$${name}.${part}`;
    return `bpws:getVariableData('${name}'${part === undefined ? '' : `, '${part}'`})`;
  }

  /** The XPath that tests whether a control variable has one of these values. */
  isAny(controlVariable: Variable, values: readonly string[]): string {
    return values.map((value) => `${this.get(controlVariable)} = '${value}'`).join(' or ');
  }

  is(controlVariable: Variable, ...values: readonly string[]): Expression {
    return this.xpath(this.isAny(controlVariable, values));
  }

  set({ name }: Variable, xpath: string): Copy {
    return copy({ kind: 'expression', expression: this.xpath(xpath) }, { kind: 'variable', variable: name });
  }

  /** Resolves a name that the settings write as `prefix:name` or `{namespace}name`. */
  resolveName(written: string, at: DataPath): QName | undefined {
    const [, braces, prefix, local = ''] = /^(?:(\{.*\})|([^:]+):)?(.*)$/s.exec(written) ?? [];
    if (!isNCName(local) || !(braces ?? prefix)) {
      const expected = 'a name as prefix:name or {namespace}name';
      return this.report('invalid-value', { key: keyOf(at), found: JSON.stringify(written), expected }, at);
    }
    if (prefix === undefined) return written as QName;
    return resolveQName(written, this.namespaces) ?? this.report('undeclared-settings-prefix', { prefix }, at);
  }
}

export const durationOf = (milliseconds: number): string => `'PT${milliseconds / 1000}S'`;
