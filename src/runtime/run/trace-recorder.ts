import type { Answer, Parts, ProgramNode, TraceEvent, XmlValue } from '../../machine/index.js';
import type { DeployedProcess } from '../deployment.js';
import type { TurnResult } from '../engine/turn.js';
import type { OperationContract } from '../soap/contract.js';
import { type SoapContents, printEnvelope } from '../soap/envelope.js';
import { faultElement, toSoapFault } from '../soap/fault.js';
import { writeMessage } from '../soap/parts.js';
import type { OriginOf } from './origins.js';
import type { EventFacts, MessageFacts, Party, RunEvent } from './result.js';

/** Where an event happened. */
export interface EventLocation {
  readonly process: DeployedProcess;
  readonly instance?: string;
  readonly node?: number;
}

export interface TracedExchange {
  readonly contract: OperationContract;
  readonly from: Party;
  readonly to: Party;
}

export const partyOf = ({ name, site }: Pick<DeployedProcess, 'name' | 'site'>): Party => ({
  kind: 'partition',
  name,
  site,
});

const KINDS = {
  ran: 'activity',
  skipped: 'skipped',
  terminated: 'terminated',
  compensationBegan: 'compensating',
  compensationEnded: 'compensated',
} as const;

/** Writes the trace of a run. */
export class TraceRecorder {
  readonly events: RunEvent[] = [];
  readonly compensations: string[] = [];
  /** The location of the answer that is being dispatched. */
  answering?: EventLocation;
  /** The compensation handlers that have begun, and have run none of the user's activities yet. */
  private readonly begun = new Set<string>();

  constructor(
    private readonly originOf: OriginOf,
    private readonly elapsed: () => number,
  ) {}

  observe(process: DeployedProcess, { instance: { state } }: TurnResult, event: TurnResult['events'][number]): void {
    const location = { process, instance: state.id, node: event.node };
    if (event.kind === 'answer') this.answering = location;
    else if (event.kind !== 'call') {
      this.add(location, factsOf(event));
      this.noteCompensation(process, process.instanceIdOf?.(state) ?? state.id, event);
    }
  }

  ended(process: DeployedProcess, { instance, outcome }: TurnResult): void {
    if (!outcome) return;
    const fault = 'fault' in outcome && outcome.fault && { fault: outcome.fault.name };
    this.add({ process, instance: instance.state.id, node: 0 }, { kind: 'end', outcome: outcome.kind, ...fault });
  }

  request(location: EventLocation, exchange: TracedExchange, parts: Parts<XmlValue>): void {
    const { input, output } = exchange.contract;
    this.message(location, exchange, { type: output ? 'request' : 'one-way' }, writeMessage(input, parts));
  }

  /** Records an answer. The acknowledgement of a one-way message is not recorded. */
  answer(location: EventLocation, { contract, from, to }: TracedExchange, answer: Answer<XmlValue>): void {
    const back = { contract, from: to, to: from };
    if ('fault' in answer) {
      const body = [faultElement('soap11', toSoapFault(contract.definitions, answer.fault))];
      this.message(location, back, { type: 'fault', fault: answer.fault.name }, { headers: [], body });
    } else if (contract.output)
      this.message(location, back, { type: 'reply' }, writeMessage(contract.output, answer.parts));
  }

  private message(
    location: EventLocation,
    { contract, from, to }: TracedExchange,
    facts: Pick<MessageFacts, 'type' | 'fault'>,
    contents: SoapContents,
  ): void {
    const bytes = Buffer.byteLength(printEnvelope('soap11', contents));
    this.add(location, { kind: 'message', ...facts, operation: contract.operation.name, from, to, bytes });
  }

  private add({ process, instance, node }: EventLocation, facts: EventFacts): void {
    const { name: partition, site, machine } = process;
    const origin = node === undefined ? undefined : this.originOf(partition, machine.program.nodes[node]!);
    this.events.push({ time: this.elapsed(), site, partition, ...(instance && { instance }), ...facts, ...origin });
  }

  /**
   * A scope counts once its handler runs one of the user's basic activities. A default handler only passes the request
   * on, and so does whatever the compiler puts in its place.
   */
  private noteCompensation({ name, machine }: DeployedProcess, instance: string, event: TraceEvent): void {
    const { nodes } = machine.program;
    if (event.kind === 'compensationBegan') this.begun.add(`${instance} ${event.node}`);
    if (event.kind === 'compensationEnded') this.begun.delete(`${instance} ${event.node}`);
    const node = nodes[event.node]!;
    if (event.kind !== 'ran' || this.begun.size === 0 || !isWork(node) || this.originOf(name, node).generated) return;
    for (let inner = node; inner.parent; inner = inner.parent) {
      if (inner.parent.scope?.compensationHandler !== inner) continue;
      const scope = this.originOf(name, inner.parent);
      if (this.begun.delete(`${instance} ${inner.parent.id}`) && !scope.generated && scope.name)
        this.compensations.push(scope.name);
      return;
    }
  }
}

const isWork = ({ activity, children }: ProgramNode): boolean =>
  children.length === 0 && activity.kind !== 'compensate';

function factsOf(event: TraceEvent): EventFacts {
  switch (event.kind) {
    case 'received':
      return { kind: 'received', operation: event.operation };
    case 'thrown':
      return { kind: 'fault', fault: event.fault, ...(event.reason && { reason: event.reason }) };
    case 'caught':
      return { kind: 'caught', fault: event.fault };
    default:
      return { kind: KINDS[event.kind] };
  }
}
