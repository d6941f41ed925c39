import type { Span } from '../../diagnostics/span.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { DataType, PartnerLink, Variable } from '../ast.js';
import { partsOf } from '../lookup.js';
import type { ActivityNode } from '../activity-tree.js';
import type { LexicalEnvironment } from '../resolve.js';
import { namesOf, type RuleContext } from './subject.js';

interface Index {
  readonly eventVariables: ReadonlySet<string>;
  readonly aliases: ReadonlySet<string>;
}
const indexes = new WeakMap<RuleContext, Index>();

function indexOf(subject: RuleContext): Index {
  const { places, names, definitions } = subject;
  if (!indexes.has(subject)) {
    const events = places.flatMap(({ activity }) => (activity.kind === 'scope' ? activity.onEvents : []));
    indexes.set(subject, {
      eventVariables: new Set(namesOf(events.flatMap((each) => names.declaredBy(each)))),
      aliases: new Set(definitions.aliases.map(({ property, on }) => property + on.kind + on.name)),
    });
  }
  return indexes.get(subject)!;
}

/** Resolves the names at one place, and reports those that lead nowhere. */
export class ReferenceChecker {
  constructor(
    readonly subject: RuleContext,
    readonly place: ActivityNode,
    readonly environment: LexicalEnvironment = subject.names.at(place.activity),
  ) {}

  /** With the declarations of the activity, if it is a scope. */
  static inside(subject: RuleContext, place: ActivityNode): ReferenceChecker {
    const { activity } = place;
    return new ReferenceChecker(subject, place, activity.kind === 'scope' ? subject.names.inside(activity) : undefined);
  }

  variable(
    name: string | undefined,
    span: Span | undefined,
    code: 'undeclared-variable' | 'undeclared-in-expression' = 'undeclared-variable',
  ): Variable | undefined {
    const { subject } = this;
    const variable = name ? this.environment.variable(name) : undefined;
    if (variable || !name) return variable;
    subject.report(code, subject.undeclared(name, this.place, 'variables'), span);
    if (indexOf(subject).eventVariables.has(name)) subject.report('event-variable-outside', { name }, span);
    return undefined;
  }

  partnerLink(name: string, span: Span | undefined, portType?: QName): PartnerLink | undefined {
    const link = this.environment.partnerLink(name);
    if (link || !name) return link;
    const { subject } = this;
    const details = subject.undeclared(name, this.place, 'partnerLinks');
    // ServiceMix routes by port type, and its processes declare no links.
    subject.report(portType && !details.guess ? 'implied-partner-link' : 'undeclared-partner-link', details, span);
    return undefined;
  }

  /** The type of a variable, or of its part. */
  typeOf({ name, type }: Variable, part: string | undefined, span: Span | undefined): DataType | undefined {
    if (part === undefined) return type;
    const { subject } = this;
    if (type.kind !== 'message') return void subject.report('part-of-no-message', { name }, span);
    const parts = partsOf(subject.definitions, type);
    const found = parts?.find((each) => each.name === part);
    if (found || !parts) return found?.type;
    const details = { owner: `The message ${localOf(type.name)}`, kind: 'part', name: part };
    return void subject.report(
      'unknown-member',
      { ...details, guess: subject.guess(part, () => namesOf(parts)) },
      span,
    );
  }

  /** False only where the property is defined and has no alias for the type. */
  hasAlias(property: QName, type: DataType, span: Span | undefined): boolean {
    const { subject } = this;
    const has =
      !subject.definitions.properties.has(property) || indexOf(subject).aliases.has(property + type.kind + type.name);
    if (!has) subject.report('missing-alias', { property: localOf(property), type: localOf(type.name) }, span);
    return has;
  }
}
