import * as z from 'zod';
import type { XmlElement } from '../xml/tree.js';

const text = z.string();
const count = z.int().nonnegative();
const name = z.string().regex(/^\{.*\}/s);
const mask = z.string().regex(/^[0-9a-f]+$/);
const path = z.string().regex(/^(\.\d+)*$/);
const id = z.string().regex(/^\d+(\.\d+)*$/);
const loanId = z.string().regex(/^\S{1,200}\/\d+$/);

/** The elements that have been unpacked, and so checked. */
export const unpacked = new WeakSet<XmlElement>();

const value = z.union([text, z.custom((each) => unpacked.has(each as XmlElement))]);
const parts = z.record(text, value);
const type = z.strictObject({ kind: z.enum(['message', 'element', 'type']), name });
const fault = z.strictObject({
  name,
  code: name.optional(),
  data: z.strictObject({ type, parts }).optional(),
  reason: text.optional(),
  detail: z.array(value).optional(),
});
const answered = { branch: id, answer: z.union([z.strictObject({ parts }), z.strictObject({ fault })]) };

const holder = { node: count, variables: z.array(parts.nullable()) };
const scopeData = {
  ...holder,
  correlations: z.array(z.array(text).nullable()),
  endpoints: z.array(value.nullable()),
  installed: z.array(z.lazy((): z.ZodType => snapshot)),
  frozen: z.array(z.strictObject(holder)).optional(),
};
const snapshot = z.strictObject({ ...scopeData, openFlows: z.array(count).optional() });

const environment = z.strictObject({
  ...scopeData,
  id,
  parent: id.nullable(),
  links: z.array(z.boolean().nullable()),
  locked: z.literal(false),
  fault: fault.nullable(),
  compensated: z.array(count),
});

const atNode = <const K extends string, S extends z.ZodRawShape>(kinds: readonly [K, ...K[]], shape: S) =>
  z.strictObject({ kind: z.enum(kinds), node: count, ...shape });

/** The frames that a branch can have while it is borrowed. */
const frame = z.discriminatedUnion('kind', [
  atNode(['home', 'loop', 'sources', 'flow', 'scope', 'terminate', 'faultHandler', 'terminationHandler', 'absorb'], {}),
  atNode(['sequence'], { next: count }),
  atNode(['forEach'], { next: count, left: count, needed: count.nullable() }),
  atNode(['iteration'], { successful: z.boolean() }),
  atNode(['catch'], { fault }),
  atNode(['compensationHandler', 'abandon'], { caller: id }),
  atNode(['compensate'], { owner: id, pending: z.array(snapshot) }),
  atNode(['propagate'], { fault, caller: id }),
]);

const control = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.enum(['resume', 'join']) }),
  atNode(['start'], { counter: count.optional() }),
  atNode(['call'], {}),
]);

const state = z.strictObject({
  id: text,
  creating: z.null(),
  branches: z.array(
    z.strictObject({ id, parent: id.nullable(), path, control, environment: id, continuation: z.array(frame) }),
  ),
  environments: z.array(environment),
  requests: z.tuple([]),
});

const terms = z.strictObject({ unreadable: mask, unwritable: mask, needed: mask, endsAtHome: z.boolean() });

export const agentMessageSchema = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('call'),
    loan: z.strictObject({ id: loanId, lender: text, instance: text }),
    branch: id,
    node: count,
    parts,
    endpoint: value.optional(),
    fragment: z.strictObject({ state, terms }).optional(),
  }),
  z.strictObject({
    kind: z.literal('return'),
    loan: loanId,
    from: text,
    state,
    answers: z.array(z.strictObject(answered)),
  }),
  z.strictObject({ kind: z.literal('answer'), loan: loanId, ...answered }),
  z.strictObject({ kind: z.literal('drop'), loan: loanId, branch: id }),
  z.strictObject({ kind: z.enum(['stop', 'forget']), loan: loanId }),
]);

export const valuesSchema = z.strictObject({
  names: z.array(z.array(text)),
  prefixes: z.array(z.record(text, text)),
  elements: z.array(z.unknown()),
});
