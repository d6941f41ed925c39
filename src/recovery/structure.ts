import { inboundOf } from '../analysis/footprints.js';
import { hasLinkEnds, inPlaceOf } from '../analysis/normalise.js';
import type { Activity, Copy, Dialect, Inbound, PartnerLink, Pick, Receive, Scope } from '../bpel/ast.js';
import { assign, EMPTY, sequence } from '../bpel/builders.js';
import { descendants, mapChildren, scopeAround } from '../bpel/walk.js';

const isStart = (activity: Activity): activity is Receive | Pick =>
  (activity.kind === 'receive' || activity.kind === 'pick') && Boolean(activity.createInstance);

export const hasOneStart = (scope: Scope): boolean => descendants(scope).filter(isStart).length === 1;

export const requestsOf = (scope: Scope): Inbound[] => descendants(scope).filter(isStart).flatMap(inboundOf);

/** Replaces an activity with several steps. The activity's links move to the steps as a whole. */
export const replaceWithSteps = (activity: Activity, steps: (bare: Activity) => Activity[]): Activity =>
  hasLinkEnds(activity) ? inPlaceOf(activity, steps) : sequence(steps(activity));

/** Wraps an activity in a scope that swallows every fault. */
export const ignoringFaults = (activity: Activity, comment?: string): Scope =>
  scopeAround(activity, { comment, catchAll: { activity: EMPTY } });

/** A copy of the tree with `change` applied to each activity below the root, innermost first. */
export const mapDescendants = <A extends Activity>(root: A, change: (activity: Activity) => Activity): A =>
  mapChildren(root, (child) => change(mapDescendants(child, change)));

/**
 * Runs the copies when the scope begins. If the scope has a start activity, they run just after it, since nothing may
 * precede it.
 */
export function withInitialCopies(scope: Scope, copies: readonly Copy[]): Scope {
  if (!descendants(scope).some(isStart)) return { ...scope, activity: sequence(assign(copies), scope.activity) };
  return mapDescendants(scope, (each) => {
    if (!isStart(each)) return each;
    if (each.kind === 'receive') return replaceWithSteps(each, (bare) => [bare, sequence(assign(copies))]);
    const onMessages = each.onMessages.map((one) => ({ ...one, activity: sequence(assign(copies), one.activity) }));
    return { ...each, onMessages };
  });
}

/**
 * Moves the process's activity and handlers into an inner scope, and lets `wrap` put code around it. Declarations stay
 * outside, except the partner links that receive requests: the inner scope must still raise `missingReply`.
 */
export function wrapProcess(
  dialect: Dialect,
  root: Scope,
  wrap: (inner: Scope) => Activity,
  keptOutside: readonly string[] = [],
): Scope {
  const { catches, catchAll, onEvents, onAlarms, messageExchanges, activity, ...declarations } = root;
  const movesIn = ({ name, myRole }: PartnerLink) => dialect === '2.0' && myRole && !keptOutside.includes(name);
  const inner = scopeAround(activity, {
    ...{ catches, catchAll, onEvents, onAlarms, messageExchanges },
    partnerLinks: root.partnerLinks.filter(movesIn),
    // Like the process, it is never compensated.
    compensationHandler: { activity: EMPTY },
  });
  const partnerLinks = root.partnerLinks.filter((each) => !movesIn(each));
  return scopeAround(wrap(inner), { ...declarations, partnerLinks });
}
