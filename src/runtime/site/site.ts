import { randomBytes } from 'node:crypto';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import type { ReplyPolicy } from '../callbacks/reply-policy.js';
import type { PartnerCall, Respond } from '../calls.js';
import { Dispatcher } from '../dispatcher.js';
import { type Clock, realClock } from '../engine/clock.js';
import type { InboxLimits } from '../engine/inbox.js';
import { engineFault } from '../faults.js';
import { Transport, type TransportOptions } from '../http/transport.js';
import { idSource } from '../ids.js';
import type { Monitor } from '../operations/monitor.js';
import type { DeliverySettings } from '../reliable/delivery-settings.js';
import { RmDestination } from '../reliable/destination.js';
import { Outbox } from '../reliable/outbox.js';
import type { Committer } from '../store/committer.js';
import { NO_JOURNAL, type SavedRecords, NO_RECORDS } from '../store/journal.js';
import { callRemote } from './remote-call.js';
import { RequestRouter } from './request-router.js';
import { DEFINITIONS_PATH, type SiteAccess } from './execution-mode.js';
import { RequestHandler } from './request-handler.js';
import { type Deployer, type HostedVersion, HostedVersions } from './versions.js';
import type { InboundRequest } from './inbound-request.js';

export interface SiteOptions extends TransportOptions {
  readonly inbox: InboxLimits;
  readonly deliveries: DeliverySettings;
  readonly replyPolicy: ReplyPolicy;
  /** In milliseconds: how long a call to a partner is retried, and how long replies are kept. */
  readonly resendFor: number;
  readonly retain: number;
}

export interface SiteContext {
  readonly options: SiteOptions;
  readonly url: string;
  /** The definition that the server was started with. An empty agent has none. */
  readonly current?: HostedVersion;
  readonly deployer: Deployer;
  readonly monitor: Monitor;
  /** By default, the real clock. */
  readonly clock?: Clock;
}

export interface Durability {
  readonly journal: Committer;
  readonly saved: SavedRecords;
}

/** The kinds of record that name the version that they belong to. */
const VERSIONED = ['instance', 'held', 'call', 'request'] as const;

/** The in-memory state of a server. With a store it is rebuilt each time that the server takes the lease. */
export class SiteRuntime {
  readonly dispatcher: Dispatcher;
  readonly router: RequestRouter;
  readonly requestHandler: RequestHandler;
  readonly versions: HostedVersions;
  readonly transport: Transport;
  readonly destination?: RmDestination;
  readonly outbox?: Outbox;

  constructor(
    private readonly context: SiteContext,
    private readonly durability?: Durability,
  ) {
    const { options, monitor, deployer } = context;
    const { report, crashed } = monitor.listeners;
    const journal = durability?.journal ?? NO_JOURNAL;
    const newId = idSource(randomBytes(8).toString('hex'));
    const resolve = (request: InboundRequest) => this.router.resolve(request);
    const transport = (this.transport = new Transport(options));
    this.dispatcher = new Dispatcher([], {
      clock: context.clock ?? realClock,
      limits: options.inbox,
      journal,
      newId,
      crashed,
      call: (call, respond) => this.call(call, respond),
      expired: (message) => monitor.expired(message),
      rejected: (message, fault) => monitor.rejected(message, fault),
      inferredTarget: (message, instance) => monitor.inferredTarget(message, instance),
      observe: (process, turn, event) => monitor.observe(process, turn, event),
      ended: (process, turn) => monitor.ended(process, turn),
    });
    this.router = new RequestRouter(this.dispatcher, durability !== undefined, options.replyPolicy);
    this.versions = new HostedVersions(deployer, durability?.journal, (version) => this.host(version));
    if (durability) {
      const { journal, saved } = durability;
      const { retain, resendFor } = options;
      const repeated = () => monitor.metrics.count('repeated_requests_total');
      this.destination = new RmDestination({ journal, retain, newId, resolve, repeated }, saved);
      const downgraded = ({ address }: { address: string }) => report(diagnostic('site-not-reliable', { address }));
      this.outbox = new Outbox(
        { transport, journal, resendFor, downgraded, failed: monitor.failed.bind(monitor) },
        saved,
      );
    }
    const withdraw = (id: string) => this.dispatcher.withdraw(id);
    this.requestHandler = new RequestHandler({
      journal,
      destination: this.destination,
      newId,
      resolve,
      withdraw,
      crashed,
    });
  }

  get access(): SiteAccess {
    const { versions, transport } = this;
    return {
      hasStore: this.durability !== undefined,
      adopt: (definition) => versions.adopt(definition),
      loadFromStore: async (version) => (await versions.loadFromStore(version)).length === 0,
      fetch: (address, version) => transport.getFromSite(address + DEFINITIONS_PATH + encodeURIComponent(version)),
    };
  }

  /** Loads a build from the store. Other sites may still send messages of a build that has no instances here. */
  async loadBuild(build: string): Promise<boolean> {
    const version = await this.durability?.journal.read('build', build);
    if (version !== undefined)
      (await this.versions.loadFromStore(version)).forEach(this.context.monitor.listeners.report);
    return this.router.hasBuild(build);
  }

  get isAvailable(): boolean {
    return this.durability?.journal.isAvailable ?? true;
  }

  /** Hosts the current definition and resumes the saved work. Returns the errors that prevent that. */
  async start(): Promise<readonly Diagnostic[]> {
    const { current } = this.context;
    const { destination, dispatcher, router, versions } = this;
    const saved: SavedRecords = this.durability?.saved ?? NO_RECORDS;
    const named = VERSIONED.flatMap((kind) => [...saved(kind).values()]);
    const inUse = new Set(named.map(({ version }) => version));
    const errors = current ? [...(await versions.hostAndStore(current, inUse.has(current.definition.version)))] : [];
    for (const version of inUse) if (errors.length === 0) errors.push(...(await versions.loadFromStore(version)));
    if (errors.length > 0) return errors;
    for (const [id, record] of saved('request'))
      if (destination) dispatcher.expect(id, router.responder(record, destination.resume(id, record)));
    dispatcher.restore(saved);
    return [];
  }

  prune(now: number): void {
    this.destination?.sequences.prune(now);
    this.outbox?.source.sequences.retireIdle(now);
  }

  /** Close the journal first, so that the failures which stopping causes are not stored as outcomes. */
  stop(): void {
    this.dispatcher.stop();
    this.requestHandler.stop();
    this.outbox?.stop();
    this.transport.close();
  }

  private host(version: HostedVersion): void {
    const { url, current } = this.context;
    const directory = this.dispatcher.add(version.processes);
    for (const service of version.processes.flatMap(({ services }) => services))
      directory.publish(service, url + service.path);
    this.router.add(version.processes, version === current);
  }

  private call(call: PartnerCall, respond: Respond): void {
    const { dispatcher, transport, outbox } = this;
    if (call.local) return dispatcher.callLocal(call, call.local, respond);
    const { options, monitor } = this.context;
    const awaitsAnswer = ({ instance, number }: PartnerCall) => dispatcher.engine.awaitsAnswer(instance, number);
    callRemote({ transport, outbox, deliveries: options.deliveries, awaitsAnswer }, call).then(
      respond,
      (error: unknown) => {
        monitor.listeners.crashed(error);
        respond({ fault: engineFault('internalError', 'the call failed in the engine: see its log') });
      },
    );
  }
}
