import type { Analysis } from '../../analysis/analyse.js';
import { inboundOf } from '../../analysis/footprints.js';
import {
  commonAncestor,
  handlersAround,
  is,
  regionsAround,
  type Statement,
  startsInstance,
} from '../../analysis/statements.js';
import type { Invoke, PartnerLink } from '../../bpel/ast.js';
import { aliasOf } from '../../bpel/lookup.js';
import { localOf } from '../../xml/qname.js';
import { assignedLinks, correlatedProperties, linkOwners, operationCalled, partnerLinkOf } from '../calls.js';
import { type Faults, typeThrown } from '../faults.js';
import { isPortableFunction } from './portable-functions.js';
import { type Resource, resource } from './resources.js';
import { unitAround } from './units.js';
import { findFixedVariables } from './variables.js';

/** Whether the request surely has its id when the statement begins. */
export const isOpen = ({ cfg, reaching, opening }: Analysis, statement: Statement): boolean =>
  !reaching.mayBeUnsetBefore(cfg.extentOf(statement).entry, opening.slot);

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

/** A handler that may run many times, or after its scope was cut short, has no key of its own for a hand-off. */
const canHandOff = ({ role, loop }: Statement): boolean =>
  role === 'faultHandler' || (role === 'compensationHandler' && !loop);

/** A relay reads the values of a call's correlation sets from its message variables. */
const canRelayCorrelations = ({ definitions }: Analysis, call: Statement<Invoke>): boolean =>
  (['request', 'response'] as const).every((side) => {
    const variable = call.environment.variable(
      call.activity[side === 'request' ? 'inputVariable' : 'outputVariable'] ?? '',
    );
    return correlatedProperties(call, side).every(
      (property) => variable?.type.kind === 'message' && aliasOf(definitions, property, variable.type),
    );
  });

const NO_RELAY = { relayable: false };
const NO_ALIAS = { ...NO_RELAY, detail: 'and a relay would need a whole message variable and a property alias for it' };
const NO_TYPE = { ...NO_RELAY, detail: 'since a definition is missing or an element may be substituted' };
const NO_OPERATION = { ...NO_RELAY, detail: 'since the WSDL definition of the operation or of a message is missing' };

/**
 * By position: the part of each statement's footprint that cannot move. It comes after the reads and writes, since it
 * needs the data flow and the faults. The first resource in a list is the one that `build` names.
 */
export function findResources(
  analysis: Analysis,
  faults: Faults,
  releases: (handler: Statement) => boolean,
): Resource[][] {
  const { root, statements, footprintOf } = analysis;
  const [sessions, assigned, homes] = [findSessions(analysis), assignedLinks(analysis), linkOwners(analysis)];
  const variables = findFixedVariables(analysis, faults);
  const instance = (purpose: string, more?: Partial<Resource>): Resource => resource('instance', purpose, root, more);

  function* ofHandlers(user: Statement): Generator<Resource> {
    const stateOf = ({ role, parent }: Statement, relayable = true): Resource =>
      resource('handler', `${role === 'eventHandler' ? 'an' : 'a'} ${role.replace('Handler', '')}`, parent, {
        relayable,
      });
    for (const each of handlersAround(user))
      if (!releases(each) || !canHandOff(each)) yield stateOf(each, releases(each));
    if (user.handler && (is(user, 'compensate') || is(user, 'rethrow'))) yield stateOf(user.handler);
    if (user.eventHandler) yield stateOf(user.eventHandler);
  }

  function* ofControl(user: Statement): Generator<Resource> {
    const { activity, environment, parent } = user;
    const scope = activity.kind === 'scope' ? activity : undefined;
    if (!isOpen(analysis, user)) yield instance('run before the request has its id');
    for (const { link } of [...(activity.targets ?? []), ...(activity.sources ?? [])])
      yield resource('link', link, homes.get(environment.link(link)) ?? root);
    if (inboundOf(activity).length > 0 || is(user, 'reply') || scope?.partnerLinks.some(({ myRole }) => myRole))
      yield instance("take or send messages at the process's own address");
    for (const link of footprintOf(user).endpoints) yield resource('endpoint', link.name, homes.get(link));
    if (scope?.isolated) yield resource('lock', '', regionsAround(user).at(-1));
    // Elsewhere a standard fault goes home as any other does, and the exit happens there.
    const exitsHere = user.exitOnStandardFault && ((scope && user.children.length > 1) || !parent?.exitOnStandardFault);
    if (is(user, 'exit') || exitsHere) yield instance('exit');
    // A unit stays whole, so that a retry sends nothing between sites. An alternate has a site of its own.
    const unit = unitAround(user);
    const link = unit?.activity.unitOf;
    if (link !== undefined && (is(user, 'invoke') ? user.activity.partnerLink === link : scope?.unitOf === undefined))
      yield resource('policy', link, unit);
  }

  function* ofCall(call: Statement<Invoke>): Generator<Resource> {
    const { partnerLink: name, operation, correlations } = call.activity;
    const link = partnerLinkOf(call);
    const session = sessions.get(link ?? name);
    if (!operationCalled(analysis, call)) yield resource('message', `the data of ${operation}`, root, NO_OPERATION);
    else if (session === 'callback') yield resource('session', name, root);
    else if (session && !assigned.has(link)) yield instance('call the client, whose address only it knows', NO_RELAY);
    if (link && assigned.has(link)) yield resource('endpoint', name, homes.get(link));
    for (const { set } of correlations) {
      const home = homes.get(call.environment.correlationSet(set)) ?? root;
      yield resource('correlationSet', set, home, canRelayCorrelations(analysis, call) ? {} : NO_ALIAS);
    }
    // A fault whose data no message can carry must be raised in the partition that handles it.
    for (const { message } of operationCalled(analysis, call)?.faults ?? [])
      if (!faults.canCross({ type: { kind: 'message', name: message } }))
        yield resource('message', `its fault message ${localOf(message)}`, root, NO_TYPE);
    for (const source of faults.catchersOf(call))
      if (!faults.caughtBy(source).every((each) => faults.canCross(each)))
        yield resource('message', 'the data of a catch', commonAncestor(source, call), { ...NO_TYPE, source });
  }

  function* ofData(user: Statement): Generator<Resource> {
    const { unknown, functions } = footprintOf(user);
    if (unknown) yield instance('run an extension that may read or write any variable in scope', NO_RELAY);
    for (const name of functions.filter((each) => !isPortableFunction(each)))
      yield instance(`call the vendor's function ${localOf(name)}, which may depend on it or its machine`, NO_RELAY);
    if (is(user, 'throw') && !faults.canCross({ type: typeThrown(user) }))
      yield resource('message', 'the data of its fault', root, NO_TYPE);
    yield* variables.get(user) ?? [];
  }

  return statements.map((each) => [
    ...ofHandlers(each),
    ...ofControl(each),
    ...(is(each, 'invoke') ? ofCall(each) : []),
    ...ofData(each),
  ]);
}
