import { EventEmitter } from 'node:events';
import { ENGINE_NS } from '../../src/bpel/namespaces.js';
import { handleSoapRequest } from '../../src/runtime/http/soap-endpoint.js';
import { sendSoap } from '../../src/runtime/http/responses.js';
import { Transport } from '../../src/runtime/http/transport.js';
import { parseXml } from '../../src/xml/parse.js';
import { resolveQName } from '../../src/xml/qname.js';
import { childElements, isElement, textOf, type XmlElement } from '../../src/xml/tree.js';

// Joins the server's HTTP edge to text in memory. All of that edge runs but the sockets.

export interface HttpRequest {
  readonly address: string;
  readonly headers: Record<string, string>;
  readonly body: string;
}

/** With no status, the connection was refused. */
export interface HttpResponse {
  readonly status?: number;
  readonly body: string;
}

export const XML_HEADERS = { 'content-type': 'text/xml; charset=utf-8' };
export const MAX_BODY = 1 << 20;

/** A transport that gives its requests to `send`. */
export function transportTo(send: (request: HttpRequest) => Promise<HttpResponse>, transport = newTransport()) {
  if (!('exchange' in transport)) throw new Error('Transport has no exchange to replace, so it would open sockets.');
  return Object.assign(transport, {
    async exchange(route, _method, headers, body) {
      const { address } = route;
      const answer = await send({ address, headers: { ...headers, ...transport['siteHeaders'](route) }, body });
      if (answer.status)
        return { response: { statusCode: answer.status, headers: XML_HEADERS }, bytes: Buffer.from(answer.body) };
      const what = `at ${new URL(address).host} gave no answer (ECONNREFUSED)`;
      return { fault: 'partnerUnreachable', what, mayHaveArrived: false };
    },
  });
}

const newTransport = () => new Transport({ timeout: 1, maxBody: MAX_BODY, credentials: {} });

class ResponseSink extends EventEmitter {
  headersSent = false;
  closed = false;
  statusCode = 0;

  constructor(private readonly done: (response: HttpResponse) => void) {
    super();
  }

  writeHead(statusCode: number) {
    return Object.assign(this, { statusCode, headersSent: true });
  }

  end(body = '') {
    this.done({ status: this.statusCode, body });
    this.closed = true;
    queueMicrotask(() => this.emit('close'));
  }
}

/** Gives a request to a server's endpoints. */
export function post(host, { address, headers, body }: HttpRequest, done: (response: HttpResponse) => void) {
  const { pathname, search } = new URL(address);
  const request = Object.assign(new EventEmitter(), { method: 'POST', url: pathname + search, headers });
  handleSoapRequest(host, request as never, new ResponseSink(done) as never);
  request.emit('data', Buffer.from(body));
  request.emit('end');
}

/** A response as the server would send it. */
export function httpResponseOf(response): HttpResponse {
  let sent: HttpResponse;
  sendSoap(new ResponseSink((each) => (sent = each)) as never, 'soap11', response);
  return sent!;
}

export const parse = (text: string): XmlElement => parseXml(text, '', { spans: false }).value!;

/** The first element of that name, at any depth. */
export function find(root: XmlElement | undefined, local: string): XmlElement | undefined {
  if (!root || root.local === local) return root;
  return childElements(root).reduce((found, child) => found ?? find(child, local), undefined);
}

const isAddressing = ({ namespace, local }: XmlElement) =>
  namespace.endsWith('/addressing') || (namespace === ENGINE_NS && local === 'Callback');

/** What an envelope says, whatever its prefixes. WS-Addressing headers are left out, since each run has its own ids. */
export function canonical(envelope: string): string {
  if (!envelope.startsWith('<')) return envelope;
  const root = parse(envelope);
  const entries = (local: string) => childElements(root, undefined, local).flatMap((each) => childElements(each));
  const headers = entries('Header').filter((each) => !isAddressing(each));
  return `${headers.map((each) => `header ${show(each)} `).join('')}${entries('Body').map(show).join(' ')}`;
}

function show(node: XmlElement): string {
  const nameOf = ({ namespace, local }) =>
    namespace === 'urn:generated' ? `t:${local}` : namespace ? `{${namespace}}${local}` : local;
  if (node.local === 'faultcode') return `faultcode(${resolveQName(textOf(node), node.namespaces ?? {})})`;
  const attributes = node.attributes.map((each) => `@${nameOf(each)}=${JSON.stringify(each.value)}`).sort();
  const children = node.children.map((child) => (isElement(child) ? show(child) : JSON.stringify(textOf(child))));
  return `${nameOf(node)}(${[...attributes, ...children].join(' ')})`;
}
