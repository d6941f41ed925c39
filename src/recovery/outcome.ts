import type { Analysis } from '../analysis/analyse.js';
import { is } from '../analysis/statements.js';
import type { Activity, Handler, Process, Scope, Variable } from '../bpel/ast.js';
import { assign, choose, EMPTY, sequence, when } from '../bpel/builders.js';
import { operationOf } from '../bpel/lookup.js';
import { UNKNOWN_FAULT, standardFault } from '../bpel/namespaces.js';
import { resolveNames } from '../bpel/resolve.js';
import { descendants, scopeAround } from '../bpel/walk.js';
import type { OutcomeListener } from '../config/settings/recovery.js';
import { diagnostic } from '../diagnostics/diagnostic.js';
import type { RecoveryContext } from './calls.js';
import { CALL_FAULTS } from './policies/classify.js';
import { RecordedFaults, type RecordedFaultType } from './recorded-faults.js';
import {
  hasOneStart,
  withInitialCopies,
  mapDescendants,
  replaceWithSteps,
  requestsOf,
  wrapProcess,
} from './structure.js';
import { type OutcomeNotification, NotificationWriter } from './outcome-notifications.js';
import type { AstBuilder } from './ast-builder.js';

const STANDARD_FAULTS = `selectionFailure conflictingReceive conflictingRequest mismatchedAssignmentFailure joinFailure
  correlationViolation uninitializedVariable repeatedCompensation invalidReply subLanguageExecutionFault
  invalidExpressionValue`.split(/\s+/);

/**
 * An exit ends the instance at once, so the outcome is sent just before it. Reports the cases where that is not
 * reliable.
 */
function checkExits(builder: AstBuilder, { statements, root, names, process }: Analysis): void {
  const outermost = names.inside(process.scope);
  for (const statement of statements) {
    const { activity, environment, region } = statement;
    const hides = ({ name }: { name: string }, kind: 'variable' | 'partnerLink') =>
      environment[kind](name) !== outermost[kind](name);
    const cause = is(statement, 'scope')
      ? statement.activity.exitOnStandardFault && 'exitOnStandardFault ends the instance with no handler'
      : is(statement, 'exit') &&
        ((region && 'this exit may come while a parallel branch is ending the request too') ||
          ((process.scope.variables.some((each) => hides(each, 'variable')) ||
            process.scope.partnerLinks.some((each) => hides(each, 'partnerLink'))) &&
            "a scope around this exit hides one of the process's declarations"));
    if (cause) builder.diagnostics.push(diagnostic('outcome-not-sure', { cause }, activity.span));
  }
  if (!hasOneStart(process.scope))
    builder.diagnostics.push(diagnostic('needs-one-start', { what: 'The outcome' }, root.activity.span));
}

/** 1.1 cannot rethrow, so it must name every fault that may leave the process. */
function faultsOf({ definitions }: AstBuilder, process: Process): RecordedFaultType[] {
  const names = resolveNames(process, definitions);
  const raised = descendants(process.scope).flatMap((each): RecordedFaultType[] => {
    const environment = names.at(each);
    if (each.kind === 'throw')
      return [{ name: each.faultName, type: environment.variable(each.faultVariable ?? '')?.type }];
    const link = each.kind === 'invoke' && environment.partnerLink(each.partnerLink);
    const faults = (link && operationOf(definitions, link, 'partnerRole', each.operation)?.faults) || [];
    return faults.map(({ name, message }) => ({ name, type: { kind: 'message', name: message } }));
  });
  const builtIn = [...STANDARD_FAULTS.map((local) => standardFault('1.1', local)), ...CALL_FAULTS.keys()];
  return [...raised, ...builtIn.map((name) => ({ name }))];
}

/** Runs `work`, then `notify`, and then rethrows any fault that `work` raised. */
function notifyThenRethrow(
  builder: AstBuilder,
  faults: RecordedFaultType[],
  outcome: Variable,
  work: Scope,
  notify: Activity,
): Activity {
  const state = builder.controlVariable('string', 'fault');
  const recorded = new RecordedFaults(builder, state, 'fault', faults);
  const abort = builder.set(outcome, `'aborted'`);
  const watched = scopeAround(sequence(work, assign(builder.set(state, `'none'`))), {
    catches: recorded.catches(abort),
    catchAll: { activity: recorded.record('unknown', [abort]) },
    compensationHandler: { activity: EMPTY },
  });
  const unknown = recorded.raise(UNKNOWN_FAULT);
  const raise = recorded.rethrow(recorded.all, when(builder.is(state, 'unknown'), unknown));
  return scopeAround(sequence(watched, notify, raise), { variables: [state, ...recorded.variables] });
}

/**
 * Adds the calls that notify the listeners of the outcome, after any compensation. The request is aborted if a fault
 * reaches the process, the client gets a fault, or the process exits. `analysis` describes the original process, and
 * `root` is its rewritten scope.
 */
export function addOutcomeNotifications(
  context: RecoveryContext,
  analysis: Analysis,
  root: Scope,
  listeners: ReadonlyMap<string, OutcomeListener>,
): { scope: Scope; notifications: ReadonlyMap<string, OutcomeNotification> } {
  const { builder } = context;
  const { process, names } = analysis;
  checkExits(builder, analysis);
  const notifications = new NotificationWriter(context, listeners, names.inside(process.scope), root.span);
  const outcome = builder.controlVariable('string', 'outcome');
  const abort = () => sequence(assign(builder.set(outcome, `'aborted'`)));
  const aborting = <H extends Handler>(handler: H): H => ({
    ...handler,
    activity: sequence(abort(), handler.activity),
  });
  const requests = requestsOf(root);
  const answersRequest = (reply: Activity & { kind: 'reply' }): boolean =>
    requests.some(({ partnerLink, operation }) => partnerLink === reply.partnerLink && operation === reply.operation);

  const marked = mapDescendants(root, (each) => {
    if (each.kind === 'exit') return replaceWithSteps(each, (bare) => [notifications.notifyAll('aborted'), bare]);
    const isRefusal = each.kind === 'reply' && each.faultName && answersRequest(each);
    return isRefusal ? replaceWithSteps(each, (bare) => [abort(), bare]) : each;
  });
  const handled: Scope = {
    ...withInitialCopies(marked, [builder.set(outcome, `'committed'`)]),
    variables: [...root.variables, outcome],
    catches: marked.catches.map(aborting),
    catchAll: marked.catchAll && aborting(marked.catchAll),
  };
  const notify = choose(
    [{ condition: builder.is(outcome, 'committed'), activity: notifications.notifyAll('committed') }],
    notifications.notifyAll('aborted'),
  );
  const wrap = (inner: Scope): Activity => {
    if (builder.dialect === '1.1')
      return notifyThenRethrow(builder, faultsOf(builder, { ...process, scope: root }), outcome, inner, notify);
    const activity = sequence(notifications.notifyAll('aborted'), {
      kind: 'rethrow',
      name: builder.freshName('raise'),
    });
    return sequence(scopeAround(inner, { catchAll: { activity }, compensationHandler: { activity: EMPTY } }), notify);
  };
  return {
    scope: wrapProcess(builder.dialect, handled, wrap, [...listeners.keys()]),
    notifications: notifications.written,
  };
}
