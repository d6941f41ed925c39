import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Gauges, METRICS_TYPE } from '../operations/metrics.js';
import type { HostedService } from '../services.js';
import { normalPath } from '../site/request-router.js';
import { DEFINITIONS_PATH } from '../site/execution-mode.js';
import type { SiteRuntime } from '../site/site.js';
import { CONTENT_TYPE } from '../soap/envelope.js';
import type { EndpointHost } from './soap-endpoint.js';
import type { Health } from './server-handle.js';
import { send, sendJson, sendText } from './responses.js';
import { publishedWsdl } from './wsdl.js';

export function healthOf(site: SiteRuntime | undefined): Health {
  if (!site) return 'standby';
  return site.router.isDraining ? 'stopping' : site.isAvailable ? 'ok' : 'store-failed';
}

const gaugesOf = (site: SiteRuntime | undefined): Gauges => ({
  active: Number(healthOf(site) === 'ok'),
  instances: site?.dispatcher.engine.instances().length ?? 0,
  held_messages: site?.dispatcher.engine.heldMessages().length ?? 0,
  undelivered_messages: site?.outbox?.undelivered ?? 0,
  sequences: site?.destination?.sequences.size ?? 0,
});

/** Answers every request that is not a POST: WSDLs, health, metrics, and definitions for other agents. */
export function handleGetRequest(
  host: EndpointHost,
  services: readonly HostedService[],
  request: IncomingMessage,
  target: ServerResponse,
): void {
  const [written = '', query = ''] = (request.url ?? '').split('?');
  const path = normalPath(written);
  const isRead = request.method === 'GET' || request.method === 'HEAD';
  const site = host.site();
  const service = services.find((each) => normalPath(each.path) === path);
  const asked = /^wsdl(?:=(.*))?$/i.exec(query);
  if (isRead && service && asked) {
    const text = publishedWsdl(service, services, host.originFor(request), asked[1] ?? '');
    if (text === undefined) sendText(target, 404, 'There is no such document.');
    else send(target, 200, CONTENT_TYPE.soap11, text);
  } else if (isRead && path === '/health') {
    const status = healthOf(site);
    sendJson(target, status === 'ok' ? 200 : 503, { status });
  } else if (isRead && path === '/metrics') send(target, 200, METRICS_TYPE, host.monitor.metrics.print(gaugesOf(site)));
  else if (isRead && host.mode && path.startsWith(DEFINITIONS_PATH)) {
    if (!host.isTrusted(request)) return sendText(target, 403, 'Only another site may ask for a definition.');
    const definition = site?.versions.get(path.slice(DEFINITIONS_PATH.length))?.definition;
    if (definition) sendJson(target, 200, definition);
    else sendText(target, 404, 'There is no such definition.');
  } else if (service) sendText(target.setHeader('allow', 'POST'), 405, 'POST a SOAP message here, or GET ?wsdl.');
  else sendText(target, 404, `No service is at ${written}.`);
}
