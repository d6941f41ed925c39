import type { Activity, Process } from './ast.js';
import { childrenOf, type Role, isHandlerRole } from './walk.js';

/** An activity of the original process, with its parent, children and position. */
export interface ActivityNode {
  readonly activity: Activity;
  readonly role: Role;
  readonly parent?: ActivityNode;
  readonly children: readonly ActivityNode[];
  /** The node's index in document order. `last` is the index of its last descendant. */
  readonly order: number;
  readonly last: number;
}

/** Every activity of the process, in document order. */
export function activityNodesOf(process: Process): ActivityNode[] {
  const places: ActivityNode[] = [];
  const visit = (activity: Activity, role: Role, parent?: ActivityNode): ActivityNode => {
    const place = { activity, role, parent, children: [] as ActivityNode[], order: places.length, last: 0 };
    places.push(place);
    place.children = childrenOf(activity).map((child) => visit(child.activity, child.role, place));
    place.last = places.length - 1;
    return place;
  };
  visit(process.scope, 'body');
  return places;
}

/** Whether `inner` is `outer` or one of its descendants. */
export const isInside = (inner: ActivityNode, outer: ActivityNode): boolean =>
  outer.order <= inner.order && inner.order <= outer.last;

/** The node itself or its nearest ancestor that passes the test. */
export function nearest(
  from: ActivityNode | undefined,
  passes: (place: ActivityNode) => unknown,
): ActivityNode | undefined {
  let place = from;
  while (place && !passes(place)) place = place.parent;
  return place;
}

/** Whether it is the top of a fault, compensation or termination handler. */
export const isHandlerTop = ({ role }: ActivityNode): boolean => isHandlerRole(role);

/** Whether it can run more than once in one run of its parent. */
export const repeats = ({ role, parent }: ActivityNode): boolean =>
  role === 'eventHandler' || /^(while|repeatUntil|forEach)$/.test(parent?.activity.kind ?? '');
