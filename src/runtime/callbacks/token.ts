// The token that names the receiver of a callback. A call carries it three times: in its MessageID, in the query of its
// reply address, and as a reference parameter. A partner need return only one of them.

export interface CallbackTarget {
  readonly instance: string;
  readonly partnerLink?: string;
  /** Of the branch that made the call. It tells apart the parallel runs of a scope that declares the link. */
  readonly branchPath?: string;
  /** It was read from a MessageID with no token, so `instance` is whichever one made the call. */
  readonly isCaller?: boolean;
}

const MESSAGE_ID = 'urn:bpel-partition:message:';
const QUERY = 'callback';

export const writeToken = ({ instance, partnerLink = '', branchPath = '' }: CallbackTarget): string =>
  [instance, Buffer.from(partnerLink).toString('base64url'), branchPath].join(':').replace(/:+$/, '');

export function readToken(token: string): CallbackTarget {
  const [instance = '', link = '', branchPath = ''] = token.trim().split(':');
  return { instance, partnerLink: Buffer.from(link, 'base64url').toString() || undefined, branchPath };
}

export const messageIdFor = (callId: string, target?: CallbackTarget): string =>
  MESSAGE_ID + callId + (target ? `:${writeToken(target)}` : '');

/** Undefined for a MessageID that this engine did not make. */
export function targetInMessageId(messageId: string): CallbackTarget | undefined {
  if (!messageId.startsWith(MESSAGE_ID)) return undefined;
  const [instance = '', , ...token] = messageId.slice(MESSAGE_ID.length).split(':');
  return token.length > 0 ? readToken(token.join(':')) : { instance, isCaller: true };
}

export const withToken = (address: string, target: CallbackTarget): string =>
  `${address}${address.includes('?') ? '&' : '?'}${QUERY}=${writeToken(target)}`;

export const withoutToken = (address: string): string => address.replace(new RegExp(`[?&]${QUERY}=[^&]*$`), '');

export function targetInAddress(address: string): CallbackTarget | undefined {
  const query = address.indexOf('?');
  const token = query < 0 ? null : new URLSearchParams(address.slice(query)).get(QUERY);
  return token === null ? undefined : readToken(token);
}
