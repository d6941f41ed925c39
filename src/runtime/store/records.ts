// Every kind of record in a store, with its type, its schema and its migrations. The names of the kinds and of their
// fields are part of the stored format, and do not follow the names in the code.
import * as z from 'zod';
import { outboundSchema } from '../callbacks/outbound.js';
import { callbackTargetSchema, inboundSchema, sessionSchema } from '../callbacks/session.js';
import type { CallRecord } from '../calls.js';
import type { HeldMessageRecord } from '../engine/inbox.js';
import type { InstanceRecord } from '../engine/live-instance.js';
import type { DeliveryFailure } from '../reliable/delivery-failure.js';
import type { IdempotencyRecord, RequestRecord } from '../reliable/idempotency.js';
import type { InboundSequence } from '../reliable/inbound-sequences.js';
import type { OutboundSequence } from '../reliable/outbound-sequences.js';
import type { DefinitionRecord } from '../site/versions.js';
import { decode, encode, Encoded } from './codec.js';
import type { SavedRecords } from './journal.js';
import { causeOf, DamagedRecordError, type StoreRow } from './store.js';
import { answer, count, machineState, parts, qname, xmlElement, xmlValue } from './value-schemas.js';

export interface RecordTypes {
  /** An instance that has not ended, by its id. */
  instance: InstanceRecord;
  /** A message that no receive has taken yet, by its id. */
  held: HeldMessageRecord;
  /** A call whose answer its instance has not taken, by the call's id. */
  call: CallRecord;
  /** Why a call has failed so far, by the call's id. */
  trouble: DeliveryFailure;
  /** Marks a call to a site that was sent outside a sequence, by the call's id. */
  plain: true;
  /** A repeatable request that has no reply yet, by the message's id. */
  request: RequestRecord;
  /** The reply to a repeatable request, by its idempotency key. */
  reply: IdempotencyRecord;
  /** A WS-ReliableMessaging sequence in which this server receives, by its identifier. */
  sequence: InboundSequence;
  /** A sequence in which this server sends, by a hash of its address and identifier. */
  lane: OutboundSequence;
  /** The files of a definition, by its version. */
  definition: DefinitionRecord;
  /** The version of the definition that belongs to a build, by the build's hash. */
  build: string;
}

export type RecordKind = keyof RecordTypes;

export interface RecordFormat<T> {
  /** Of the latest version. It must accept fields that it does not list, since a mode can add some. */
  readonly schema: z.ZodType<T>;
  /**
   * The migration at index n turns a record of version n into one of version n + 1, so the latest version is the length
   * of this list. A new optional field needs no migration.
   */
  readonly migrations: readonly ((older: unknown) => unknown)[];
}

const format = <T>(schema: z.ZodType<T>, ...migrations: RecordFormat<T>['migrations']): RecordFormat<T> => ({
  schema,
  migrations,
});

const text = z.string();
const flag = z.boolean().optional();
const time = z.number();
const ofProcess = { process: text, version: text };

const instance = z.object({
  ...ofProcess,
  since: time,
  waitsFor: z.array(text),
  instance: z.object({
    state: machineState,
    timers: z.array(z.object({ branch: text, alarm: count, due: time })),
    calls: z.array(z.object({ branch: text, number: count })),
    callsMade: count,
    busy: z.boolean(),
    request: text.optional(),
    conflict: text.optional(),
  }),
  session: sessionSchema.optional(),
});

const held = z.object({
  ...ofProcess,
  id: text,
  partnerLinks: z.array(text),
  operation: text,
  type: qname,
  parts,
  oneWay: z.boolean(),
  bytes: count,
  request: text.optional(),
  isPatient: flag,
  addressing: inboundSchema.optional(),
  target: callbackTargetSchema.optional(),
  arrival: count,
});

const call = z.object({
  ...ofProcess,
  instance: text,
  request: text.optional(),
  since: time,
  partnerLink: text,
  partner: z.int(),
  node: count,
  number: count,
  operation: text,
  parts,
  endpoint: xmlValue.optional(),
  addressing: outboundSchema.optional(),
  isHandedOver: flag,
  answer: answer.optional(),
});

const response = z.object({
  status: count.optional(),
  action: text.optional(),
  headers: z.array(xmlElement).optional(),
  body: z.array(xmlElement).optional(),
  fault: z
    .object({
      code: z.enum(['Sender', 'VersionMismatch', 'MustUnderstand']).optional(),
      name: qname.optional(),
      reason: text,
      detail: z.array(xmlElement),
    })
    .optional(),
});

const reply = z.object({
  key: text,
  fingerprint: text,
  keptFor: time,
  isOfSequence: z.boolean(),
  response: response.optional(),
  place: z.object({ sequence: text, number: count }).optional(),
});

const request = z.object({
  version: text,
  target: z.object({ process: text, service: count, operation: text }),
  receipt: reply,
});

const inboundSequence = z.object({
  id: text,
  offered: text.optional(),
  isOfSite: z.boolean(),
  received: count,
  replies: count,
  lastReply: z.object({ number: count, key: text }).optional(),
  isClosed: flag,
  used: time,
});

const outboundSequence = z.object({
  address: text,
  version: z.enum(['soap11', 'soap12']),
  site: z.object({ build: text.optional(), request: text.optional() }).optional(),
  id: text,
  offered: text.optional(),
  sent: count,
  replies: count,
  letter: text.optional(),
  isClosing: flag,
  isRetired: flag,
});

const definition = z.object({
  definition: z.object({
    version: text,
    stateVersion: count,
    request: z.object({
      path: text,
      site: text.optional(),
      wsdl: z.array(text).optional(),
      settings: z.unknown().optional(),
    }),
    isOneProject: flag,
    files: z.record(text, text),
    folders: z.record(text, z.array(z.object({ name: text, isFolder: z.boolean() }))),
    extra: z.unknown().optional(),
  }),
  shape: text,
});

const RECORD_FORMATS: { readonly [K in RecordKind]: RecordFormat<RecordTypes[K]> } = {
  instance: format(instance),
  held: format(held),
  call: format(call),
  trouble: format(z.object({ address: text, attempts: count, cause: text })),
  plain: format(z.literal(true)),
  request: format(request),
  reply: format(reply),
  sequence: format(inboundSequence),
  lane: format(outboundSequence),
  definition: format(definition),
  build: format(text),
};

const isRecordKind = (kind: string): kind is RecordKind => Object.hasOwn(RECORD_FORMATS, kind);

/** Writing does not validate, since the compiler has checked the value's type. */
export const writeRecord = <K extends RecordKind>(kind: K, value: RecordTypes[K] | Encoded): string =>
  value instanceof Encoded ? value.text : encode(value, RECORD_FORMATS[kind].migrations.length);

/** Decodes, migrates and validates a record, or throws a `DamagedRecordError`. */
export function readRecord<K extends RecordKind>(kind: K, key: string, stored: string): RecordTypes[K] {
  try {
    return parseRecord(RECORD_FORMATS[kind], stored);
  } catch (error) {
    throw new DamagedRecordError(
      kind,
      key,
      error instanceof RecordMismatch ? causeOf(error) : 'its text cannot be decoded',
    );
  }
}

/** Reads all the rows at once, so that a damaged one is found before anything runs. Unknown kinds stay in the store. */
export function loadRecords(rows: readonly StoreRow[]): SavedRecords {
  const kinds = new Map<RecordKind, Map<string, unknown>>();
  for (const { kind, key, value } of rows)
    if (isRecordKind(kind)) kinds.set(kind, (kinds.get(kind) ?? new Map()).set(key, readRecord(kind, key, value)));
  return <K extends RecordKind>(kind: K) => (kinds.get(kind) ?? new Map()) as Map<string, RecordTypes[K]>;
}

class RecordMismatch extends Error {}

export function parseRecord<T>({ schema, migrations }: RecordFormat<T>, stored: string): T {
  const { value, version } = decode(stored);
  if (version > migrations.length) throw new RecordMismatch(`a later release wrote it, in version ${version}`);
  const migrated = migrations.slice(version).reduce((older, migrate) => migrate(older), value);
  const [issue] = schema.safeParse(migrated).error?.issues ?? [];
  if (issue) throw new RecordMismatch(`${issue.path.join('.') || 'its value'} is wrong (${issue.message})`);
  // Zod's copy would lack the fields that the schema does not list, and a part named `__proto__`.
  return migrated as T;
}
