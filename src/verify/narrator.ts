import type { Activity } from '../bpel/ast.js';
import { expressionsOf } from '../bpel/expressions.js';
import type { Span } from '../diagnostics/span.js';
import type { Parts, TraceEvent } from '../machine/index.js';
import { localOf } from '../xml/qname.js';
import type { Value } from './data/terms.js';
import type { Actor, Place } from './system/actor.js';
import type { Event, Subject } from './system/outside.js';
import type { Note, Sight } from './system/snapshot.js';
import type { TraceStep } from './verdict.js';
import type { Vocabulary } from './vocabulary.js';

const MAX_TEXT = 100;

/** Puts what happened into words, with its place in the partition and in the original. */
export class Narrator {
  /** What has come from outside in the run so far, named after the number of its event. */
  private readonly arrivals = new Map<Value, string>();
  private events = 0;

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly actors: readonly Actor[],
  ) {}

  /** With an `event`, it is the next thing that happens in the run. */
  sight({ subject, place }: Sight, event?: Event): TraceStep {
    const { fault, absent } = (event && subject.reactions[event.reaction]) ?? {};
    const sender = subject.kind === 'call' ? ', and answers' : ',';
    const text =
      this.wording(subject) +
      (fault ? `, and faults with ${localOf(fault)}` : '') +
      (absent ? `${sender} without the part ${absent.join(' and the part ')}` : '');
    if (event) this.nameArrival(place, event, ++this.events);
    return this.step(subject.kind, place, text);
  }

  note(note: Note): TraceStep | undefined {
    switch (note.kind) {
      case 'sent': {
        const to = this.actors[note.inbox.partition]!.member.name;
        return {
          ...this.step('message', note, `sends ${note.inbox.operation} to ${to}`),
          to,
          operation: note.inbox.operation,
        };
      }
      case 'chose': {
        const { expression, value } = note;
        const step = this.step('choice', note, `${brief(expression.text)} is ${value}`);
        return { ...step, source: this.inOriginal(note.actor.meanings.of(expression).operator.span) };
      }
      case 'machine':
        return this.event(note, note.event);
    }
  }

  where(place: Place): Pick<TraceStep, 'span' | 'source'> {
    const { activity } = place.actor.node(place.node);
    const { original } = this.vocabulary;
    if (place.actor.member.program === original) return { source: activity.span };
    const mark = markOf(activity);
    const twin = mark === undefined ? undefined : original.nodes.find((each) => markOf(each.activity) === mark);
    return { span: activity.span, source: twin?.activity.span };
  }

  private nameArrival({ actor }: Place, event: Event, number: number): void {
    const { outside } = actor.stage;
    const { kind } = event.subject;
    const brought = kind === 'call' ? outside.answer(event) : kind === 'take' ? outside.message(event) : { parts: {} };
    const parts: Parts<Value> = 'fault' in brought ? (brought.fault.data?.parts ?? {}) : brought.parts;
    for (const [part, value] of Object.entries(parts))
      this.arrivals.set(value, `${kind === 'call' ? 'answer' : 'message'}#${number}${part && '.'}${part}`);
  }

  private event(place: Place, event: TraceEvent): TraceStep | undefined {
    const name = nameOf(place);
    if (event.kind === 'thrown') return this.step('fault', place, `${name} faults with ${localOf(event.fault)}`);
    if (event.kind === 'caught') return this.step('handler', place, `${name} catches ${localOf(event.fault)}`);
    if (event.kind === 'compensationBegan') return this.step('handler', place, `${name} is compensated`);
    if (event.kind === 'terminated') return this.step('handler', place, `${name} is terminated`);
    if (event.kind === 'received' && place.actor.isProtocol(event))
      return this.step('message', place, `takes ${event.operation}`);
    return undefined;
  }

  private wording({ kind, partnerLink, operation, values, fault, ending }: Subject): string {
    const { terms } = this.vocabulary;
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

  private step(kind: TraceStep['kind'], place: Place, text: string): TraceStep {
    const { name, site } = place.actor.member;
    return { kind, text, ...(site !== undefined && { partition: name, site }), ...this.where(place) };
  }

  private inOriginal(span: Span | undefined): Span | undefined {
    return span?.file === this.vocabulary.original.project.process.scope.span?.file ? span : undefined;
  }
}

export function nameOf({ actor, node }: Place): string {
  const { activity } = actor.node(node);
  return node === 0 ? 'the process' : `${activity.kind}${activity.name ? ` ${activity.name}` : ''}`;
}

/** What an activity keeps when it moves to a partition. Undefined where that is too little to tell it by. */
function markOf(activity: Activity): string | undefined {
  const { kind, name } = activity;
  const messaging = 'operation' in activity ? [activity.partnerLink, activity.operation] : [];
  const details = name ?? (kind === 'throw' ? activity.faultName : expressionsOf(activity)[0]?.text.trim());
  return details === undefined && messaging.length === 0 ? undefined : JSON.stringify([kind, details, ...messaging]);
}

function brief(text: string): string {
  const line = text.trim().replace(/\s+/g, ' ');
  return line.length > MAX_TEXT ? `${line.slice(0, MAX_TEXT)}…` : line;
}
