import type { Activity, Invoke, OnEvent, Process } from '../ast.js';
import type { Definitions } from '../definitions.js';
import { operationUsed } from '../lookup.js';
import { type ResolvedNames, resolveNames } from '../resolve.js';
import { descendants, mapChildren } from '../walk.js';

/**
 * Rewrites the tolerated forms whose meaning depends on the definitions, so that no later pass has to interpret them.
 * Stored instances name activities and declarations by position, so it adds, drops and moves none.
 */
export function normaliseMessaging(process: Process, definitions: Definitions): Process {
  if (!descendants(process.scope).some(mayNeedRewriting)) return process;
  const names = resolveNames(process, definitions);
  const visit = <A extends Activity>(written: A): A => {
    const activity: Activity = written;
    let rewritten = activity;
    if (activity.kind === 'invoke' && !awaitsAnswer(activity, names, definitions)) rewritten = asOneWay(activity);
    if (activity.kind === 'scope')
      rewritten = { ...activity, onEvents: activity.onEvents.map((each) => withVariableType(each, names)) };
    return mapChildren(rewritten, visit) as A;
  };
  return { ...process, scope: visit(process.scope) };
}

const mayNeedRewriting = (activity: Activity): boolean =>
  activity.kind === 'invoke' || (activity.kind === 'scope' && activity.onEvents.length > 0);

/** Whether the operation has an output. If its definition is missing, whether the invoke stores a response. */
function awaitsAnswer(invoke: Invoke, names: ResolvedNames, definitions: Definitions): boolean {
  const link = names.at(invoke).partnerLink(invoke.partnerLink);
  const operation = operationUsed(definitions, link, 'partnerRole', invoke);
  return Boolean(operation ? operation.output : (invoke.outputVariable ?? invoke.fromParts));
}

/** A one-way invoke has no output, and correlates only on its request. */
function asOneWay({ outputVariable: _, fromParts: __, ...invoke }: Invoke): Invoke {
  const correlations = invoke.correlations.map((each) =>
    each.pattern ? { ...each, pattern: 'request' as const } : each,
  );
  return { ...invoke, correlations };
}

/** A variable that the event declares with no type has that of the operation's input. */
function withVariableType(event: OnEvent, names: ResolvedNames): OnEvent {
  const type = names.declaredBy(event).find(({ name }) => name === event.variable)?.type;
  return !event.variableType && type?.kind === 'message' ? { ...event, variableType: type } : event;
}
