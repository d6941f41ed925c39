import type { DataType, PartnerLink } from '../../bpel/ast.js';
import { UNKNOWN_FAULT } from '../../bpel/namespaces.js';
import type {
  Answer,
  Call,
  Fault,
  Incoming,
  InstanceOutcome,
  Parts,
  ReplyEffect,
  MessageWait,
} from '../../machine/index.js';
import { WHOLE } from '../../machine/index.js';
import { findOperation } from '../../machine/program/messaging.js';
import { operationKey } from '../../machine/program/program.js';
import type { Delay } from '../../machine/state.js';
import { entryOf } from '../../util/collections.js';
import { localOf, type QName } from '../../xml/qname.js';
import { type CauseGuarantee, IGNORED_CAUSE, PARTNER_TEXT, shownOf, UNDECLARED_CODE } from '../data/causes.js';
import { addressOf } from '../data/cells.js';
import type { Value } from '../data/terms.js';
import { InternTable } from '../interning.js';
import type { ComparisonContext } from '../comparison-context.js';
import {
  formsOfMessage,
  messageType,
  type ResponseVariant,
  responsesTo,
  UNDECLARED_FAULT,
} from './response-variants.js';

/** The interned label of an observable event. It does not include the partner's response. */
export interface EventLabel {
  readonly id: number;
  readonly kind: 'call' | 'take' | 'reply' | 'end' | 'timer';
  readonly partnerLink: string;
  readonly operation: string;
  /** The payload, the endpoint, the correlation values that a message must have, or the times of a timer. */
  readonly values: Parts<Value>;
  readonly fault?: QName;
  readonly ending?: InstanceOutcome<Value>['kind'];
  /** The possible answers of a partner, or forms of a message. The first has every part and is no fault. */
  readonly variants: readonly ResponseVariant[];
  /** The messages from outside that its values were made from. */
  readonly origins: bigint;
}

export interface ObservableEvent {
  readonly label: EventLabel;
  readonly variant: number;
  /** Distinguishes the event's message from others of the same operation: see `freeOccurrence`. */
  readonly occurrence: number;
}

const PLAIN: readonly ResponseVariant[] = [{}];

/** Models what the partners and the client can observe and do. It is derived from the original alone. */
export class PartnerModel {
  private readonly subjects = new InternTable<EventLabel>();
  private readonly variants = new Map<string, ResponseVariant[]>();
  private readonly forms = new Map<string, ResponseVariant[]>();
  private readonly replied = new Set<string>();
  private guessedParts?: string[];

  constructor(private readonly shared: ComparisonContext) {
    const { project, nodes, receivers } = shared.original;
    for (const [key, [receiver]] of receivers) this.forms.set(key, formsOfMessage(project, receiver!));
    for (const node of nodes) {
      const { activity } = node;
      if (activity.kind === 'reply') this.replied.add(operationKey(activity.partnerLink, activity.operation));
      if (activity.kind !== 'invoke') continue;
      const known = entryOf(this.variants, operationKey(activity.partnerLink, activity.operation), () => []);
      for (const each of responsesTo(project, node)) if (!known.some((other) => isSame(each, other))) known.push(each);
    }
  }

  /**
   * The lowest number that no message of this operation has among those in use. Numbers are used again, so that runs
   * which differ only in what both sides have forgotten reach the same state.
   */
  freeOccurrence(label: EventLabel, inUse: bigint): number {
    let occurrence = 0;
    while (this.arrivalOf(label, occurrence) & inUse) occurrence++;
    return occurrence;
  }

  call({ partnerLink, operation, parts, endpoint }: Call<Value>): EventLabel {
    const { name } = partnerLink;
    const isAssigned = endpoint !== undefined && endpoint !== addressOf(this.shared.terms, name, 'partnerRole');
    const values = isAssigned ? { ...parts, '(endpoint)': endpoint } : parts;
    return this.label(
      { kind: 'call', partnerLink: name, operation, values },
      roleOf(partnerLink),
      this.variants.get(operationKey(name, operation)),
    );
  }

  take(partnerLink: string, operation: string, correlations: MessageWait['correlations'] = []): EventLabel {
    const values = Object.fromEntries(
      correlations.flatMap(({ properties, values }) =>
        properties.map((name, index) => [localOf(name), values[index]!]),
      ),
    );
    return this.label(
      { kind: 'take', partnerLink, operation, values },
      '',
      this.forms.get(operationKey(partnerLink, operation)),
    );
  }

  /** The end of a wait, or an alarm. */
  timer(delay: Delay, repeatEvery?: Value | null): EventLabel {
    const values = repeatEvery ? { ...delay, repeatEvery } : delay;
    return this.label({ kind: 'timer', partnerLink: '', operation: '', values }, '');
  }

  reply({ partnerLink, operation, request, faultName: fault, parts }: ReplyEffect<Value>): EventLabel {
    return this.label({ kind: 'reply', partnerLink: partnerLink.name, operation, values: parts, fault }, request);
  }

  /** What the client of an unanswered request learns when the instance ends, and what a topology may show in its place. */
  end(request: string, outcome: InstanceOutcome<Value>): { label: EventLabel; aliases: EventLabel[] } {
    const [partnerLink, operation] = JSON.parse(request) as [string, string];
    const ending = (fault?: Fault<Value>): EventLabel =>
      this.label(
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
    if (outcome.kind !== 'faulted') return { label: ending(), aliases: [] };
    const [label, ...aliases] = formsOfFault(outcome.fault, this.shared.causeGuarantee).map(ending);
    return { label: label!, aliases };
  }

  answer({ label, variant, occurrence }: ObservableEvent): Answer<Value> {
    const { fault, type, isUndeclared, absent } = label.variants[variant]!;
    const description = fault ? localOf(fault) : `${label.operation}.reply`;
    const parts = type ? this.fresh(type, description, this.arrivalOf(label, occurrence), absent) : {};
    if (!fault) return { parts };
    const declared = { name: fault, data: type && { type, parts }, reason: PARTNER_TEXT };
    if (!isUndeclared && fault !== UNDECLARED_FAULT) return { fault: declared };
    const detail = type?.kind === 'message' ? undefined : [parts[WHOLE] ?? this.shared.terms.atom('detail')];
    return { fault: { ...declared, code: UNDECLARED_CODE, detail } };
  }

  message({ label, variant, occurrence }: ObservableEvent): Incoming<Value> {
    const { partnerLink, operation } = label;
    const arrival = this.arrivalOf(label, occurrence);
    const { project, receivers } = this.shared.original;
    const key = operationKey(partnerLink, operation);
    const [receiver] = receivers.get(key) ?? [];
    const declared = receiver && findOperation(project.definitions, receiver.names, receiver.inbound, 'myRole');
    const { absent } = label.variants[variant]!;
    const parts = this.fresh(messageType(receiver?.payload.type), `${partnerLink}.${operation}`, arrival, absent);
    const token = this.shared.terms.pieceOf(arrival, 'request', 'request');
    const isAnswered = declared ? declared.output !== undefined : this.replied.has(key);
    return {
      partnerLink,
      operation,
      parts,
      ...(isAnswered && { request: JSON.stringify([partnerLink, operation, token]) }),
    };
  }

  private arrivalOf({ kind, partnerLink, operation }: EventLabel, occurrence: number): bigint {
    return this.shared.terms.arrival(`${kind} ${operationKey(partnerLink, operation)} ${occurrence}`);
  }

  private fresh(type: DataType, description: string, arrival: bigint, absent: readonly string[] = []): Parts<Value> {
    const { terms, original } = this.shared;
    const declared = original.project.definitions.messages.get(type.name)?.parts.map(({ name }) => name);
    const names =
      type.kind === 'message' ? (declared ?? (this.guessedParts ??= [WHOLE, ...this.shared.guessParts()])) : [WHOLE];
    const valueOf = (part: string) =>
      terms.pieceOf(arrival, `${description} ${part}`, `${description}${part && '.'}${part}`);
    const present = names.filter((part) => !absent.includes(part));
    return Object.fromEntries(present.sort().map((part) => [part, valueOf(part)]));
  }

  private label(seen: Omit<EventLabel, 'id' | 'variants' | 'origins'>, more: string, variants = PLAIN): EventLabel {
    const key = JSON.stringify([{ ...seen, values: Object.entries(seen.values).sort() }, more]);
    return this.subjects.intern(key, (id) => ({
      id,
      ...seen,
      variants,
      origins: this.shared.terms.originsIn(key),
    }));
  }
}

/** The fault as it is compared, and then each form that is left of it where a topology does not keep its cause. */
function formsOfFault(fault: Fault<Value>, promise: CauseGuarantee): Fault<Value>[] {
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

const isSame = (a: ResponseVariant, b: ResponseVariant): boolean =>
  a.fault === b.fault && a.type?.name === b.type?.name && a.absent?.join() === b.absent?.join();
