import { localOf, namespaceOf, type QName } from '../../xml/qname.js';
import type { Activity, Catch, DataType, Handler, Scope } from '../ast.js';
import { sameType } from '../lookup.js';
import { BPEL_NS, STANDARD_FAULTS, standardFault } from '../namespaces.js';
import { nearest, type ActivityNode } from '../activity-tree.js';
import { upgradeActivity } from './activities.js';
import type { UpgradeContext } from './context.js';
import { duplicateHandler } from './duplicate-handler.js';
import { copyAll, inOrder } from './builders.js';

const FORCED = standardFault('1.1', 'forcedTermination');

/** A standard fault moves to the namespace of 2.0. Any other keeps its name. */
export function upgradeFaultName(name: QName, { upgrade }: UpgradeContext): QName {
  const local = localOf(name) === 'invalidReply' ? 'missingRequest' : localOf(name);
  const isStandard = namespaceOf(name) === BPEL_NS[upgrade.project.process.dialect] && STANDARD_FAULTS.has(local);
  return isStandard ? standardFault('2.0', local) : name;
}

type Handlers = Pick<Scope, 'catches' | 'catchAll' | 'terminationHandler'>;

/** The handlers with which 2.0's rules choose, for each fault, what the original's rules choose. */
export function upgradeFaultHandlers(scope: Handlers, place: ActivityNode, context: UpgradeContext): Handlers {
  const { upgrade } = context;
  const { catches, catchAll, terminationHandler } = scope;
  const written = new Set<Handler>();
  const bodyOf = (handler: Handler): Activity => {
    const activity = upgradeActivity(handler.activity, context);
    return written.size < written.add(handler).size ? activity : duplicateHandler(activity, upgrade);
  };
  const typeOf = (each: Catch) => each.faultType ?? context.environment.variable(each.faultVariable ?? '')?.type;
  const taking = (name: QName | undefined, data: DataType) =>
    catches.find((each) => each.faultName === name && sameType(typeOf(each) ?? NO_DATA, data));
  const bareOf = (name: QName) => catches.find((each) => each.faultName === name && !typeOf(each));
  const takingNoData = (name: QName) => bareOf(name) ?? catches.find((each) => each.faultName === name);

  function upgradeCatch(clause: Catch, name = clause.faultName): Catch {
    const faultName = name && upgradeFaultName(name, context);
    const variable = clause.faultType ? undefined : context.environment.variable(clause.faultVariable ?? '');
    const activity = bodyOf(clause);
    if (!variable) return { ...clause, faultName, faultVariable: clause.faultType && clause.faultVariable, activity };
    const { type } = variable;
    if (type.kind === 'type') {
      upgrade.report('upgrade-differs', { difference: 'typed-fault' }, clause.span);
      return { ...clause, faultName, faultVariable: undefined, activity };
    }
    const outer = context.nameOf(variable.name);
    const faultVariable = upgrade.analysis.isPrivate(variable) ? outer : upgrade.fresh(`${outer}_caught`);
    const arrival =
      faultVariable === outer ? undefined : copyAll(upgrade.project.definitions, type, faultVariable, outer);
    return { ...clause, faultName, faultVariable, faultType: type, activity: inOrder(arrival, activity) };
  }

  /** In 1.1 a catch with a variable takes a fault with no data too, and one without takes only such a fault. */
  function furtherCatches(name: QName): Catch[] {
    const faultName = upgradeFaultName(name, context);
    const kinds = upgrade.analysis.dataOf(name, place);
    const bare = bareOf(name);
    const twin = !bare && kinds.includes(undefined) ? takingNoData(name) : undefined;
    const added: Catch[] = twin ? [{ faultName, activity: bodyOf(twin), span: twin.span }] : [];
    for (const data of bare || twin ? kinds : []) {
      if (!data || data.kind === 'type' || taking(name, data)) continue;
      if (bare) upgrade.report('catch-misses-data', { name: localOf(name) }, bare.span);
      const byType = taking(undefined, data);
      const passOn = () => (catchAll ? bodyOf(catchAll) : inOrder({ kind: 'compensate' }, { kind: 'rethrow' }));
      const comment = 'In the original, a catch with no variable does not take a fault with data.';
      added.push(
        byType
          ? upgradeCatch(byType, name)
          : { faultName, faultVariable: upgrade.fresh('unused'), faultType: data, activity: passOn(), comment },
      );
    }
    return added;
  }

  const isThrown = upgrade.analysis.isThrown(FORCED);
  const kept = catches.filter(({ faultName }) => isThrown || faultName !== FORCED);
  const own = {
    catches: kept.map((each) => upgradeCatch(each)),
    catchAll: catchAll && { ...catchAll, activity: bodyOf(catchAll) },
  };
  const forced = upgrade.isVersion11 && canBeTerminated(place) ? (takingNoData(FORCED) ?? catchAll) : undefined;
  const onTermination = forced ?? terminationHandler;
  const names = upgrade.isVersion11 ? new Set(kept.flatMap(({ faultName }) => faultName ?? [])) : [];
  return {
    ...own,
    catches: [...own.catches, ...[...names].flatMap(furtherCatches)],
    terminationHandler: onTermination && {
      activity: bodyOf(onTermination),
      span: onTermination.span,
      comment: forced ? 'The original takes termination as the fault forcedTermination.' : onTermination.comment,
    },
  };
}

const NO_DATA: DataType = { kind: 'type', name: '{}' };

/** A scope is terminated only by a fault in a concurrent activity. A compensation handler may always have one. */
function canBeTerminated(place: ActivityNode): boolean {
  const hasNeighbour = ({ parent, role }: ActivityNode): boolean =>
    role === 'compensationHandler' ||
    (parent?.activity.kind === 'flow' && parent.children.length > 1) ||
    (parent?.activity.kind === 'scope' && parent.children.some((each) => each.role === 'eventHandler'));
  const found = nearest(place, (each) => each.role === 'faultHandler' || hasNeighbour(each));
  return found !== undefined && found.role !== 'faultHandler';
}
