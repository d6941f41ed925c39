import type { Span } from '../../diagnostics/span.js';
import { namespaceOf, type QName } from '../../xml/qname.js';
import type { Activity, DataType, Expression, From, Messaging, Process, Scope } from '../ast.js';
import type { Definitions } from '../definitions.js';
import { eachExpression, eachSpec, inboundOf } from '../expressions.js';
import { descendants } from '../walk.js';
import { expressionFacts } from '../xpath/facts.js';
import { isSchemaNamespace } from './sources.js';

export const DEFINITION_TABLES = {
  partnerLinkType: 'partnerLinkTypes',
  portType: 'portTypes',
  message: 'messages',
  property: 'properties',
  element: 'elements',
  type: 'types',
  binding: 'bindings',
} as const;

export interface DefinitionRef {
  readonly kind: keyof typeof DEFINITION_TABLES;
  readonly name: QName;
  readonly span?: Span;
}

/** The definitions and stylesheets that a process refers to. */
export interface ProcessReferences {
  readonly definitionRefs: readonly DefinitionRef[];
  /** The roles, operations and parts that it uses, which tell two definitions of one name apart. */
  readonly members: ReadonlySet<string>;
  readonly stylesheets: ReadonlyMap<string, Span | undefined>;
}

const NAMES_DEFINITIONS = /getVariableProperty|xsl/i;

/** `activities` are all those of the process, for a caller that has listed them. */
export function referencesOf(
  process: Process,
  activities: readonly Activity[] = descendants(process.scope),
): ProcessReferences {
  const definitionRefs: DefinitionRef[] = [];
  const members = new Set<string>();
  const stylesheets = new Map<string, Span | undefined>();
  const add = (kind: DefinitionRef['kind'], name: QName | undefined, span?: Span) =>
    name && definitionRefs.push({ kind, name, span });
  const addType = (type: DataType | undefined, span?: Span) => type && add(type.kind, type.name, span);

  function inMessaging({ portType, operation, span }: Messaging): void {
    add('portType', portType, span);
    members.add(operation);
  }
  function inSpec(spec: From): void {
    if (spec.kind === 'property') add('property', spec.property, spec.span);
    else if (spec.kind === 'variable' && spec.part) members.add(spec.part);
  }
  function inExpression(expression: Expression): void {
    // Only a function's arguments can name one, and most expressions call none.
    if (!expression.text.includes('(') || !NAMES_DEFINITIONS.test(expression.text)) return;
    const facts = expressionFacts(expression);
    for (const { property } of facts.reads) add('property', property, expression.span);
    for (const location of facts.stylesheets)
      if (!stylesheets.has(location)) stylesheets.set(location, expression.span);
  }
  function inDeclarations(scope: Scope): void {
    scope.partnerLinks.forEach(({ partnerLinkType, myRole, partnerRole, span }) => {
      add('partnerLinkType', partnerLinkType, span);
      if (myRole) members.add(myRole);
      if (partnerRole) members.add(partnerRole);
    });
    scope.variables.forEach(({ type, span }) => addType(type, span));
    scope.onEvents.forEach(({ variableType, span }) => addType(variableType, span));
    scope.correlationSets.forEach(({ properties, span }) => properties.forEach((name) => add('property', name, span)));
  }

  activities.forEach((activity) => {
    const { kind } = activity;
    if (kind === 'scope') inDeclarations(activity);
    if (kind === 'scope' || kind === 'invoke')
      activity.catches?.forEach(({ faultType, span }) => addType(faultType, span));
    if (kind === 'invoke' || kind === 'reply') inMessaging(activity);
    else if (kind !== 'assign') inboundOf(activity).forEach(inMessaging);
    eachSpec(activity, inSpec);
    eachExpression(activity, inExpression);
  });
  return { definitionRefs, members, stylesheets };
}

/**
 * Follows the references transitively through the definitions loaded so far, and splits them into found and missing.
 */
export function resolveReferencedDefinitions(
  { definitionRefs, members }: ProcessReferences,
  definitions: Definitions,
): { found: DefinitionRef[]; missing: DefinitionRef[] } {
  const all: DefinitionRef[] = [];
  const kindsOf = new Map<QName, DefinitionRef['kind'][]>();
  const add = (ref: DefinitionRef) => {
    const { kind, name } = ref;
    const kinds = kindsOf.get(name);
    if (kinds?.includes(kind)) return;
    kindsOf.set(name, kinds ? [...kinds, kind] : [kind]);
    if (!isSchemaNamespace(namespaceOf(name))) all.push(ref);
  };
  definitionRefs.forEach(add);
  const [found, missing]: [DefinitionRef[], DefinitionRef[]] = [[], []];
  for (const ref of all) {
    const { kind, name } = ref;
    if (!isDefined(ref, definitions)) {
      missing.push(ref);
      continue;
    }
    found.push(ref);
    if (kind === 'partnerLinkType') {
      const { roles = [], span } = definitions.partnerLinkTypes.get(name) ?? {};
      for (const [role, portType] of roles) if (members.has(role)) add({ kind: 'portType', name: portType, span });
    } else if (kind === 'portType') {
      for (const { name: operation, input, output, faults, span } of definitions.portTypes.get(name)?.operations ?? [])
        for (const message of [input, output, ...faults.map((each) => each.message)])
          if (message && members.has(operation)) add({ kind: 'message', name: message, span });
    } else if (kind === 'message') {
      const { parts = [], span } = definitions.messages.get(name) ?? {};
      for (const { type } of parts) add({ ...type, span });
    }
  }
  return { found, missing };
}

export const isDefined = ({ kind, name }: DefinitionRef, definitions: Definitions): boolean =>
  definitions[DEFINITION_TABLES[kind]].has(name);
