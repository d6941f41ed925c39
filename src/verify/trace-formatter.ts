import type { Activity } from '../bpel/ast.js';
import { expressionsOf } from '../bpel/expressions.js';
import type { Span } from '../diagnostics/span.js';
import type { Parts, TraceEvent } from '../machine/index.js';
import { localOf } from '../xml/qname.js';
import type { Value } from './data/terms.js';
import type { ProcessModel, ActivityRef } from './system/process-model.js';
import type { ObservableEvent, EventLabel } from './system/partner-model.js';
import type { TraceNote, Observation } from './system/snapshot.js';
import type { TraceStep } from './verdict.js';
import type { ComparisonContext } from './comparison-context.js';

const MAX_TEXT = 100;

/** Turns events into trace steps for people, each with its location in the partition and in the original. */
export class TraceFormatter {
  /** Display names for the external values so far, each after the number of its event. */
  private readonly arrivals = new Map<Value, string>();
  private events = 0;

  constructor(
    private readonly shared: ComparisonContext,
    private readonly models: readonly ProcessModel[],
  ) {}

  /** With `event`, formats the next step of the run. Without it, formats an event that could have happened. */
  formatObservation({ label, place }: Observation, event?: ObservableEvent): TraceStep {
    const { fault, absent } = (event && label.variants[event.variant]) ?? {};
    const sender = label.kind === 'call' ? ', and answers' : ',';
    const text =
      this.describeLabel(label) +
      (fault ? `, and faults with ${localOf(fault)}` : '') +
      (absent ? `${sender} without the part ${absent.join(' and the part ')}` : '');
    if (event) this.nameArrival(place, event, ++this.events);
    return this.step(label.kind, place, text);
  }

  note(note: TraceNote): TraceStep | undefined {
    switch (note.kind) {
      case 'sent': {
        const to = this.models[note.inbox.partition]!.member.name;
        return {
          ...this.step('message', note, `sends ${note.inbox.operation} to ${to}`),
          to,
          operation: note.inbox.operation,
        };
      }
      case 'chose': {
        const { expression, value } = note;
        const step = this.step('choice', note, `${brief(expression.text)} is ${value}`);
        return { ...step, source: this.inOriginal(note.model.formulas.of(expression).operator.span) };
      }
      case 'machine':
        return this.event(note, note.event);
    }
  }

  where(place: ActivityRef): Pick<TraceStep, 'span' | 'source'> {
    const { activity } = place.model.node(place.node);
    const { original } = this.shared;
    if (place.model.member.program === original) return { source: activity.span };
    const identity = identityOf(activity);
    const counterpart =
      identity === undefined ? undefined : original.nodes.find((each) => identityOf(each.activity) === identity);
    return { span: activity.span, source: counterpart?.activity.span };
  }

  private nameArrival({ model }: ActivityRef, event: ObservableEvent, number: number): void {
    const { partners } = model.sideContext;
    const { kind } = event.label;
    const brought =
      kind === 'call' ? partners.answer(event) : kind === 'take' ? partners.message(event) : { parts: {} };
    const parts: Parts<Value> = 'fault' in brought ? (brought.fault.data?.parts ?? {}) : brought.parts;
    for (const [part, value] of Object.entries(parts))
      this.arrivals.set(value, `${kind === 'call' ? 'answer' : 'message'}#${number}${part && '.'}${part}`);
  }

  private event(place: ActivityRef, event: TraceEvent): TraceStep | undefined {
    const name = nameOf(place);
    if (event.kind === 'thrown') return this.step('fault', place, `${name} faults with ${localOf(event.fault)}`);
    if (event.kind === 'caught') return this.step('handler', place, `${name} catches ${localOf(event.fault)}`);
    if (event.kind === 'compensationBegan') return this.step('handler', place, `${name} is compensated`);
    if (event.kind === 'terminated') return this.step('handler', place, `${name} is terminated`);
    if (event.kind === 'received' && place.model.isProtocol(event))
      return this.step('message', place, `takes ${event.operation}`);
    return undefined;
  }

  private describeLabel({ kind, partnerLink, operation, values, fault, ending }: EventLabel): string {
    const { terms } = this.shared;
    const shown = Object.entries(values).map(
      ([name, value]) => `${name && `${name} = `}${brief(terms.describe(value, this.arrivals))}`,
    );
    const data = shown.length > 0 ? ` {${shown.join(', ')}}` : '';
    const faulted = fault && `the fault ${localOf(fault)}`;
    if (kind === 'timer') return `a timer fires${data}`;
    if (kind === 'call') return `${partnerLink} gets ${operation}${data}`;
    if (kind === 'take') return `${partnerLink} sends ${operation}${data}`;
    if (kind === 'reply') return `${partnerLink} gets ${faulted ?? 'the reply'} to ${operation}${data}`;
    return `${partnerLink} gets no reply to ${operation}: the process ${faulted ? `ends with ${faulted}` : `has ${ending}`}${data}`;
  }

  private step(kind: TraceStep['kind'], place: ActivityRef, text: string): TraceStep {
    const { name, site } = place.model.member;
    return { kind, text, ...(site !== undefined && { partition: name, site }), ...this.where(place) };
  }

  private inOriginal(span: Span | undefined): Span | undefined {
    return span?.file === this.shared.original.project.process.scope.span?.file ? span : undefined;
  }
}

export function nameOf({ model, node }: ActivityRef): string {
  const { activity } = model.node(node);
  return node === 0 ? 'the process' : `${activity.kind}${activity.name ? ` ${activity.name}` : ''}`;
}

/**
 * A key that identifies an activity in both the original and a partition. Undefined if the activity has too little to
 * identify it.
 */
function identityOf(activity: Activity): string | undefined {
  const { kind, name } = activity;
  const messaging = 'operation' in activity ? [activity.partnerLink, activity.operation] : [];
  const details = name ?? (kind === 'throw' ? activity.faultName : expressionsOf(activity)[0]?.text.trim());
  return details === undefined && messaging.length === 0 ? undefined : JSON.stringify([kind, details, ...messaging]);
}

function brief(text: string): string {
  const line = text.trim().replace(/\s+/g, ' ');
  return line.length > MAX_TEXT ? `${line.slice(0, MAX_TEXT)}…` : line;
}
