import { required } from '../diagnostics/invariant.js';
import type { Answer, Fault, Parts, XmlValue } from '../machine/index.js';
import { messageIdIn, readCallbackHeaders, withCallbackHeaders } from './callbacks/headers.js';
import type { AddressingSession } from './callbacks/session.js';
import { ACCEPTED, callId, type CallRecord, type PartnerCall, recordOf, resolveCall, type Respond } from './calls.js';
import type { Deployed } from './deployment.js';
import { Directory } from './directory.js';
import { Engine } from './engine/engine.js';
import type { Message } from './engine/message.js';
import type { EngineHost, Receipt } from './engine/host.js';
import type { Turn } from './engine/turn.js';
import { engineFault } from './faults.js';
import type { Offer } from './services.js';
import type { Contract } from './soap/contract.js';
import type { Contents } from './soap/envelope.js';
import { fromSoapFault, toSoapFault } from './soap/fault.js';
import { partElements } from './soap/parts.js';
import { type Journal, NO_JOURNAL, type Saved } from './store/journal.js';

export interface DispatcherHost extends Omit<EngineHost<Deployed>, 'release' | 'journal' | 'rejected'> {
  /** By default nothing is kept. */
  readonly journal?: Journal;
  /** Responds exactly once, to a one-way call too. */
  call(call: PartnerCall, respond: Respond): void;
  /** Sees each event of a turn, just before it is acted on. */
  observe?(process: Deployed, turn: Turn, event: Turn['events'][number]): void;
  rejected?(message: Message, fault: Fault<never>): void;
  ended?(process: Deployed, turn: Turn): void;
}

export interface Submission extends Partial<Pick<Message, 'id' | 'request' | 'isPatient' | 'addressing'>> {
  readonly mayCreate?: boolean;
  /** The same operation in the other processes that share the port. */
  readonly siblings?: readonly Offer[];
}

/** Joins the engine to whoever sends it requests and takes its calls. `run` and `serve` differ only in its host. */
export class Dispatcher {
  readonly engine: Engine<Deployed>;
  /** Of the processes that it began with. */
  readonly directory: Directory;
  /** By version: a call stays within its own. */
  private readonly versions = new Map<string, { processes: readonly Deployed[]; directory: Directory }>();
  private readonly open = new Map<string, Respond>();
  private readonly calls = new Map<string, CallRecord>();
  private readonly journal: Journal;
  private isStopped = false;

  constructor(
    processes: readonly Deployed[],
    private readonly host: DispatcherHost,
  ) {
    this.journal = host.journal ?? NO_JOURNAL;
    this.engine = new Engine({
      clock: host.clock,
      limits: host.limits,
      journal: this.journal,
      newId: () => host.newId(),
      crashed: (error) => host.crashed(error),
      release: (process, turn, session) => this.release(process, turn, session),
      rejected: (message, fault) => {
        host.rejected?.(message, fault);
        this.respond(message.id, { fault });
      },
      expired: (message) => this.expire(message),
    });
    this.directory = this.add(processes);
  }

  /** Whether any request or call is still to be answered. */
  get isBusy(): boolean {
    return this.open.size > 0 || this.calls.size > 0;
  }

  /** Hosts the processes of one more version. */
  add(processes: readonly Deployed[]): Directory {
    const directory = new Directory(processes);
    for (const process of processes) {
      this.versions.set(process.version, { processes, directory });
      this.engine.add(process);
    }
    return directory;
  }

  /** Goes on with the work of an earlier run. Those who still wait for a reply must have said so with `expect`. */
  restore(saved: Saved): void {
    this.engine.restore(saved);
    for (const record of saved<CallRecord>('call').values()) {
      const from = this.versions.get(record.version)?.processes.find(({ name }) => name === record.process);
      this.call(required(from, `process ${record.process}`), record, true);
    }
    for (const { id, oneWay } of this.engine.heldMessages())
      if (!oneWay && !this.open.has(id)) this.engine.withdraw(id);
  }

  /** Responds once, unless it refuses: to a one-way message as soon as it is taken or held. */
  submit(offer: Offer, parts: Parts<XmlValue>, bytes: number, respond: Respond, more: Submission = {}): Receipt {
    if (this.isStopped) return 'refused';
    const { id = this.host.newId(), request, isPatient, addressing, mayCreate = true, siblings = [] } = more;
    const { service, partnerLinks, contract } = offer;
    const { name: process, version = '' } = service.unit;
    const [operation, type, oneWay] = [contract.operation.name, contract.input.message, !contract.output];
    const message = {
      id,
      process,
      version,
      partnerLinks,
      operation,
      type,
      parts,
      oneWay,
      bytes,
      request,
      isPatient,
      addressing,
    };
    this.expect(id, respond);
    const others = siblings.map(({ service, partnerLinks }) => ({
      ...message,
      process: service.unit.name,
      partnerLinks,
    }));
    const receipt = this.engine.submit([message, ...others], mayCreate);
    if (receipt === 'refused') this.open.delete(id);
    else if (oneWay) this.respond(id, ACCEPTED);
    return receipt;
  }

  expect(request: string, respond: Respond): void {
    this.open.set(request, respond);
  }

  /** For a sender that gives up. It has no effect once the request has been accepted, or an instance has it. */
  withdraw(request: string): void {
    if (this.open.has(request) && this.engine.withdraw(request)) this.open.delete(request);
  }

  /** Delivers a call to a hosted process, with the same result as over the wire. */
  handOver(call: PartnerCall, offer: Offer, respond: Respond): void {
    const { id, from, contract, parts, request } = call;
    const asReceived = (fault: Fault<XmlValue>): Fault<XmlValue> =>
      fromSoapFault(contract, from.project.process.dialect, toSoapFault(offer.contract.definitions, fault));
    const relay: Respond = (answer) => respond('fault' in answer ? { fault: asReceived(answer.fault) } : answer);
    const record = required(this.calls.get(id), 'call to hand over');
    if (record.isHandedOver) return this.expect(id, relay);
    this.host.clock.soon(() => {
      this.save(Object.assign(record, { isHandedOver: true }));
      const isPatient = offer.service.isSite && this.journal !== NO_JOURNAL;
      const origin = { url: call.address ?? '', oneWay: !contract.output, isFromSite: offer.service.isSite };
      const addressing = readCallbackHeaders(withCallbackHeaders(call, headerParts(contract, parts)), origin);
      if (this.submit(offer, parts, 0, relay, { id, request, isPatient, addressing }) === 'refused')
        relay({ fault: engineFault('messageRefused', NO_ROOM) });
    });
  }

  /** No request that is still open gets an answer. */
  stop(): void {
    this.engine.stop();
    this.open.clear();
    this.isStopped = true;
  }

  private respond(request: string, answer: Answer<XmlValue>): void {
    const respond = this.open.get(request);
    this.open.delete(request);
    respond?.(answer);
  }

  private expire(message: Message): void {
    this.host.expired(message);
    const reason = `no instance came to receive this ${message.operation} message: check its correlation values`;
    this.respond(message.id, { fault: engineFault('unmatchedMessage', reason) });
  }

  private release(process: Deployed, turn: Turn, session: AddressingSession | undefined): void {
    for (const event of turn.events) {
      this.host.observe?.(process, turn, event);
      if (event.kind === 'answer') this.respond(event.request, event.answer);
      else if (event.kind === 'call')
        this.call(process, this.save(recordOf(process, turn, event, this.host.clock.now(), session)));
    }
    if (turn.outcome) this.host.ended?.(process, turn);
  }

  private save(record: CallRecord): CallRecord {
    this.journal.put('call', callId(record), () => record);
    return record;
  }

  private call(from: Deployed, record: CallRecord, isResumed = false): void {
    const id = callId(record);
    this.calls.set(id, record);
    const respond: Respond = (answer) => {
      // A commit may come before the instance's turn does.
      this.save(Object.assign(record, { answer }));
      this.host.clock.soon(() => {
        this.calls.delete(id);
        this.journal.remove('call', id);
        this.engine.answer(record.instance, record.number, answer);
      });
    };
    const { directory } = required(this.versions.get(from.version), `version of ${from.name}`);
    if (record.answer) return respond(record.answer);
    const call = resolveCall(from, directory, record, isResumed);
    if (!('contract' in call)) return respond(call);
    const written = call.addressing && !isResumed ? messageIdIn(headerParts(call.contract, call.parts)) : undefined;
    if (written !== undefined) this.engine.noteMessageId(record.instance, record.partnerLink, written);
    this.host.call(call, respond);
  }
}

const headerParts = ({ input }: Contract, parts: Parts<XmlValue>): Contents => ({
  headers: partElements(input.headers, parts),
  body: [],
});

export const NO_ROOM = 'no instance waits for this message, and there is no room to hold it';
