import type { Analysis } from '../analysis/analyse.js';
import {
  chain,
  compensationAround,
  contains,
  is,
  isHandler,
  repeatsIn,
  type Statement,
} from '../analysis/statements.js';
import type { Invoke, Scope, Variable } from '../bpel/ast.js';
import { distinct } from '../util/collections.js';
import type { CallPlan } from './policies/plan.js';
import { labelOf } from './policies/select.js';
import type { AstBuilder } from './ast-builder.js';

/** How to undo a call that may go to its alternate or be skipped. */
export interface UndoPlan {
  readonly plan: CallPlan;
  /** The nearest scope that contains both the call and its undo calls. */
  readonly owner: Statement<Scope>;
  /** The calls that undo it. */
  readonly calls: readonly Statement<Invoke>[];
  /** Holds the call's `CallRoute`. The owner declares it, so each compensation snapshot has its own value. */
  readonly route: Variable;
}

/** An invoke that may be the undo call. */
interface UndoCandidate {
  readonly undo: Statement<Invoke>;
  /** The enclosing scope whose handler contains the candidate. Undefined if the candidate merely comes later. */
  readonly scope?: Statement<Scope>;
  readonly isCertain: boolean;
}

/** The scope that stands for the call's inline handlers. */
export function inlineScopeOf({ parent, activity, role }: Statement<Invoke>): Statement<Scope> | undefined {
  const isInline = parent && role === 'body' && activity.span !== undefined && parent.activity.span === activity.span;
  return isInline && is(parent, 'scope') ? parent : undefined;
}

const callsIn = ({ subtreeOf }: Analysis, statement: Statement): Statement<Invoke>[] =>
  subtreeOf(statement).filter((each) => is(each, 'invoke'));

const scopesAround = (call: Statement): Statement<Scope>[] => chain(call.scope, ({ scope }) => scope);

/** Nearest first. */
function candidatesFor(analysis: Analysis, call: Statement<Invoke>, { undoneBy }: CallPlan['policy']): UndoCandidate[] {
  const inline = inlineScopeOf(call);
  const isSamePartner = ({ activity }: Statement<Invoke>) => activity.partnerLink === call.activity.partnerLink;
  const isNamed = ({ activity }: Statement<Invoke>) => undoneBy !== undefined && undoneBy === activity.name;
  const undoes = (each: Statement<Invoke>): boolean =>
    isNamed(each) || (isSamePartner(each) && (undoneBy === undefined || undoneBy === each.activity.operation));
  const handlers = scopesAround(call).flatMap((scope) =>
    scope.children.filter((each) => isHandler(each) && !contains(each, call)).map((handler) => ({ scope, handler })),
  );
  // The call's own fault handlers run only when it has failed.
  const around = handlers
    .filter(({ scope, handler }) => scope !== inline || handler.role !== 'faultHandler')
    .flatMap(({ scope, handler }) =>
      callsIn(analysis, handler)
        .filter(undoes)
        .map((undo) => ({ scope, undo, isCertain: Boolean(undoneBy) || handler.role === 'compensationHandler' })),
    );

  // A handler of another scope is assumed to undo that scope's own calls, if the scope calls this partner.
  const mayBeAboutCall = (later: Statement<Invoke>): boolean => {
    const { handler, activity } = later;
    if (!handler || contains(handler, call)) return Boolean(undoneBy);
    const body = handler.parent!.children[0]!;
    const isOthers = compensationAround(later) ?? callsIn(analysis, body).some(isSamePartner);
    return !isOthers && activity.operation !== call.activity.operation;
  };
  const later = analysis.statements
    .slice(call.id + 1)
    .filter((each) => is(each, 'invoke'))
    .filter((each) => undoes(each) && !handlers.some(({ handler }) => contains(handler, each)))
    .filter((each) => isNamed(each) || mayBeAboutCall(each));
  return [...around, ...later.map((undo) => ({ undo, isCertain: Boolean(undoneBy) }))];
}

/** Finds an invoke of another partner link in a compensation handler whose scope contains only this call. */
function undoAtOtherPartner(
  analysis: Analysis,
  call: Statement<Invoke>,
  plan: CallPlan,
): Statement<Invoke> | undefined {
  const scope = scopesAround(call).find(({ activity }) => activity.compensationHandler);
  const [body, handler] = [scope?.children[0], scope?.children.at(-1)];
  if (!body || !handler || !contains(body, call) || (scope === inlineScopeOf(call) && !plan.alternates))
    return undefined;
  return callsIn(analysis, body).length === 1 ? callsIn(analysis, handler)[0] : undefined;
}

/** Whether each iteration of the enclosing loop undoes its own call before the next iteration begins. */
const isUndoneInSameIteration = ({ loop }: Statement, calls: readonly Statement[]): boolean =>
  loop !== undefined && !is(loop, 'scope') && calls.every((each) => contains(loop, each) && !compensationAround(each));

export function findUndoPlan(
  builder: AstBuilder,
  analysis: Analysis,
  call: Statement<Invoke>,
  plan: CallPlan,
): UndoPlan | undefined {
  const { undoneBy, alternate } = plan.policy;
  const label = labelOf(plan.call);
  const inline = inlineScopeOf(call);
  const candidates = candidatesFor(analysis, call, plan.policy);
  const certain = candidates.filter(({ isCertain }) => isCertain);
  const calls = certain.filter(({ scope }) => scope === certain[0]!.scope).map(({ undo }) => undo);
  const found = certain[0] && scopesAround(call).find((scope) => calls.every((each) => contains(scope, each)));

  const unclear = (cause: string) => builder.report('undo-unclear', { call: label, cause }, plan.policy.at('undoneBy'));
  const operations = distinct(calls.map(({ activity }) => activity.operation));
  if (operations.length > 1) return unclear(`its handler calls ${operations.join(' and ')}`);
  const rival = candidates.find(
    ({ undo }) => !calls.includes(undo) && (!found || operations.includes(undo.activity.operation)),
  );
  if (rival) {
    const where = rival.undo.handler ? 'in a handler further out or for a fault' : 'later in the process';
    return unclear(`${labelOf(rival.undo.activity)}, ${where}, may do so`);
  }
  const other = !found && undoneBy === undefined && undoAtOtherPartner(analysis, call, plan);
  if (other) return unclear(`its handler calls only other partners, such as ${other.activity.partnerLink}`);
  if (!found && undoneBy) return unclear(`no handler around it, and nothing after it, calls ${undoneBy}`);
  if (!found && plan.alternates && alternate?.undo)
    return unclear(`no handler around it calls ${plan.call.partnerLink}`);
  if (found && repeatsIn(found, call) && !isUndoneInSameIteration(call, calls))
    return builder.report('undo-out-of-loop', { call: label, undo: labelOf(calls[0]!.activity) }, plan.policy.at());
  const owner = found ?? (plan.skips && inline?.activity.compensationHandler ? inline : undefined);
  return owner && { plan, owner, calls, route: builder.controlVariable('string', label, 'way') };
}
