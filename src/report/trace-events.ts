import type { MessageFacts, ActivityOrigin, Party, RunEvent } from '../runtime/run/result.js';

/** The activity kinds that a trace lists. The others contain activities, or appear as their message or fault. */
const SHOWN_WHEN_RUN: ReadonlySet<string | undefined> = new Set([
  'assign',
  'validate',
  'empty',
  'wait',
  'exit',
  'compensate',
  'extension',
]);

export const shortName = (name: string): string => name.slice(name.lastIndexOf('}') + 1);

/** What the user wrote, and the messages that cross from one site to another. */
export function isNotable(event: RunEvent): boolean {
  switch (event.kind) {
    case 'message': {
      const { from, to, type } = event;
      if (from.kind === 'partition' && to.kind === 'partition') return from.site !== to.site;
      return to.kind !== 'partition' || type === 'request' || type === 'one-way';
    }
    case 'activity':
      return !event.generated && SHOWN_WHEN_RUN.has(event.activity);
    case 'compensating':
    case 'terminated':
      return !event.generated && event.name !== undefined;
    case 'fault':
    case 'caught':
    case 'skipped':
      return !event.generated;
    case 'end':
      return event.outcome === 'faulted';
    default:
      return false;
  }
}

export function describeEvent(event: RunEvent): string {
  const subject = subjectOf(event);
  switch (event.kind) {
    case 'message':
      return describeMessage(event);
    case 'activity':
      return subject;
    case 'received':
      return `${subject} takes ${event.operation}`;
    case 'fault':
      return `FAULT ${shortName(event.fault)} in ${subject}${event.reason ? `: ${event.reason}` : ''}`;
    case 'caught':
      return `${subject} catches ${shortName(event.fault)}`;
    case 'compensating':
      return `COMPENSATE ${event.name ?? subject}`;
    case 'end':
      return event.fault
        ? `${subject} ends with the fault ${shortName(event.fault)}`
        : `${subject} has ${event.outcome}`;
    default:
      return `${subject} is ${event.kind}`;
  }
}

const subjectOf = ({ activity = '', name, span, generated }: Partial<ActivityOrigin>): string =>
  name !== undefined ? `${activity} ${name}` : span && !generated ? `${activity} at line ${span.line}` : activity;

function describeMessage(event: MessageFacts & Partial<ActivityOrigin>): string {
  const { type, operation, fault, from, to, bytes } = event;
  const what = fault
    ? `fault ${shortName(fault)} to ${operation}`
    : type === 'reply'
      ? `reply to ${operation}`
      : operation;
  if (from.kind === 'partition' && to.kind === 'partition')
    return `==> ${from.site === to.site ? to.name : to.site}: ${what} (${bytes} bytes)`;
  if (from.kind !== 'partition') return `<-- ${partyName(from)}: ${what}`;
  return event.activity === 'invoke'
    ? `${subjectOf(event)} --> ${partyName(to)}: ${what}`
    : `--> ${partyName(to)}: ${what}`;
}

const partyName = ({ kind, name }: Party): string => (kind === 'client' ? 'client' : name);
