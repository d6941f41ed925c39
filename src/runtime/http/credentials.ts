import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIPv4 } from 'node:net';
import type { TLSSocket } from 'node:tls';

/** How sites authenticate one another: by the secret if there is one, else by certificates from the authority. */
export interface Credentials {
  /** In PEM. With these the server speaks TLS, and it shows them to the sites that it calls. */
  readonly cert?: Buffer;
  readonly key?: Buffer;
  /** The only certificate authority that is trusted for sites. */
  readonly ca?: Buffer;
  readonly secret?: string;
  /** Allows listening beyond loopback with no authentication, and sending the secret over plain HTTP. */
  readonly insecure?: boolean;
}

/** The HTTP headers of a message between sites. */
export const SITE_HEADER = 'bpel-partition-site';
export const REQUEST_HEADER = 'bpel-partition-request';
/** The value of `SITE_HEADER` for a sender that belongs to no build. */
export const NO_BUILD = 'agent';

export const isLoopback = (host: string): boolean =>
  isIPv4(host) ? host.startsWith('127.') : /^(localhost|::1|\[::1\])$/i.test(host);

export const protectsSites = ({ cert, ca, secret }: Credentials): boolean => Boolean(cert && (ca || secret));

export const bearerOf = (secret: string): string => `Bearer ${Buffer.from(secret).toString('base64')}`;

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Reading a certificate is slow, so it is done once for each connection. */
const certified = new WeakMap<TLSSocket, boolean>();

/** Node calls a resumed TLS 1.3 session authorized if it has no certificate at all. */
function isCertified(socket: TLSSocket): boolean {
  if (!certified.has(socket)) certified.set(socket, socket.authorized && Boolean(socket.getPeerCertificate()?.raw));
  return certified.get(socket)!;
}

/** Returns a function that tells whether a request has a site's credentials. If none are set, every request passes. */
export function siteAuthenticator({ ca, secret }: Credentials): (request: IncomingMessage) => boolean {
  if (secret === undefined) return ({ socket }) => !ca || isCertified(socket as TLSSocket);
  const expected = digest(bearerOf(secret));
  return ({ headers: { authorization } }) =>
    authorization !== undefined && timingSafeEqual(digest(authorization), expected);
}
