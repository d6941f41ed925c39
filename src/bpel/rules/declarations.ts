import { localOf, type QName, resolveQName } from '../../xml/qname.js';
import { attribute, childElements } from '../../xml/tree.js';
import type { Activity, CorrelationSet, Named, PartnerLink, Scope } from '../ast.js';
import type { Definitions } from '../definitions.js';
import { sameType } from '../lookup.js';
import { isSimpleType } from './definitions.js';
import { duplicatesAmong, type RuleContext } from './context.js';

const LINK_FIELDS = ['partnerLinkType', 'myRole', 'partnerRole', 'initializePartnerRole'] as const;

const repeated = <T extends Named>(items: readonly T[]) => duplicatesAmong(items, ({ name }) => name);

export function checkDeclarations(context: RuleContext): void {
  for (const { activity } of context.places) {
    if (activity.kind === 'scope') checkScope(activity, context);
    for (const { name, span } of variablesDeclaredBy(activity, context))
      if (context.isVersion2 && name.includes('.')) context.report('dotted-variable', { name }, span);
    if (activity.kind === 'forEach')
      for (const { name, span } of activity.scope.variables)
        if (name === activity.counterName) context.report('counter-redeclared', { name }, span);
  }
}

function variablesDeclaredBy(activity: Activity, { names }: RuleContext): readonly Named[] {
  if (activity.kind === 'forEach') return names.declaredBy(activity);
  if (activity.kind === 'invoke') return (activity.catches ?? []).flatMap((each) => names.declaredBy(each));
  if (activity.kind !== 'scope') return [];
  return [
    ...activity.variables,
    ...[...activity.catches, ...activity.onEvents].flatMap((each) => names.declaredBy(each)),
  ];
}

function checkScope(scope: Scope, context: RuleContext): void {
  for (const [link, first] of repeated(scope.partnerLinks)) {
    const isSame = LINK_FIELDS.every((field) => link[field] === first[field]);
    context.report(isSame ? 'repeated-partner-link' : 'duplicate-partner-link', { name: link.name }, link.span);
  }
  for (const [{ name, span, properties }, first] of repeated(scope.correlationSets)) {
    const isSame = properties.join(' ') === first.properties.join(' ');
    context.report(isSame ? 'repeated-correlation-set' : 'duplicate-correlation-set', { name }, span);
  }
  for (const [{ name, span, type, initial }, first] of repeated(scope.variables)) {
    const isSame = sameType(type, first.type) && !initial && !first.initial;
    context.report(isSame ? 'repeated-variable' : 'duplicate-variable', { name }, span);
  }
  for (const link of scope.partnerLinks) checkPartnerLink(link, context);
  for (const set of scope.correlationSets) checkProperties(set, context);
  for (const event of scope.onEvents) {
    const implicit = new Set(context.names.declaredBy(event).map(({ name }) => name));
    for (const { name, span } of event.activity.kind === 'scope' ? event.activity.variables : [])
      if (implicit.has(name)) context.report('event-variable-redeclared', { name }, span);
  }
}

function checkPartnerLink(link: PartnerLink, context: RuleContext): void {
  const { name, myRole, partnerRole, partnerLinkType, span } = link;
  if (!myRole && !partnerRole) context.report('link-without-roles', { name }, span);
  if (!partnerRole && link.initializePartnerRole !== undefined) context.report('nothing-to-initialize', { name }, span);
  const roles = context.definitions.partnerLinkTypes.get(partnerLinkType)?.roles;
  for (const role of [myRole, partnerRole]) {
    if (!role || !roles || roles.has(role)) continue;
    const owner = `The partner link type ${localOf(partnerLinkType)}`;
    const guess = context.guess(role, () => roles.keys());
    context.report('unknown-member', { owner, kind: 'role', name: role, guess }, span);
  }
}

function checkProperties({ properties, span }: CorrelationSet, context: RuleContext): void {
  const { definitions } = context;
  for (const name of properties) {
    const property = definitions.properties.get(name);
    if (!property) continue;
    const { type } = property;
    const isSimple =
      type && (type.kind === 'type' ? isSimpleType(definitions, type.name) : holdsText(definitions, type.name));
    if (!type || isSimple === false) context.report('complex-property', { name: localOf(name) }, span);
  }
}

function holdsText(definitions: Definitions, element: QName): boolean | undefined {
  const declaration = definitions.elements.get(element)?.declaration;
  if (!declaration) return undefined;
  const written = attribute(declaration, 'type');
  const type = written && resolveQName(written, declaration.namespaces ?? {});
  return type ? isSimpleType(definitions, type) : childElements(declaration, undefined, 'simpleType').length > 0;
}
