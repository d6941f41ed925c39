import type { Span } from '../../diagnostics/span.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { DataType, PartnerLink, Variable } from '../ast.js';
import { partsOf } from '../lookup.js';
import type { ActivityNode } from '../activity-tree.js';
import type { LexicalEnvironment } from '../resolve.js';
import { namesOf, type RuleContext } from './context.js';

interface Index {
  readonly eventVariables: ReadonlySet<string>;
  readonly aliases: ReadonlySet<string>;
}
const indexes = new WeakMap<RuleContext, Index>();

function indexOf(context: RuleContext): Index {
  const { places, names, definitions } = context;
  if (!indexes.has(context)) {
    const events = places.flatMap(({ activity }) => (activity.kind === 'scope' ? activity.onEvents : []));
    indexes.set(context, {
      eventVariables: new Set(namesOf(events.flatMap((each) => names.declaredBy(each)))),
      aliases: new Set(definitions.aliases.map(({ property, on }) => property + on.kind + on.name)),
    });
  }
  return indexes.get(context)!;
}

/** Resolves the names at one place, and reports those that lead nowhere. */
export class ReferenceChecker {
  constructor(
    readonly context: RuleContext,
    readonly place: ActivityNode,
    readonly environment: LexicalEnvironment = context.names.at(place.activity),
  ) {}

  /** With the declarations of the activity, if it is a scope. */
  static inside(context: RuleContext, place: ActivityNode): ReferenceChecker {
    const { activity } = place;
    return new ReferenceChecker(context, place, activity.kind === 'scope' ? context.names.inside(activity) : undefined);
  }

  variable(
    name: string | undefined,
    span: Span | undefined,
    code: 'undeclared-variable' | 'undeclared-in-expression' = 'undeclared-variable',
  ): Variable | undefined {
    const { context } = this;
    const variable = name ? this.environment.variable(name) : undefined;
    if (variable || !name) return variable;
    context.report(code, context.undeclared(name, this.place, 'variables'), span);
    if (indexOf(context).eventVariables.has(name)) context.report('event-variable-outside', { name }, span);
    return undefined;
  }

  partnerLink(name: string, span: Span | undefined, portType?: QName): PartnerLink | undefined {
    const link = this.environment.partnerLink(name);
    if (link || !name) return link;
    const { context } = this;
    const details = context.undeclared(name, this.place, 'partnerLinks');
    // ServiceMix routes by port type, and its processes declare no links.
    context.report(portType && !details.guess ? 'implied-partner-link' : 'undeclared-partner-link', details, span);
    return undefined;
  }

  /** The type of a variable, or of its part. */
  typeOf({ name, type }: Variable, part: string | undefined, span: Span | undefined): DataType | undefined {
    if (part === undefined) return type;
    const { context } = this;
    if (type.kind !== 'message') return void context.report('part-of-no-message', { name }, span);
    const parts = partsOf(context.definitions, type);
    const found = parts?.find((each) => each.name === part);
    if (found || !parts) return found?.type;
    const details = { owner: `The message ${localOf(type.name)}`, kind: 'part', name: part };
    return void context.report(
      'unknown-member',
      { ...details, guess: context.guess(part, () => namesOf(parts)) },
      span,
    );
  }

  /** False only where the property is defined and has no alias for the type. */
  hasAlias(property: QName, type: DataType, span: Span | undefined): boolean {
    const { context } = this;
    const has =
      !context.definitions.properties.has(property) || indexOf(context).aliases.has(property + type.kind + type.name);
    if (!has) context.report('missing-alias', { property: localOf(property), type: localOf(type.name) }, span);
    return has;
  }
}
