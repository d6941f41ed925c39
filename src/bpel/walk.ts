import type { Activity, Invoke, Scope } from './ast.js';

/** The role of an activity in its parent. */
export type Role = 'body' | 'faultHandler' | 'compensationHandler' | 'terminationHandler' | 'eventHandler';

/** Event handlers count as part of their scope's work. */
export const isHandlerRole = (role: Role): boolean => role !== 'body' && role !== 'eventHandler';

/** A copy of `parent` with `change` applied to each activity directly inside it, handlers first, as in the file. */
export function mapChildren<A extends Activity>(parent: A, change: (child: Activity, role: Role) => Activity): A;
export function mapChildren(parent: Activity, change: (child: Activity, role: Role) => Activity): Activity {
  if (parent.kind === 'assign') return parent;
  const within =
    (role: Role) =>
    <T extends { readonly activity: Activity }>(holder: T): T => ({
      ...holder,
      activity: change(holder.activity, role),
    });
  const body = within('body');
  const handlersOf = ({ catches, catchAll, compensationHandler }: Invoke | Scope) => ({
    ...(catches && { catches: catches.map(within('faultHandler')) }),
    ...(catchAll && { catchAll: within('faultHandler')(catchAll) }),
    ...(compensationHandler && { compensationHandler: within('compensationHandler')(compensationHandler) }),
  });
  switch (parent.kind) {
    case 'sequence':
    case 'flow':
      return { ...parent, activities: parent.activities.map((child) => change(child, 'body')) };
    case 'if':
      return {
        ...parent,
        branches: parent.branches.map(body),
        ...(parent.otherwise && { otherwise: body(parent.otherwise) }),
      };
    case 'while':
    case 'repeatUntil':
      return body(parent);
    case 'forEach':
      return { ...parent, scope: asScope(change(parent.scope, 'body')) };
    case 'pick':
      return { ...parent, onMessages: parent.onMessages.map(body), onAlarms: parent.onAlarms.map(body) };
    case 'invoke':
      return { ...parent, ...handlersOf(parent) };
    case 'scope':
      return body({
        ...parent,
        ...handlersOf(parent),
        ...(parent.terminationHandler && {
          terminationHandler: within('terminationHandler')(parent.terminationHandler),
        }),
        onEvents: parent.onEvents.map(within('eventHandler')),
        onAlarms: parent.onAlarms.map(within('eventHandler')),
      });
    default:
      return parent;
  }
}

/** In the order of `mapChildren`, with no copy made. */
function eachChild(parent: Activity, visit: (child: Activity, role: Role) => void): void {
  switch (parent.kind) {
    case 'sequence':
    case 'flow':
      return parent.activities.forEach((child) => visit(child, 'body'));
    case 'if':
      for (const { activity } of parent.branches) visit(activity, 'body');
      return parent.otherwise && visit(parent.otherwise.activity, 'body');
    case 'while':
    case 'repeatUntil':
      return visit(parent.activity, 'body');
    case 'forEach':
      return visit(parent.scope, 'body');
    case 'pick':
      for (const { activity } of [...parent.onMessages, ...parent.onAlarms]) visit(activity, 'body');
      return;
    case 'invoke':
    case 'scope':
      for (const { activity } of parent.catches ?? []) visit(activity, 'faultHandler');
      if (parent.catchAll) visit(parent.catchAll.activity, 'faultHandler');
      if (parent.compensationHandler) visit(parent.compensationHandler.activity, 'compensationHandler');
      if (parent.kind === 'invoke') return;
      if (parent.terminationHandler) visit(parent.terminationHandler.activity, 'terminationHandler');
      for (const { activity } of parent.onEvents) visit(activity, 'eventHandler');
      for (const { activity } of parent.onAlarms) visit(activity, 'eventHandler');
      return visit(parent.activity, 'body');
  }
}

export function childrenOf(parent: Activity): { readonly activity: Activity; readonly role: Role }[] {
  const children: { activity: Activity; role: Role }[] = [];
  eachChild(parent, (activity, role) => void children.push({ activity, role }));
  return children;
}

/** `root` and every activity inside it, in document order. */
export function descendants(root: Activity): Activity[] {
  const found: Activity[] = [];
  const visit = (activity: Activity): void => {
    found.push(activity);
    eachChild(activity, visit);
  };
  visit(root);
  return found;
}

/** A scope around `activity` that has only what `parts` gives it. */
export const scopeAround = (activity: Activity, parts: Partial<Scope> = {}): Scope => ({
  kind: 'scope',
  partnerLinks: [],
  messageExchanges: [],
  variables: [],
  correlationSets: [],
  catches: [],
  onEvents: [],
  onAlarms: [],
  ...parts,
  activity,
});

const asScope = (activity: Activity): Scope => (activity.kind === 'scope' ? activity : scopeAround(activity));

export const hasInlineHandlers = ({ catches, catchAll, compensationHandler }: Invoke): boolean =>
  Boolean(catches?.length || catchAll || compensationHandler);

/** The scope that an invoke's inline handlers stand for. It takes over the invoke's links. */
export function implicitScope(invoke: Invoke): Scope {
  const { catches = [], catchAll, compensationHandler, targets, joinCondition, sources, ...bare } = invoke;
  const { name, span, suppressJoinFailure } = invoke;
  const links = { targets, joinCondition, sources, suppressJoinFailure };
  return scopeAround(bare, { name, span, catches, catchAll, compensationHandler, ...links });
}

export const startsInstance = (activity: Activity): boolean =>
  (activity.kind === 'receive' || activity.kind === 'pick') && Boolean(activity.createInstance);
