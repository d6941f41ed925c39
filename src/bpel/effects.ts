import { distinct } from '../util/collections.js';
import type { Activity, Catch, Dialect, Inbound, Node, PartBinding, Scope } from './ast.js';
import type { Definitions } from './definitions.js';
import { recordCopy, recordFrom } from './effects/copies.js';
import { type VariableAccess, type ActivityEffects, EffectRecorder, type VariableWrite } from './effects/recorder.js';
import { recordExtensions, recordOperation, recordUnknown } from './effects/vendor.js';
import { controlExpressionsOf } from './expressions.js';
import { causeRestoredFrom } from './fault-causes.js';
import type { LexicalEnvironment } from './resolve.js';

export type { VariableAccess, ActivityEffects, VariableWrite } from './effects/recorder.js';

/**
 * What an activity itself reads and writes, without the activities inside it. `environment` is `names.at(activity)`.
 * An assign's reads include those of values that its own earlier copies wrote.
 */
export function effectsOf(
  activity: Activity,
  dialect: Dialect,
  environment: LexicalEnvironment,
  definitions: Definitions,
): Readonly<ActivityEffects> {
  const recorder = new EffectRecorder(dialect, environment, definitions);
  const inside = activity.kind === 'scope' ? recorder.in(environment.enter(activity)) : recorder;
  recordExtensions(activity, inside);
  for (const each of innerNodesOf(activity)) recordExtensions(each, inside);
  for (const each of controlExpressionsOf(activity)) inside.evaluate(each);
  recordData(activity, inside);
  for (const each of activity.sources ?? []) recorder.evaluate(each.transitionCondition);

  const { reads, writes, unknown, partnerLinksRead, partnerLinksWritten, functions } = recorder.effects;
  return {
    reads: distinctAccesses(reads),
    writes: distinctAccesses(writes),
    unknown: unknown || reads.some(isEntity) || writes.some(isEntity),
    partnerLinksRead: distinct(partnerLinksRead),
    partnerLinksWritten: distinct(partnerLinksWritten),
    functions: distinct(functions),
  };
}

/** Oracle keeps such a variable in a database, so that every use of it is a call. */
const isEntity = ({ variable }: VariableAccess): boolean =>
  variable.extensions?.attributes.some(({ local }) => local.startsWith('entity.')) ?? false;

function distinctAccesses<A extends VariableAccess & Partial<VariableWrite>>(accesses: A[]): A[] {
  if (accesses.length < 2) return accesses;
  const seen = new Map<VariableAccess['variable'], A[]>();
  return accesses.filter((access) => {
    const { variable, part, whole, conditional } = access;
    const others = seen.get(variable) ?? [];
    if (others.some((each) => each.part === part && each.whole === whole && each.conditional === conditional))
      return false;
    if (others.push(access) === 1) seen.set(variable, others);
    return true;
  });
}

/** The parts of an activity that may have extensions of their own. */
function innerNodesOf(activity: Activity): Node[] {
  switch (activity.kind) {
    case 'if':
      return [...activity.branches];
    case 'pick':
      return [...activity.onMessages, ...activity.onAlarms];
    case 'scope':
      return [...activity.onEvents, ...activity.onAlarms, ...activity.catches];
    default:
      return [];
  }
}

function recordData(activity: Activity, recorder: EffectRecorder): void {
  switch (activity.kind) {
    case 'receive':
      return receive(activity, recorder, false);
    case 'pick':
      return activity.onMessages.forEach((each) =>
        receive(each, recorder, activity.onMessages.length + activity.onAlarms.length > 1),
      );
    case 'reply':
      return send(activity.variable, activity.toParts, recorder);
    case 'invoke':
      send(activity.inputVariable, activity.toParts, recorder);
      receive({ variable: activity.outputVariable, fromParts: activity.fromParts }, recorder, false);
      return catchInto(activity.catches ?? [], recorder);
    case 'assign':
      for (const each of activity.operations) {
        if (each.kind === 'copy') recordCopy(each, recorder);
        else recordOperation(each.element, recorder);
      }
      // Validation looks at every part of the variables that were written.
      if (activity.validate)
        for (const { variable, part, whole } of recorder.effects.writes)
          if (part !== undefined || !whole) recorder.read(variable.name);
      return;
    case 'validate':
      return activity.variables.forEach((name) => recorder.read(name));
    case 'throw':
      recorder.read(causeRestoredFrom(activity));
      return recorder.read(activity.faultVariable);
    case 'scope':
      return enter(activity, recorder);
    case 'extension':
      return recordUnknown(activity.element, recorder);
  }
}

function send(
  variable: string | undefined,
  toParts: readonly PartBinding[] | undefined,
  recorder: EffectRecorder,
): void {
  for (const name of [variable, ...(toParts ?? []).map((each) => each.variable)]) recorder.read(name);
}

function receive(
  { variable, fromParts = [] }: Pick<Inbound, 'variable' | 'fromParts'>,
  recorder: EffectRecorder,
  conditional: boolean,
): void {
  for (const name of [variable, ...fromParts.map((each) => each.variable)]) recorder.write(name, true, conditional);
}

/** A typed catch has a variable of its own. An untyped one writes to a variable in scope. */
function catchInto(catches: readonly Catch[], recorder: EffectRecorder): void {
  for (const { faultVariable, faultType } of catches) if (!faultType) recorder.write(faultVariable, true, true);
}

function enter(scope: Scope, recorder: EffectRecorder): void {
  for (const { name, initial } of scope.variables) {
    if (!initial) continue;
    recordFrom(initial, recorder);
    recorder.write(name, true);
  }
  catchInto(scope.catches, recorder);
  for (const event of scope.onEvents) {
    const declares = recorder.dialect === '2.0' || event.variableType || event.fromParts;
    if (!declares) receive(event, recorder, true);
    else if (event.activity.kind === 'scope')
      receive(event, recorder.in(recorder.environment.enter(event.activity)), true);
  }
}
