import type { DataType, PartnerLink } from '../../bpel/ast.js';
import { UNKNOWN_FAULT } from '../../bpel/namespaces.js';
import type { Answer, Call, Fault, Incoming, Outcome, Parts, ReplyEffect, Wait } from '../../machine/index.js';
import { WHOLE } from '../../machine/index.js';
import { findOperation } from '../../machine/program/messaging.js';
import { operationKey } from '../../machine/program/program.js';
import type { Delay } from '../../machine/state.js';
import { localOf, type QName } from '../../xml/qname.js';
import { type CausePromise, IGNORED_CAUSE, PARTNER_TEXT, shownOf, UNDECLARED_CODE } from '../data/causes.js';
import { addressOf } from '../data/cells.js';
import type { Value } from '../data/terms.js';
import { remember, Table } from '../table.js';
import type { Vocabulary } from '../vocabulary.js';
import { formsOfMessage, messageType, type Reaction, reactionsTo, UNDECLARED_FAULT } from './reactions.js';

/** Something that can be seen from outside, without how the partner answers. Equal ones are one object. */
export interface Subject {
  readonly id: number;
  readonly kind: 'call' | 'take' | 'reply' | 'end' | 'timer';
  readonly partnerLink: string;
  readonly operation: string;
  /** The payload, the endpoint, the correlation values that a message must have, or the times of a timer. */
  readonly values: Parts<Value>;
  readonly fault?: QName;
  readonly ending?: Outcome<Value>['kind'];
  /** How a partner may answer, or the forms that a message may take. The first is whole, and no fault. */
  readonly reactions: readonly Reaction[];
  /** The messages from outside that its values were made from. */
  readonly origins: bigint;
}

export interface Event {
  readonly subject: Subject;
  readonly reaction: number;
  /** Tells the message that it brings from the others of its operation: see `freeOccurrence`. */
  readonly occurrence: number;
}

const PLAIN: readonly Reaction[] = [{}];

/** The partners and the client: what they can see, and all that they may do. It is read from the original alone. */
export class Outside {
  private readonly subjects = new Table<Subject>();
  private readonly reactions = new Map<string, Reaction[]>();
  private readonly forms = new Map<string, Reaction[]>();
  private readonly replied = new Set<string>();
  private guessedParts?: string[];

  constructor(private readonly vocabulary: Vocabulary) {
    const { project, nodes, receivers } = vocabulary.original;
    for (const [key, [receiver]] of receivers) this.forms.set(key, formsOfMessage(project, receiver!));
    for (const node of nodes) {
      const { activity } = node;
      if (activity.kind === 'reply') this.replied.add(operationKey(activity.partnerLink, activity.operation));
      if (activity.kind !== 'invoke') continue;
      const known = remember(this.reactions, operationKey(activity.partnerLink, activity.operation), () => []);
      for (const each of reactionsTo(project, node)) if (!known.some((other) => isSame(each, other))) known.push(each);
    }
  }

  /**
   * The lowest number that no message of this operation has among those in use. Numbers are used again, so that runs
   * which differ only in what both sides have forgotten reach the same state.
   */
  freeOccurrence(subject: Subject, inUse: bigint): number {
    let occurrence = 0;
    while (this.arrivalOf(subject, occurrence) & inUse) occurrence++;
    return occurrence;
  }

  call({ partnerLink, operation, parts, endpoint }: Call<Value>): Subject {
    const { name } = partnerLink;
    const isAssigned = endpoint !== undefined && endpoint !== addressOf(this.vocabulary.terms, name, 'partnerRole');
    const values = isAssigned ? { ...parts, '(endpoint)': endpoint } : parts;
    return this.subject(
      { kind: 'call', partnerLink: name, operation, values },
      roleOf(partnerLink),
      this.reactions.get(operationKey(name, operation)),
    );
  }

  take(partnerLink: string, operation: string, correlations: Wait['correlations'] = []): Subject {
    const values = Object.fromEntries(
      correlations.flatMap(({ properties, values }) =>
        properties.map((name, index) => [localOf(name), values[index]!]),
      ),
    );
    return this.subject(
      { kind: 'take', partnerLink, operation, values },
      '',
      this.forms.get(operationKey(partnerLink, operation)),
    );
  }

  /** The end of a wait, or an alarm. */
  timer(delay: Delay, repeatEvery?: Value | null): Subject {
    const values = repeatEvery ? { ...delay, repeatEvery } : delay;
    return this.subject({ kind: 'timer', partnerLink: '', operation: '', values }, '');
  }

  reply({ partnerLink, operation, request, faultName: fault, parts }: ReplyEffect<Value>): Subject {
    return this.subject({ kind: 'reply', partnerLink: partnerLink.name, operation, values: parts, fault }, request);
  }

  /** What the client of an unanswered request learns when the instance ends, and what a topology may show in its place. */
  end(request: string, outcome: Outcome<Value>): { subject: Subject; aliases: Subject[] } {
    const [partnerLink, operation] = JSON.parse(request) as [string, string];
    const ending = (fault?: Fault<Value>): Subject =>
      this.subject(
        {
          kind: 'end',
          partnerLink,
          operation,
          values: fault ? shownOf(fault) : {},
          fault: fault?.name,
          ending: outcome.kind,
        },
        request + ((!fault?.detail && fault?.data?.type.name) || ''),
      );
    if (outcome.kind !== 'faulted') return { subject: ending(), aliases: [] };
    const [subject, ...aliases] = formsOfFault(outcome.fault, this.vocabulary.causePromise).map(ending);
    return { subject: subject!, aliases };
  }

  answer({ subject, reaction, occurrence }: Event): Answer<Value> {
    const { fault, type, isUndeclared, absent } = subject.reactions[reaction]!;
    const label = fault ? localOf(fault) : `${subject.operation}.reply`;
    const parts = type ? this.fresh(type, label, this.arrivalOf(subject, occurrence), absent) : {};
    if (!fault) return { parts };
    const declared = { name: fault, data: type && { type, parts }, reason: PARTNER_TEXT };
    if (!isUndeclared && fault !== UNDECLARED_FAULT) return { fault: declared };
    const detail = type?.kind === 'message' ? undefined : [parts[WHOLE] ?? this.vocabulary.terms.atom('detail')];
    return { fault: { ...declared, code: UNDECLARED_CODE, detail } };
  }

  message({ subject, reaction, occurrence }: Event): Incoming<Value> {
    const { partnerLink, operation } = subject;
    const arrival = this.arrivalOf(subject, occurrence);
    const { project, receivers } = this.vocabulary.original;
    const key = operationKey(partnerLink, operation);
    const [receiver] = receivers.get(key) ?? [];
    const declared = receiver && findOperation(project.definitions, receiver.names, receiver.inbound, 'myRole');
    const { absent } = subject.reactions[reaction]!;
    const parts = this.fresh(messageType(receiver?.payload.type), `${partnerLink}.${operation}`, arrival, absent);
    const token = this.vocabulary.terms.pieceOf(arrival, 'request', 'request');
    const isAnswered = declared ? declared.output !== undefined : this.replied.has(key);
    return {
      partnerLink,
      operation,
      parts,
      ...(isAnswered && { request: JSON.stringify([partnerLink, operation, token]) }),
    };
  }

  private arrivalOf({ kind, partnerLink, operation }: Subject, occurrence: number): bigint {
    return this.vocabulary.terms.arrival(`${kind} ${operationKey(partnerLink, operation)} ${occurrence}`);
  }

  private fresh(type: DataType, label: string, arrival: bigint, absent: readonly string[] = []): Parts<Value> {
    const { terms, original } = this.vocabulary;
    const declared = original.project.definitions.messages.get(type.name)?.parts.map(({ name }) => name);
    const names =
      type.kind === 'message'
        ? (declared ?? (this.guessedParts ??= [WHOLE, ...this.vocabulary.guessParts()]))
        : [WHOLE];
    const valueOf = (part: string) => terms.pieceOf(arrival, `${label} ${part}`, `${label}${part && '.'}${part}`);
    const present = names.filter((part) => !absent.includes(part));
    return Object.fromEntries(present.sort().map((part) => [part, valueOf(part)]));
  }

  private subject(seen: Omit<Subject, 'id' | 'reactions' | 'origins'>, more: string, reactions = PLAIN): Subject {
    const key = JSON.stringify([{ ...seen, values: Object.entries(seen.values).sort() }, more]);
    return this.subjects.intern(key, (id) => ({
      id,
      ...seen,
      reactions,
      origins: this.vocabulary.terms.originsIn(key),
    }));
  }
}

/** The fault as it is compared, and then each form that is left of it where a topology does not keep its cause. */
function formsOfFault(fault: Fault<Value>, promise: CausePromise): Fault<Value>[] {
  const { name, code, data } = fault;
  if (code === IGNORED_CAUSE.code) return [IGNORED_CAUSE];
  const isUndeclared = code === UNDECLARED_CODE;
  const withheld = promise === 'withheld' ? [{ name, code, data }, ...(isUndeclared ? [{ name, code }] : [])] : [];
  if (promise !== 'none') return [fault, ...withheld, ...(isUndeclared ? [IGNORED_CAUSE] : [])];
  const nameless = { name: UNDECLARED_FAULT };
  if (name === UNKNOWN_FAULT || name === UNDECLARED_FAULT) return [nameless];
  return [{ name, data }, ...(isUndeclared ? [{ name }, nameless] : [])];
}

const roleOf = ({ partnerLinkType, partnerRole }: PartnerLink): string => `${partnerLinkType} ${partnerRole}`;

const isSame = (a: Reaction, b: Reaction): boolean =>
  a.fault === b.fault && a.type?.name === b.type?.name && a.absent?.join() === b.absent?.join();
