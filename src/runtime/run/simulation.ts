import type { Manifest } from '../../config/manifest.js';
import { type Diagnostic, diagnostic, type Result } from '../../diagnostics/diagnostic.js';
import type { Answer, Parts, XmlValue } from '../../machine/index.js';
import type { QName } from '../../xml/qname.js';
import type { PartnerCall, Respond } from '../calls.js';
import type { DeployedProcess } from '../deployment.js';
import { Dispatcher } from '../dispatcher.js';
import { idSource } from '../ids.js';
import { boundaryOf } from './boundary.js';
import {
  ScriptedClients,
  type ExternalOperation,
  findExternalOperation,
  type LaterMessage,
} from './scripted-clients.js';
import { printParts } from './canonical.js';
import { originsIn } from './origins.js';
import { Payloads } from './payloads.js';
import type { RunScript } from './script.js';
import { type TracedExchange, partyOf, TraceRecorder } from './trace-recorder.js';
import { type ClientReply, type PartnerRequest, type Run, RUN_FORMAT } from './result.js';
import { ScriptedPartners } from './scripted-partners.js';
import { VirtualClock } from './virtual-clock.js';

const DEFAULT_START = '2025-01-01T00:00:00Z';
/** A run that has more events and turns than this is taken never to end. */
const MAX_EVENTS = 200_000;
const UNLIMITED = { messages: Infinity, bytes: Infinity, holdFor: Infinity };

/** Runs one request on the engine of `serve`, with a virtual clock, and scripted clients and partners. */
export class Simulation {
  private readonly clock: VirtualClock;
  private readonly start: number;
  private readonly recorder: TraceRecorder;
  private readonly dispatcher: Dispatcher;
  private readonly payloads = new Payloads();
  private readonly partners: ScriptedPartners;
  private readonly externalOperations: readonly ExternalOperation[];
  private readonly first: ExternalOperation;
  private readonly requests: PartnerRequest[] = [];
  private readonly replies: ClientReply[] = [];

  constructor(
    processes: readonly DeployedProcess[],
    manifest: Manifest | undefined,
    private readonly script: RunScript,
  ) {
    this.start = Date.parse(script.start ?? DEFAULT_START);
    this.clock = new VirtualClock(this.start);
    const recorder = (this.recorder = new TraceRecorder(originsIn(manifest), () => this.clock.now() - this.start));
    this.dispatcher = new Dispatcher(processes, {
      clock: this.clock,
      limits: UNLIMITED,
      // The ids are as long as those of `serve`, so that messages have the same size.
      newId: idSource('0'.repeat(16)),
      call: (call, respond) => this.call(call, respond),
      observe: (process, turn, event) => recorder.observe(process, turn, event),
      ended: (process, turn) => recorder.ended(process, turn),
      expired() {},
      crashed(error) {
        throw error;
      },
    });
    const { invokes, externalOperations: externalOperations } = boundaryOf(processes, this.dispatcher.directory);
    this.partners = new ScriptedPartners(processes, invokes, this.payloads, script);
    this.externalOperations = externalOperations;
    const starts = externalOperations.filter(({ process, partnerLink, hosted: hosted }) =>
      process.machine.creates(partnerLink, hosted.contract.operation.name),
    );
    this.first = findExternalOperation(starts, script.request ?? {});
  }

  run(): Result<Run> {
    const { clock, script, recorder } = this;
    const { engine } = this.dispatcher;
    const clients = new ScriptedClients(this.externalOperations, script.messages);
    clock.soon(() => this.send(this.first, script.request ?? {}));
    for (const message of script.messages ?? []) {
      const external = findExternalOperation(this.externalOperations, message);
      if (message.at !== undefined) clock.at(this.start + message.at, () => this.send(external, message));
    }
    let ended = false;
    for (let turns = 0; !ended && turns + recorder.events.length < MAX_EVENTS; turns++) {
      const awaited = clock.isQuiet ? clients.next(engine.instances()) : undefined;
      for (const { properties, values } of awaited?.wait.correlations ?? []) this.payloads.expect(properties, values);
      if (awaited) this.send(awaited.external, awaited.payload);
      else ended = !clock.advance();
    }
    const left: Run['left'] = {
      instances: engine.instances().map(({ process, instance, waits }) => ({
        partition: process.name,
        site: process.site,
        instance: instance.state.id,
        waitsFor: [...new Set(waits.map(({ operation }) => operation))],
      })),
      messages: engine.heldMessages().map(({ process, operation }) => ({ partition: process, operation })),
    };
    const counts = { instances: left.instances.length, messages: left.messages.length };
    const diagnostics: Diagnostic[] = [...this.partners.unusedFaults(), ...clients.unsent()];
    if (!ended) diagnostics.push(diagnostic('run-cut-off', { limit: MAX_EVENTS }));
    else if (counts.instances + counts.messages > 0) diagnostics.push(diagnostic('left-behind', counts));
    const { events, compensations } = recorder;
    const { requests, replies } = this;
    const value: Run = {
      format: RUN_FORMAT,
      process: this.first.process.name,
      events,
      requests,
      replies,
      compensations,
      ended,
      left,
    };
    return { value, diagnostics };
  }

  private send({ process, hosted: hosted, partnerLink }: ExternalOperation, payload: Partial<LaterMessage>): void {
    const { contract } = hosted;
    const isPartner =
      partnerLink !== this.first.partnerLink &&
      hosted.service.partnerLinks.some(({ name, partnerRole }) => name === partnerLink && partnerRole);
    const exchange: TracedExchange = {
      contract,
      from: { kind: isPartner ? 'partner' : 'client', name: partnerLink },
      to: partyOf(process),
    };
    const parts = this.payloads.make(process, contract.input.message, payload);
    this.recorder.request({ process }, exchange, parts);
    this.dispatcher.submit({ ...hosted, partnerLinks: [partnerLink] }, parts, 0, (answer) => {
      if (!contract.output) return;
      this.recorder.answer(this.recorder.answering!, exchange, answer);
      const data = 'fault' in answer ? answer.fault.data : messageData(contract.output.message, answer.parts);
      if (data?.type.kind === 'message') this.payloads.learn(process, data.type.name, data.parts);
      const fault = 'fault' in answer && { fault: answer.fault.name };
      this.replies.push({
        operation: contract.operation.name,
        ...fault,
        parts: printParts(contract.definitions, data),
      });
    });
  }

  private call(call: PartnerCall, respond: Respond): void {
    const { from, instance, node, contract, parts, local, partner } = call;
    const location = { process: from, instance, node };
    const to = local ? partyOf(local.service.unit) : ({ kind: 'partner', name: partner.link.name } as const);
    const exchange: TracedExchange = { contract, from: partyOf(from), to };
    this.recorder.request(location, exchange, parts);
    const recorded = (answer: Answer<XmlValue>): void => {
      this.recorder.answer((local && this.recorder.answering) ?? location, exchange, answer);
      respond(answer);
    };
    if (local) return this.dispatcher.callLocal(call, local, recorded);

    const invoke = from.machine.program.nodes[node]?.activity.name;
    const request: PartnerRequest = {
      ...(invoke !== undefined && { invoke }),
      partnerLink: partner.link.name,
      operation: contract.operation.name,
      parts: printParts(contract.definitions, messageData(contract.input.message, parts)),
    };
    this.requests.push(request);
    const { answer, delay } = this.partners.answer(call, request);
    this.clock.at(this.clock.now() + delay, () => recorded(answer));
  }
}

const messageData = (name: QName, parts: Parts<XmlValue>) => ({ type: { kind: 'message', name } as const, parts });
