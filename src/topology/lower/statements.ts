import { hasLinkEnds, inPlaceOf } from '../../analysis/normalise.js';
import { inputsOf, valuesWrittenBy } from '../../analysis/presence.js';
import type { Slot } from '../../analysis/slots.js';
import { compensationAround, is, type Statement, terminatorsOf } from '../../analysis/statements.js';
import type { Activity, Compensate, DataType, Invoke, Sequence } from '../../bpel/ast.js';
import { assign, copy, EMPTY, present, sequence, type OptionalActivity } from '../../bpel/builders.js';
import { mapChildren, scopeAround } from '../../bpel/walk.js';
import { required } from '../../diagnostics/invariant.js';
import { operationCalled } from '../../partition/calls.js';
import { lastItem } from '../../partition/layout.js';
import { hasRequestId } from '../../partition/pins/footprint.js';
import { specOf } from '../presence.js';
import type { Lowering } from './context.js';
import { callRelay, waitInConversation } from './relays.js';
import { beginHandler, completeScope } from './scopes.js';
import { initialiseRequest } from './state.js';
import { compensateByLog, lowerExcursion, releaseAll } from './steps.js';

interface Lowered {
  readonly within: readonly Sequence[];
  readonly activity: Activity;
}

/** Puts steps back into the plain sequences that they came from. */
function regroup(steps: readonly Lowered[], depth = 0): Activity[] {
  const runs: Lowered[][] = [];
  for (const step of steps) {
    const run = runs.at(-1);
    if (step.within[depth] && step.within[depth] === run?.[0]?.within[depth]) run.push(step);
    else runs.push([step]);
  }
  return runs.flatMap((run) => {
    const around = run[0]?.within[depth];
    return around ? [{ ...around, activities: regroup(run, depth + 1) }] : run.map(({ activity }) => activity);
  });
}

/** Lowers neighbours in a sequence. Each run of them that is in other partitions becomes one excursion step. */
export function lowerSteps(context: Lowering, steps: readonly Statement[]): Activity[] {
  return regroup(
    steps.flatMap((step): Lowered[] => {
      const partition = context.plan.layout.partitionOf(step);
      if (partition === context.owner) return [{ within: step.within, activity: lowerStatement(context, step) }];
      const excursion = required(partition.excursion, 'excursion of a step');
      if (excursion.members[0]?.items[0] !== step) return [];
      const { within } = lastItem(excursion.members.at(-1) ?? partition);
      return [
        { within: step.within.filter((each, i) => each === within[i]), activity: lowerExcursion(context, excursion) },
      ];
    }),
  );
}

/** Steps that take an activity's place. Its links lead to and from them all. */
function replace(activity: Activity, steps: (bare: Activity) => readonly OptionalActivity[]): Activity {
  return hasLinkEnds(activity) ? inPlaceOf(activity, (bare) => present(steps(bare))) : sequence(steps(activity));
}

const followedBy = (activity: Activity, steps: readonly Activity[]): Activity =>
  steps.length > 0 ? replace(activity, (bare) => [bare, ...steps]) : activity;

/** The type of a call's answer: from the WSDL, or from the output variable if the operation is not defined. */
function answerType({ analysis }: Lowering, call: Statement<Invoke>): DataType | undefined {
  const operation = operationCalled(analysis, call);
  if (operation) return operation.output && { kind: 'message', name: operation.output };
  return call.environment.variable(call.activity.outputVariable ?? '')?.type;
}

/** An invoke that may be terminated takes its answer by one assign, so that a value and its flag arrive together. */
function callThenFlag(context: Lowering, call: Statement<Invoke>, type: DataType): Activity {
  const { analysis, plan, flags, xpath } = context;
  const { outputVariable, fromParts = [], ...rest } = call.activity;
  const values = valuesWrittenBy(analysis, call).map(plan.names.valueField);
  if (values.some(({ optional }) => optional))
    return flags.replaceMessage(values, [], (fresh, came) => [
      { ...rest, outputVariable: fresh().variable },
      ...values.flatMap((each) => (each.optional ? flags.ifSet(copy(fresh(each), fresh(each)), came(each)) : [])),
    ]);
  const name = xpath.name('response');
  const [onlyPart] = analysis.slots.piecesOf(type) ?? [];
  const copies = values.map((value) => {
    const part = outputVariable
      ? (value.part ?? onlyPart?.name)
      : fromParts.find(({ variable }) => variable === value.variable)?.part;
    return copy({ kind: 'variable', variable: name, part }, specOf(value));
  });
  const steps = sequence({ ...rest, outputVariable: name }, assign(copies, flags.raise(values)));
  return scopeAround(steps, { variables: [{ name, type }] });
}

/**
 * A scope around a call delays its fault, and a neighbour could set the input meanwhile and go on. So an input that may
 * still be unset is read once before the scope, where its fault stops the neighbours at once.
 */
function probeInput({ analysis }: Lowering, call: Statement<Invoke>): OptionalActivity {
  const { races, reaching, cfg } = analysis;
  const unsure = inputsOf(analysis, call)
    .filter((slot) => races.some((race) => race.slot === slot && race.users.includes(call)))
    .filter((slot) => reaching.mayBeUnsetBefore(cfg.extentOf(call).entry, slot))
    .map(({ variable, part }) => ({ kind: 'variable', variable: variable.name, part }) as const);
  return assign(unsure.map((spec) => copy(spec, spec)));
}

const afterReceiving = (context: Lowering, statement: Statement, slots: readonly Slot[]): Activity[] =>
  context.flags.afterReceiving(context.flaggedWrites(statement, slots));

function lowerCompensate(context: Lowering, statement: Statement<Compensate>): Activity {
  const { plan, analysis, owner } = context;
  const { activity, handler } = statement;
  const scope = handler?.parent;
  if (scope && plan.obligations.isLogged(scope))
    return replace(activity, () => [compensateByLog(context, scope, !!compensationAround(statement), activity.target)]);
  // Only a scope with nothing to undo can be elsewhere without a log.
  const targets = (scope ? analysis.compensation.childrenOf(scope) : []).filter(
    (each) => each.activity.name === activity.target,
  );
  const isAway =
    activity.target && targets.length > 0 && targets.every((each) => plan.layout.partitionOf(each) !== owner);
  // A call with no handlers has nothing to undo either, and may be anywhere.
  const named = (scope ? analysis.subtreeOf(scope) : []).filter((each) => each.activity.name === activity.target);
  const isPlainCall =
    activity.target && named.some((each) => is(each, 'invoke')) && !named.some((each) => is(each, 'scope'));
  return isAway || isPlainCall ? replace(activity, () => [EMPTY]) : activity;
}

function lowerChild(context: Lowering, child: Statement, parent: Statement): Activity {
  const { analysis } = context;
  const arrivals = analysis.footprintOf(parent).arrivals.get(child.activity) ?? [];
  const opens = is(parent, 'pick') && analysis.instanceStart.completesIn(child);
  const prologue = present([
    opens && initialiseRequest(context, parent),
    ...(child.handler === child
      ? beginHandler(context, { scope: parent, role: child.role, top: child }, arrivals)
      : afterReceiving(context, parent, arrivals)),
  ]);
  return sequence(prologue, lowerSteps(context, [child]));
}

function lowerWork(context: Lowering, statement: Statement): Activity {
  const { activity, children } = statement;
  const relay = context.plan.layout.relayOf(statement);
  const conversation = context.plan.layout.conversationOf(statement);
  if (relay) return sequence(probeInput(context, relay.call), callRelay(context, relay));
  if (conversation) {
    const branches = children.map((child) => lowerChild(context, child, statement));
    return replace(activity, () => waitInConversation(context, conversation, statement, branches));
  }
  context.noteUses(statement);
  if (is(statement, 'compensate')) return lowerCompensate(context, statement);
  const { writes } = context.analysis.footprintOf(statement);
  const flags = is(statement, 'scope') ? [] : context.flags.raise(context.flaggedWrites(statement, writes));
  if (is(statement, 'invoke') && flags.length > 0 && terminatorsOf(statement).length > 0) {
    const type = answerType(context, statement);
    if (type) return sequence(probeInput(context, statement), callThenFlag(context, statement, type));
  }

  switch (activity.kind) {
    case 'sequence':
      return { ...activity, activities: lowerSteps(context, children) };
    case 'assign':
      return { ...activity, operations: [...activity.operations, ...flags] };
    case 'exit':
      // Before the request has its id, nothing can have been handed off.
      return replace(activity, (bare) => [hasRequestId(context.analysis, statement) && releaseAll(context), bare]);
    default: {
      const byActivity = new Map(children.map((child) => [child.activity, child]));
      const lowered = mapChildren(activity, (child) =>
        lowerChild(context, required(byActivity.get(child), 'child'), statement),
      );
      return lowered.kind === 'scope' && is(statement, 'scope')
        ? completeScope(context, statement, lowered)
        : followedBy(
            lowered,
            context.analysis.instanceStart.completesAfter(statement) ? [] : afterReceiving(context, statement, writes),
          );
    }
  }
}

/** A statement of this partition, as the user wrote it but for what the protocol must add. */
export function lowerStatement(context: Lowering, statement: Statement): Activity {
  const lowered = lowerWork(context, statement);
  const { parent } = statement;
  if (!parent || !context.analysis.instanceStart.completesAfter(statement)) return lowered;
  // Initialising the request clears every flag, so the start activity's flags are set after it.
  const received = is(statement, 'receive') ? context.analysis.footprintOf(statement).writes : [];
  return followedBy(
    lowered,
    present([initialiseRequest(context, parent), ...afterReceiving(context, statement, received)]),
  );
}
