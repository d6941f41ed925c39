import type { Analysis } from '../analysis/analyse.js';
import type { CarriedValue } from '../analysis/presence.js';
import type { Slot } from '../analysis/slots.js';
import type { Statement } from '../analysis/statements.js';
import type { Scope } from '../bpel/ast.js';
import { required } from '../diagnostics/invariant.js';
import { entryOf, groupBy } from '../util/collections.js';
import { type Excursion, excursionsAround, type Layout, type Owner, type Partition } from './layout.js';
import { type ScopeHandler, handlerKey, type DataRequest, type Routes } from './routing/routes.js';

/** What each partition owes the others besides its own activities. Whatever is not listed here is never sent. */
export class PartitionObligations {
  private readonly holders: ReadonlySet<Partition>;
  private readonly released = new Map<Excursion | undefined, Partition[]>();
  private readonly passingHolders = new Set<Excursion>();
  private readonly passingLog = new Set<Excursion>();
  private readonly logged = new Set<Statement>();
  private readonly flagged = new Map<Owner, Set<Slot>>();
  private readonly hosted: Map<Partition, Excursion[]>;
  private readonly owned: Map<Partition, Statement<Scope>[]>;
  private readonly served: Map<unknown, DataRequest[]>;
  private readonly asked: Map<unknown, DataRequest[]>;
  private readonly askedFromAfar: ReadonlySet<unknown>;
  private readonly withSenders: ReadonlySet<Excursion>;
  private readonly askingIfRan: ReadonlySet<Excursion | undefined>;

  constructor(
    private readonly analysis: Analysis,
    private readonly layout: Layout,
    private readonly routes: Routes,
  ) {
    const { requests } = routes;
    this.hosted = groupBy(layout.excursions, ({ host }) => host);
    this.asked = groupBy(requests, ({ consumer, handler }) => (handler ? handlerKey(handler) : consumer));
    this.served = groupBy(requests, (request) => this.serverOf(request));
    this.askingIfRan = new Set(
      requests.filter(({ onlyIfIn }) => onlyIfIn === 'hostTrail').map(({ consumer }) => consumer.excursion),
    );
    const isOnTheWay = ({ consumer, provider, handler, onlyIfIn }: DataRequest): boolean =>
      consumer.excursion === provider.excursion && !handler && !onlyIfIn;
    this.askedFromAfar = new Set(requests.filter((each) => !isOnTheWay(each)).map((each) => this.serverOf(each)));
    this.withSenders = new Set(layout.excursions.filter((each) => this.sendersIn(each).length > 0));
    this.holders = new Set(layout.partitions.filter((each) => this.served.has(each)));

    for (const holder of this.holders) {
      const around = excursionsAround(holder);
      const closed = around.find((each) => each.closed);
      for (const each of closed ? around.slice(0, around.indexOf(closed) + 1) : around) this.passingHolders.add(each);
      entryOf(this.released, closed, () => []).push(holder);
    }

    const remote = layout.partitions.flatMap((each) => this.remoteScopesOf(each));
    this.owned = groupBy(remote, (scope) => layout.partitionOf(this.parentOf(scope)));
    for (const scope of remote) {
      const parent = this.parentOf(scope);
      this.logged.add(parent);
      const around = excursionsAround(layout.partitionOf(scope));
      const last = around.findIndex(({ host }) => host === layout.partitionOf(parent));
      for (const each of around.slice(0, last + 1)) this.passingLog.add(each);
    }

    for (const { host, members } of layout.excursions)
      members.forEach((member, i) => {
        this.flag(members[i - 1] ?? host, routes.handedTo(member));
        const answers = this.remoteScopesOf(member).flatMap((scope) => routes.answeredBy(scope));
        this.flag(member, [...routes.returnedBy(member), ...routes.savedBy(member), ...answers]);
      });
    for (const { provider, values } of requests) this.flag(provider, values);
  }

  private flag(sender: Partition, values: readonly CarriedValue[]): void {
    for (const { slot, optional } of values) if (optional) entryOf(this.flagged, sender, () => new Set()).add(slot);
  }

  /** The wait in which the provider answers: that of a holder, of an excursion, or of a scope's compensation. */
  serverOf({ servedWhile, provider, consumer, handler }: DataRequest): Partition | Excursion | Statement {
    if (servedWhile === 'holding') return provider;
    const server =
      servedWhile === 'hosting' ? excursionsAround(consumer).find(({ host }) => host === provider) : handler?.scope;
    return required(server, 'wait that serves a request');
  }

  parentOf(scope: Statement): Statement<Scope> {
    return required(this.analysis.compensation.parentOf(scope), 'parent scope');
  }

  requestsServedBy(server: Partition | Excursion | Statement): readonly DataRequest[] {
    return this.served.get(server) ?? [];
  }

  /** What a partition asks for as it starts, or a handler as it begins. */
  requestsOf(asker: Partition | ScopeHandler): readonly DataRequest[] {
    return this.asked.get('role' in asker ? handlerKey(asker) : asker) ?? [];
  }

  excursionsOf(host: Partition): readonly Excursion[] {
    return this.hosted.get(host) ?? [];
  }

  /** Whether it stays to answer requests for its data. */
  holdsData(partition: Partition): boolean {
    return this.holders.has(partition);
  }

  /** The Fetch that releases a holder, because only later members of its own excursion ask for its data. */
  lastRequestTo(holder: Partition): DataRequest | undefined {
    return this.askedFromAfar.has(holder) ? undefined : this.requestsServedBy(holder).at(-1);
  }

  /** The compensable scopes that complete here, for a parent elsewhere. */
  remoteScopesOf({ items }: Partition): Statement<Scope>[] {
    return items.filter((each) => this.layout.isRemoteScope(each));
  }

  /** The remote scopes whose parents are here. Each gets one last message from here. */
  remoteScopesOwnedBy(partition: Partition): readonly Statement<Scope>[] {
    return this.owned.get(partition) ?? [];
  }

  /** The holders that are released when a closed excursion returns or, with none given, when the request ends. */
  holdersReleasedBy(excursion?: Excursion): readonly Partition[] {
    return this.released.get(excursion) ?? [];
  }

  /** The members that send their results to the host themselves, since they are not the one that returns. */
  sendersIn({ members }: Excursion): Partition[] {
    return members.slice(0, -1).filter((each) => this.routes.returnedBy(each).length > 0);
  }

  /** Whether its messages list the holders and senders that have run. */
  carriesTrail(excursion: Excursion): boolean {
    return this.passingHolders.has(excursion) || this.withSenders.has(excursion);
  }

  /** Whether the host adds its trail to its own. */
  leavesHolders(excursion: Excursion): boolean {
    return this.passingHolders.has(excursion) && !excursion.closed;
  }

  carriesHostTrail(excursion: Excursion): boolean {
    return this.askingIfRan.has(excursion);
  }

  /** The scope whose log of completed children its messages carry. */
  logCarriedBy(excursion: Excursion | undefined): Statement | undefined {
    return excursion && this.passingLog.has(excursion) ? excursion.members[0]?.items[0].scope : undefined;
  }

  /** Whether a log keeps the order of its children, because some complete elsewhere. Otherwise the engine keeps it. */
  isLogged(scope: Statement | undefined): boolean {
    return !!scope && this.logged.has(scope);
  }

  /** The slots for which the partition keeps a presence flag. Relays and conversations keep none. */
  flagsOf(owner: Owner): ReadonlySet<Slot> {
    return this.flagged.get(owner) ?? new Set();
  }
}
