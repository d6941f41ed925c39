import type { Analysis } from '../analysis/analyse.js';
import { is } from '../analysis/statements.js';
import type { Activity, Handler, Process, Scope, Variable } from '../bpel/ast.js';
import { assign, choose, EMPTY, sequence, when } from '../bpel/builders.js';
import { operationOf } from '../bpel/lookup.js';
import { UNKNOWN_FAULT, standardFault } from '../bpel/namespaces.js';
import { resolveNames } from '../bpel/resolve.js';
import { descendants, scopeAround } from '../bpel/walk.js';
import type { Listener } from '../config/settings/recovery.js';
import { diagnostic } from '../diagnostics/diagnostic.js';
import type { Tools } from './calls.js';
import { CALL_FAULTS } from './policies/classify.js';
import { RecordedFaults, type RecordedFaultType } from './recorded-faults.js';
import { hasOneStart, initialising, mapDescendants, replaced, requestsOf, wrapProcess } from './structure.js';
import { type OutcomeNotification, NotificationWriter } from './tellings.js';
import type { Workshop } from './workshop.js';

const STANDARD_FAULTS = `selectionFailure conflictingReceive conflictingRequest mismatchedAssignmentFailure joinFailure
  correlationViolation uninitializedVariable repeatedCompensation invalidReply subLanguageExecutionFault
  invalidExpressionValue`.split(/\s+/);

/** An exit ends the instance at once, so the outcome is told just before it. That must be the only way to the end. */
function checkEndings(workshop: Workshop, { statements, root, names, process }: Analysis): void {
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
    if (cause) workshop.diagnostics.push(diagnostic('outcome-not-sure', { cause }, activity.span));
  }
  if (!hasOneStart(process.scope))
    workshop.diagnostics.push(diagnostic('needs-one-start', { what: 'The outcome' }, root.activity.span));
}

/** 1.1 cannot rethrow, so it must name every fault that may leave the process. */
function faultsOf({ definitions }: Workshop, process: Process): RecordedFaultType[] {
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

/** `work`, then `tell`, and then whatever fault has left `work`. */
function tellingAfterFaults(
  workshop: Workshop,
  faults: RecordedFaultType[],
  outcome: Variable,
  work: Scope,
  tell: Activity,
): Activity {
  const state = workshop.control('string', 'fault');
  const recorded = new RecordedFaults(workshop, state, 'fault', faults);
  const abort = workshop.set(outcome, `'aborted'`);
  const watched = scopeAround(sequence(work, assign(workshop.set(state, `'none'`))), {
    catches: recorded.catches(abort),
    catchAll: { activity: recorded.note('unknown', [abort]) },
    compensationHandler: { activity: EMPTY },
  });
  const unknown = recorded.raise(UNKNOWN_FAULT);
  const raise = recorded.rethrow(recorded.all, when(workshop.is(state, 'unknown'), unknown));
  return scopeAround(sequence(watched, tell, raise), { variables: [state, ...recorded.variables] });
}

/**
 * Tells the listeners how the request ended, after any compensation. It is aborted if a fault reaches the process, the
 * client gets a fault, or the process exits. `analysis` is of the process as written, and `root` its scope by now.
 */
export function tellOutcome(
  tools: Tools,
  analysis: Analysis,
  root: Scope,
  listeners: ReadonlyMap<string, Listener>,
): { scope: Scope; tellings: ReadonlyMap<string, OutcomeNotification> } {
  const { workshop } = tools;
  const { process, names } = analysis;
  checkEndings(workshop, analysis);
  const tellings = new NotificationWriter(tools, listeners, names.inside(process.scope), root.span);
  const outcome = workshop.control('string', 'outcome');
  const abort = () => sequence(assign(workshop.set(outcome, `'aborted'`)));
  const aborting = <H extends Handler>(handler: H): H => ({
    ...handler,
    activity: sequence(abort(), handler.activity),
  });
  const requests = requestsOf(root);
  const answersRequest = (reply: Activity & { kind: 'reply' }): boolean =>
    requests.some(({ partnerLink, operation }) => partnerLink === reply.partnerLink && operation === reply.operation);

  const marked = mapDescendants(root, (each) => {
    if (each.kind === 'exit') return replaced(each, (bare) => [tellings.tell('aborted'), bare]);
    const isRefusal = each.kind === 'reply' && each.faultName && answersRequest(each);
    return isRefusal ? replaced(each, (bare) => [abort(), bare]) : each;
  });
  const handled: Scope = {
    ...initialising(marked, [workshop.set(outcome, `'committed'`)]),
    variables: [...root.variables, outcome],
    catches: marked.catches.map(aborting),
    catchAll: marked.catchAll && aborting(marked.catchAll),
  };
  const tell = choose(
    [{ condition: workshop.is(outcome, 'committed'), activity: tellings.tell('committed') }],
    tellings.tell('aborted'),
  );
  const wrap = (inner: Scope): Activity => {
    if (workshop.dialect === '1.1')
      return tellingAfterFaults(workshop, faultsOf(workshop, { ...process, scope: root }), outcome, inner, tell);
    const activity = sequence(tellings.tell('aborted'), { kind: 'rethrow', name: workshop.fresh('raise') });
    return sequence(scopeAround(inner, { catchAll: { activity }, compensationHandler: { activity: EMPTY } }), tell);
  };
  return { scope: wrapProcess(workshop.dialect, handled, wrap, [...listeners.keys()]), tellings: tellings.written };
}
