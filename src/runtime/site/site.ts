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
import type { Deliveries } from '../reliable/delivery.js';
import { Destination } from '../reliable/destination.js';
import { Outbox } from '../reliable/outbox.js';
import type { RequestRecord } from '../reliable/receipts.js';
import type { Committer } from '../store/committer.js';
import { NO_JOURNAL, type Saved, savedIn } from '../store/journal.js';
import { callOut } from './caller.js';
import { Entrances } from './entrances.js';
import { DEFINITIONS_PATH, type SiteAccess } from './mode.js';
import { Reception } from './reception.js';
import { type Deployer, type Version, Versions } from './versions.js';
import type { Arrival } from './work.js';

export interface SiteOptions extends TransportOptions {
  readonly inbox: InboxLimits;
  readonly deliveries: Deliveries;
  readonly replyPolicy: ReplyPolicy;
  /** In milliseconds: for how long a partner is tried, and for how long replies are kept. */
  readonly resendFor: number;
  readonly retain: number;
}

export interface SiteSetting {
  readonly options: SiteOptions;
  readonly url: string;
  /** None for an agent that is given its definitions by others. */
  readonly current?: Version;
  readonly deployer: Deployer;
  readonly monitor: Monitor;
  /** The real one, unless this is given. */
  readonly clock?: Clock;
}

export interface Durability {
  readonly journal: Committer;
  readonly saved: Saved;
}

/** The kinds of record that name the version that they belong to. */
const VERSIONED = ['instance', 'held', 'call', 'request'];

/** All that a server has in memory. With a store it is built anew each time that the server takes over. */
export class Site {
  readonly dispatcher: Dispatcher;
  readonly entrances: Entrances;
  readonly reception: Reception;
  readonly versions: Versions;
  readonly transport: Transport;
  readonly destination?: Destination;
  readonly outbox?: Outbox;

  constructor(
    private readonly setting: SiteSetting,
    private readonly durability?: Durability,
  ) {
    const { options, monitor, deployer } = setting;
    const { report, crashed } = monitor.listeners;
    const journal = durability?.journal ?? NO_JOURNAL;
    const newId = idSource(randomBytes(8).toString('hex'));
    const read = (arrival: Arrival) => this.entrances.read(arrival);
    const transport = (this.transport = new Transport(options));
    this.dispatcher = new Dispatcher([], {
      clock: setting.clock ?? realClock,
      limits: options.inbox,
      journal,
      newId,
      crashed,
      call: (call, respond) => this.call(call, respond),
      expired: (message) => monitor.expired(message),
      rejected: (message, fault) => monitor.rejected(message, fault),
      observe: (process, turn, event) => monitor.observe(process, turn, event),
      ended: (process, turn) => monitor.ended(process, turn),
    });
    this.entrances = new Entrances(this.dispatcher, durability !== undefined, options.replyPolicy);
    this.versions = new Versions(deployer, durability?.journal, (version) => this.host(version));
    if (durability) {
      const { journal, saved } = durability;
      const { retain, resendFor } = options;
      const repeated = () => monitor.metrics.count('repeated_requests_total');
      this.destination = new Destination({ journal, retain, newId, read, repeated }, saved);
      const downgraded = ({ address }: { address: string }) => report(diagnostic('site-not-reliable', { address }));
      this.outbox = new Outbox(
        { transport, journal, resendFor, downgraded, failed: monitor.failed.bind(monitor) },
        saved,
      );
    }
    const withdraw = (id: string) => this.dispatcher.withdraw(id);
    this.reception = new Reception({ journal, destination: this.destination, newId, read, withdraw, crashed });
  }

  get access(): SiteAccess {
    const { versions, transport } = this;
    return {
      hasStore: this.durability !== undefined,
      adopt: (definition) => versions.adopt(definition),
      recall: async (version) => (await versions.recall(version)).length === 0,
      fetch: (address, version) => transport.getFromSite(address + DEFINITIONS_PATH + encodeURIComponent(version)),
    };
  }

  /** A site that has no instance of a build any more may yet be sent its messages. */
  async recallBuild(build: string): Promise<boolean> {
    const version = await this.durability?.journal.read<string>('build', build);
    if (version !== undefined) (await this.versions.recall(version)).forEach(this.setting.monitor.listeners.report);
    return this.entrances.has(build);
  }

  get isAvailable(): boolean {
    return this.durability?.journal.isAvailable ?? true;
  }

  /** Hosts the current definition and goes on with the saved work, or says why it cannot. */
  async start(): Promise<readonly Diagnostic[]> {
    const { current } = this.setting;
    const { destination, dispatcher, entrances, versions } = this;
    const saved: Saved = this.durability?.saved ?? savedIn([]);
    const named = VERSIONED.flatMap((kind) => [...saved<{ version: string }>(kind).values()]);
    const inUse = new Set(named.map(({ version }) => version));
    const mistakes = current ? [...(await versions.keep(current, inUse.has(current.definition.version)))] : [];
    for (const version of inUse) if (mistakes.length === 0) mistakes.push(...(await versions.recall(version)));
    if (mistakes.length > 0) return mistakes;
    for (const [id, record] of saved<RequestRecord>('request'))
      if (destination) dispatcher.expect(id, entrances.responder(record, destination.resume(id, record)));
    dispatcher.restore(saved);
    return [];
  }

  prune(now: number): void {
    this.destination?.sequences.prune(now);
    this.outbox?.source.lanes.retireIdle(now);
  }

  /** With a store, its journal must have been closed, so that nothing of this is taken for an outcome. */
  stop(): void {
    this.dispatcher.stop();
    this.reception.stop();
    this.outbox?.stop();
    this.transport.close();
  }

  private host(version: Version): void {
    const { url, current } = this.setting;
    const directory = this.dispatcher.add(version.processes);
    for (const service of version.processes.flatMap(({ services }) => services))
      directory.publish(service, url + service.path);
    this.entrances.add(version.processes, version === current);
  }

  private call(call: PartnerCall, respond: Respond): void {
    const { dispatcher, transport, outbox } = this;
    if (call.local) return dispatcher.handOver(call, call.local, respond);
    const { options, monitor } = this.setting;
    const wants = ({ instance, number }: PartnerCall) => dispatcher.engine.wants(instance, number);
    callOut({ transport, outbox, deliveries: options.deliveries, wants }, call).then(respond, (error: unknown) => {
      monitor.listeners.crashed(error);
      respond({ fault: engineFault('internalError', 'the call failed in the engine: see its log') });
    });
  }
}
