import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import type { Fault } from '../../machine/index.js';
import type { DeployedProcess } from '../deployment.js';
import type { InboundMessage } from '../engine/message.js';
import type { TurnResult } from '../engine/turn.js';
import { uncaughtFaultDiagnostics } from '../diagnostics.js';
import type { OutboundMessage } from '../reliable/outbound-message.js';
import type { DeliveryFailure } from '../reliable/delivery-failure.js';
import { Metrics } from './metrics.js';
import type { ServerEvent } from './server-event.js';

export interface ServerListeners {
  readonly report: (finding: Diagnostic) => void;
  readonly log?: (event: ServerEvent) => void;
  readonly crashed: (error: unknown) => void;
}

/**
 * By this attempt a message has been failing for a few seconds, which a restart or one lost packet does not explain.
 */
const WARN_AT_ATTEMPT = 8;

/** Turns what a server does into metrics, log events and diagnostics. */
export class Monitor {
  readonly metrics = new Metrics();
  private readonly unaddressedOperations = new Set<string>();

  constructor(readonly listeners: ServerListeners) {}

  observe(process: DeployedProcess, turn: TurnResult, event: TurnResult['events'][number]): void {
    if (event.kind === 'call')
      this.metrics.count('calls_total', { process: process.name, link: event.partnerLink.name });
    if (event.kind === 'compensationEnded') this.metrics.count('compensations_total', { process: process.name });
    const facts = this.listeners.log && factsOf(event);
    if (!facts) return;
    const activity = event.node === undefined ? undefined : process.machine.program.nodes[event.node]?.activity.name;
    // Generated code learns that a value is unset by catching the fault of a read. Nothing has gone wrong.
    if (event.kind === 'thrown' && process.prefix !== undefined && activity === `${process.prefix}probe`) return;
    this.log(process, turn, { ...facts, activity });
  }

  ended(process: DeployedProcess, turn: TurnResult): void {
    const { kind: outcome = 'completed' } = turn.outcome ?? {};
    this.metrics.count('instances_ended_total', { process: process.name, outcome });
    const fault = turn.outcome?.kind === 'completed' ? undefined : turn.outcome?.fault?.name;
    this.log(process, turn, { event: 'ended', outcome, fault });
    uncaughtFaultDiagnostics(process, turn).forEach((each) => this.listeners.report(each));
  }

  expired({ process, operation }: InboundMessage): void {
    this.metrics.count('expired_messages_total');
    this.listeners.report(diagnostic('message-expired', { process, operation }));
  }

  rejected({ process }: InboundMessage, { name, reason }: Fault<never>): void {
    this.listeners.report(diagnostic('callback-refused', { process, cause: reason ?? name }));
  }

  /** Warns once for each operation, since a partner that sends no addressing headers never does. */
  inferredTarget({ process, operation }: InboundMessage, instance: string): void {
    const key = `${process} ${operation}`;
    if (this.unaddressedOperations.has(key)) return;
    this.unaddressedOperations.add(key);
    this.listeners.report(diagnostic('callback-unaddressed', { process, operation, instance }));
  }

  failed(message: OutboundMessage, failure: DeliveryFailure): void {
    this.metrics.count('failed_deliveries_total');
    this.listeners.log?.({ event: 'resending', request: message.request, messageId: message.messageId, ...failure });
    if (failure.attempts === WARN_AT_ATTEMPT) this.listeners.report(diagnostic('undelivered', failure));
  }

  private log({ site, name }: DeployedProcess, { instance }: TurnResult, { event, ...facts }: ServerEvent): void {
    this.listeners.log?.({
      event,
      request: instance.request,
      site,
      process: name,
      instance: instance.state.id,
      ...facts,
    });
  }
}

function factsOf(event: TurnResult['events'][number]): ServerEvent | undefined {
  switch (event.kind) {
    case 'received':
      return { event: 'received', partnerLink: event.partnerLink, operation: event.operation };
    case 'call':
      return { event: 'called', partnerLink: event.partnerLink.name, operation: event.operation };
    case 'answer':
      return { event: 'replied', fault: 'fault' in event.answer ? event.answer.fault.name : undefined };
    case 'thrown':
      return { event: 'fault', fault: event.fault };
    case 'compensationEnded':
      return { event: 'compensated' };
    default:
      return undefined;
  }
}
