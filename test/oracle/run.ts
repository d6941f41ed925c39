import { PROTOCOL_NS } from '../../src/bpel/namespaces.js';
import type { DeployedProcess } from '../../src/runtime/deployment.js';
import { Monitor } from '../../src/runtime/operations/monitor.js';
import { SiteRuntime } from '../../src/runtime/site/site.js';
import { localOf } from '../../src/xml/qname.js';
import { LINK_TYPES } from '../property/generator/wsdl.js';
import { clientMessage, type InboundMessage, partnerAnswer, type Scenario } from './mocks.js';
import { diceFor, Scheduler } from './scheduler.js';
import { canonical, type HttpRequest, type HttpResponse, MAX_BODY, post, transportTo, XML_HEADERS } from './wire.js';

/** What crosses the boundary of the process. `text` is what is compared, and `of` is the index of an earlier event. */
export type WireEvent = { readonly text: string } & (
  | { readonly kind: 'sent'; readonly message: InboundMessage }
  | { readonly kind: 'reply'; readonly of: number }
  | { readonly kind: 'call' }
  | { readonly kind: 'answer'; readonly of: number; readonly response: HttpResponse }
);

export interface Observation {
  readonly events: readonly WireEvent[];
  /** How the client's instance ended, as the log has it: `waiting` if it did not. */
  readonly ending: string;
  /** The names of the faults in the log of any site, sorted. */
  readonly loggedFaults: readonly string[];
  /** Instances and messages between sites that outlived the request, and failures of the engine. */
  readonly problems: readonly string[];
  /** It was stopped in a loop. */
  readonly isCutOff: boolean;
}

const MOST_EVENTS = 160;
const MOST_TASKS = 4000;
const MOST_PAUSES = 3;
/** In virtual milliseconds. The client looks this often whether the process waits for it. */
const CLIENT_PATIENCE = 20_000;
const HORIZON = 1_000_000;
const PARTNER_PATH = /^\/(alpha|beta|gamma|agent|courier)(\/\d+)?$/i;

/** No socket is opened, so the hosts in addresses mean nothing: a request goes to the site that serves its path. */
export const ORIGIN = 'http://127.0.0.1:9000';

export const callText = ({ address, headers, body }: HttpRequest) =>
  `${new URL(address).pathname} action ${headers.soapaction} ${canonical(body)}`;
export const responseText = ({ status, body }: HttpResponse) => `${status ?? 'unreachable'} ${canonical(body)}`;
export const endingText = (outcome: string, fault?: string) => (fault ? `${outcome} with ${fault}` : outcome);
/** Of a finding, without the id of its instance. */
export const causeIn = (message: string) => `, logged as ${message.slice(message.indexOf('{'))}`;

/** The partitions have faults of their own. `unknownFault` is not such a one: it stands in for one of the process's. */
const steersGeneratedCode = (fault: string) =>
  (fault.includes(PROTOCOL_NS) || fault.includes('/partitions/')) && localOf(fault) !== 'unknownFault';

/** Serves a process or its partitions, the root first, and plays one request against them. */
export const observe = (processes: readonly DeployedProcess[], scenario: Scenario): Promise<Observation> =>
  new Run(processes, scenario).play();

class Run {
  private readonly events: WireEvent[] = [];
  private readonly problems: string[] = [];
  private readonly loggedFaults = new Set<string>();
  private readonly repeats = new Map<string, number>();
  private readonly roll: ReturnType<typeof diceFor>;
  private readonly clock: Scheduler;
  private readonly monitor: Monitor;
  private readonly sites: SiteRuntime[];
  private readonly root: DeployedProcess;
  private ending = 'waiting';

  constructor(
    private readonly processes: readonly DeployedProcess[],
    private readonly scenario: Scenario,
  ) {
    this.root = processes[0];
    this.roll = diceFor(`${scenario.seed} schedule`);
    this.clock = new Scheduler(this.roll);
    let lastToEnd: string | undefined;
    this.monitor = new Monitor({
      log: ({ event, process, outcome, fault }) => {
        if (event === 'fault' && !steersGeneratedCode(fault!)) this.loggedFaults.add(fault!);
        if (event === 'ended') lastToEnd = process;
        if (event === 'ended' && process === this.root.name) this.ending = endingText(outcome!, fault);
      },
      // The finding for an uncaught fault follows the line for the end of its instance.
      report: ({ code, message }) => {
        if (code === 'uncaught-fault' && lastToEnd === this.root.name) this.ending += causeIn(message);
      },
      crashed: (error) => this.problems.push(`the engine failed: ${(error as Error).stack}`),
    });
    const serverOf = ({ site }: DeployedProcess) => (scenario.isOneServer ? '' : site);
    const servers = [...new Set(processes.map(serverOf))];
    this.sites = servers.map((server) => this.site(processes.filter((each) => serverOf(each) === server)));
  }

  async play(): Promise<Observation> {
    const { clock, events, sites } = this;
    await Promise.all(sites.map((site) => site.start()));
    clock.soon(() => this.client());
    let [tasks, isCutOff] = [0, false];
    while (!isCutOff && (await clock.advance(HORIZON)))
      isCutOff = ++tasks > MOST_TASKS || events.length > MOST_EVENTS || clock.pauses > MOST_PAUSES;
    if (!isCutOff && this.ending !== 'waiting') this.problems.push(...this.leftovers());
    const [ending, loggedFaults] = [this.ending, [...this.loggedFaults].sort()];
    const observation = { events: [...events], ending, loggedFaults, problems: [...this.problems], isCutOff };
    for (const site of sites) site.stop();
    return observation;
  }

  private site(processes: DeployedProcess[]): SiteRuntime {
    const inbox = { messages: 1000, bytes: 1000 * MAX_BODY, holdFor: 2 * HORIZON };
    const replyPolicy = { origins: [], allowsLoopback: true, overridden: new Set() };
    const site = new SiteRuntime({
      options: {
        timeout: 1,
        maxBody: MAX_BODY,
        credentials: {},
        inbox,
        deliveries: [],
        replyPolicy,
        resendFor: 0,
        retain: 0,
      },
      url: ORIGIN,
      current: { definition: { version: '' }, processes },
      monitor: this.monitor,
      clock: this.clock,
    } as never);
    transportTo((request) => new Promise((resolve) => this.route(request, resolve)), site.transport);
    return site;
  }

  private route(request: HttpRequest, done: (response: HttpResponse) => void) {
    if (PARTNER_PATH.test(new URL(request.address).pathname)) return this.partner(request, done);
    const later = (task: () => void) => this.clock.after(this.roll(this.scenario.siteLatency + 1), task);
    later(() => this.deliver(request, (response) => later(() => done(response))));
  }

  private deliver(request: HttpRequest, done: (response: HttpResponse) => void) {
    const path = new URL(request.address).pathname;
    const site = this.sites.find(({ router }) => router.serviceAt(path)) ?? this.sites[0];
    const host = {
      maxBody: MAX_BODY,
      monitor: this.monitor,
      site: () => site,
      isTrusted: () => true,
      originFor: () => ORIGIN,
    };
    post(host, request, done);
  }

  private partner(request: HttpRequest, done: (response: HttpResponse) => void) {
    const text = callText(request);
    const repeats = this.repeats.get(text) ?? 0;
    this.repeats.set(text, repeats + 1);
    const of = this.events.push({ kind: 'call', text }) - 1;
    const { delay, response, callback } = partnerAnswer(this.scenario, request, text, repeats);
    this.clock.after(delay, () => {
      this.events.push({ kind: 'answer', of, response, text: responseText(response) });
      done(response);
    });
    if (callback) this.clock.after(callback.delay, () => this.send(callback.message));
  }

  /** It sends some messages whether or not the process waits for them, and more whenever the process does. */
  private client() {
    const { clock, scenario } = this;
    this.send(clientMessage(scenario, 'start', 0).message);
    for (const operation of ['poke', 'query'])
      for (const number of [0, 1]) {
        const { message, delay, isEarly } = clientMessage(scenario, operation, number);
        if (isEarly) clock.after(delay * (1 + 2 * number), () => this.send(message));
      }
    const look = (round: number) => {
      const [instance] = this.sites[0].dispatcher.engine.instances().filter(({ process }) => process === this.root);
      const awaited = instance?.waits.filter(({ partnerLink }) => partnerLink === 'client') ?? [];
      for (const operation of new Set(awaited.map((each) => each.operation).sort()))
        this.send(clientMessage(scenario, operation, round).message);
      if (instance && round < 12) clock.after(CLIENT_PATIENCE, () => look(round + 1));
    };
    clock.after(CLIENT_PATIENCE + 0.0001, () => look(2));
  }

  private send(message: InboundMessage) {
    const offer = offerFor(this.processes, message);
    if (!offer) return;
    const { body, address = ORIGIN + offer.service.path } = message;
    const of = this.events.push({ kind: 'sent', message, text: canonical(body) }) - 1;
    this.deliver({ address, headers: XML_HEADERS, body }, (response) => {
      if (response.status === 404) this.problems.push(`no service is at ${address}`);
      if (offer.contract.output) this.events.push({ kind: 'reply', of, text: responseText(response) });
    });
  }

  /** A message from outside may lie unread, since the whole process need not wait for it either. */
  private leftovers(): string[] {
    const isBetweenSites = ({ partnerLinks }) => !partnerLinks.some((link: string) => link in LINK_TYPES);
    return this.sites.flatMap(({ dispatcher: { engine } }) => [
      ...engine.instances().map(({ process }) => `an instance of ${process.name} is left`),
      ...engine
        .heldMessages()
        .filter(isBetweenSites)
        .map(({ process, operation }) => `a message ${operation} for ${process} is left`),
    ]);
  }
}

export const offerFor = (processes: readonly DeployedProcess[], { portType, operation }: InboundMessage) =>
  processes
    .flatMap(({ services }) => services.flatMap(({ operations }) => operations))
    .find(({ contract }) => localOf(contract.portType) === portType && contract.operation.name === operation);
