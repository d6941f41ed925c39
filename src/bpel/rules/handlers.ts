import { localOf, namespaceOf } from '../../xml/qname.js';
import type { Activity, Catch, Compensate, Invoke, Scope } from '../ast.js';
import { BPEL_NS, STANDARD_FAULTS } from '../namespaces.js';
import { isHandlerTop, nearest, type ActivityNode } from '../activity-tree.js';
import { hasInlineHandlers } from '../walk.js';
import { duplicatesAmong, type RuleContext } from './context.js';

const mayHaveHandlers = (activity: Activity): activity is Scope | Invoke =>
  activity.kind === 'scope' || activity.kind === 'invoke';
const isScope = ({ activity }: ActivityNode): boolean =>
  activity.kind === 'scope' || (activity.kind === 'invoke' && hasInlineHandlers(activity));

/** Scopes, their handlers, and the activities that belong in those. */
export function checkHandlers(context: RuleContext): void {
  const enclosed = new Map<ActivityNode | undefined, ActivityNode[]>();
  for (const place of context.places) {
    if (!mayHaveHandlers(place.activity)) continue;
    const owner = nearest(place.parent, isScope);
    if (!enclosed.get(owner)?.push(place)) enclosed.set(owner, [place]);
    checkScope(place.activity, place, context);
  }
  const targets = new Map<ActivityNode | undefined, Map<string, Scope | Invoke>>();
  for (const [owner, places] of enclosed) {
    const scopes = places.filter(isScope);
    for (const [{ activity }] of context.isVersion2
      ? duplicatesAmong(scopes, ({ activity }) => activity.name ?? '')
      : [])
      context.report('duplicate-scope', { name: activity.name! }, activity.span);
    const inBody = [...places, ...scopes].filter(
      (each) => nearest(each, (up) => up === owner || isHandlerTop(up)) === owner,
    );
    targets.set(owner, new Map(inBody.map(({ activity }) => [activity.name ?? '', activity as Scope | Invoke])));
  }
  for (const place of context.places) {
    const { activity } = place;
    if (activity.kind === 'rethrow' && !nearest(place, ({ role }) => role === 'faultHandler'))
      context.report('stray-rethrow', {}, activity.span);
    if (activity.kind !== 'compensate') continue;
    const handler = nearest(place, isHandlerTop);
    if (handler) checkTarget(activity, targets.get(handler.parent) ?? new Map(), context);
    else
      context.report(activity.target === undefined ? 'stray-compensate' : 'stray-compensate-scope', {}, activity.span);
  }
}

function checkTarget(
  { target: name, span }: Compensate,
  known: ReadonlyMap<string, Scope | Invoke>,
  context: RuleContext,
): void {
  if (!name) return;
  const target = known.get(name);
  if (!target) context.report('unknown-target', { name, guess: context.guess(name, () => known.keys()) }, span);
  else if (context.isVersion2 && !target.compensationHandler && !target.catchAll && !target.catches?.length)
    context.report('target-without-handler', { name }, span);
}

function checkScope(scope: Scope | Invoke, place: ActivityNode, context: RuleContext): void {
  const { catches = [], compensationHandler } = scope;
  const keyOf = ({ faultName, faultType, faultVariable }: Catch) =>
    JSON.stringify([faultName, faultType?.kind, faultType?.name ?? faultVariable]);
  for (const [{ span }] of duplicatesAmong(catches, keyOf)) context.report('duplicate-catch', {}, span);

  const policyOf = ({ activity }: ActivityNode) =>
    activity.kind === 'scope' ? activity.exitOnStandardFault : undefined;
  for (const { faultName, span } of catches) {
    const name = faultName && namespaceOf(faultName) === BPEL_NS[context.process.dialect] ? localOf(faultName) : '';
    const stating =
      STANDARD_FAULTS.has(name) && name !== 'joinFailure' && nearest(place, (each) => policyOf(each) !== undefined);
    if (stating && policyOf(stating)) context.report('catch-never-runs', { name }, span);
  }

  const top =
    compensationHandler && nearest(place, (each) => isHandlerTop(each) || (each.parent && isScope(each.parent)));
  if (top && isHandlerTop(top)) context.report('unreachable-compensation', {}, compensationHandler.span);
  const isIsolated = ({ activity }: ActivityNode) => activity.kind === 'scope' && activity.isolated;
  if (isIsolated(place) && nearest(place.parent, isIsolated)) context.report('nested-isolation', {}, scope.span);
}
