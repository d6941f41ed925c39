import type { Activity, Assign, Branch, Copy, Expression, From, To, Variable } from './ast.js';
import { XSD_NS } from './namespaces.js';
import { qname } from '../xml/qname.js';

/** Builders of generated code. A step that is absent is left out, so callers can write `needed && step`. */
export type OptionalActivity = Activity | false | undefined;

export const present = <T>(items: readonly (T | false | undefined)[]): T[] =>
  items.filter((each): each is T => each !== undefined && each !== false);

type Absent = false | undefined;

/** Flattens lists and drops absent items. Every generated step passes through here, and `Array.flat` is slow. */
function flatten<T extends object>(items: readonly (T | Absent | readonly (T | Absent)[])[]): T[] {
  const all: T[] = [];
  const add = (item: (typeof items)[number]): unknown =>
    Array.isArray(item) ? item.forEach(add) : item && all.push(item as T);
  items.forEach(add);
  return all;
}

export const EMPTY: Activity = { kind: 'empty' };

const isGeneratedSequence = (activity: Activity): activity is Activity & { kind: 'sequence' } =>
  activity.kind === 'sequence' && Object.keys(activity).length === 2;

/** The steps of a sequence that `sequence` has made, or else the activity alone. */
export const stepsOf = (activity: Activity): readonly Activity[] =>
  isGeneratedSequence(activity) ? activity.activities : [activity];

export function sequence(...steps: readonly (OptionalActivity | readonly OptionalActivity[])[]): Activity {
  const activities: Activity[] = [];
  for (const step of flatten(steps))
    if (isGeneratedSequence(step)) for (const each of step.activities) activities.push(each);
    else activities.push(step);
  return activities.length > 1 ? { kind: 'sequence', activities } : (activities[0] ?? EMPTY);
}

export const copy = (from: From, to: To): Copy => ({ kind: 'copy', from, to });

export function assign(...copies: readonly (Copy | false | undefined | readonly Copy[])[]): Assign | undefined {
  const operations = flatten(copies);
  return operations.length > 0 ? { kind: 'assign', operations } : undefined;
}

export const choose = (branches: readonly Branch[], otherwise?: Activity): Activity =>
  branches.length === 0
    ? (otherwise ?? EMPTY)
    : { kind: 'if', branches, ...(otherwise && { otherwise: { activity: otherwise } }) };

export const when = (
  condition: Expression,
  ...steps: readonly (OptionalActivity | readonly OptionalActivity[])[]
): Activity => choose([{ condition, activity: sequence(...steps) }]);

export const repeat = (condition: Expression, ...steps: readonly OptionalActivity[]): Activity => ({
  kind: 'while',
  condition,
  activity: sequence(steps),
});

export const withComment = <A extends OptionalActivity>(comment: string, step: A): A =>
  step ? Object.assign({}, step, { comment }) : step;

/** The steps, with a comment on the first. */
export const commentFirst = (comment: string, [first, ...rest]: readonly Activity[]): OptionalActivity[] => [
  withComment(comment, first),
  ...rest,
];

export const simpleVariable = (name: string, type: 'string' | 'int' = 'string'): Variable => ({
  name,
  type: { kind: 'type', name: qname(XSD_NS, type) },
});
