import type { Activity, Copy, Expression, ExtensionActivity, ExtensionOperation, From } from '../../bpel/ast.js';
import { effectsOf, type VariableWrite } from '../../bpel/effects.js';
import { BPEL_NS } from '../../bpel/namespaces.js';
import { targetOf } from '../../bpel/xpath/facts.js';
import { required } from '../../diagnostics/invariant.js';
import type { Program } from '../../machine/index.js';
import type { BoundVariable, SymbolTable } from '../../machine/program/symbol-table.js';
import { environmentOf } from '../../machine/program/usage.js';
import { entryOf } from '../../util/collections.js';
import type { ComparisonContext } from '../comparison-context.js';
import { fingerprint, type Operator } from './terms.js';

export type Formula = Expression | Copy | ExtensionOperation | ExtensionActivity;

/** A variable, or one part of it. */
export interface VariablePart {
  readonly variable: BoundVariable;
  readonly part?: string;
}

export interface FormulaInfo {
  /** The formula mentions a generated variable or partner link, so it is evaluated concretely. */
  readonly isGenerated: boolean;
  /** The formula reads nothing, so it has the same value in every run. */
  readonly isClosed: boolean;
  /** Vendor code may accept an unset variable, where XPath faults. */
  readonly isVendorCode: boolean;
  readonly operator: Operator;
  /** The action bit of every activity that may evaluate the formula. */
  readonly bit: bigint;
  readonly reads: readonly VariablePart[];
  readonly writes: readonly (VariablePart & VariableWrite)[];
  readonly linksRead: readonly string[];
  readonly linksWritten: readonly string[];
}

/** The names that a build adds to the source or changes, which the comparison must allow for. */
export interface NamingScheme {
  /** The prefix of generated names. The original has none. */
  readonly prefix?: string;
  /** The setting that the topology was built with. */
  readonly requestId?: string;
  /** The counters and flags of recovery policies, which both sides evaluate concretely. */
  readonly controls?: ReadonlySet<string>;
  /** The names of the throws that recovery policies add for time-outs. */
  readonly timeOuts?: ReadonlySet<string>;
  /** The variables that the upgrade added, which a vendor's code knows nothing of. */
  readonly added?: ReadonlySet<string>;
  readonly movedStylesheets?: readonly { readonly from: string; readonly to: string }[];
}

/** What each expression, copy and extension of one process reads and writes, and the function that it stands for. */
export class FormulaAnalysis {
  private readonly known = new Map<Formula, FormulaInfo>();

  constructor(
    private readonly shared: ComparisonContext,
    private readonly program: Program,
    readonly naming: NamingScheme,
  ) {}

  isGenerated(name: string): boolean {
    const { prefix, controls } = this.naming;
    return (prefix !== undefined && name.startsWith(prefix)) || (controls?.has(name) ?? false);
  }

  of(formula: Formula): FormulaInfo {
    return required(this.known.get(formula), 'meaning of an expression');
  }

  learn(formula: Formula, names: SymbolTable): FormulaInfo {
    return entryOf(this.known, formula, () => this.analyse(formula, names));
  }

  private analyse(formula: Formula, names: SymbolTable): FormulaInfo {
    const { process, definitions } = this.program.project;
    const environment = environmentOf(names);
    const effects = effectsOf(activityAround(formula), process.dialect, environment, definitions);
    const linksRead = effects.partnerLinksRead.map(({ name }) => name);
    const linksWritten = effects.partnerLinksWritten.map(({ name }) => name);
    const variables = [...effects.reads, ...effects.writes].map(({ variable }) => variable.name);
    const isGenerated = [...variables, ...linksRead, ...linksWritten].some((name) => this.isGenerated(name));
    const visible = (effects.unknown && !isGenerated ? environment.visibleVariables() : [])
      .filter(({ name }) => !this.isGenerated(name) && !this.naming.added?.has(name))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map((variable) => ({ variable, whole: false }));
    const isVendorCode = effects.unknown || effects.functions.length > 0 || 'element' in formula;
    // The same text has another meaning for a variable of another type.
    const types = effects.unknown
      ? []
      : [...effects.reads, ...effects.writes].map(({ variable }) => variable.type?.name);
    const key = isGenerated ? 'generated' : `${this.keyOf(formula)} ${types.join()}`;
    return {
      isGenerated,
      isVendorCode,
      isClosed: !isVendorCode && effects.reads.length + linksRead.length === 0,
      operator: this.shared.terms.operator(key, labelOf(formula), formula.span),
      bit: isGenerated ? 0n : this.shared.actionBits.of(key),
      reads: [...effects.reads, ...visible] as VariablePart[],
      writes: [...effects.writes, ...visible] as (VariablePart & VariableWrite)[],
      linksRead,
      linksWritten,
    };
  }

  private keyOf(formula: Formula): string {
    if ('element' in formula) return fingerprint([{ ...formula.element, attributes: ownAttributes(formula) }]);
    if (!('kind' in formula)) return this.expressionKey(formula);
    const { from, to, keepSrcElementName = false, ignoreMissingFromData = false } = formula;
    return JSON.stringify([this.specKey(from), this.specKey(to), keepSrcElementName, ignoreMissingFromData]);
  }

  private specKey(spec: From): unknown {
    const vendors = spec.extensions?.attributes.map(({ namespace, local, value }) => [namespace, local, value]) ?? [];
    switch (spec.kind) {
      case 'variable':
        return [spec.variable, spec.part, spec.query && this.expressionKey(spec.query), ...vendors];
      case 'property':
        return [spec.variable, spec.property, ...vendors];
      case 'partnerLink':
        return [spec.partnerLink, spec.endpointReference, ...vendors];
      case 'expression':
        return [this.expressionKey(spec.expression), ...vendors];
      case 'literal':
        return fingerprint(spec.content);
      case 'empty':
        return [fingerprint(spec.extensions?.elements ?? []), ...vendors];
    }
  }

  /** The key includes each prefix's namespace, because the same text may mean something else in another file. */
  private expressionKey({ text, namespaces }: Expression): string {
    let key = text.trim();
    for (const { from, to } of this.naming.movedStylesheets ?? [])
      for (const quote of `'"`) key = key.replaceAll(quote + to + quote, () => quote + from + quote);
    const prefixes = key.match(/[\p{L}_][\p{L}\p{N}_.-]*(?=:[\p{L}_*])/gu) ?? [];
    const bound = prefixes.map((prefix) => (Object.hasOwn(namespaces, prefix) ? namespaces[prefix]! : ''));
    // Tools often leave the prefix of BPEL's own functions undeclared, and a partition may declare it.
    return [key, ...bound.map((namespace) => (Object.values(BPEL_NS).includes(namespace) ? '' : namespace))].join(' ');
  }
}

function activityAround(formula: Formula): Activity {
  if (!('kind' in formula)) return { kind: 'wait', for: formula };
  if (formula.kind === 'extension') return { kind: 'extension', element: formula.element, wrapped: formula.wrapped };
  return { kind: 'assign', operations: [formula] };
}

/** A partition may have to spell out what the activity inherited. */
const ownAttributes = ({ element }: ExtensionOperation | ExtensionActivity) =>
  element.attributes.filter(({ local }) => local !== 'suppressJoinFailure');

function labelOf(formula: Formula): string {
  const kind = 'element' in formula ? formula.element.local : 'kind' in formula ? 'copy' : 'expression';
  return formula.span ? `${kind}@${formula.span.line}` : kind;
}

/** The variable or part that a from or a to selects, if it selects all of it and nothing else. */
export function wholeCell(spec: From): { readonly variable: string; readonly part?: string } | undefined {
  if (spec.kind === 'variable') return spec.query ? undefined : spec;
  const target = spec.kind === 'expression' ? targetOf(spec.expression) : undefined;
  return target?.whole ? target : undefined;
}
