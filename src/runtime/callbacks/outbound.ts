import * as z from 'zod';
import type { DeployedProcess } from '../deployment.js';
import type { OutgoingCall } from '../engine/turn.js';
import { usesAddressing } from './plan.js';
import {
  type AddressingSession,
  callbackTargetSchema,
  type Delegation,
  delegationSchema,
  requesterSchema,
} from './session.js';

/** How one call is addressed. It is stored with the call, so a repetition has the same headers. */
export const outboundSchema = z.object({
  /** Who takes a message that relates to this call. */
  target: callbackTargetSchema.optional(),
  /** Where the partner calls back, without the token. */
  replyAddress: z.string().optional(),
  /** For a call that answers a client. */
  requester: requesterSchema.optional(),
  /** For a call to another site. */
  delegation: delegationSchema.optional(),
});

export type OutboundAddressing = z.output<typeof outboundSchema>;

export function addressCall(
  from: DeployedProcess,
  instance: string,
  session: AddressingSession | undefined,
  { partnerLink: link, branch }: OutgoingCall,
): OutboundAddressing | undefined {
  const inherited = session?.delegation;
  const own = ownDelegation(from, instance, session);
  if (from.partners.get(link)?.isSite) {
    const delegation = inherited ?? (from.callbacks.isStartedBySite ? undefined : own);
    return delegation && { delegation };
  }
  const isForLink = ({ partnerLink }: { partnerLink: string }) => partnerLink === link.name;
  // A conversation takes its partner's callbacks itself. Any other site leaves them to the instance that it works for.
  const receiver = [inherited, own].find((each) => each?.callbackLinks.some(isForLink));
  const principal = receiver ?? inherited ?? own;
  if (!principal) return undefined;
  const branchPath = branch.replace(/^\d+/, '');
  return {
    target: { instance: principal.instance, ...(receiver && { partnerLink: link.name, branchPath }) },
    replyAddress: receiver?.callbackLinks.find(isForLink)?.address,
    requester: principal.requesters.find(isForLink),
  };
}

function ownDelegation(from: DeployedProcess, instance: string, session?: AddressingSession): Delegation | undefined {
  if (!usesAddressing(from.callbacks)) return undefined;
  const callbackLinks = [...from.callbacks.callbackLinks].map(([partnerLink, service]) => ({
    partnerLink,
    address: from.replyAddressOf?.(service),
  }));
  const requesters = session?.requesters ?? [];
  const isNeeded = callbackLinks.length + requesters.length + from.callbacks.uncorrelated.size > 0;
  return isNeeded ? { instance, callbackLinks, requesters } : undefined;
}
