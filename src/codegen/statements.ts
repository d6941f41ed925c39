import { hasLinkEnds, inPlaceOf } from '../analysis/normalise.js';
import { inputsOf, valuesWrittenBy } from '../analysis/presence.js';
import { compensationAround, is, type Statement, terminatorsOf } from '../analysis/statements.js';
import type { Activity, Compensate, DataType, Invoke, Sequence } from '../bpel/ast.js';
import { mapChildren, scopeAround } from '../bpel/walk.js';
import { required } from '../diagnostics/invariant.js';
import { operationCalled } from '../partition/calls.js';
import { lastItem } from '../partition/layout.js';
import type { Frame } from './frame.js';
import { compensateByLog } from './phases/compensation.js';
import { callInConversation, waitInConversation } from './phases/conversation.js';
import { writeExcursion } from './phases/excursion.js';
import { ifSet, noteWrites, replaceMessage } from './phases/presence.js';
import { callRelay } from './phases/relay.js';
import { releaseAll } from './phases/release.js';
import { open } from './phases/state.js';
import { beginHandler, completeScope } from './scopes.js';
import { assign, copy, EMPTY, present, sequence, type Step } from './syntax.js';

interface Written {
  readonly within: readonly Sequence[];
  readonly activity: Activity;
}

/** Puts steps back into the plain sequences that they came from. */
function regroup(steps: readonly Written[], depth = 0): Activity[] {
  const runs: Written[][] = [];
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

/** Neighbours in a sequence, with one stand-in for each run of them that is elsewhere. */
export function writeSteps(frame: Frame, steps: readonly Statement[]): Activity[] {
  return regroup(
    steps.flatMap((step): Written[] => {
      const partition = frame.plan.layout.partitionOf(step);
      if (partition === frame.owner) return [{ within: step.within, activity: writeStatement(frame, step) }];
      const excursion = required(partition.excursion, 'excursion of a step');
      if (excursion.members[0]?.items[0] !== step) return [];
      const { within } = lastItem(excursion.members.at(-1) ?? partition);
      return [
        { within: step.within.filter((each, i) => each === within[i]), activity: writeExcursion(frame, excursion) },
      ];
    }),
  );
}

/** Steps that take an activity's place. Its links lead to and from them all. */
function replace(activity: Activity, steps: (bare: Activity) => readonly Step[]): Activity {
  return hasLinkEnds(activity) ? inPlaceOf(activity, (bare) => present(steps(bare))) : sequence(steps(activity));
}

const followedBy = (activity: Activity, steps: readonly Activity[]): Activity =>
  steps.length > 0 ? replace(activity, (bare) => [bare, ...steps]) : activity;

/** Where the operation's definition is missing, the variable that takes the answer tells. */
function answerType({ analysis }: Frame, call: Statement<Invoke>): DataType | undefined {
  const operation = operationCalled(analysis, call);
  if (operation) return operation.output && { kind: 'message', name: operation.output };
  return call.environment.variable(call.activity.outputVariable ?? '')?.type;
}

/** An invoke that may be terminated takes its answer by one assign, so that a value and its flag arrive together. */
function callThenFlag(frame: Frame, call: Statement<Invoke>, type: DataType): Activity {
  const { outputVariable, fromParts = [], ...rest } = call.activity;
  const { writes } = frame.analysis.footprintOf(call);
  const values = valuesWrittenBy(frame.analysis, call);
  if (values.some(({ optional }) => optional)) {
    const replacing = replaceMessage(frame, values, (fresh, came) => [
      { ...rest, outputVariable: fresh().variable },
      ...values.flatMap(({ slot, optional }) =>
        optional ? ifSet(frame, copy(fresh(slot), fresh(slot)), came(slot)) : [],
      ),
    ]);
    return sequence(probeInput(frame, call), replacing);
  }
  const name = frame.xpath.name('response');
  const [onlyPart] = frame.analysis.slots.piecesOf(type) ?? [];
  const copies = writes.map((slot) => {
    const part = outputVariable
      ? (slot.part ?? onlyPart?.name)
      : fromParts.find(({ variable }) => variable === slot.variable.name)?.part;
    return copy({ kind: 'variable', variable: name, part }, frame.spec(slot));
  });
  const steps = sequence({ ...rest, outputVariable: name }, assign(copies, frame.raiseFlags(writes)));
  return sequence(probeInput(frame, call), scopeAround(steps, { variables: [{ name, type }] }));
}

/**
 * A scope around a call delays its fault, and a neighbour could set the input meanwhile and go on. So an input that may
 * still be unset is read once before the scope, where its fault stops the neighbours at once.
 */
function probeInput(frame: Frame, call: Statement): Step {
  const { races, reaching, cfg } = frame.analysis;
  const unsure = (is(call, 'invoke') ? inputsOf(frame.analysis, call) : []).filter(
    (slot) =>
      races.some((race) => race.slot === slot && race.users.includes(call)) &&
      reaching.mayBeUnsetBefore(cfg.extentOf(call).entry, slot),
  );
  return assign(unsure.map((slot) => copy(frame.spec(slot), frame.spec(slot))));
}

function writeCompensate(frame: Frame, statement: Statement<Compensate>): Activity {
  const { plan, analysis, owner } = frame;
  const { activity, handler } = statement;
  const scope = handler?.parent;
  if (scope && plan.duties.loggedChildrenOf(scope).length > 0)
    return replace(activity, () => [compensateByLog(frame, scope, !!compensationAround(statement), activity.target)]);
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

function writeChild(frame: Frame, child: Statement, parent: Statement): Activity {
  const { analysis } = frame;
  const arrivals = analysis.footprintOf(parent).arrivals.get(child.activity) ?? [];
  const opens = is(parent, 'pick') && analysis.opening.opensIn(child);
  const prologue = present([
    opens && open(frame, parent),
    ...(child.handler === child
      ? beginHandler(frame, { scope: parent, role: child.role, top: child }, arrivals)
      : noteWrites(frame, parent, arrivals)),
  ]);
  return sequence(prologue, writeSteps(frame, [child]));
}

function writeWork(frame: Frame, statement: Statement): Activity {
  const { activity, children } = statement;
  const relay = frame.topology.relayOf(statement);
  const conversation = frame.topology.conversationOf(statement);
  if (relay)
    return sequence(
      probeInput(frame, statement),
      conversation ? callInConversation(frame, relay, conversation) : callRelay(frame, relay),
    );
  if (conversation) {
    const branches = children.map((child) => writeChild(frame, child, statement));
    return replace(activity, () => waitInConversation(frame, conversation, statement, branches));
  }
  frame.noteUses(statement);
  if (is(statement, 'compensate')) return writeCompensate(frame, statement);
  const { writes } = frame.analysis.footprintOf(statement);
  const flags = is(statement, 'scope') ? [] : frame.raiseFlags(writes);
  if (is(statement, 'invoke') && flags.length > 0 && terminatorsOf(statement).length > 0) {
    const type = answerType(frame, statement);
    if (type) return callThenFlag(frame, statement, type);
  }

  switch (activity.kind) {
    case 'sequence':
      return { ...activity, activities: writeSteps(frame, children) };
    case 'assign':
      return { ...activity, operations: [...activity.operations, ...flags] };
    case 'exit':
      return replace(activity, (bare) => [...releaseBeforeExit(frame, statement), bare]);
    default: {
      const byActivity = new Map(children.map((child) => [child.activity, child]));
      const written = mapChildren(activity, (child) =>
        writeChild(frame, required(byActivity.get(child), 'child'), statement),
      );
      return written.kind === 'scope' && is(statement, 'scope')
        ? completeScope(frame, statement, written)
        : followedBy(written, frame.analysis.opening.opensAfter(statement) ? [] : noteWrites(frame, statement, writes));
    }
  }
}

/** Before the request has its id, nothing can have been handed off. */
function releaseBeforeExit(frame: Frame, exit: Statement): Activity[] {
  const { cfg, reaching, opening } = frame.analysis;
  return reaching.mayBeUnsetBefore(cfg.extentOf(exit).entry, opening.slot) ? [] : releaseAll(frame);
}

/** A statement of this partition, as the user wrote it but for what the protocol must add. */
export function writeStatement(frame: Frame, statement: Statement): Activity {
  const written = writeWork(frame, statement);
  const { parent } = statement;
  if (!parent || !frame.analysis.opening.opensAfter(statement)) return written;
  // Opening lowers every flag, so those of the start activity rise after it.
  const received = is(statement, 'receive') ? frame.analysis.footprintOf(statement).writes : [];
  return followedBy(written, present([open(frame, parent), ...noteWrites(frame, statement, received)]));
}
