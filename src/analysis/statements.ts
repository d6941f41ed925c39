import type { Activity, Process, Scope, Sequence } from '../bpel/ast.js';
import type { LexicalEnvironment, ResolvedNames } from '../bpel/resolve.js';
import { childrenOf, type Role, isHandlerRole } from '../bpel/walk.js';
import { isBudgetTimer } from '../bpel/recovery-marks.js';
import { hasLinkEnds } from './normalise.js';

/** An activity in its place. A plain sequence inside another is not one: its activities join the outer sequence. */
export interface Statement<A extends Activity = Activity> {
  /** Its position: before its children, and a scope's body before its handlers. */
  readonly id: number;
  /** The position of its last descendant. */
  readonly last: number;
  readonly activity: A;
  readonly environment: LexicalEnvironment;
  readonly role: Role;
  readonly parent?: Statement;
  readonly children: readonly Statement[];
  /** The plain sequences between it and its parent, outermost first. */
  readonly within: readonly Sequence[];
  /** The nearest scope around it, whether it is in that scope's body or in a handler. */
  readonly scope?: Statement<Scope>;
  /** The top of the nearest fault, compensation or termination handler that holds it, which may be itself. */
  readonly handler?: Statement;
  /** The top of the nearest event handler that holds it, which may be itself. */
  readonly eventHandler?: Statement;
  /** The nearest statement that can run it more than once: a loop, or a scope by its event handlers. */
  readonly loop?: Statement;
  /** The nearest statement in which something may run beside it. */
  readonly region?: Statement;
  readonly suppressJoinFailure: boolean;
  readonly exitOnStandardFault: boolean;
  /** Whether it is a partner call or holds one. */
  readonly hasCall: boolean;
}

export const is = <K extends Activity['kind']>(
  statement: Statement,
  kind: K,
): statement is Statement<Extract<Activity, { kind: K }>> => statement.activity.kind === kind;

/** A statement contains itself. */
export const contains = (outer: Statement, inner: Statement): boolean => outer.id <= inner.id && inner.id <= outer.last;

export const isHandler = ({ role }: Statement): boolean => isHandlerRole(role);

export const hasEventHandlers = ({ onEvents, onAlarms }: Scope): boolean => onEvents.length + onAlarms.length > 0;

export const startsInstance = ({ activity }: Statement): boolean =>
  (activity.kind === 'receive' || activity.kind === 'pick') && Boolean(activity.createInstance);

export function isConcurrent(activity: Activity): boolean {
  if (activity.kind === 'flow') return activity.activities.length > 1;
  return activity.kind === 'forEach' ? activity.parallel : activity.kind === 'scope' && hasEventHandlers(activity);
}

const isRegion = (activity: Activity): boolean => isConcurrent(activity) && !isBudgetTimer(activity);

/** Each `step` from a statement in turn, such as the regions around it. */
export function chain<S>(first: S | undefined, step: (from: S) => S | undefined): S[] {
  const found: S[] = [];
  for (let each = first; each; each = step(each)) found.push(each);
  return found;
}

/** Innermost first. */
export const regionsAround = (statement: Statement): Statement[] => chain(statement.region, ({ region }) => region);

/** The regions that can cut it short. A handler that has begun is out of reach of those around it. */
export const terminatorsOf = (statement: Statement): Statement[] =>
  regionsAround(statement).filter((region) => !statement.handler || contains(statement.handler, region));

/** The tops of the handlers around it, innermost first. */
export const handlersAround = (statement: Statement): Statement[] =>
  chain(statement.handler, ({ parent }) => parent?.handler);

export const compensationAround = (statement: Statement): Statement | undefined =>
  handlersAround(statement).find(({ role }) => role === 'compensationHandler');

/** Whether it can run more than once in one run of `outer`. */
export const repeatsIn = (outer: Statement, { loop }: Statement): boolean =>
  loop !== undefined && contains(outer, loop);

export function commonAncestor(a: Statement, b: Statement): Statement {
  let ancestor = a;
  while (!contains(ancestor, b) && ancestor.parent) ancestor = ancestor.parent;
  return ancestor;
}

const ROLES: readonly Role[] = ['body', 'eventHandler', 'faultHandler', 'terminationHandler', 'compensationHandler'];
const LOOPS: readonly Activity['kind'][] = ['while', 'repeatUntil', 'forEach'];

const isPlainSequence = (activity: Activity): activity is Sequence =>
  activity.kind === 'sequence' &&
  activity.activities.length > 0 &&
  !hasLinkEnds(activity) &&
  activity.suppressJoinFailure === undefined &&
  !activity.extensions?.attributes.some(({ local }) => local === 'skipCondition');

/** Every statement, by position. */
export function listStatements(process: Process, names: ResolvedNames): Statement[] {
  const statements: Statement[] = [];

  function visit(activity: Activity, role: Role, within: readonly Sequence[], parent?: Statement): Statement {
    const startsHandler = isHandlerRole(role);
    const repeats = parent && (role === 'eventHandler' || LOOPS.includes(parent.activity.kind));
    const children: Statement[] = [];
    const statement: { -readonly [K in keyof Statement]: Statement[K] } = {
      id: statements.length,
      last: statements.length,
      activity,
      role,
      parent,
      children,
      within,
      environment: names.at(activity),
      scope: parent && is(parent, 'scope') ? parent : parent?.scope,
      handler: parent?.handler,
      eventHandler: parent?.eventHandler,
      loop: repeats ? parent : parent?.loop,
      region: parent && !startsHandler && isRegion(parent.activity) ? parent : parent?.region,
      suppressJoinFailure: activity.suppressJoinFailure ?? parent?.suppressJoinFailure ?? false,
      exitOnStandardFault:
        (activity.kind === 'scope' ? activity.exitOnStandardFault : undefined) ?? parent?.exitOnStandardFault ?? false,
      hasCall: activity.kind === 'invoke',
    };
    if (startsHandler) statement.handler = statement;
    if (role === 'eventHandler') statement.eventHandler = statement;
    statements.push(statement);

    const adopt = (child: Activity, childRole: Role, around: readonly Sequence[]): void => {
      if (activity.kind === 'sequence' && isPlainSequence(child)) {
        const deeper = [...around, child];
        for (const each of child.activities) adopt(each, childRole, deeper);
      } else children.push(visit(child, childRole, around, statement));
    };
    const inside = childrenOf(activity).sort((a, b) => ROLES.indexOf(a.role) - ROLES.indexOf(b.role));
    for (const child of inside) adopt(child.activity, child.role, []);
    statement.last = statements.length - 1;
    statement.hasCall ||= children.some(({ hasCall }) => hasCall);
    return statement;
  }

  visit(process.scope, 'body', []);
  return statements;
}

/** How messages and pictures name it. */
export const describe = ({ activity }: Statement): string =>
  activity.name === undefined ? activity.kind : `${activity.kind} ${activity.name}`;
