import type { Activity, Catch, DataType, Scope } from '../bpel/ast.js';
import { specsOf } from '../bpel/expressions.js';
import { PROTOCOL_NS, standardFault } from '../bpel/namespaces.js';
import { descendants } from '../bpel/walk.js';
import { namespaceOf, type QName } from '../xml/qname.js';
import type { FieldUses } from './field-uses.js';
import { FAULT_FIELD, NO_FAULT } from './traffic.js';
import type { CheckedPartition } from './partition.js';

/** A fault that an activity can raise. Without a name, it stands for any undeclared fault. */
export interface RaisableFault {
  readonly activity: Activity;
  readonly name?: QName;
  readonly type?: DataType;
}

export const typeThrown = (
  partition: CheckedPartition,
  activity: Activity & { kind: 'throw' },
): DataType | undefined =>
  activity.faultVariable === undefined ? undefined : partition.within(activity).variable(activity.faultVariable)?.type;

export const typeCaught = (
  partition: CheckedPartition,
  scope: Activity,
  { faultType, faultVariable }: Catch,
): DataType | undefined =>
  faultType ?? (faultVariable === undefined ? undefined : partition.within(scope).variable(faultVariable)?.type);

/** Whether the activity rethrows a fault that another partition has sent. */
const isSentHere = ({ partition, tests }: FieldUses, activity: Activity): boolean =>
  [...partition.around(activity)].some(
    ({ child }) => tests.get(child)?.field === FAULT_FIELD && tests.get(child)?.value !== NO_FAULT,
  );

/** What the user's activities in a partition surely can raise, and the faults that other partitions send it. */
export function raisedIn(uses: FieldUses): RaisableFault[] {
  const { partition } = uses;
  const calls = partition.exchanges
    .filter(({ kind, node }) => kind === 'invoke' && !partition.isGenerated(node.partnerLink))
    .flatMap(({ node, operation }): RaisableFault[] => {
      const activity = node as Activity;
      const declared = (operation?.faults ?? []).map(({ name, message }): RaisableFault => ({
        activity,
        name,
        type: { kind: 'message', name: message },
      }));
      return [{ activity }, ...declared];
    });
  const others = partition.activities.flatMap((activity): RaisableFault[] => {
    if (activity.kind === 'throw') {
      const counts = !partition.isGenerated(activity.name) || isSentHere(uses, activity);
      const hasName = namespaceOf(activity.faultName) !== PROTOCOL_NS;
      return counts && hasName ? [{ activity, name: activity.faultName, type: typeThrown(partition, activity) }] : [];
    }
    const selects = activity.kind === 'assign' && selectsUsersData(partition, activity);
    return selects ? [{ activity, name: standardFault(partition.project.process.dialect, 'selectionFailure') }] : [];
  });
  return [...calls, ...others];
}

function selectsUsersData(partition: CheckedPartition, assign: Activity): boolean {
  const specs = specsOf(assign);
  const isGenerated = specs.some((spec) => 'variable' in spec && partition.isGenerated(spec.variable));
  const selects = (spec: (typeof specs)[number]) =>
    spec.kind === 'variable' ? spec.query : spec.kind === 'expression' && spec.expression.text.includes('/');
  return !isGenerated && specs.some(selects);
}

/**
 * Follows a fault outwards to the first scope that `isInserted` accepts. It is `handled` where one of the user's
 * handlers may take it, or where it goes to whoever compensates.
 */
export function destinationOf(
  uses: FieldUses,
  { activity, name }: RaisableFault,
  isInserted: (scope: Scope) => boolean,
): Scope | 'handled' | 'lost' {
  const { partition } = uses;
  const lacksRethrow = partition.project.process.dialect === '1.1';
  const passesOn = ({ activity: handler }: { activity: Activity }) =>
    descendants(handler).some(
      (each) =>
        each.kind === 'rethrow' ||
        (lacksRethrow &&
          each.kind === 'throw' &&
          each.faultName === name &&
          partition.isGenerated(each.name) &&
          !isSentHere(uses, each)),
    );
  const keeps = (holder: Activity): boolean => {
    if (holder.kind !== 'scope' && holder.kind !== 'invoke') return false;
    const catches = (holder.catches ?? []).filter(({ faultName }) => name && (faultName ?? name) === name);
    const named = catches.filter(({ faultName }) => faultName);
    const handlers = named.length > 0 ? named : [...catches, ...(holder.catchAll ? [holder.catchAll] : [])];
    return !handlers.every(passesOn);
  };
  if (keeps(activity)) return 'handled';
  for (const { parent, role } of partition.around(activity)) {
    if (role === 'compensationHandler' || role === 'terminationHandler') return 'handled';
    if (role === 'faultHandler') continue;
    if (parent.kind === 'scope' && isInserted(parent)) return parent;
    if (keeps(parent)) return 'handled';
  }
  return 'lost';
}
