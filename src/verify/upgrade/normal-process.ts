import type { Activity, Assign, Copy, Expression, ExtensionOperation, From, Timer } from '../../bpel/ast.js';
import type { Definitions, Project, PropertyAlias } from '../../bpel/definitions.js';
import { operationOf } from '../../bpel/lookup.js';
import { type LexicalEnvironment, type ResolvedNames, resolveNames } from '../../bpel/resolve.js';
import { ORACLE_NS } from '../../bpel/vendors.js';
import { mapChildren } from '../../bpel/walk.js';
import { expressionFacts, targetOf } from '../../bpel/xpath/facts.js';
import { isXPath } from '../../bpel/xpath/functions.js';
import { localOf } from '../../xml/qname.js';
import { attribute, childElements, element, isElement, textOf, type XmlElement } from '../../xml/tree.js';
import { type NormalForm, Normaliser } from './normal-form.js';

/** An alias with its query in normal form, which is none where it selects the whole value. */
export function normalAlias(definitions: Definitions, alias: PropertyAlias): PropertyAlias {
  const { query, on, part } = alias;
  if (!query) return alias;
  const normaliser = new Normaliser({ definitions, namespaces: query.namespaces, typeOf: () => undefined });
  const { text } = normaliser.aliasQuery(query.text, on, part);
  return { ...alias, query: text === '.' ? undefined : { ...query, text } };
}

/** A process with every expression in normal form, so that the search can match it with one of another dialect. */
export class NormalProcess {
  readonly project: Project;
  private readonly forms = new Map<Expression | ExtensionOperation, readonly NormalForm[]>();
  private readonly names: ResolvedNames;

  constructor(
    private readonly written: Project,
    /** The variables that only hold a value within one assign. */
    private readonly temporaries: ReadonlySet<string> = new Set(),
  ) {
    const { process, definitions } = written;
    this.names = resolveNames(process, definitions);
    this.project = {
      ...written,
      process: { ...process, scope: this.activity(process.scope) },
      definitions: { ...definitions, aliases: definitions.aliases.map((each) => normalAlias(definitions, each)) },
    };
  }

  formsOf(owner: Expression | ExtensionOperation | undefined): readonly NormalForm[] {
    return (owner && this.forms.get(owner)) ?? [];
  }

  /** The condition of a copy from `$variable[condition]` to a temporary, which exists only to fault. */
  assertionIn({ from, to }: Copy): NormalForm | undefined {
    const [form] = from.kind === 'expression' && this.isTemporary(to) ? this.formsOf(from.expression) : [];
    const [base, condition] = form?.operator === '[]' && form.operands.length === 2 ? form.operands : [];
    return base?.operands[0]?.reads && condition;
  }

  private activity<A extends Activity>(written: A): A;
  private activity(written: Activity): Activity {
    const around = this.names.at(written);
    const sources = written.sources?.map((each) => ({
      ...each,
      transitionCondition: each.transitionCondition && this.expression(each.transitionCondition, around),
    }));
    const environment = written.kind === 'scope' ? this.names.inside(written) : around;
    const withChildren = mapChildren(written, (child) => this.activity(child));
    return { ...this.own(withChildren, environment), sources };
  }

  private own(activity: Activity, environment: LexicalEnvironment): Activity {
    const normal = <E extends Expression | undefined>(each: E) => (each && this.expression(each, environment)) as E;
    const timer = <T extends Timer & { repeatEvery?: Expression }>(each: T): T => ({
      ...each,
      for: normal(each.for),
      until: normal(each.until),
      repeatEvery: normal(each.repeatEvery),
    });
    switch (activity.kind) {
      case 'assign':
        return { ...activity, operations: this.operations(activity, environment) };
      case 'if':
        return {
          ...activity,
          branches: activity.branches.map((each) => ({ ...each, condition: normal(each.condition) })),
        };
      case 'while':
      case 'repeatUntil':
        return { ...activity, condition: normal(activity.condition) };
      case 'forEach': {
        const { start, final, completion: early } = activity;
        const completion = early && { ...early, branches: normal(early.branches) };
        return { ...activity, start: normal(start), final: normal(final), completion };
      }
      case 'wait':
        return timer(activity);
      case 'pick':
        return { ...activity, onAlarms: activity.onAlarms.map(timer) };
      case 'scope': {
        const variables = activity.variables.map((each) =>
          each.initial ? { ...each, initial: this.spec(each.initial, environment) } : each,
        );
        return { ...activity, variables, onAlarms: activity.onAlarms.map(timer) };
      }
      case 'reply': {
        // The client gets the operation's fault of that local name.
        const { faultName, partnerLink, operation } = activity;
        const link = environment.partnerLink(partnerLink);
        const faults = (link && operationOf(this.written.definitions, link, 'myRole', operation)?.faults) ?? [];
        const declared = faultName && faults.find(({ name }) => localOf(name) === localOf(faultName));
        return declared ? { ...activity, faultName: declared.name } : activity;
      }
      default:
        return activity;
    }
  }

  /** Copies that take an endpoint through temporaries, to wrap or unwrap it, count as one copy of that endpoint. */
  private operations({ operations }: Assign, environment: LexicalEnvironment): Assign['operations'] {
    let staged: From | undefined;
    return operations.flatMap((operation): Assign['operations'] => {
      if (operation.kind !== 'copy') return [this.vendorsStep(operation, environment)];
      const { from, to } = operation;
      const copy = { ...operation, from: this.spec(from, environment), to: this.spec(to, environment) };
      if (this.assertionIn(copy)) return [copy];
      const source = this.isTemporary(from) ? staged : copy.from;
      if (!this.isTemporary(to)) return [withBareEndpoint({ ...copy, from: source ?? copy.from })];
      if (from.kind !== 'literal') staged = source;
      return [];
    });
  }

  private isTemporary(spec: From): boolean {
    if (spec.kind !== 'expression') return 'variable' in spec && this.temporaries.has(spec.variable);
    const { variable = '' } = targetOf(spec.expression) ?? expressionFacts(spec.expression).reads[0] ?? {};
    return this.temporaries.has(variable);
  }

  private spec<S extends From>(spec: S, environment: LexicalEnvironment): S;
  private spec(spec: From, environment: LexicalEnvironment): From {
    if (spec.kind === 'expression') return { ...spec, expression: this.expression(spec.expression, environment, true) };
    if (spec.kind === 'literal' && spec.content.length > 1 && spec.content.some(isElement))
      return { ...spec, content: [element('', 'literal', {}, spec.content)] };
    if (spec.kind !== 'variable' || !spec.query) return spec;
    // In 2.0 a query starts at the value's element, so an absolute one is left as it is, and matches nothing.
    const query = this.normalised(spec.query, environment, (normaliser, text) =>
      this.written.process.dialect === '2.0' ? normaliser.expression(text) : normaliser.query(text, spec),
    );
    return { ...spec, query: query.text === '.' ? undefined : query };
  }

  /** Oracle's `from`, `to` and `target` have the forms of the process's dialect. */
  private vendorsStep(operation: ExtensionOperation, environment: LexicalEnvironment): ExtensionOperation {
    if (operation.element.namespace !== ORACLE_NS) return operation;
    const forms: NormalForm[] = [];
    const children = operation.element.children.map((child) => {
      const written = isElement(child) ? oracleSpec(child) : undefined;
      if (!written || !isElement(child)) return child;
      const spec = this.spec(written, environment);
      const [name, expression] = spec.kind === 'variable' ? ['query', spec.query] : ['expression', spec.expression];
      forms.push(...this.formsOf(expression));
      const others = child.attributes.filter(({ local }) => local !== 'query' && local !== 'expression');
      const own = expression ? [{ namespace: '', local: name, value: expression.text }] : [];
      return { ...child, attributes: [...others, ...own], children: [] };
    });
    const normal = { ...operation, element: { ...operation.element, children } };
    this.forms.set(normal, forms);
    return normal;
  }

  private expression(written: Expression, environment: LexicalEnvironment, isWholeSpec = false): Expression {
    return this.normalised(written, environment, (normaliser, text) => normaliser.expression(text, isWholeSpec));
  }

  private normalised(
    written: Expression,
    environment: LexicalEnvironment,
    formOf: (normaliser: Normaliser, text: string) => NormalForm,
  ): Expression {
    if (!isXPath(written.language)) return written;
    const { definitions } = this.written;
    const typeOf = (name: string) => environment.variable(name)?.type;
    const form = formOf(new Normaliser({ definitions, namespaces: written.namespaces, typeOf }), written.text);
    const normal = { ...written, text: form.text };
    this.forms.set(normal, [form]);
    return normal;
  }
}

function withBareEndpoint(copy: Copy): Copy {
  const { from, to } = copy;
  if (to.kind !== 'partnerLink' || from.kind !== 'literal') return copy;
  const root = from.content.find(isElement);
  return root ? { ...copy, from: { ...from, content: root.local === 'service-ref' ? root.children : [root] } } : copy;
}

function oracleSpec(spec: XmlElement): (From & { kind: 'variable' | 'expression' }) | undefined {
  if (!/^(from|to|target)$/.test(spec.local)) return undefined;
  const expressionOf = (text = '') => (text.trim() ? { text, namespaces: spec.namespaces ?? {} } : undefined);
  const [variable, [child]] = [attribute(spec, 'variable'), childElements(spec)];
  const query = expressionOf(child?.local === 'query' ? textOf(child) : attribute(spec, 'query'));
  if (variable) return { kind: 'variable', variable, part: attribute(spec, 'part') || undefined, query };
  const expression = expressionOf(attribute(spec, 'expression') ?? (child ? '' : textOf(spec)));
  return expression && { kind: 'expression', expression };
}
