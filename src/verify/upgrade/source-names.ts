import type { Expression, Process } from '../../bpel/ast.js';
import { BPEL_NS, standardFault } from '../../bpel/namespaces.js';
import { descendants } from '../../bpel/walk.js';
import type { Span } from '../../diagnostics/span.js';
import type { InstanceOutcome, Program } from '../../machine/index.js';
import { localOf, namespaceOf } from '../../xml/qname.js';
import type { Bounds, SearchMeter } from '../bounds.js';
import type { ChoiceKey } from '../data/choices.js';
import type { Value } from '../data/terms.js';
import { PartnerModel } from '../system/partner-model.js';
import { ComparisonContext } from '../comparison-context.js';

function declaredIn({ scope }: Process): { name: string; span?: Span }[] {
  return descendants(scope).flatMap((activity) => {
    const own = activity.kind === 'scope' ? activity : undefined;
    const catches = activity.kind === 'scope' || activity.kind === 'invoke' ? (activity.catches ?? []) : [];
    const implicit = [
      ...catches.map((each) => each.faultVariable),
      ...(own?.onEvents ?? []).map((each) => each.variable),
    ];
    return [...(own?.variables ?? []), ...implicit.flatMap((name) => (name === undefined ? [] : { name }))];
  });
}

/**
 * The variables of an upgraded process, by the source's variable that each was declared from. A name only labels a
 * value here: a variable that stands in for the wrong one holds another value, which the search sees.
 */
export class SourceNames {
  /** The variables that the upgrade added. */
  readonly added = new Set<string>();
  /** The added variables that replace none of the source's, and receive no message. */
  readonly temporaries = new Set<string>();
  private readonly renamed = new Map<string, string>();

  constructor(source: Process, upgraded: Process) {
    const [before, after] = [declaredIn(source), declaredIn(upgraded)];
    const known = new Set(before.map(({ name }) => name));
    const bySpan = new Map(before.flatMap(({ name, span }) => (span ? [[JSON.stringify(span), name] as const] : [])));
    const seen = new Set<string>();
    for (const { name, span } of after) {
      const origin = bySpan.get(JSON.stringify(span));
      if (!known.has(name) && !this.renamed.has(name)) {
        if (origin !== undefined) this.renamed.set(name, origin);
        // A copy is declared inside the scope of the variable itself, and so comes later.
        if (origin === undefined || seen.has(JSON.stringify(span))) this.added.add(name);
      }
      seen.add(JSON.stringify(span));
    }
    for (const activity of descendants(upgraded.scope))
      if (activity.kind === 'scope' && activity.activity.kind === 'assign')
        for (const { name, type } of activity.variables)
          if (type.kind === 'type' && this.added.has(name) && !this.renamed.has(name)) this.temporaries.add(name);
  }

  readonly inSource = (text: string): string =>
    this.renamed.size === 0 ? text : text.replace(/[\p{L}\p{N}_-]+/gu, (word) => this.renamed.get(word) ?? word);
}

/** Gives expressions that differ only in such names one meaning. */
export class UpgradeComparisonContext extends ComparisonContext {
  constructor(
    source: Program,
    bounds: Bounds,
    meter: SearchMeter,
    private readonly names: SourceNames,
  ) {
    super(source, bounds, meter);
    const { terms, actionBits } = this;
    const [operator, act] = [terms.operator.bind(terms), actionBits.of.bind(actionBits)];
    terms.operator = (key, ...rest) => operator(names.inSource(key), ...rest);
    actionBits.of = (key) => act(names.inSource(key));
  }

  override choiceKey(key: string, bit: bigint): ChoiceKey {
    return super.choiceKey(this.names.inSource(key), bit);
  }

  override hasLoopOn(condition: Expression): boolean {
    return super.hasLoopOn({ ...condition, text: this.names.inSource(condition.text) });
  }
}

/** A partner model that treats a standard fault as the same in every dialect. */
export class DialectNeutralPartners extends PartnerModel {
  override end(request: string, outcome: InstanceOutcome<Value>): ReturnType<PartnerModel['end']> {
    if (outcome.kind !== 'faulted' || !Object.values(BPEL_NS).includes(namespaceOf(outcome.fault.name)))
      return super.end(request, outcome);
    const local = localOf(outcome.fault.name);
    // 1.1 lets a process end with a request open. The client gets no reply in either dialect.
    if (local === 'missingReply') return super.end(request, { kind: 'completed' });
    const name = standardFault('2.0', local === 'invalidReply' ? 'missingRequest' : local);
    return super.end(request, { ...outcome, fault: { ...outcome.fault, name } });
  }
}
