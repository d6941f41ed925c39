import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import type { Fault } from '../../machine/index.js';
import type { Deployed } from '../deployment.js';
import type { Message } from '../engine/message.js';
import type { Turn } from '../engine/turn.js';
import { faultFinding } from '../findings.js';
import type { Letter } from '../reliable/letter.js';
import type { Trouble } from '../reliable/trouble.js';
import { Metrics } from './metrics.js';
import type { ServerEvent } from './server-event.js';

export interface Listeners {
  readonly report: (finding: Diagnostic) => void;
  readonly log?: (event: ServerEvent) => void;
  readonly crashed: (error: unknown) => void;
}

/** By then a letter has been failing for a few seconds, which a restart or one lost packet does not explain. */
const WARN_AT_ATTEMPT = 8;

/** Turns what a server does into metrics, events and findings. */
export class Monitor {
  readonly metrics = new Metrics();

  constructor(readonly listeners: Listeners) {}

  observe(process: Deployed, turn: Turn, event: Turn['events'][number]): void {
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

  ended(process: Deployed, turn: Turn): void {
    const { kind: outcome = 'completed' } = turn.outcome ?? {};
    this.metrics.count('instances_ended_total', { process: process.name, outcome });
    const fault = turn.outcome?.kind === 'completed' ? undefined : turn.outcome?.fault?.name;
    this.log(process, turn, { event: 'ended', outcome, fault });
    faultFinding(process, turn).forEach((each) => this.listeners.report(each));
  }

  expired({ process, operation }: Message): void {
    this.metrics.count('expired_messages_total');
    this.listeners.report(diagnostic('message-expired', { process, operation }));
  }

  rejected({ process }: Message, { name, reason }: Fault<never>): void {
    this.listeners.report(diagnostic('callback-refused', { process, cause: reason ?? name }));
  }

  failed(letter: Letter, trouble: Trouble): void {
    this.metrics.count('failed_deliveries_total');
    this.listeners.log?.({ event: 'resending', request: letter.request, messageId: letter.messageId, ...trouble });
    if (trouble.attempts === WARN_AT_ATTEMPT) this.listeners.report(diagnostic('undelivered', trouble));
  }

  private log({ site, name }: Deployed, { instance }: Turn, { event, ...facts }: ServerEvent): void {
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

function factsOf(event: Turn['events'][number]): ServerEvent | undefined {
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
