import { once } from 'node:events';
import http, { type RequestListener } from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { diagnostic, type Result } from '../../diagnostics/diagnostic.js';
import type { Credentials } from './credentials.js';

export interface HttpListener {
  readonly url: string;
  close(): Promise<void>;
}

/** Longer than clients and load balancers keep an idle connection, so that it is they who close it. */
const KEEP_ALIVE = 65_000;
/** How long the last responses have to be written when the server closes, in milliseconds. */
const CLOSE_GRACE = 200;

export async function listen(
  { host, port, credentials }: { readonly host: string; readonly port: number; readonly credentials: Credentials },
  handle: RequestListener,
): Promise<Result<HttpListener>> {
  const { cert, key, ca, secret } = credentials;
  // A client certificate is requested and not required. Only the ports between sites insist on one.
  const tls = { cert, key, ca, requestCert: Boolean(ca && !secret), rejectUnauthorized: false };
  const server = cert ? https.createServer(tls, handle) : http.createServer(handle);
  server.keepAliveTimeout = KEEP_ALIVE;
  try {
    await once(server.listen({ host, port, backlog: 4096 }), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return { diagnostics: [diagnostic('cannot-listen', { host, port, cause: code ?? message })] };
  }
  const name = host.includes(':') ? `[${host}]` : host;
  const url = `${cert ? 'https' : 'http'}://${name}:${(server.address() as AddressInfo).port}`;
  const close = async (): Promise<void> => {
    const closed = once(server.close(), 'close');
    const timer = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE);
    await closed;
    clearTimeout(timer);
  };
  return { value: { url, close }, diagnostics: [] };
}
