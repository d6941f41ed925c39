import type { Analysis } from '../analysis/analyse.js';
import { inboundOf } from '../analysis/footprints.js';
import { is, startsInstance, type Statement } from '../analysis/statements.js';
import type { Correlation, Invoke, Messaging, Named, PartnerLink } from '../bpel/ast.js';
import type { Operation } from '../bpel/definitions.js';
import { operationUsed } from '../bpel/lookup.js';
import type { LexicalEnvironment } from '../bpel/resolve.js';
import { distinct } from '../util/collections.js';
import type { QName } from '../xml/qname.js';

export const partnerLinkOf = ({ activity, environment }: Statement<Invoke>): PartnerLink | undefined =>
  environment.partnerLink(activity.partnerLink);

export const operationCalled = ({ definitions }: Analysis, call: Statement<Invoke>): Operation | undefined =>
  operationUsed(definitions, partnerLinkOf(call), 'partnerRole', call.activity);

/** The messages that the statement itself sends or waits for. */
export const messagingOf = ({ activity }: Statement): readonly Messaging[] =>
  activity.kind === 'invoke' || activity.kind === 'reply' ? [activity] : inboundOf(activity);

/** The names that the statement's own code sees. A scope sees what it declares. */
export const environmentIn = ({ names }: Analysis, statement: Statement): LexicalEnvironment =>
  is(statement, 'scope') ? names.inside(statement.activity) : statement.environment;

/** With the default pattern written out, which a call to a relay needs. */
export const correlationsOf = ({ activity }: Statement<Invoke>): Correlation[] =>
  activity.correlations.map((each) => ({ ...each, pattern: each.pattern ?? 'request' }));

/** The properties that the call's correlation sets read from one of its two messages. */
export const correlatedProperties = (call: Statement<Invoke>, side: 'request' | 'response'): QName[] =>
  distinct(
    correlationsOf(call)
      .filter(({ pattern }) => pattern?.includes(side))
      .flatMap(({ set }) => call.environment.correlationSet(set)?.properties ?? []),
  );

/** The scope or the flow that declares each partner link, correlation set and link. */
export function linkOwners({ statements }: Analysis): ReadonlyMap<Named | undefined, Statement> {
  const declaredBy = ({ activity: a }: Statement): readonly Named[] =>
    a.kind === 'scope' ? [...a.partnerLinks, ...a.correlationSets] : a.kind === 'flow' ? a.links : [];
  return new Map(statements.flatMap((owner) => declaredBy(owner).map((each) => [each, owner])));
}

/** The links on which the engine itself tracks who talks to which instance. An undeclared one goes by its name. */
export function findSessions({ statements }: Analysis): Map<PartnerLink | string, 'client' | 'callback'> {
  const sessions = new Map<PartnerLink | string, 'client' | 'callback'>();
  for (const statement of statements)
    for (const { partnerLink, correlations } of inboundOf(statement.activity)) {
      const link = statement.environment.partnerLink(partnerLink) ?? partnerLink;
      if (startsInstance(statement)) sessions.set(link, 'client');
      else if (correlations.every(({ initiate }) => initiate === 'yes') && !sessions.has(link))
        sessions.set(link, 'callback');
    }
  return sessions;
}

/** The partner links whose endpoints the process assigns. */
export const assignedLinks = ({ statements, footprintOf }: Analysis): ReadonlySet<PartnerLink | undefined> =>
  new Set(statements.flatMap((each) => footprintOf(each).assignedEndpoints));
