import { entryOf } from '../../util/collections.js';
import { namespaceOf, type QName } from '../../xml/qname.js';
import type { Activity, DataType, Variable } from '../ast.js';
import type { Project } from '../definitions.js';
import { effectsOf } from '../effects.js';
import { operationUsed } from '../lookup.js';
import { BPEL_NS } from '../namespaces.js';
import { isHandlerTop, isInside, type ActivityNode, activityNodesOf } from '../activity-tree.js';
import { type ResolvedNames, resolveNames } from '../resolve.js';

export interface VariableUse {
  readonly place: ActivityNode;
  readonly variable: Variable;
  readonly part?: string;
  /** `arrives`: a fault or an event sets it on the way into the handler at `place`. */
  readonly kind: 'reads' | 'writes' | 'mayWrite' | 'arrives';
}

/** What the upgrade must know of the whole original: who uses each variable, and where each fault comes from. */
export class UpgradeAnalysis {
  readonly names: ResolvedNames;
  readonly places: readonly ActivityNode[];
  /** The activities that may read and write any variable. */
  readonly opaque: ActivityNode[] = [];
  private readonly byActivity: ReadonlyMap<Activity, ActivityNode>;
  private readonly owners = new Map<Variable, ActivityNode>();
  private readonly uses = new Map<Variable | ActivityNode, VariableUse[]>();
  private readonly faults = new Map<QName, { place: ActivityNode; data?: DataType }[]>();
  /** The faults of each call that has an answer. */
  private readonly declared = new Map<ActivityNode, QName[]>();
  private readonly privacy = new Map<Variable, boolean>();

  constructor(
    private readonly project: Project,
    private readonly revision: number,
  ) {
    this.names = resolveNames(project.process, project.definitions);
    this.places = activityNodesOf(project.process);
    this.byActivity = new Map(this.places.map((each) => [each.activity, each]));
    for (const place of this.places) this.noteFaults(place);
    for (const place of this.places) this.noteUses(place);
  }

  placeOf = (activity: Activity): ActivityNode => this.byActivity.get(activity)!;
  ownerOf = (variable: Variable): ActivityNode | undefined => this.owners.get(variable);
  usesOf = (key: Variable | ActivityNode): readonly VariableUse[] => this.uses.get(key) ?? [];
  subtreeOf = ({ order, last }: ActivityNode): readonly ActivityNode[] => this.places.slice(order, last + 1);
  variables = (): Variable[] => [...this.owners.keys()];
  isThrown = (fault: QName): boolean => this.faults.has(fault);

  /** The data with which a fault of this name may reach the handlers of a scope or invoke. Undefined stands for none. */
  dataOf(fault: QName, scope: ActivityNode): (DataType | undefined)[] {
    const ownHandlers = scope.children.filter(isHandlerTop);
    const reaches = (place: ActivityNode) =>
      isInside(place, scope) && !ownHandlers.some((each) => isInside(place, each));
    const raised = (this.faults.get(fault) ?? []).filter(({ place }) => reaches(place));
    const kinds = new Map(raised.map(({ data }) => [data && data.kind + data.name, data]));
    // A partner may send a fault that its operation does not declare, which has a name and no message.
    const mayBeUndeclared = (place: ActivityNode) =>
      this.declared.get(place)?.includes(fault) === false && reaches(place);
    const isStandard = namespaceOf(fault) === BPEL_NS[this.project.process.dialect];
    if (isStandard || this.subtreeOf(scope).some(mayBeUndeclared)) kinds.set(undefined, undefined);
    return [...kinds.values()];
  }

  /** Whether the variable is used only inside the handlers that receive into it, so that each can declare its own. */
  isPrivate(variable: Variable): boolean {
    if (!this.privacy.has(variable)) {
      const uses = this.usesOf(variable);
      const handlers = new Set(uses.flatMap(({ kind, place }) => (kind === 'arrives' ? place : [])));
      const handlersAround = (place?: ActivityNode): number =>
        place ? Number(handlers.has(place)) + handlersAround(place.parent) : 0;
      const users = [...uses.map(({ place }) => place), ...this.opaque];
      this.privacy.set(
        variable,
        users.every((place) => handlersAround(place) === 1),
      );
    }
    return this.privacy.get(variable)!;
  }

  private noteFaults(place: ActivityNode): void {
    const { activity } = place;
    const environment = this.names.at(activity);
    if (activity.kind === 'throw')
      entryOf(this.faults, activity.faultName, () => []).push({
        place,
        data: environment.variable(activity.faultVariable ?? '')?.type,
      });
    if (activity.kind !== 'invoke') return;
    const operation = operationUsed(
      this.project.definitions,
      environment.partnerLink(activity.partnerLink),
      'partnerRole',
      activity,
    );
    if (operation?.output && this.revision > 1)
      this.declared.set(
        place,
        operation.faults.map(({ name }) => name),
      );
    for (const { name, message } of operation?.faults ?? [])
      entryOf(this.faults, name, () => []).push({ place, data: { kind: 'message', name: message } });
  }

  private noteUses(place: ActivityNode): void {
    const { activity } = place;
    const { process, definitions } = this.project;
    const note = (use: VariableUse) =>
      [use.variable, use.place].forEach((key) => entryOf(this.uses, key, () => []).push(use));
    const { reads, writes, unknown } = effectsOf(activity, process.dialect, this.names.at(activity), definitions);
    const hasHandlers = activity.kind === 'scope' || activity.kind === 'invoke';
    if (unknown) this.opaque.push(place);
    for (const { variable, part } of reads) note({ place, variable, part, kind: 'reads' });
    for (const { variable, part, conditional, whole } of writes) {
      // Outside an assign, a partial write is that of a vendor's attribute, which may leave its variable unset.
      const maySkip = conditional || (!whole && activity.kind !== 'assign');
      if (!conditional || !hasHandlers) note({ place, variable, part, kind: maySkip ? 'mayWrite' : 'writes' });
    }
    if (!hasHandlers) return;

    const inside = activity.kind === 'scope' ? this.names.inside(activity) : this.names.at(activity);
    const arrive = (name: string | undefined, handler: Activity, fault?: QName) => {
      const variable = inside.variable(name ?? '');
      if (!variable) return;
      note({ place: this.placeOf(handler), variable, kind: 'arrives' });
      // With no data to take, the handler sees what was there before.
      if (fault && this.dataOf(fault, place).includes(undefined)) this.privacy.set(variable, false);
    };
    for (const each of activity.catches ?? [])
      if (!each.faultType) arrive(each.faultVariable, each.activity, each.faultName);
    if (activity.kind !== 'scope') return;
    for (const each of activity.onEvents) if (!each.variableType) arrive(each.variable, each.activity);
    for (const each of activity.variables) this.owners.set(each, place);
  }
}
