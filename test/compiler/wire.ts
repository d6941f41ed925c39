import { expect, onTestFinished } from 'vitest';
import { compile, memoryHost, renderDiagnostics, serve } from '../../src/index.js';
import { tag } from '../machine/processes.js';
import { filesOf, PROCESS } from '../runtime/project.js';
import { envelope, partner, post, textIn } from '../runtime/rig.js';
import { freePorts } from '../support/ports.js';

const PARTNERS = ['a', 'b'];
const LINKS = PARTNERS.map((name) =>
  tag('partnerLink', { name, partnerLinkType: 't:PartnerLink', partnerRole: 'server' }),
);

/** As an engine that ignores the extension reads it. */
const withoutCauses = (content) =>
  Buffer.from(content)
    .toString()
    .replace(/ \w+:(save|restore)Cause="[^"]*"/g, '');

async function valueOf(result) {
  const { value, diagnostics } = await result;
  expect(value, renderDiagnostics(diagnostics)).toBeDefined();
  return value;
}

/**
 * Serves a process with the partners a and b over SOAP: whole, or with a server for each site that is not `down`.
 * `answer` gets each call as `{ link, xml }`, and gives a status and an envelope.
 */
export async function onTheWire(
  form,
  dialect,
  body,
  { answer, down = [], settings, savesCauses = true, ...project } = {},
) {
  const mock = await partner(({ path, xml }) => answer({ link: path.slice(1), xml }));
  const [nowhere, ...ports] = await freePorts(4);
  const sources = filesOf(body(mock.url), {
    dialect,
    links: LINKS.join(''),
    partnerAt: `${mock.url}/partner`,
    ...project,
  });
  const addressOf = (link) => (down.includes(link) ? `http://127.0.0.1:${nowhere}` : `${mock.url}/${link}`);
  const log = [];
  const start = async (path, host, options) => {
    const partners = Object.fromEntries(PARTNERS.map((link) => [link, addressOf(link)]));
    const server = await valueOf(
      serve(path, { host, partners, onDiagnostic: (each) => log.push(each.message), ...options }),
    );
    onTestFinished(() => server.close(0));
  };

  let manifest;
  if (form === 'whole') await start(PROCESS, memoryHost(sources), { port: ports[0], settings });
  else {
    const names = ['root', ...PARTNERS];
    const sites = Object.fromEntries(names.map((name, i) => [name, { address: `http://127.0.0.1:${ports[i]}` }]));
    const built = await valueOf(compile(PROCESS, { host: memoryHost(sources), settings: { ...settings, sites } }));
    const host = memoryHost(
      Object.fromEntries(
        [...built.files].map(([name, content]) => [`/out/${name}`, savesCauses ? content : withoutCauses(content)]),
      ),
    );
    manifest = built.manifest;
    for (const { name } of manifest.sites)
      if (!down.includes(name)) await start('/out', host, { site: name, port: ports[names.indexOf(name)] });
  }

  return {
    log,
    manifest,
    calls: mock.requests,
    siteOf: (name) =>
      manifest?.partitions.find(({ activities }) => activities.some((each) => each.name === name))?.site,
    async send(operation, content, header) {
      const { xml } = await post(`http://127.0.0.1:${ports[0]}/shop`, operation, envelope(content, header));
      return {
        xml,
        text: textIn(xml, 'text'),
        code: textIn(xml, 'faultcode')?.split(':')[1],
        reason: textIn(xml, 'faultstring'),
      };
    },
  };
}
