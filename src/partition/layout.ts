import type { Analysis } from '../analysis/analyse.js';
import { chain, compensationAround, is, type Statement, terminatorsOf } from '../analysis/statements.js';
import type { Invoke, PartnerLink, Scope } from '../bpel/ast.js';
import { required } from '../diagnostics/invariant.js';
import { assignedLinks, partnerLinkOf } from './calls.js';
import type { Pins } from './pins/pins.js';
import type { Placement, Sites } from './placement.js';

export interface Partition {
  readonly site: string;
  /** Neighbours in one sequence, or a single statement. The root partition has the process's scope. */
  readonly items: readonly [Statement, ...Statement[]];
  /** The root partition is in none. */
  readonly excursion?: Excursion;
}

/** Control leaves `host`, passes through each member in turn, and returns. */
export interface Excursion {
  readonly host: Partition;
  readonly members: readonly Partition[];
  /** One instance of the host may make it many times, so each time has a key of its own. */
  readonly repeats: boolean;
  /** Its holders are released when it returns. */
  readonly closed: boolean;
  /** Something in the host may terminate it, so it runs where termination cannot reach. */
  readonly shielded: boolean;
}

/** A call that its partition cannot hand off, made at its partner's site by a partition that does nothing else. */
export interface Relay {
  readonly site: string;
  readonly host: Partition;
  readonly call: Statement<Invoke>;
  /** The process assigns the partner link's endpoint, so each call must bring it along. */
  readonly carriesEndpoint: boolean;
  /** The partition that makes it, where it has none of its own. */
  readonly conversation?: Conversation;
}

/** One relay for all that the root has to do with a partner that calls back with no correlation set. */
export interface Conversation {
  readonly site: string;
  readonly host: Partition;
  readonly link: PartnerLink;
  /** The invokes, receives and picks on the link. */
  readonly steps: readonly Statement[];
}

/** Which partition runs what. */
export interface Layout {
  readonly root: Partition;
  /** In the order of the source, the root first. */
  readonly partitions: readonly Partition[];
  readonly excursions: readonly Excursion[];
  readonly relays: readonly Relay[];
  readonly conversations: readonly Conversation[];
  partitionOf(statement: Statement): Partition;
  relayOf(call: Statement): Relay | undefined;
  conversationOf(step: Statement): Conversation | undefined;
  /** The generated process that really runs it. */
  ownerOf(statement: Statement): Owner;
  /** Whether the statement is a compensable scope that completes outside its parent's partition. */
  isRemoteScope(statement: Statement): statement is Statement<Scope>;
}

/** What one generated process is made for. */
export type Owner = Partition | Relay | Conversation;

/** The root partition first. */
export const ownersIn = ({ partitions, relays, conversations }: Layout): Owner[] => [
  ...partitions,
  ...relays.filter(({ conversation }) => !conversation),
  ...conversations,
];

export const firstStatementOf = (owner: Owner): Statement =>
  'items' in owner ? owner.items[0] : 'call' in owner ? owner.call : required(owner.steps[0], 'first step');

export const lastItem = ({ items }: Partition): Statement => items.at(-1) ?? items[0];

/** Whether the statement runs in the partition, or in one that it hosts. */
export const covers = (partition: Partition, { id }: Statement): boolean =>
  partition.items[0].id <= id && id <= lastItem(partition).last;

/** The partition's own excursion, then its host's, and so on. */
export const excursionsAround = ({ excursion }: Partition): Excursion[] =>
  chain(excursion, ({ host }) => host.excursion);

export function formPartitions(analysis: Analysis, pins: Pins, placement: Placement, sites: Sites): Layout {
  const { compensation } = analysis;
  const root: Partition = { site: sites.root, items: [analysis.root] };
  const [partitions, excursions, relays] = [[root], [] as Excursion[], [] as Relay[]];
  const partitionById: Partition[] = [];
  const conversations = [...pins.conversations]
    .map(([link, steps]) => ({ site: sites.ofPartner(link.name), host: root, link, steps }))
    .filter(({ site }) => site !== root.site);
  const assigned = assignedLinks(analysis);
  const partitionOf = ({ id }: Statement): Partition => required(partitionById[id], 'partition of a statement');
  const siteOf = (statement: Statement): string => required(placement.get(statement), 'site of a statement');
  const parentsPartition = (scope: Statement): Partition | undefined => {
    const parent = compensation.isCompensable(scope) ? compensation.parentOf(scope) : undefined;
    return parent && partitionOf(parent);
  };
  const leaves = (child: Statement, host: Partition): boolean =>
    !pins.ties.isTied(child) &&
    (siteOf(child) !== host.site || pins.apart.has(child) || (parentsPartition(child) ?? host) !== host);

  function startExcursion(first: Statement, host: Partition): Excursion & { members: Partition[] } {
    const isInHost = (each: Statement | undefined): boolean => each !== undefined && partitionOf(each) === host;
    const repeats = isInHost(first.loop);
    const excursion = {
      host,
      members: [],
      repeats,
      closed: repeats || !pins.allowsHolders || isInHost(first.handler?.parent),
      shielded: isInHost(terminatorsOf(first)[0]) || isInHost(compensationAround(first)?.parent),
    };
    excursions.push(excursion);
    return excursion;
  }

  function assignSteps(steps: readonly Statement[], host: Partition): void {
    let excursion: ReturnType<typeof startExcursion> | undefined;
    let items: [Statement, ...Statement[]] | undefined;
    let mustReport = false;
    for (const step of steps) {
      const stays = !leaves(step, host);
      if (stays || (mustReport && step.hasCall)) [excursion, items, mustReport] = [undefined, undefined, false];
      if (!stays) {
        excursion ??= startExcursion(step, host);
        if (items && siteOf(items[0]) === siteOf(step)) items.push(step);
        else {
          const member = { site: siteOf(step), items: (items = [step]), excursion };
          excursion.members.push(member);
          partitions.push(member);
        }
        mustReport ||= pins.reportAtOnce.has(step);
      }
      assignTree(step, excursion?.members.at(-1) ?? host);
    }
  }

  function assignTree(statement: Statement, partition: Partition): void {
    partitionById[statement.id] = partition;
    if (is(statement, 'invoke')) {
      const [site, link] = [sites.ofPartner(statement.activity.partnerLink), partnerLinkOf(statement)];
      const conversation = conversations.find((each) => each.link === link);
      if (site !== partition.site && (conversation || !pins.ties.isConfined(statement)))
        relays.push({ site, host: partition, call: statement, carriesEndpoint: assigned.has(link), conversation });
    }
    const { children } = statement;
    for (const steps of is(statement, 'sequence') ? [children] : children.map((child) => [child]))
      assignSteps(steps, partition);
  }

  assignTree(analysis.root, root);
  const byCall = new Map<Statement, Relay>(relays.map((each) => [each.call, each]));
  const byStep = new Map(conversations.flatMap((each) => each.steps.map((step) => [step, each])));
  return {
    ...{ root, partitions, excursions, relays, conversations, partitionOf },
    relayOf: (call) => byCall.get(call),
    conversationOf: (step) => byStep.get(step),
    ownerOf: (statement) => byStep.get(statement) ?? byCall.get(statement) ?? partitionOf(statement),
    isRemoteScope: (statement): statement is Statement<Scope> =>
      (parentsPartition(statement) ?? partitionOf(statement)) !== partitionOf(statement),
  };
}
