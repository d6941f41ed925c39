import type { Copy, DataType, Expression, From, PartnerLinkSpec } from '../../bpel/ast.js';
import type { Definitions } from '../../bpel/definitions.js';
import { aliasOf } from '../../bpel/lookup.js';
import { XSD_NS } from '../../bpel/namespaces.js';
import { expressionFacts } from '../../bpel/xpath/facts.js';
import { parseXPath } from '../../bpel/xpath/parse.js';
import type { EvaluationContext, Evaluator, Parts, XmlValue } from '../../machine/index.js';
import { entryOf } from '../../util/collections.js';
import { qname } from '../../xml/qname.js';
import type { ComparisonContext } from '../comparison-context.js';
import { holderOf, propertyTerm } from './cells.js';
import { computes, keepsIds, withRequestId } from './keys.js';
import type { FormulaAnalysis } from './formulas.js';
import { EvaluationCache } from './evaluation-cache.js';
import type { Value } from './terms.js';

/** A placeholder for a copy's from or to that concrete XPath cannot handle. */
const STAND_IN = '#value';
const STAND_IN_SPEC = { kind: 'variable', variable: STAND_IN } as const;
const TEXT: DataType = { kind: 'type', name: qname(XSD_NS, 'string') };

interface Plan {
  readonly copy: Copy;
  readonly source?: (context: EvaluationContext<Value>) => Value;
  /** The copy only reads and writes variables. */
  readonly isCacheable: boolean;
}

/** Evaluates generated code concretely, with opaque terms as tokens in its XML. */
export class GeneratedCode {
  private readonly plans = new Map<Copy, Plan>();
  private readonly identities = new Map<string, Value>();
  private readonly cache = new EvaluationCache();

  constructor(
    private readonly shared: ComparisonContext,
    private readonly definitions: Definitions,
    private readonly formulas: FormulaAnalysis,
    readonly real: Evaluator<XmlValue>,
    private readonly endpointOf: (spec: PartnerLinkSpec, context: EvaluationContext<Value>) => Value,
  ) {}

  condition(expression: Expression, context: EvaluationContext<Value>): boolean {
    return this.cache.of(expression, context, (each) => this.real.condition(expression, this.asXml(each)));
  }

  copy(written: Copy, context: EvaluationContext<Value>): void {
    const { copy, source, isCacheable } = entryOf(this.plans, written, () => this.plan(written));
    const run = (each: EvaluationContext<Value>): void => {
      const slot = { value: source?.(each) };
      this.real.copy(copy, this.asXml(each, slot));
      if (written.to.kind === 'partnerLink') each.assignEndpoint(written.to.partnerLink, slot.value!);
    };
    return isCacheable ? this.cache.of(written, context, run) : run(context);
  }

  asXml(context: EvaluationContext<Value>, slot: { value?: Value } = {}): EvaluationContext<XmlValue> {
    const { terms } = this.shared;
    const toXml = (value: Value | undefined) => (value === undefined ? undefined : terms.toXml(value));
    return {
      instanceId: this.identity(context.instanceId),
      node: context.node,
      activity: context.activity,
      typeOf: (name) => (name === STAND_IN ? TEXT : context.typeOf(name)),
      read: (name, part) => terms.toXml(name === STAND_IN ? slot.value! : context.read(name, part)),
      peek: (name, part) => toXml(name === STAND_IN ? slot.value : context.peek(name, part)),
      partsOf: (name) => this.partsAsXml(context.partsOf(name)),
      write(name, part, value) {
        if (name === STAND_IN) slot.value = terms.fromXml(value);
        else context.write(name, part, terms.fromXml(value));
      },
      partnerLink: (name) => context.partnerLink(name),
      endpoint: (name) => toXml(context.endpoint(name)),
      assignEndpoint: (name, endpoint) => context.assignEndpoint(name, terms.fromXml(endpoint)),
    };
  }

  partsAsXml(parts: Parts<Value>): Parts<XmlValue> {
    return Object.fromEntries(Object.entries(parts).map(([name, value]) => [name, this.shared.terms.toXml(value)]));
  }

  private plan(copy: Copy): Plan {
    const opaque = this.opaqueSource(copy.from);
    const source = opaque ?? this.computedSource(copy.from);
    const to = copy.to.kind === 'partnerLink' ? STAND_IN_SPEC : copy.to;
    return {
      copy: { ...copy, from: source ? STAND_IN_SPEC : copy.from, to },
      source,
      isCacheable: !opaque && to === copy.to,
    };
  }

  /** A token passes unchanged through functions that would change a real value, so their result becomes a new term. */
  private computedSource(from: From): Plan['source'] {
    const tree = from.kind === 'expression' ? parseXPath(from.expression.text).tree : undefined;
    if (from.kind !== 'expression' || !tree || !computes(tree)) return undefined;
    const { terms, identities } = this.shared;
    const [copy, keeps] = [{ kind: 'copy', from, to: STAND_IN_SPEC } as const, keepsIds(tree)];
    return (context) => {
      const slot = { value: '' };
      this.real.copy(copy, this.asXml(context, slot));
      const isExact = terms.tokensIn(slot.value).every((token) => keeps && identities.has(token));
      return isExact ? slot.value : terms.apply(terms.operator(from.expression.text), [slot.value]);
    };
  }

  private opaqueSource(from: From): Plan['source'] {
    if (from.kind === 'partnerLink') return (context) => this.endpointOf(from, context);
    if (from.kind === 'expression') return this.businessKey(from.expression);
    if (from.kind !== 'property' || this.formulas.isGenerated(from.variable)) return undefined;
    const { variable, property } = from;
    return (context) => {
      const type = context.typeOf(variable);
      const alias = type && aliasOf(this.definitions, property, type);
      if (alias) context.read(variable, alias.part);
      const holder = holderOf(this.definitions, property, type, context.partsOf(variable));
      return propertyTerm(this.shared.terms, property, holder);
    };
  }

  /** A key made from the `requestId` of the settings, which the user has promised to differ between requests. */
  private businessKey(written: Expression): Plan['source'] {
    const { requestId } = this.formulas.naming;
    const expression = requestId === undefined ? undefined : withRequestId(written, requestId, this.identity(''));
    const compute = expression && this.computedSource({ kind: 'expression', expression });
    if (!compute) return undefined;
    const { reads } = expressionFacts(written);
    return (context) => {
      // The `requestId` may read a part that can be absent, but reading a message that has not arrived still faults.
      for (const { variable, part } of reads)
        if (part !== undefined && Object.keys(context.partsOf(variable)).length === 0) context.read(variable, part);
      return compute(context);
    };
  }

  /** What the engine gives generated code as the id of an instance. */
  private identity(instance: string): Value {
    return entryOf(this.identities, instance, () => {
      const identity = this.shared.terms.atom(`requestId${instance && ` of ${instance}`}`);
      this.shared.identities.add(identity);
      return identity;
    });
  }
}
