import { readFileSync } from 'node:fs';
import { X509Certificate } from 'node:crypto';
import { diagnostic, type Result } from '../diagnostics/diagnostic.js';
import { type Credentials, isLoopback, protectsSites } from '../runtime/http/credentials.js';
import type { CredentialOptions } from './credential-options.js';

const SHORTEST_SECRET = 16;

/** Reads and checks the credentials of a server that is to listen at `bind`. */
export async function loadCredentials(options: CredentialOptions, bind: string): Promise<Result<Credentials>> {
  const { tlsCert, tlsKey, tlsCa, secretFile, insecure } = options;
  const refuse = (cause: string) => ({ diagnostics: [diagnostic('unusable-credentials', { cause })] });
  if ((tlsCert === undefined) !== (tlsKey === undefined) || (tlsCa !== undefined && tlsCert === undefined))
    return refuse('TLS needs both --tls-cert and --tls-key');
  let credentials: Credentials;
  try {
    const [cert, key, ca, secret] = [tlsCert, tlsKey, tlsCa, secretFile].map((path) =>
      path === undefined ? undefined : readFileSync(path),
    );
    credentials = { cert, key, ca, secret: secret?.toString().trim(), insecure };
    // TLS would take an empty file for none, and a damaged authority for one that trusts nobody.
    for (const each of [cert, ca]) if (each) new X509Certificate(each);
    if (cert) (await import('node:tls')).createSecureContext({ cert, key, ca });
  } catch (error) {
    return refuse((error as Error).message);
  }
  if (credentials.secret !== undefined && credentials.secret.length < SHORTEST_SECRET)
    return refuse(`the secret in ${secretFile} has fewer than ${SHORTEST_SECRET} characters`);
  if (isLoopback(bind) || insecure || protectsSites(credentials)) return { value: credentials, diagnostics: [] };
  return { diagnostics: [diagnostic('unprotected-address', { bind })] };
}

/** Whether every caller is on this machine, and is trusted. A server behind a proxy has credentials. */
export const trustsLoopback = ({ secret, ca }: Credentials, bind: string): boolean =>
  isLoopback(bind) && !secret && !ca;
