// The schemas of the machine's values and states, as far as stored records need them.
import * as z from 'zod';
import type { State, XmlValue } from '../../machine/index.js';
import type { QName } from '../../xml/qname.js';
import type { XmlElement } from '../../xml/tree.js';

const text = z.string();
export const count = z.int().nonnegative();
export const qname = z.custom<QName>((value) => typeof value === 'string', 'expected a qualified name');

/** By hand, because a message can have a million nodes. */
function isElement(value: unknown): boolean {
  const { kind, namespace, local, attributes, children } = (value ?? {}) as Partial<XmlElement>;
  return (
    kind === 'element' &&
    typeof namespace === 'string' &&
    typeof local === 'string' &&
    Array.isArray(attributes) &&
    attributes.every((each) => typeof each?.local === 'string' && typeof each.value === 'string') &&
    Array.isArray(children) &&
    children.every((child) => typeof child === 'string' || child?.kind === 'comment' || isElement(child))
  );
}

export const xmlElement = z.custom<XmlElement>(isElement, 'expected an XML element');
export const xmlValue = z.custom<XmlValue>((value) => typeof value === 'string' || isElement(value), 'expected XML');
export const parts = z.record(text, xmlValue);

const fault = z.object({
  name: qname,
  code: qname.optional(),
  reason: text.optional(),
  detail: z.array(xmlValue).optional(),
  data: z.object({ type: z.object({ kind: z.enum(['message', 'element', 'type']), name: qname }), parts }).optional(),
});

export const answer = z.union([z.object({ parts }), z.object({ fault })]);

const scopeData = {
  node: count,
  variables: z.array(parts.nullable()),
  correlations: z.array(z.array(text).nullable()),
  endpoints: z.array(xmlValue.nullable()),
  installed: z.array(z.lazy((): z.ZodType => snapshot)),
};
const snapshot = z.object(scopeData);

const branch = z.object({
  id: text,
  parent: text.nullable(),
  path: text,
  control: z.object({ kind: text, node: count.optional() }),
  environment: text.nullable(),
  continuation: z.array(
    z.object({ kind: text, node: count, fault: fault.optional(), pending: z.array(snapshot).optional() }),
  ),
});

const environment = z.object({
  ...scopeData,
  id: text,
  parent: text.nullable(),
  links: z.array(z.boolean().nullable()),
  locked: z.boolean(),
  fault: fault.nullable(),
  compensated: z.array(count),
});

/** The fields that only one kind of frame or control has are left to the machine, whose `STATE_VERSION` covers them. */
export const machineState = z.object({
  id: text,
  creating: z.object({ partnerLink: text, operation: text, parts, request: text.optional() }).nullable(),
  branches: z.array(branch),
  environments: z.array(environment),
  requests: z.array(
    z.object({ token: text, key: text.nullable(), sets: text, owner: text.nullable(), reported: z.boolean() }),
  ),
}) as z.ZodType as z.ZodType<State<XmlValue>>;
