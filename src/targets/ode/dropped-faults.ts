import type { Activity, Catch, DataType, Handler, Process, Scope, Variable } from '../../bpel/ast.js';
import { childrenOf, descendants, isHandlerRole, mapChildren, scopeAround } from '../../bpel/walk.js';
import type { EmitContext } from '../../codegen/emitter.js';
import { compensate, rethrow } from '../../protocol/xpath.js';
import { distinctBy } from '../../util/collections.js';
import type { QName } from '../../xml/qname.js';
import { assign, choose, copy, withComment, sequence, simpleVariable, when } from '../../bpel/builders.js';

interface Fault {
  readonly name: QName;
  readonly type?: DataType;
}

/** Where one scope's compensation handler notes the fault that ended it. */
interface FaultRecord {
  readonly scope: Scope;
  /** The variable that holds the fault's place in `faults`. */
  readonly short: string;
  readonly faults: readonly Fault[];
}

const hasCompensationHandler = (activity: Activity): boolean =>
  (activity.kind === 'scope' || activity.kind === 'invoke') && activity.compensationHandler !== undefined;

/** A missing handler is the default one, which compensates. */
const compensates = (handler: Handler | undefined): boolean =>
  !handler || descendants(handler.activity).some(({ kind }) => kind === 'compensate');

/**
 * ODE drops a fault that leaves a compensation handler. Where generated code threw it, for a scope at another site,
 * the rollback would stop halfway and nobody would hear. So the handler notes the fault as it leaves, and it is thrown
 * again after the `compensate`. An engine that follows the standard never gets that far.
 */
export function passOnDroppedFaults(process: Process, { xpath, channels }: EmitContext): Process {
  const raise = xpath.name('raise');
  const dataOf = ({ short }: FaultRecord, index: number): string => xpath.name(`${short}_${index}`);
  const types = new Map<string, DataType | undefined>();
  let count = 0;

  function thrownIn(handler: Activity): Fault[] {
    const inside = descendants(handler);
    const sendsCompensated = (each: Activity): boolean =>
      each.kind === 'invoke' &&
      xpath.isGenerated(each.partnerLink) &&
      channels.get(each.operation)?.kind === 'Compensated';
    if (inside.some(sendsCompensated)) return [];
    const faults = inside.flatMap((each) =>
      each.kind === 'throw' && each.name === raise
        ? { name: each.faultName, type: types.get(each.faultVariable ?? '') }
        : [],
    );
    return distinctBy(faults, (each) => JSON.stringify(each));
  }

  function recordingFaults(record: FaultRecord, handler: Activity): Activity {
    const caught = xpath.name('leaving');
    const catches = record.faults.map(({ name, type }, index): Catch => {
      const data =
        type && copy({ kind: 'variable', variable: caught }, { kind: 'variable', variable: dataOf(record, index) });
      const activity = sequence(assign(xpath.set(record.short, `'${index}'`), data), rethrow(xpath));
      return { faultName: name, faultVariable: type && caught, faultType: type, activity };
    });
    return scopeAround(handler, { catches, comment: 'ODE drops a fault that leaves this handler, so note it.' });
  }

  const throwAgain = (record: FaultRecord): Activity =>
    withComment(
      'Throw the fault that ODE has dropped, if any.',
      choose(
        record.faults.map(({ name, type }, index) => ({
          condition: xpath.is(record.short, String(index)),
          activity: { kind: 'throw', name: raise, faultName: name, faultVariable: type && dataOf(record, index) },
        })),
      ),
    );

  /** A `compensate` in a handler of a nested scope is that scope's. */
  function withFaultCheck(activity: Activity, records: readonly FaultRecord[]): Activity {
    if (activity.kind !== 'compensate')
      return mapChildren(activity, (child, role) => (isHandlerRole(role) ? child : withFaultCheck(child, records)));
    const reached = records.filter(({ scope }) => [undefined, scope.name].includes(activity.target));
    if (reached.length === 0) return activity;
    const { sources, targets, joinCondition, suppressJoinFailure, ...bare } = activity;
    const clear = assign(reached.map(({ short }) => xpath.set(short, `'none'`)));
    return { ...sequence(clear, bare, reached.map(throwAgain)), sources, targets, joinCondition, suppressJoinFailure };
  }

  function variablesOf(record: FaultRecord): Variable[] {
    const data = record.faults.flatMap(({ type }, index) => (type ? { name: dataOf(record, index), type } : []));
    return [simpleVariable(xpath.name(record.short)), ...data];
  }

  /** ODE would go on to the next handler, where the standard stops. */
  function skippingAfterFault(
    activity: Activity,
    recordsBefore: (scope: Activity) => readonly FaultRecord[],
  ): Activity {
    if (activity.kind !== 'scope' && activity.kind !== 'invoke')
      return mapChildren(activity, (child) => skippingAfterFault(child, recordsBefore));
    const records = recordsBefore(activity);
    if (!activity.span || records.length === 0 || !descendants(activity).some(hasCompensationHandler)) return activity;
    const handler = activity.compensationHandler ?? { activity: compensate(xpath) };
    const isClear = xpath.of(records.map(({ short }) => xpath.is(short, 'none').text).join(' and '));
    return { ...activity, compensationHandler: { ...handler, activity: when(isClear, handler.activity) } };
  }

  /** Writes out the default handlers too, since they compensate. */
  function passingOnFaults(
    scope: Scope,
    records: readonly FaultRecord[],
    mayBeCompensated: boolean,
    isProcess: boolean,
  ): Scope {
    for (const { name, type } of records.flatMap(variablesOf)) types.set(name, type);
    const explicit: Scope = {
      ...scope,
      variables: [...scope.variables, ...records.flatMap(variablesOf)],
      catchAll: scope.catchAll ?? { activity: sequence(compensate(xpath), rethrow(xpath)) },
      compensationHandler:
        scope.compensationHandler ?? (mayBeCompensated ? { activity: compensate(xpath) } : undefined),
      terminationHandler: scope.terminationHandler ?? (isProcess ? undefined : { activity: compensate(xpath) }),
    };
    const handlers = childrenOf(scope).flatMap(({ activity, role }) =>
      isHandlerRole(role) ? descendants(activity) : [],
    );
    // Scopes that are compensated by name do not depend on one another.
    const isByName = handlers.some((each) => each.kind === 'compensate' && each.target !== undefined);
    const recordsBefore = ({ span }: Activity): readonly FaultRecord[] =>
      isByName ? records.filter((record) => record.scope.span === span) : records;
    return mapChildren(explicit, (child, role) =>
      isHandlerRole(role) ? withFaultCheck(child, records) : skippingAfterFault(child, recordsBefore),
    );
  }

  /** Adds to `records` for each scope that the enclosing scope may compensate. It is undefined if that compensates none. */
  function adapt(activity: Activity, records: FaultRecord[] | undefined): Activity {
    if (activity.kind !== 'scope') return mapChildren(activity, (child) => adapt(child, records));
    for (const { name, type } of activity.variables) if (xpath.isGenerated(name)) types.set(name, type);
    // A scope with no place in the source was generated, and nothing compensates it.
    const mayBeCompensated = records !== undefined && activity.span !== undefined;
    const compensators = [
      ...activity.catches,
      activity.catchAll,
      ...(mayBeCompensated ? [activity.compensationHandler] : []),
    ];
    const inner: FaultRecord[] | undefined = compensators.some(compensates) ? [] : undefined;
    let scope = mapChildren(activity, (child, role) => adapt(child, isHandlerRole(role) ? undefined : inner));
    if (inner?.length) scope = passingOnFaults(scope, inner, mayBeCompensated, activity === process.scope);
    const handler = scope.compensationHandler;
    const faults = handler && mayBeCompensated ? thrownIn(handler.activity) : [];
    if (!handler || faults.length === 0) return scope;
    const record = { scope, short: `dropped${++count}`, faults };
    records?.push(record);
    return { ...scope, compensationHandler: { ...handler, activity: recordingFaults(record, handler.activity) } };
  }

  return { ...process, scope: adapt(process.scope, undefined) as Scope };
}
