import { openUnits } from '../../src/api/open-units.js';
import type { Host } from '../../src/bpel/host.js';
import { ACCEPTED, type PartnerCall, type Respond } from '../../src/runtime/calls.js';
import { deploy, type DeployedProcess } from '../../src/runtime/deployment.js';
import { Dispatcher } from '../../src/runtime/dispatcher.js';
import { idSource } from '../../src/runtime/ids.js';
import { VirtualClock } from '../../src/runtime/run/virtual-clock.js';
import type { OperationContract as Wire } from '../../src/runtime/soap/contract.js';
import { fromSoapFault, toSoapFault } from '../../src/runtime/soap/fault.js';
import { readMessage, writeMessage } from '../../src/runtime/soap/parts.js';
import { textOf, type XmlElement } from '../../src/xml/tree.js';
import type { Case, Result } from './cases.js';
import type { Contract, Operation } from './contract.js';
import { Conversation, idIn, idOf, type Message } from './conversation.js';
import type { Fixture } from './fixtures/fixture.js';
import { valueOf } from './fixtures/index.js';

/** A message between partitions. */
export interface Crossing {
  from: string;
  to: string;
  operation: string;
  /** All the text in it, and in its answer. */
  text: string;
  time: number;
}

export interface Played {
  results: Result[];
  crossings: Crossing[];
  /** The partition that made each partner call. */
  calls: { name: string; from: string; time: number }[];
  /** Instances that have not ended, and messages that nobody took. */
  left: string[];
}

const AN_HOUR = 3_600_000;

/** A process or a built topology on the embedded engine. The function that it gives plays cases, all at once. */
export async function embed(fixture: Fixture, contract: Contract, path: string, host?: Host, open = openUnits) {
  const { units, transform = (all) => all } = valueOf(await open(path, { host }));
  const processes = transform(await deploy(units, {}, []));
  return (...cases: Case[]): Played => new Stage(fixture, contract, processes).play(cases);
}

/** The engine of `serve` on a virtual clock, with the fixture's client and partners around it. */
class Stage {
  private readonly clock = new VirtualClock(0);
  private readonly dispatcher: Dispatcher;
  private readonly conversations = new Map<string, Conversation>();
  private readonly crossings: Crossing[] = [];
  private readonly calls: Played['calls'] = [];

  constructor(
    private readonly fixture: Fixture,
    private readonly contract: Contract,
    private readonly processes: DeployedProcess[],
  ) {
    this.dispatcher = new Dispatcher(processes, {
      clock: this.clock,
      limits: { messages: Infinity, bytes: Infinity, holdFor: Infinity },
      newId: idSource('0'),
      call: (call, respond) => (call.local ? this.cross(call, respond) : this.callPartner(call, respond)),
      expired() {},
      crashed(error) {
        throw error;
      },
    });
  }

  play(cases: Case[]): Played {
    const { clock, crossings, calls } = this;
    const results = cases.map((each) => this.begin(each));
    while (clock.now() < AN_HOUR && clock.advance());
    const { engine } = this.dispatcher;
    const left = [
      ...engine.instances().map(({ process }) => `an instance of ${process.name}`),
      ...engine.heldMessages().map(({ process, operation }) => `${operation} for ${process}`),
    ];
    return { results: results.map((result) => result()), crossings, calls, left };
  }

  private begin(scenario: Case): () => Result {
    const id = idOf(this.conversations.size);
    const conversation = new Conversation(this.fixture, this.contract, scenario, id, {
      later: (milliseconds, task) => this.clock.at(this.clock.now() + milliseconds, task),
      notify: (operation, content) => this.send(operation, content, () => {}),
    });
    this.conversations.set(id, conversation);
    let reply: Message | undefined;
    this.send(this.contract.start, conversation.request(), (answer) => (reply = answer));
    return () => conversation.result(reply);
  }

  private send({ name }: Operation, content: XmlElement, take: (answer: Message) => void): void {
    const offers = this.processes[0].services.flatMap(({ operations }) => operations);
    const offer = offers.find(({ contract }) => contract.operation.name === name)!;
    const { contract } = offer;
    this.dispatcher.submit(offer, partsIn(contract, contract.input, content), 0, (answer) =>
      take(messageOf(contract, answer)),
    );
  }

  private cross(call: PartnerCall, respond: Respond): void {
    const { from, local, contract, parts } = call;
    const crossing = {
      from: from.name,
      to: local!.service.unit.name,
      operation: contract.operation.name,
      text: textOf(writeMessage(contract.input, parts).body[0]),
      time: this.clock.now(),
    };
    this.crossings.push(crossing);
    this.dispatcher.callLocal(call, local!, (answer) => {
      crossing.text += textOf(messageOf(contract, answer).content ?? '');
      respond(answer);
    });
  }

  private callPartner({ from, partner, contract, parts }: PartnerCall, respond: Respond): void {
    const [request] = writeMessage(contract.input, parts).body;
    const name = `${partner.link.name}.${contract.operation.name}`;
    this.calls.push({ name, from: from.name, time: this.clock.now() });
    this.conversations.get(idIn(request)!)!.answer(name, request, ({ isFault, content }) => {
      if (!content) return respond(ACCEPTED);
      if (!isFault) return respond({ parts: partsIn(contract, contract.output!, content) });
      respond({ fault: fromSoapFault(contract, from.project.process.dialect, { reason: '', detail: [content] }) });
    });
  }
}

function partsIn({ definitions }: Wire, layout: Wire['input'], content: XmlElement) {
  const read = readMessage(definitions, layout, { headers: [], body: [content] });
  if ('problem' in read) throw new Error(read.problem);
  return read.parts;
}

function messageOf({ definitions, output }: Wire, answer: Parameters<Respond>[0]): Message {
  if ('fault' in answer) return { isFault: true, content: toSoapFault(definitions, answer.fault).detail[0] };
  return { content: output && writeMessage(output, answer.parts).body[0] };
}
