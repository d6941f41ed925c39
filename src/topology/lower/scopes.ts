import type { Slot } from '../../analysis/slots.js';
import { contains, is, type Statement } from '../../analysis/statements.js';
import type { Activity, PartnerLink, Scope } from '../../bpel/ast.js';
import { assign, withComment, present, sequence } from '../../bpel/builders.js';
import { messagingOf } from '../../partition/calls.js';
import { compensationHandlerOf } from '../../partition/routing/demands.js';
import type { ScopeHandler } from '../../partition/routing/routes.js';
import { compensate, keys, list, logEntryStart, rethrow } from '../../protocol/xpath.js';
import { leaf } from '../ir.js';
import type { Lowering } from './context.js';
import { recordFaults } from './rethrow.js';
import {
  declareState,
  initialiseState,
  logOf,
  mayFaultEarly,
  initialiseRequestIfUnset,
  stateOfScope,
} from './state.js';
import { askForData, compensateByLog, targetName } from './steps.js';

const holdsStart = ({ analysis: { instanceStart } }: Lowering, scope: Statement): boolean =>
  instanceStart.statement !== undefined && contains(scope, instanceStart.statement);

/** What a handler does before the user's activities. `arrivals` are the slots that its fault has just written. */
export function beginHandler(context: Lowering, handler: ScopeHandler, arrivals: readonly Slot[] = []): Activity[] {
  const { scope, role } = handler;
  const isLogged = context.plan.obligations.isLogged(scope);
  const mayBeEarly = role === 'terminationHandler' || (role === 'faultHandler' && mayFaultEarly(context, scope));
  return present([
    initialiseRequestIfUnset(context, scope, holdsStart(context, scope) && mayBeEarly),
    assign(
      context.flags.raise(context.flaggedWrites(scope, arrivals)),
      isLogged && role === 'faultHandler' && context.xpath.set('faulted', `'yes'`),
    ),
    ...askForData(context, handler),
  ]);
}

/** The engine's default fault handler would not know of the children that completed elsewhere. */
function withDefaultFaultHandler(context: Lowering, statement: Statement<Scope>, scope: Scope): Scope {
  const undo = [
    ...beginHandler(context, { scope: statement, role: 'faultHandler' }),
    compensateByLog(context, statement, false),
  ];
  const comment = 'The default fault handler, written out.';
  if (context.xpath.dialect !== '1.1')
    return { ...scope, catchAll: { comment, activity: sequence(undo, rethrow(context.xpath)) } };
  const raised = statement.children
    .filter(({ role }) => role === 'body')
    .flatMap((each) => context.plan.faults.of(each));
  const recorder = recordFaults(context, raised, scope.activity);
  return {
    ...scope,
    variables: [...scope.variables, ...recorder.variables],
    activity: recorder.scope,
    catchAll: { comment, activity: sequence(undo, recorder.rethrow) },
  };
}

function withCompensationHandler(context: Lowering, statement: Statement<Scope>, scope: Scope): Scope {
  const isLogged = context.plan.obligations.isLogged(statement);
  const isRemote = context.plan.layout.isRemoteScope(statement);
  const own = scope.compensationHandler;
  if (!isRemote && (own || !isLogged)) return scope;
  const work =
    own?.activity ??
    sequence(
      beginHandler(context, compensationHandlerOf(statement)),
      isLogged ? compensateByLog(context, statement, true) : compensate(context.xpath),
    );
  return {
    ...scope,
    compensationHandler: { ...own, activity: isRemote ? answeringHandler(context, statement, work) : work },
  };
}

/** A remote scope's compensation handler answers when it is done. */
function answeringHandler(context: Lowering, scope: Statement, body: Activity): Activity {
  const { layout, obligations, faults } = context.plan;
  const catches = context.catches(faults.ofCompensating(scope), layout.partitionOf(obligations.parentOf(scope)));
  return leaf({ kind: 'answer', channel: context.channel('Compensated', scope), catches, body });
}

/** The last step of a logged scope's body. */
function logCompletion(context: Lowering, scope: Statement): Activity | undefined {
  const { xpath, plan } = context;
  const log = logOf(context, plan.obligations.parentOf(scope));
  const entry = `'${logEntryStart(plan.names.labelOfScope(scope))}', ${keys.pathOf(xpath.get('key'))}`;
  return withComment(
    'Note that this scope has completed, so that it can be compensated in order.',
    assign(
      xpath.set(log, list.prepend(entry, xpath.get(log))),
      plan.layout.isRemoteScope(scope) && xpath.set('holds', `${xpath.get('holds')} + 1`),
    ),
  );
}

/** A partner whose conversation has moved calls back at its own site. */
function withoutMovedRoles(context: Lowering, scope: Scope): Scope {
  const hasMoved = (link: PartnerLink): boolean => context.plan.layout.conversations.some((each) => each.link === link);
  const partnerLinks = scope.partnerLinks.flatMap((link) =>
    !hasMoved(link) ? link : context.usedLinks.has(link) ? { ...link, myRole: undefined } : [],
  );
  return { ...scope, partnerLinks };
}

/** Drops the declarations that only other partitions use. Embedded code may use any of them. */
function withoutUnused(context: Lowering, statement: Statement, scope: Scope): Scope {
  const { subtreeOf, footprintOf } = context.analysis;
  if (!statement.hasCall || subtreeOf(statement).some((each) => footprintOf(each).unknown)) return scope;
  // Some engines let a process receive on a link that has no myRole.
  const inbound = subtreeOf(statement).flatMap((each) => (is(each, 'invoke') ? [] : messagingOf(each)));
  const served = new Set(inbound.map(({ partnerLink }) => partnerLink));
  return {
    ...scope,
    variables: scope.variables.filter(
      (each) => context.usedVariables.has(each) || context.xpath.isGenerated(each.name),
    ),
    partnerLinks: scope.partnerLinks.filter(
      (each) => context.usedLinks.has(each) || each.myRole !== undefined || served.has(each.name),
    ),
  };
}

/** Adds the protocol's state and handlers to a scope whose children have been written. */
export function completeScope(context: Lowering, statement: Statement<Scope>, written: Scope): Scope {
  const { obligations, layout } = context.plan;
  const { compensation } = context.analysis;
  const state = stateOfScope(context, statement);
  const isLogged = obligations.isLogged(statement);
  const isCompensable = compensation.isCompensable(statement);
  const isInLog = isCompensable && obligations.isLogged(compensation.parentOf(statement));

  let scope: Scope = {
    ...written,
    name: isInLog && !layout.isRemoteScope(statement) ? targetName(context, statement) : written.name,
    // Away from the root, a standard fault goes home, and the exit happens there.
    exitOnStandardFault: context.owner.excursion ? undefined : written.exitOnStandardFault,
    variables: [...written.variables, ...declareState(context, state)],
    activity: sequence(
      !holdsStart(context, statement) && assign(initialiseState(context, state)),
      written.activity,
      isInLog && logCompletion(context, statement),
    ),
  };
  if (isLogged && !scope.catchAll) scope = withDefaultFaultHandler(context, statement, scope);
  if (isCompensable) scope = withCompensationHandler(context, statement, scope);
  return withoutMovedRoles(context, withoutUnused(context, statement, scope));
}
