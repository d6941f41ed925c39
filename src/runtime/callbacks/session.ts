import * as z from 'zod';
import type { CallbackPlan } from './plan.js';
import type { CallbackTarget } from './token.js';

export const callbackTargetSchema: z.ZodType<CallbackTarget> = z.object({
  instance: z.string(),
  partnerLink: z.string().optional(),
  branchPath: z.string().optional(),
  isCaller: z.boolean().optional(),
});

/** How to call back the client that sent a request. */
export const requesterSchema = z.object({
  partnerLink: z.string(),
  /** Of the version of WS-Addressing that it spoke. */
  namespace: z.string(),
  messageId: z.string().optional(),
  address: z.string().optional(),
  /** The reference parameters of its reply address, each as an XML document. */
  parameters: z.array(z.string()).readonly(),
});

/** What an instance tells the sites that make calls for it, so that those calls are addressed as its own would be. */
export const delegationSchema = z.object({
  instance: z.string(),
  callbackLinks: z.array(z.object({ partnerLink: z.string(), address: z.string().optional() })).readonly(),
  requesters: z.array(requesterSchema).readonly(),
});

/** The WS-Addressing state of one instance. It stands beside the machine's state, which knows nothing of it. */
export const sessionSchema = z.object({
  /** For each link with uncorrelated receives: the node that last called or received on it. */
  lastUses: z.array(z.object({ partnerLink: z.string(), node: z.number() })).readonly(),
  /** The MessageIDs that a later message may relate to, other than those that hold a token. */
  messageIds: z.array(z.object({ partnerLink: z.string(), messageId: z.string() })).readonly(),
  requesters: z.array(requesterSchema).readonly(),
  /** For an instance that works for one at another site. */
  delegation: delegationSchema.optional(),
});

export type Delegation = z.output<typeof delegationSchema>;
export type AddressingSession = z.output<typeof sessionSchema>;

/** What the address and the headers of an incoming message say. */
export const inboundSchema = z.object({
  targets: z.array(callbackTargetSchema).readonly(),
  /** The values of RelatesTo that hold no token. */
  relatesTo: z.array(z.string()).readonly(),
  requester: requesterSchema.omit({ partnerLink: true }).optional(),
  delegation: delegationSchema.optional(),
});

export type InboundAddressing = z.output<typeof inboundSchema>;

export const EMPTY_SESSION: AddressingSession = { lastUses: [], messageIds: [], requesters: [] };

const replacing = <T extends { partnerLink: string }>(list: readonly T[], entry: T): T[] => [
  ...list.filter(({ partnerLink }) => partnerLink !== entry.partnerLink),
  entry,
];

export const withLastUse = (session = EMPTY_SESSION, partnerLink: string, node: number): AddressingSession => ({
  ...session,
  lastUses: replacing(session.lastUses, { partnerLink, node }),
});

export const withMessageId = (session = EMPTY_SESSION, partnerLink: string, messageId: string): AddressingSession => ({
  ...session,
  messageIds: [...session.messageIds.filter((each) => each.messageId !== messageId), { partnerLink, messageId }],
});

/** The session of an instance that has taken a message. */
export function afterMessage(
  before: AddressingSession | undefined,
  plan: CallbackPlan,
  { requester, delegation }: InboundAddressing,
  { partnerLink, isFirst }: { readonly partnerLink: string; readonly isFirst: boolean },
): AddressingSession | undefined {
  if (delegation) return isFirst || before?.delegation ? { ...(before ?? EMPTY_SESSION), delegation } : before;
  if (!requester) return before;
  const { messageId, address } = requester;
  const isRelatable = isFirst && messageId !== undefined && plan.uncorrelated.size > 0;
  const session = isRelatable ? withMessageId(before, partnerLink, messageId) : before;
  // A later message with no reply address, such as a cancellation, leaves the first request to be answered.
  if (!plan.clientLinks.has(partnerLink) || !(isFirst || address !== undefined)) return session;
  const { requesters } = session ?? EMPTY_SESSION;
  return { ...(session ?? EMPTY_SESSION), requesters: replacing(requesters, { ...requester, partnerLink }) };
}
