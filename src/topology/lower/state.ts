import type { Slot } from '../../analysis/slots.js';
import { chain, is, type Statement } from '../../analysis/statements.js';
import type { Activity, Copy, Variable } from '../../bpel/ast.js';
import { assign, withComment, present, sequence, simpleVariable } from '../../bpel/builders.js';
import { standardFault } from '../../bpel/namespaces.js';
import { scopeAround } from '../../bpel/walk.js';
import { expressionFacts } from '../../bpel/xpath/facts.js';
import type { Conversation } from '../../partition/layout.js';
import { keys, list } from '../../protocol/xpath.js';
import { flagOf } from '../presence.js';
import type { Lowering } from './context.js';

/** A generated variable, and the value that it starts with. */
export interface StateVariable {
  readonly short: string;
  readonly initial?: string;
  readonly type?: 'int';
}

export const logOf = ({ plan }: Lowering, scope: Statement): string => `log_${plan.names.labelOfScope(scope)}`;

/** Says which branch of a pick the conversation took. */
export const branchOf = (context: Lowering, conversation: Conversation): string =>
  `branch_${context.labelOf(conversation)}`;

export const declareState = ({ xpath }: Lowering, state: readonly StateVariable[]): Variable[] =>
  state.map(({ short, type }) => simpleVariable(xpath.name(short), type));

export const initialiseState = ({ xpath }: Lowering, state: readonly StateVariable[]): Copy[] =>
  state.flatMap(({ short, initial }) => (initial === undefined ? [] : [xpath.set(short, initial)]));

const flagState = (context: Lowering, slot: Slot, isSet = false): StateVariable => ({
  short: flagOf(context.plan.names.fieldOf(slot)),
  initial: isSet ? `'yes'` : `'no'`,
});

/** What one instance of the partition keeps. The key has no initial value here, since it comes from outside. */
export function stateOfPartition(context: Lowering): StateVariable[] {
  const { owner, plan } = context;
  const { obligations, layout } = plan;
  const { excursion } = owner;
  const hosted = obligations.excursionsOf(owner);
  const conversations = excursion ? [] : layout.conversations;
  const hasTrail =
    conversations.length > 0 ||
    (excursion && obligations.carriesTrail(excursion)) ||
    hosted.some((each) => obligations.leavesHolders(each));
  const logged = obligations.logCarriedBy(excursion);
  const ownsScopes = obligations.remoteScopesOwnedBy(owner).length > 0;
  const holdsData = obligations.holdsData(owner);
  return present<StateVariable>([
    (excursion !== undefined || hosted.length + conversations.length > 0) && { short: 'key' },
    hasTrail && { short: 'trail', initial: list.empty },
    excursion && obligations.carriesHostTrail(excursion) && { short: 'hostTrail' },
    logged && { short: logOf(context, logged), initial: list.empty },
    hosted.some(({ repeats }) => repeats) && { short: 'turns', initial: '0', type: 'int' },
    (holdsData || obligations.remoteScopesOf(owner).length > 0) && {
      short: 'holds',
      initial: holdsData ? '1' : '0',
      type: 'int',
    },
    ownsScopes && { short: 'pending', initial: list.empty },
    ownsScopes && { short: 'faulted', initial: `'no'` },
    ownsScopes && { short: 'entry' },
    ...conversations.map((each) => each.steps.some((step) => is(step, 'pick')) && { short: branchOf(context, each) }),
    ...context.flagged.map((slot) => layout.partitionOf(slot.owner) !== owner && flagState(context, slot)),
  ]);
}

/** What each run of a scope keeps: the presence flags of its variables, and the log of its children. */
export function stateOfScope(context: Lowering, scope: Statement): StateVariable[] {
  const { slots } = context.analysis;
  const variables = is(scope, 'scope') ? scope.activity.variables : [];
  const flagged = variables
    .flatMap((variable) => slots.of({ variable }))
    .filter((slot) => context.plan.obligations.flagsOf(context.owner).has(slot));
  const isLogged = context.plan.obligations.isLogged(scope);
  return [
    ...flagged.map((slot) => flagState(context, slot, slot.variable.initial !== undefined)),
    // Parallel scopes may compensate at the same time, so each has its own variable for the current entry.
    ...(isLogged ? [{ short: logOf(context, scope), initial: list.empty }, { short: 'entry' }] : []),
  ];
}

/** Gives the request its key, and initialises the state of the partition and of the scopes around `place`. */
export function initialiseRequest(
  context: Lowering,
  place: Statement,
  requestId = context.requestId,
): Activity | undefined {
  const state = stateOfPartition(context);
  if (state.length === 0) return undefined;
  const scopes = chain<Statement>(place, ({ parent }) => parent).flatMap((each) => stateOfScope(context, each));
  for (const { variable } of expressionFacts(requestId).reads) {
    const read = context.analysis.instanceStart.statement?.environment.variable(variable);
    if (read) context.usedVariables.add(read);
  }
  const key = context.xpath.set('key', {
    kind: 'expression',
    expression: { ...requestId, text: keys.of(requestId.text) },
  });
  return withComment(
    'Give the request the key that its partitions share.',
    assign(key, initialiseState(context, [...state, ...scopes])),
  );
}

/** `initialiseRequest`, for a handler that may run before the start has completed. `place` is its scope, if any. */
export function initialiseRequestIfUnset(
  context: Lowering,
  place: Statement | undefined,
  mayBeEarly: boolean,
): Activity | undefined {
  const { xpath } = context;
  const state = stateOfPartition(context);
  if (!mayBeEarly || state.length === 0) return undefined;
  // A business key cannot be read from a message that never arrived.
  const requestId = expressionFacts(context.requestId).reads.length > 0 ? xpath.of(`'unopened'`) : context.requestId;
  const initialise = place
    ? initialiseRequest(context, place, requestId)
    : assign(xpath.set('key', `'#'`), initialiseState(context, state));
  const operations = [xpath.set('key', { kind: 'variable', variable: xpath.name('key') })];
  return scopeAround(
    { kind: 'assign', name: xpath.name('probe'), operations },
    {
      comment: 'The fault may have come before the request had its key.',
      catches: [{ faultName: standardFault(xpath.dialect, 'uninitializedVariable'), activity: sequence(initialise) }],
    },
  );
}

/** Whether a fault can reach the scope's handlers before the request has its id. */
export function mayFaultEarly({ analysis: { cfg, reaching, instanceStart } }: Lowering, scope: Statement): boolean {
  const [body] = scope.children;
  return body !== undefined && reaching.mayBeUnsetBefore(cfg.extentOf(body).faults, instanceStart.slot);
}
