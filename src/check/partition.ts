import type { Activity, Messaging, PartnerLink, Process, Variable } from '../bpel/ast.js';
import type { Operation, Project } from '../bpel/definitions.js';
import type { PartnerRole } from '../bpel/lookup.js';
import { type LexicalEnvironment, type ResolvedNames, resolveNames } from '../bpel/resolve.js';
import { childrenOf, descendants, type Role } from '../bpel/walk.js';
import type { Topology } from '../config/load-topology.js';
import type { ManifestPartition } from '../config/manifest.js';
import { entryOf } from '../util/collections.js';
import type { QName } from '../xml/qname.js';
import { SiteDefinitions } from './site.js';

/** An activity or event that sends or receives a message. */
export interface MessageActivity {
  readonly partition: CheckedPartition;
  readonly kind: 'invoke' | 'receive' | 'reply';
  readonly node: Messaging;
  readonly environment: LexicalEnvironment;
  readonly role: PartnerRole;
  readonly link?: PartnerLink;
  readonly portType?: QName;
  readonly operation?: Operation;
  readonly creates: boolean;
  /** The activity's message variables, each with the message type that the operation expects. */
  readonly payloads: readonly MessagePayload[];
}

export interface MessagePayload {
  readonly name: string | undefined;
  readonly variable?: Variable;
  readonly message?: QName;
  readonly isSent: boolean;
}

/** A partition as it was read back, with what the checks need to know of it. */
export class CheckedPartition {
  readonly names: ResolvedNames;
  readonly activities: readonly Activity[];
  readonly exchanges: readonly MessageActivity[];
  /** The exchanges with other partitions. */
  readonly protocol: readonly MessageActivity[];
  private readonly parents = new Map<Activity, { parent: Activity; role: Role }>();

  constructor(
    readonly entry: ManifestPartition,
    readonly project: Project,
    readonly site: SiteDefinitions,
    private readonly prefix: string,
  ) {
    this.names = resolveNames(project.process, project.definitions);
    this.activities = descendants(project.process.scope);
    for (const parent of this.activities)
      for (const { activity, role } of childrenOf(parent)) this.parents.set(activity, { parent, role });
    this.exchanges = this.activities.flatMap((each) => this.exchangesOf(each));
    this.protocol = this.exchanges.filter(({ node }) => this.isGenerated(node.partnerLink));
  }

  get name(): string {
    return this.entry.name;
  }

  /** A copy of this partition that holds another process, with the same definitions. */
  replacedBy(process: Process): CheckedPartition {
    return new CheckedPartition(this.entry, { ...this.project, process }, this.site, this.prefix);
  }

  isGenerated(name: string | undefined): boolean {
    return name?.startsWith(this.prefix) ?? false;
  }

  /** Each step outwards from an activity, with the role that `child` has in `parent`. */
  *around(activity: Activity): Generator<{ child: Activity; parent: Activity; role: Role }> {
    for (let child = activity, above; (above = this.parents.get(child)); child = above.parent)
      yield { child, ...above };
  }

  isInCompensationHandler(activity: Activity): boolean {
    return [...this.around(activity)].some(({ role }) => role === 'compensationHandler');
  }

  /** Where the activity's own expressions and declarations resolve. */
  within(activity: Activity): LexicalEnvironment {
    return activity.kind === 'scope' ? this.names.inside(activity) : this.names.at(activity);
  }

  private exchangesOf(activity: Activity): MessageActivity[] {
    const here = this.within(activity);
    switch (activity.kind) {
      case 'invoke':
        return [
          this.exchange('invoke', activity, here, false, (operation) => [
            [activity.inputVariable, operation?.input, true],
            [activity.outputVariable, operation?.output, false],
          ]),
        ];
      case 'reply':
        return [
          this.exchange('reply', activity, here, false, (operation) => {
            const fault = operation?.faults.find(({ name }) => name === activity.faultName);
            return [[activity.variable, activity.faultName ? fault?.message : operation?.output, true]];
          }),
        ];
      case 'receive':
        return [this.inbound(activity, here, activity.createInstance)];
      case 'pick':
        return activity.onMessages.map((each) => this.inbound(each, here, activity.createInstance));
      case 'scope':
        return activity.onEvents.map((each) => this.inbound(each, this.within(each.activity)));
      default:
        return [];
    }
  }

  private inbound(
    node: Messaging & { variable?: string },
    environment: LexicalEnvironment,
    creates = false,
  ): MessageActivity {
    return this.exchange('receive', node, environment, creates, (operation) => [
      [node.variable, operation?.input, false],
    ]);
  }

  private exchange(
    kind: MessageActivity['kind'],
    node: Messaging,
    environment: LexicalEnvironment,
    creates: boolean,
    places: (operation?: Operation) => [name: string | undefined, message: QName | undefined, isSent: boolean][],
  ): MessageActivity {
    const role = kind === 'invoke' ? 'partnerRole' : 'myRole';
    const link = environment.partnerLink(node.partnerLink);
    const portType = link && this.site.portTypeOf(link, role);
    const operation = this.site.operation(portType, node.operation);
    const payloads = places(operation).map(([name, message, isSent]) => {
      const variable = name === undefined ? undefined : environment.variable(name);
      return { name, variable, message, isSent };
    });
    return { partition: this, kind, node, environment, role, link, portType, operation, creates, payloads };
  }
}

export function checkedPartitionsOf({ manifest, partitions }: Topology): CheckedPartition[] {
  const entries = new Map(manifest.sites.map((each) => [each.name, each]));
  const sites = new Map<string, SiteDefinitions>();
  return partitions.map(({ site: name, project }, index) => {
    const site = entryOf(sites, name, () => new SiteDefinitions(entries.get(name)!, project.definitions));
    return new CheckedPartition(manifest.partitions[index]!, project, site, manifest.prefix);
  });
}
