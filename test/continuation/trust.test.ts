import { join } from 'node:path';
import { expect, it } from 'vitest';
import { build, serve } from '../../src/index.js';
import { bearerOf } from '../../src/runtime/http/credentials.js';
import { tag } from '../machine/processes.js';
import { begin, hostOf, PROCESS, reply } from '../runtime/project.js';
import { envelope, partner, post, text, textIn } from '../runtime/rig.js';
import { tempFolder } from '../support/cli.js';
import { PURCHASE, SECRET } from './estate.js';
import { agents, call, CALLING, codesOf, mode, secretFile } from './pair.js';

it("calls a partner at the agent's own address for it, never the definition's", async () => {
  const { root, listed, unlisted } = await agents();
  expect(await (await root(CALLING)).send('open', 'a')).toBe('a!');
  expect([listed.requests.map(({ path }) => path), unlisted.requests]).toEqual([['/listed'], []]);
});

it('does not call a partner that its settings do not list', async () => {
  const { root, listed, unlisted } = await agents();
  const { url } = await root([begin('open'), call('other'), reply('open')]);
  const { xml } = await post(url, 'open', envelope(text('a')));
  expect(xml).toMatch(/partnerUnreachable.*do not list other/s);
  expect([listed.requests, unlisted.requests]).toEqual([[], []]);
});

it("follows an assigned endpoint only on the listed partner's host and port", async () => {
  const { root, listed, unlisted } = await agents();
  const assign = '<assign><copy><from>string($input.value)</from><to partnerLink="partner"/></copy></assign>';
  const { send } = await root([begin('open'), assign, call(), reply('open')]);
  expect(await send('open', `${unlisted.url}/a`)).toBe('!partnerUnreachable');
  expect(await send('open', `${listed.url}/b`)).toBe(`${listed.url}/b!`);
  expect([listed.requests.map(({ path }) => path), unlisted.requests]).toEqual([['/b'], []]);
});

it('serves a new version when only the root is restarted', async () => {
  const { root } = await agents();
  const first = await root(CALLING);
  expect(await first.send('open', 'a')).toBe('a!');
  await first.server.close();
  const again = tag('invoke', { partnerLink: 'partner', operation: 'call', inputVariable: 'x', outputVariable: 'x' });
  expect(await (await root([begin('open'), call(), again, reply('open')])).send('open', 'a')).toBe('a!!');
});

it('takes no work from a root with another secret', async () => {
  const { root, listed } = await agents({ secretFile: secretFile('the secret of some other estate') });
  const { send, log } = await root(CALLING);
  expect(await send('open', 'a')).toBe('!partnerUnreachable');
  expect([codesOf(log)[0], listed.requests]).toEqual(['note-undelivered', []]);
});

it('gives no definition to an outsider, takes no note from one, and refuses a bad note from a site', async () => {
  const { root, agentUrl, far, log } = await agents();
  const started = await root(CALLING);
  await started.send('open', 'a');
  const url = agentUrl(started);
  const note = envelope('<n:stop xmlns:n="urn:bpel-partition:continuation"><note>hello</note></n:stop>');
  expect((await fetch(`${started.server.url}/.definitions/${url.split('/').at(-1)}`)).status).toBe(403);
  expect((await post(url, 'stop', note)).status).toBe(403);
  const { xml } = await post(url, 'stop', note, { headers: { authorization: bearerOf(SECRET) } });
  expect(textIn(xml, 'faultstring')).toMatch(/not in the format/);
  expect(codesOf(log)).toEqual(['note-refused']);
  await expect.poll(() => far.status().instances).toBe(0);
});

it('refuses a definition whose files do not have its hash', async () => {
  const middle = await partner(async ({ path, headers }) => {
    const definition = await (
      await fetch(server.url + path, { headers: { authorization: headers.authorization } })
    ).json();
    const source = Buffer.from(definition.files[PROCESS], 'base64').toString();
    definition.files[PROCESS] = Buffer.from(source.replace('<invoke', '<empty/><invoke')).toString('base64');
    return [200, JSON.stringify(definition)];
  });
  const { root, log, listed } = await agents({ agentSettings: { sites: { root: { address: middle.url } } } });
  const { server, send } = await root(CALLING);
  expect(await send('open', 'a')).toBe('!partnerUnreachable');
  expect([log[0].message, listed.requests]).toEqual([expect.stringMatching(/do not have that hash/), []]);
});

it.each([
  ['no files', (definition) => ({ ...definition, files: null })],
  ['no request', ({ request, ...rest }) => rest],
  ['a file that is no text', (definition) => ({ ...definition, files: { [PROCESS]: 1 } })],
])('refuses a definition with %s', async (_, change) => {
  const middle = await partner(async ({ path, headers: { authorization } }) => {
    const response = await fetch(server.url + path, { headers: { authorization } });
    return [200, JSON.stringify(change(await response.json()))];
  });
  const { root, log } = await agents({ agentSettings: { sites: { root: { address: middle.url } } } });
  const { server, send } = await root(CALLING);
  expect([await send('open', 'a'), codesOf(log)]).toEqual(['!partnerUnreachable', ['definition-unavailable']]);
});

it.each(['an object', 'a file'])("gives no agent the root's addresses, with settings in %s", async (form) => {
  const { root, agentUrl, settings: shared } = await agents();
  const other = { site: 'root', address: 'http://shop:password@127.0.0.1:1/' };
  const written = { ...shared, partners: { ...shared.partners, other } };
  const files = { '/p/sites.yaml': `# The password is in the address.\n${JSON.stringify(written)}` };
  const started = await root(CALLING, { settings: form === 'a file' ? '/p/sites.yaml' : written }, { files });
  expect(await started.send('open', 'a')).toBe('a!');
  const url = `${started.server.url}/.definitions/${agentUrl(started).split('/').at(-1)}`;
  const definition = await (await fetch(url, { headers: { authorization: bearerOf(SECRET) } })).json();
  const texts = Object.values(definition.files).map((each) => Buffer.from(each, 'base64').toString());
  expect(JSON.stringify([definition, texts])).not.toContain('password');
});

it("refuses a definition that breaks the agent's own constraint", async () => {
  const constraints = { data: [{ partner: 'partner', only: ['far'] }] };
  const { root, log, listed } = await agents({ agentSettings: { constraints } });
  expect(await (await root(CALLING)).send('open', 'a')).toBe('!partnerUnreachable');
  expect([log[0].message, listed.requests]).toEqual([expect.stringMatching(/may not reach the site root/), []]);
});

it('raises partnerUnreachable at the invoke when an agent is down, and keeps nothing', async () => {
  const { root, far } = await agents();
  await far.close();
  const handler = `<faultHandlers><catch faultName="engine:partnerUnreachable">${reply('open', 'input')}</catch></faultHandlers>`;
  const { send, server } = await root([begin('open'), `<scope>${handler}${call()}</scope>`]);
  expect(await send('open', 'a')).toBe('a');
  await expect.poll(() => server.status().instances).toBe(0);
});

const SITES = { root: { address: 'http://127.0.0.1:1' } };

it.each([
  ['no site', undefined, {}, 'nothing-to-serve'],
  ["the root's site", undefined, { site: 'root' }, 'nothing-to-serve'],
  ['a site with no partner', undefined, { site: 'far' }, 'unknown-agent'],
  ['no root', undefined, { site: 'far', settings: { partners: { far: SITES.root } } }, 'agent-without-address'],
  [
    'a partner with no address',
    undefined,
    { site: 'far', settings: { sites: SITES, partners: { far: {} } } },
    'partner-without-address',
  ],
  ['a site that the process does not have', PROCESS, { site: 'partnr' }, 'unknown-agent'],
  ['no address for another site', PROCESS, { site: 'root' }, 'agent-without-address'],
])('refuses to start with %s', async (_, path, options, code) => {
  const { value, diagnostics } = await serve(path, { mode, host: hostOf(CALLING), ...options });
  expect([value, codesOf(diagnostics)]).toEqual([undefined, [code]]);
});

it('refuses a built topology', async () => {
  const out = join(tempFolder(), 'out');
  await build(PURCHASE, out, { verify: false });
  expect(codesOf((await serve(out, { mode })).diagnostics)).toEqual(['agents-need-process']);
});
