import type { Span } from '../../diagnostics/span.js';
import { localOf, type QName } from '../../xml/qname.js';
import type { DataType, PartBinding } from '../ast.js';
import { sameType } from '../lookup.js';
import type { ReferenceChecker } from './references.js';
import { namesOf } from './context.js';

/** One message of an activity, and what holds it. The standard numbers the same rule anew for each activity. */
export interface MessageUse {
  readonly message?: QName;
  readonly variable?: string;
  /** The type that an `onEvent` states. */
  readonly type?: DataType;
  readonly toParts?: readonly PartBinding[];
  readonly fromParts?: readonly PartBinding[];
  readonly isSent?: boolean;
  readonly span?: Span;
  readonly wrongType: 'invoke-variable-type' | 'message-variable-type' | 'event-message-type';
  readonly both: `${'input' | 'output' | 'receive' | 'reply' | 'on-message' | 'event'}-and-parts`;
}

export function checkPayload(payload: MessageUse, references: ReferenceChecker): void {
  const { context } = references;
  const { variable: name, isSent, span } = payload;
  const bindings = payload.toParts ?? payload.fromParts;
  const element = isSent ? 'toParts' : 'fromParts';
  const type = payload.type ?? references.variable(name, span)?.type;
  if (name && bindings) context.report(payload.both, {}, span);
  for (const each of bindings ?? []) references.variable(each.variable, each.span);

  const parts = payload.message && context.definitions.messages.get(payload.message)?.parts;
  if (!payload.message || !parts) return;
  const message = localOf(payload.message);
  const only = parts.length === 1 && parts[0]!.type.kind === 'element' ? parts[0]!.type : undefined;
  if (type && !sameType(type, { kind: 'message', name: payload.message }) && !(only && sameType(type, only)))
    context.report(payload.wrongType, { name: name ?? 'of this onEvent', message }, span);
  if (parts.length === 0 && bindings) context.report('parts-without-message', { parts: element }, span);
  if (parts.length > 0 && !name && !bindings && (isSent || context.isVersion2))
    context.report('message-without-data', { message, needs: `a variable or <${element}>` }, span);

  const known = new Set(namesOf(parts));
  for (const { part, span } of bindings ?? []) {
    if (known.has(part)) continue;
    const guess = context.guess(part, () => known);
    context.report(isSent ? 'unknown-to-part' : 'unknown-from-part', { name: part, message, guess }, span);
  }
  const given = new Set(bindings?.map(({ part }) => part));
  for (const name of isSent && bindings ? known : [])
    if (!given.has(name)) context.report('missing-to-part', { name }, span);
}
