import { hasLinkEnds } from '../../analysis/normalise.js';
import type { Activity, Process } from '../../bpel/ast.js';
import { sequence } from '../../bpel/builders.js';
import { mapChildren } from '../../bpel/walk.js';

/** The process with each activity replaced by any number of steps. A sequence that is left empty goes too. */
export function splice(process: Process, replace: (original: Activity, spliced: Activity) => Activity[]): Process {
  function visit(activity: Activity): Activity[] {
    const changed =
      activity.kind === 'sequence'
        ? { ...activity, activities: activity.activities.flatMap(visit) }
        : mapChildren(activity, (child) => sequence(visit(child)));
    const isEmptied = changed.kind === 'sequence' && changed.activities.length === 0 && !hasLinkEnds(changed);
    return isEmptied ? [] : replace(activity, changed);
  }
  return { ...process, scope: mapChildren(process.scope, (child) => sequence(visit(child))) };
}
