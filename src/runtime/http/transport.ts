import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { XML_LIMITS } from '../../xml/limits.js';
import type { CallFault } from '../faults.js';
import {
  CONTENT_TYPE,
  type SoapContents,
  type SoapEnvelope,
  printEnvelope,
  type InvalidMessage,
} from '../soap/envelope.js';
import type { SoapVersion } from '../soap/envelope.js';
import { httpUrl } from '../partner-links.js';
import { envelopeOf, readBody } from './body.js';
import { bearerOf, type Credentials, isLoopback, NO_BUILD, REQUEST_HEADER, SITE_HEADER } from './credentials.js';

export interface TransportOptions {
  /** The limit for one whole exchange, in milliseconds. */
  readonly timeout: number;
  readonly maxBody: number;
  readonly credentials: Credentials;
}

export interface HttpRoute {
  readonly address: string;
  readonly version: SoapVersion;
  /** Set for a call to another site. Only sites are sent this server's credentials. */
  readonly site?: { readonly build?: string; readonly request?: string };
}

type Destination = Omit<HttpRoute, 'version'>;

export interface HttpReply {
  readonly status: number;
  /** None if the response had no body. */
  readonly envelope?: SoapEnvelope | InvalidMessage;
}

export interface TransportFailure {
  readonly fault: CallFault;
  /** Completes a sentence that begins with the receiver's name. */
  readonly description: string;
  readonly mayHaveArrived: boolean;
}

/** Idle connections are dropped before the usual 5 s of servers, so that none is closed just as we use it. */
const POOL = { keepAlive: true, timeout: 4000 };

/** The HTTP client. It never retries a request. */
export class Transport {
  private readonly plain = new http.Agent(POOL);
  private toPartners?: https.Agent;
  private toSites?: https.Agent;

  constructor(private readonly options: TransportOptions) {}

  async post(route: HttpRoute, action: string, contents: SoapContents): Promise<HttpReply | TransportFailure> {
    const body = printEnvelope(route.version, contents);
    const headers = { ...actionHeaders(route, action), 'content-length': Buffer.byteLength(body) };
    const outcome = await this.exchange(route, 'POST', headers, body);
    if ('fault' in outcome) return outcome;
    const { response, bytes } = outcome;
    return { status: response.statusCode ?? 0, envelope: bytes.length > 0 ? envelopeOf(response, bytes) : undefined };
  }

  /** Fetches JSON from a site. Returns undefined on any failure. */
  async getFromSite(address: string): Promise<unknown> {
    const outcome = httpUrl(address) && (await this.exchange({ address, site: {} }, 'GET', {}));
    if (!outcome || 'fault' in outcome || outcome.response.statusCode !== 200) return undefined;
    try {
      return JSON.parse(outcome.bytes.toString());
    } catch {
      return undefined;
    }
  }

  close(): void {
    for (const agent of [this.plain, this.toPartners, this.toSites]) agent?.destroy();
  }

  private exchange(
    route: Destination,
    method: string,
    headers: http.OutgoingHttpHeaders,
    body?: string,
  ): Promise<{ response: IncomingMessage; bytes: Buffer } | TransportFailure> {
    const { timeout, credentials } = this.options;
    // GET is used only for definitions, to which the limit for messages does not apply.
    const maxBody = method === 'GET' ? XML_LIMITS.bytes : this.options.maxBody;
    const url = new URL(route.address);
    const isSecure = url.protocol === 'https:';
    if (route.site && credentials.secret && !isSecure && !isLoopback(url.hostname) && !credentials.insecure) {
      const description = `at ${url.host} has no https address, so it was not sent the secret`;
      return Promise.resolve({ fault: 'partnerUnreachable', description, mayHaveArrived: false });
    }
    const options = { method, headers: { ...headers, ...this.siteHeaders(route) } };
    const request = isSecure
      ? https.request(url, { ...options, agent: this.secureAgent(route) })
      : http.request(url, { ...options, agent: this.plain });

    return new Promise((resolve) => {
      let mayHaveArrived = false;
      const fail = (fault: CallFault, description: string): void => {
        clearTimeout(timer);
        resolve({ fault, description, mayHaveArrived });
        request.destroy();
      };
      const timer = setTimeout(() => fail('partnerTimeout', `did not answer within ${timeout / 1000} s`), timeout);
      const onError = ({ code, message }: NodeJS.ErrnoException): void =>
        fail('partnerUnreachable', `at ${url.host} gave no answer (${code ?? message})`);
      request.on('socket', (socket) => {
        if (request.reusedSocket || !socket.connecting) mayHaveArrived = true;
        else socket.once(isSecure ? 'secureConnect' : 'connect', () => (mayHaveArrived = true));
      });
      request.on('error', onError).on('response', (response) => {
        response.on('error', onError);
        readBody(response, maxBody, (bytes) => {
          if (!bytes) return fail('invalidResponse', `sent more than ${maxBody} bytes`);
          clearTimeout(timer);
          resolve({ response, bytes });
        });
      });
      request.end(body);
    });
  }

  private secureAgent({ site }: Destination): https.Agent {
    const { cert, key, ca } = this.options.credentials;
    return site
      ? (this.toSites ??= new https.Agent({ ...POOL, cert, key, ca }))
      : (this.toPartners ??= new https.Agent(POOL));
  }

  private siteHeaders({ site }: Destination): Record<string, string> | undefined {
    const { secret } = this.options.credentials;
    return (
      site && {
        [SITE_HEADER]: site.build ?? NO_BUILD,
        ...(site.request && { [REQUEST_HEADER]: escaped(site.request) }),
        ...(secret && { authorization: bearerOf(secret) }),
      }
    );
  }
}

const escaped = (text: string): string => text.replace(/[^\x20-\x7e]+|["\\]/gu, encodeURIComponent);

function actionHeaders({ version }: HttpRoute, action: string): Record<string, string> {
  const quoted = `"${escaped(action)}"`;
  if (version === 'soap11') return { 'content-type': CONTENT_TYPE.soap11, soapaction: quoted };
  return { 'content-type': action ? `${CONTENT_TYPE.soap12}; action=${quoted}` : CONTENT_TYPE.soap12 };
}
