import type { Activity, Copy, Pick, Process } from '../../bpel/ast.js';
import { mapChildren, scopeAround } from '../../bpel/walk.js';
import { assign, EMPTY, repeat, sequence, simpleVariable } from '../../bpel/builders.js';
import type { EmitContext } from '../../codegen/emitter.js';

/**
 * ODE can strand a message that arrives just as its receive becomes active, until the wait begins anew. So an alarm
 * restarts each wait. Restarts make jobs that pile up on a busy engine, so the pause grows: 10, 100, then 1000 seconds.
 */
export function pollStrandedMessages(process: Process, { xpath }: EmitContext): Process {
  const pause = simpleVariable(xpath.name('pause'));
  const shortPause = xpath.set('pause', `'PT10S'`);
  const longerPause = xpath.set('pause', `concat(substring(translate(${xpath.get('pause')}, 'S', '0'), 1, 6), 'S')`);
  const withAlarm = (pick: Pick): Pick => ({
    ...pick,
    onAlarms: [
      { comment: 'Look in the queue again.', for: xpath.of(xpath.get('pause')), activity: assign(longerPause)! },
    ],
  });
  const startingWith = (first: Copy, pick: Pick): Pick => ({
    ...pick,
    onMessages: pick.onMessages.map((each) => ({
      ...each,
      activity: sequence(assign(first), each.activity.kind !== 'empty' && each.activity),
    })),
  });
  function untilReceived(pick: Pick): Activity {
    const noting = startingWith(xpath.set('received', `'yes'`), pick);
    const loop = repeat(xpath.is('received', 'no'), withAlarm(noting));
    return scopeAround(sequence(assign(xpath.set('received', `'no'`), shortPause), loop), {
      variables: [simpleVariable(xpath.name('received')), pause],
    });
  }
  // A wait that has alarms of its own must not begin anew.
  const mayStrand = (activity: Activity): activity is Pick =>
    activity.kind === 'pick' &&
    activity.onAlarms.length === 0 &&
    activity.onMessages.some(({ partnerLink }) => xpath.isGenerated(partnerLink));

  let hasServingLoop = false;
  function adapt(written: Activity, parent: Activity): Activity {
    const activity = mapChildren(written, (child) => adapt(child, written));
    if (activity.kind === 'receive' && xpath.isGenerated(activity.partnerLink) && !activity.createInstance)
      return untilReceived({ kind: 'pick', onMessages: [{ ...activity, activity: EMPTY }], onAlarms: [] });
    if (activity.kind === 'while' && mayStrand(activity.activity)) {
      hasServingLoop = true;
      const pick = withAlarm(startingWith(shortPause, activity.activity));
      return sequence(assign(shortPause), { ...activity, activity: pick });
    }
    return mayStrand(activity) && parent.kind !== 'while' ? untilReceived(activity) : activity;
  }
  const scope = mapChildren(process.scope, (child) => adapt(child, process.scope));
  return { ...process, scope: hasServingLoop ? { ...scope, variables: [...scope.variables, pause] } : scope };
}
