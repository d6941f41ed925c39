import { onTestFinished } from 'vitest';
import { compile, memoryHost, serve } from '../../src/index.js';
import { tag } from '../machine/processes.js';
import { freePorts } from '../support/ports.js';
import { newStore, outcomeOf, until, WSA } from './durable-rig.js';
import { filesOf, PROCESS } from './project.js';
import { envelope, partner, post, text, textIn } from './rig.js';

const oneWay = (name) => `<operation name="${name}"><input message="t:Text"/></operation>`;
const bound = (name) =>
  `<operation name="${name}"><soap:operation soapAction="urn:${name}"/><input><soap:body use="literal"/></input></operation>`;
const linkType = (name, own) => `<plnk:partnerLinkType name="${name}">
  <plnk:role name="own" portType="t:${own}"/><plnk:role name="other" portType="t:Partner"/></plnk:partnerLinkType>`;
const DEFINITIONS = `<portType name="Callback">${oneWay('done')}${oneWay('progress')}</portType>
  <binding name="Callback" type="t:Callback">
    <soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>${bound('done')}${bound('progress')}
  </binding>
  <service name="Callbacks">
    <port name="port" binding="t:Callback"><soap:address location="http://shop.invalid/callbacks"/></port>
  </service>${linkType('Calling', 'Callback')}${linkType('Called', 'Client')}`;

export const twoWayLink = (name, type = 'Calling') =>
  tag('partnerLink', { name, partnerLinkType: `t:${type}`, myRole: 'own', partnerRole: 'other' });

/** The links `agency` and `rival` call back on one port. The link `caller` can start an instance, and be called back. */
export function callbackFiles(body, partnerAt, editWsdl = (wsdl) => wsdl) {
  const links = twoWayLink('agency') + twoWayLink('rival') + twoWayLink('caller', 'Called');
  const files = filesOf(body, { links, partnerAt });
  return { ...files, '/p/t.wsdl': editWsdl(files['/p/t.wsdl'].replace('</definitions>', `${DEFINITIONS}$&`)) };
}

export const order = (partnerLink = 'agency', inputVariable = 'input', ...children) =>
  tag('invoke', { partnerLink, operation: 'show', inputVariable }, ...children);
export const callback = (kind = 'receive', values = {}, ...children) =>
  tag(kind, { partnerLink: 'agency', operation: 'done', variable: 'x', ...values }, ...children);

export const header = (local, content, namespace = WSA) => `<a:${local} xmlns:a="${namespace}">${content}</a:${local}>`;
export const replyAddress = (xml, local = 'ReplyTo') => textIn(xml.split(`:${local}`)[1] ?? '', 'Address');

/** How a partner may address its callback: each gives the address and the headers, for a call and the fixed address. */
export const STYLES = {
  address: (xml) => [replyAddress(xml), ''],
  relatesTo: (xml, fixed, namespace) => [fixed, header('RelatesTo', textIn(xml, 'MessageID'), namespace)],
  parameters: (xml, fixed) => [fixed, /:Reference(?:Parameters|Properties)>(.*?)<\/\w+:Reference/.exec(xml)[1]],
  nothing: (_, fixed) => [fixed, ''],
};

const SITES = ['root', 'far'];

/** Serves a process whole, or on two servers with every partner at the second. Each partner link calls one mock. */
export async function hosted(mode, body, { store = false, editWsdl, answer = () => [202], ...options } = {}) {
  const mock = await partner(answer);
  const ports = await freePorts(2);
  const settings = {
    sites: Object.fromEntries(SITES.map((site, i) => [site, { address: `http://127.0.0.1:${ports[i]}` }])),
    partners: Object.fromEntries(['partner', 'agency', 'rival', 'caller'].map((link) => [link, { site: 'far' }])),
  };
  let [path, host] = [PROCESS, memoryHost(callbackFiles(body, `${mock.url}/declared`, editWsdl))];
  if (mode === 'split') {
    const { value, diagnostics } = await compile(PROCESS, { host, settings });
    if (!value) throw new Error(JSON.stringify(diagnostics));
    [path, host] = [
      '/out',
      memoryHost(Object.fromEntries([...value.files].map(([name, bytes]) => [`/out/${name}`, bytes]))),
    ];
  }
  const sites =
    mode === 'whole' ? [undefined] : SITES.filter((site) => mode !== 'split' || host.readFolder(`/out/sites/${site}`));
  const stores = sites.map(() => (store ? newStore() : undefined));
  const log = [];
  const start = () =>
    Promise.all(
      sites.map(async (site, i) => {
        const usual = { host, site, port: ports[i], store: stores[i], onDiagnostic: (each) => log.push(each) };
        const agents = mode === 'continuation' && { mode, settings };
        const { value, diagnostics } = await serve(path, { ...usual, ...agents, ...options });
        if (!value) throw new Error(JSON.stringify(diagnostics));
        onTestFinished(() => value.close(0));
        return value;
      }),
    );
  let servers = await start();
  const urlOf = (end) => servers.flatMap(({ services }) => services).find(({ url }) => url.endsWith(end))?.url;
  const send = async (operation, value, headers = '', url = urlOf('/shop')) =>
    outcomeOf(await post(url, operation, envelope(text(value), headers)));
  /** The calls that the partner has had with this text, once there are so many. */
  const calls = async (value, count = 1) => {
    const found = () => mock.requests.filter(({ xml }) => textIn(xml, 'text') === value);
    await until(() => found()[count - 1].xml);
    return found();
  };
  return {
    mock,
    log,
    stores,
    send,
    calls,
    urlOf,
    status: () => servers.map((server) => server.status()),
    /** Calls back for the call that had `key` as its text. */
    async callBack(style, key, value, { operation = 'done', namespace = WSA, index = 0 } = {}) {
      const [url, headers] = STYLES[style]((await calls(key, index + 1))[index].xml, urlOf('/callbacks'), namespace);
      return send(operation, value, headers, url);
    },
    async restart(meanwhile = () => {}) {
      await Promise.all(servers.map((server) => server.close(0)));
      meanwhile();
      servers = await start();
    },
  };
}
