import type { IncomingMessage, ServerResponse } from 'node:http';
import { XML_LIMITS } from '../../xml/limits.js';
import type { Monitor } from '../operations/monitor.js';
import { normalPath, NOT_A_SITE } from '../site/request-router.js';
import type { ExecutionMode } from '../site/execution-mode.js';
import type { SiteRuntime } from '../site/site.js';
import type { SoapVersion } from '../soap/envelope.js';
import { refusal, rejection, type SoapResponse } from '../soap/response.js';
import { StoreReadError } from '../store/store.js';
import { envelopeOf, readBody } from './body.js';
import { NO_BUILD, REQUEST_HEADER, SITE_HEADER } from './credentials.js';
import { sendSoap, sendText } from './responses.js';

export interface EndpointHost {
  readonly maxBody: number;
  readonly monitor: Monitor;
  readonly mode?: ExecutionMode;
  /** Returns undefined while the server is a standby. */
  site(): SiteRuntime | undefined;
  isTrusted(request: IncomingMessage): boolean;
  /** Where this request's sender can reach the server. */
  originFor(request: IncomingMessage): string;
}

const NO_STORE = refusal('the store is not available');

/** Reads a SOAP request from HTTP, and passes it to the site. */
export function handleSoapRequest(host: EndpointHost, request: IncomingMessage, target: ServerResponse): void {
  const exchange = new SoapExchange(host, request, target);
  const isAgentMessage = host.mode?.isAgentPath(normalPath(request.url ?? '')) && host.isTrusted(request);
  const limit = isAgentMessage ? XML_LIMITS.bytes : host.maxBody;
  readBody(request, limit, (body) => {
    if (body) return void exchange.accept(body).catch((error: unknown) => exchange.crash(error));
    // Closing at once could reset the connection before the sender has read why.
    request.resume();
    exchange.send(rejection({ problem: `it is larger than the limit of ${limit} bytes` }, 413));
  });
}

class SoapExchange {
  private version: SoapVersion;

  constructor(
    private readonly host: EndpointHost,
    private readonly request: IncomingMessage,
    private readonly target: ServerResponse,
  ) {
    this.version = /^application\/soap\+xml/i.test(request.headers['content-type'] ?? '') ? 'soap12' : 'soap11';
  }

  async accept(body: Buffer): Promise<void> {
    const { host, request } = this;
    const { headers, url = '' } = request;
    const claim = headers[SITE_HEADER] as string | undefined;
    const isTrusted = host.isTrusted(request);
    if (claim !== undefined && !isTrusted) return this.send(NOT_A_SITE);
    const site = host.site();
    if (!site) return this.send(refusal('this server stands by, and another has the store'));
    if (!site.isAvailable) return this.send(NO_STORE);

    const [written = ''] = url.split('?');
    const path = normalPath(written);
    const build = claim === NO_BUILD || !site.destination ? undefined : claim;
    if (build !== undefined && !site.router.hasBuild(build) && !(await site.loadBuild(build)))
      return this.send(refusal(`this site does not have the build ${build} of the topology`));
    if (!site.router.serviceAt(path)) {
      if (!host.mode || claim === undefined) return sendText(this.target, 404, `No service is at ${written}.`);
      const refused = await host.mode.loadMissingService(path, site.access);
      if (refused) return this.send(refused);
    }
    if (!isTrusted && site.router.isInterSiteOnly(path)) return this.send(NOT_A_SITE);
    if (site !== host.site()) return this.send(refusal('this server has stopped'));

    const envelope = envelopeOf(request, body);
    if ('problem' in envelope) return this.send(rejection(envelope));
    this.version = envelope.version;
    const isSite = claim !== undefined;
    const served = isSite ? (headers[REQUEST_HEADER] as string | undefined) : undefined;
    const [action, to] = [actionOf(headers), host.originFor(request) + written];
    site.requestHandler.receive(
      { envelope, bytes: body.length, path, url, action, to, isTrusted, isSite, build, request: served },
      this,
    );
  }

  send(response: SoapResponse): void {
    if (this.target.headersSent) return;
    try {
      sendSoap(this.target, this.version, response);
      this.host.monitor.metrics.count('requests_total', { status: this.target.statusCode });
    } catch (error) {
      this.crash(error);
    }
  }

  onClose(listener: () => void): void {
    if (this.target.closed) queueMicrotask(listener);
    else this.target.on('close', listener);
  }

  crash(error: unknown): void {
    if (error instanceof StoreReadError) return this.send(NO_STORE);
    this.host.monitor.listeners.crashed(error);
    if (!this.target.headersSent) sendText(this.target, 500, 'The server failed: see its log.');
  }
}

function actionOf({ soapaction, 'content-type': type = '' }: IncomingMessage['headers']): string {
  const [, quoted, bare] = /;\s*action\s*=\s*(?:"([^"]*)"|([^\s;]*))/i.exec(type) ?? [];
  return quoted ?? bare ?? String(soapaction ?? '').replace(/^"|"$/g, '');
}
