import { required } from '../diagnostics/invariant.js';
import type { Answer, Fault, Parts, XmlValue } from '../machine/index.js';
import { messageIdIn, readCallbackHeaders, withCallbackHeaders } from './callbacks/headers.js';
import type { AddressingSession } from './callbacks/session.js';
import {
  ACCEPTED,
  callId,
  type CallRecord,
  type PartnerCall,
  callRecordOf,
  resolveCall,
  type Respond,
} from './calls.js';
import type { DeployedProcess } from './deployment.js';
import { ServiceDirectory } from './service-directory.js';
import { Engine } from './engine/engine.js';
import type { InboundMessage } from './engine/message.js';
import type { EngineHost, SubmitOutcome } from './engine/host.js';
import type { TurnResult } from './engine/turn.js';
import { engineFault } from './faults.js';
import type { HostedOperation } from './services.js';
import type { OperationContract } from './soap/contract.js';
import type { SoapContents } from './soap/envelope.js';
import { fromSoapFault, toSoapFault } from './soap/fault.js';
import { partElements } from './soap/parts.js';
import { type Journal, NO_JOURNAL, type SavedRecords } from './store/journal.js';

export interface DispatcherHost extends Omit<EngineHost<DeployedProcess>, 'dispatchTurn' | 'journal' | 'rejected'> {
  /** With no journal, nothing is stored. */
  readonly journal?: Journal;
  /** Makes a call. It must call `respond` exactly once, for a one-way call too. */
  call(call: PartnerCall, respond: Respond): void;
  /** Sees each event of a turn, just before it is acted on. */
  observe?(process: DeployedProcess, turn: TurnResult, event: TurnResult['events'][number]): void;
  rejected?(message: InboundMessage, fault: Fault<never>): void;
  ended?(process: DeployedProcess, turn: TurnResult): void;
}

export interface SubmitOptions extends Partial<Pick<InboundMessage, 'id' | 'request' | 'isPatient' | 'addressing'>> {
  readonly mayCreate?: boolean;
  /** The same operation in the other processes that share the port. */
  readonly siblings?: readonly HostedOperation[];
}

/** Connects the engine to incoming requests and outgoing calls. `run` and `serve` differ only in the host. */
export class Dispatcher {
  readonly engine: Engine<DeployedProcess>;
  /** The services of the processes that were given to the constructor. */
  readonly directory: ServiceDirectory;
  /** The processes of each version. A local call goes to a process of the caller's version. */
  private readonly versions = new Map<string, { processes: readonly DeployedProcess[]; directory: ServiceDirectory }>();
  private readonly openRequests = new Map<string, Respond>();
  private readonly calls = new Map<string, CallRecord>();
  private readonly journal: Journal;
  private isStopped = false;

  constructor(
    processes: readonly DeployedProcess[],
    private readonly host: DispatcherHost,
  ) {
    this.journal = host.journal ?? NO_JOURNAL;
    this.engine = new Engine({
      clock: host.clock,
      limits: host.limits,
      journal: this.journal,
      newId: () => host.newId(),
      crashed: (error) => host.crashed(error),
      dispatchTurn: (process, turn, session) => this.dispatchTurn(process, turn, session),
      rejected: (message, fault) => {
        host.rejected?.(message, fault);
        this.respond(message.id, { fault });
      },
      inferredTarget: (message, instance) => host.inferredTarget?.(message, instance),
      expired: (message) => this.expire(message),
    });
    this.directory = this.add(processes);
  }

  /** Whether any request or call is still to be answered. */
  get isBusy(): boolean {
    return this.openRequests.size > 0 || this.calls.size > 0;
  }

  /** Hosts the processes of one more version. */
  add(processes: readonly DeployedProcess[]): ServiceDirectory {
    const directory = new ServiceDirectory(processes);
    for (const process of processes) {
      this.versions.set(process.version, { processes, directory });
      this.engine.add(process);
    }
    return directory;
  }

  /** Resumes the work of an earlier run. Call `expect` first for each request that still needs its reply. */
  restore(saved: SavedRecords): void {
    this.engine.restore(saved);
    for (const record of saved('call').values()) {
      const from = this.versions.get(record.version)?.processes.find(({ name }) => name === record.process);
      this.call(required(from, `process ${record.process}`), record, true);
    }
    for (const { id, oneWay } of this.engine.heldMessages())
      if (!oneWay && !this.openRequests.has(id)) this.engine.withdraw(id);
  }

  /**
   * Submits a message, and responds once unless it is refused. A one-way message is acknowledged when it is taken or
   * held.
   */
  submit(
    hosted: HostedOperation,
    parts: Parts<XmlValue>,
    bytes: number,
    respond: Respond,
    more: SubmitOptions = {},
  ): SubmitOutcome {
    if (this.isStopped) return 'refused';
    const { id = this.host.newId(), request, isPatient, addressing, mayCreate = true, siblings = [] } = more;
    const { service, partnerLinks, contract } = hosted;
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
    if (receipt === 'refused') this.openRequests.delete(id);
    else if (oneWay) this.respond(id, ACCEPTED);
    return receipt;
  }

  expect(request: string, respond: Respond): void {
    this.openRequests.set(request, respond);
  }

  /** Removes a held request whose sender has disconnected. It does nothing once an instance has the request. */
  withdraw(request: string): void {
    if (this.openRequests.has(request) && this.engine.withdraw(request)) this.openRequests.delete(request);
  }

  /** Delivers a call to a hosted process, with the same result as over the wire. */
  callLocal(call: PartnerCall, hosted: HostedOperation, respond: Respond): void {
    const { id, from, contract, parts, request } = call;
    const asReceived = (fault: Fault<XmlValue>): Fault<XmlValue> =>
      fromSoapFault(contract, from.project.process.dialect, toSoapFault(hosted.contract.definitions, fault));
    const relay: Respond = (answer) => respond('fault' in answer ? { fault: asReceived(answer.fault) } : answer);
    const record = required(this.calls.get(id), 'call to hand over');
    if (record.isHandedOver) return this.expect(id, relay);
    this.host.clock.soon(() => {
      this.save(Object.assign(record, { isHandedOver: true }));
      const isPatient = hosted.service.isSite && this.journal !== NO_JOURNAL;
      const origin = { url: call.address ?? '', oneWay: !contract.output, isFromSite: hosted.service.isSite };
      const addressing = readCallbackHeaders(withCallbackHeaders(call, headerParts(contract, parts)), origin);
      if (this.submit(hosted, parts, 0, relay, { id, request, isPatient, addressing }) === 'refused')
        relay({ fault: engineFault('messageRefused', INBOX_FULL) });
    });
  }

  /** Stops the engine, and leaves open requests unanswered. */
  stop(): void {
    this.engine.stop();
    this.openRequests.clear();
    this.isStopped = true;
  }

  private respond(request: string, answer: Answer<XmlValue>): void {
    const respond = this.openRequests.get(request);
    this.openRequests.delete(request);
    respond?.(answer);
  }

  private expire(message: InboundMessage): void {
    this.host.expired(message);
    const reason = `no instance came to receive this ${message.operation} message: check its correlation values`;
    this.respond(message.id, { fault: engineFault('unmatchedMessage', reason) });
  }

  private dispatchTurn(process: DeployedProcess, turn: TurnResult, session: AddressingSession | undefined): void {
    for (const event of turn.events) {
      this.host.observe?.(process, turn, event);
      if (event.kind === 'answer') this.respond(event.request, event.answer);
      else if (event.kind === 'call')
        this.call(process, this.save(callRecordOf(process, turn, event, this.host.clock.now(), session)));
    }
    if (turn.outcome) this.host.ended?.(process, turn);
  }

  private save(record: CallRecord): CallRecord {
    this.journal.put('call', callId(record), () => record);
    return record;
  }

  private call(from: DeployedProcess, record: CallRecord, isResumed = false): void {
    const id = callId(record);
    this.calls.set(id, record);
    const respond: Respond = (answer) => {
      // The answer is stored, because a commit may happen before the instance's turn.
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
    if (written !== undefined) this.engine.recordMessageId(record.instance, record.partnerLink, written);
    this.host.call(call, respond);
  }
}

const headerParts = ({ input }: OperationContract, parts: Parts<XmlValue>): SoapContents => ({
  headers: partElements(input.headers, parts),
  body: [],
});

export const INBOX_FULL = 'no instance waits for this message, and there is no room to hold it';
