import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { build, serve } from '../../src/index.js';
import { catchAll, invoke, tag, wordsOf } from '../machine/processes.js';
import { begin, filesOf, PROCESS, reply } from '../runtime/project.js';
import { envelope, partner, post, text, textIn } from '../runtime/rig.js';
import { valueOf } from '../support/fixtures/index.js';
import { freePorts } from '../support/ports.js';
import { Ode } from './ode.js';

const reference = (url) =>
  `<wsa:EndpointReference xmlns:wsa="http://www.w3.org/2005/08/addressing"><wsa:Address>${url}</wsa:Address></wsa:EndpointReference>`;
const FORMS = {
  'a service-ref': (url) =>
    `<sref:service-ref xmlns:sref="http://docs.oasis-open.org/wsbpel/2.0/serviceref">${reference(url)}</sref:service-ref>`,
  'a bare reference': reference,
  'a URL': (url) => url,
};

const cases = [
  ...Object.keys(FORMS).map((form) => [form, undefined]),
  ...Object.keys(FORMS).map((form) => [form, 'root']),
  ['a service-ref', 'partner'],
];

test.each(cases)('a relay calls an endpoint that was assigned as %s (on serve: %s)', async (form, onServe) => {
  const ode = new Ode();
  const scratch = mkdtempSync(join(tmpdir(), 'bpel-partition-'));
  await ode.undeploy();
  onTestFinished(async () => (await ode.undeploy(), rmSync(scratch, { recursive: true })));
  const mock = await partner(({ path, xml }) => [200, envelope(text(`${textIn(xml, 'text')} ${path}`))]);
  const [port] = await freePorts(1);
  const elsewhere = `http://127.0.0.1:${port}/ode/processes`;
  const clientAt = `${onServe === 'root' ? elsewhere : ode.url}/shop`;

  const assigning = tag(
    'copy',
    {},
    `<from><literal>${FORMS[form](`${mock.url}/assigned`)}</literal></from><to partnerLink="partner"/>`,
  );
  const call = (inputVariable) => invoke('call', { inputVariable, outputVariable: 'x' });
  const body = [begin('open'), call('input'), tag('assign', {}, assigning), call('x'), reply('open')];
  const faults = catchAll(wordsOf('2.0').set('x', "'failed'"), reply('open'));
  for (const [path, content] of Object.entries(filesOf(body, { partnerAt: `${mock.url}/usual`, clientAt, faults }))) {
    mkdirSync(dirname(join(scratch, path)), { recursive: true });
    writeFileSync(join(scratch, path), content);
  }
  const out = join(scratch, 'out');
  const settings = { sites: onServe ? { [onServe]: { address: elsewhere } } : {} };
  const { manifest } = valueOf(await build(join(scratch, PROCESS), out, { target: 'ode', baseUrl: ode.url, settings }));
  expect(manifest.pins.map(({ reason }) => reason.startsWith('goes through a relay'))).toEqual([true, true]);

  if (onServe) {
    const server = valueOf(await serve(out, { site: onServe, port }));
    onTestFinished(() => server.close(0));
  }
  await ode.deploy(
    manifest.sites.filter(({ name }) => name !== onServe).map(({ folder }) => join(out, folder)),
    manifest.partitions
      .filter(({ site }) => site !== onServe)
      .map(({ name, site }) => (site === 'root' ? 'shop' : name)),
  );
  const { xml } = await post(clientAt, 'open', envelope(text('in')));
  expect(textIn(xml, 'text'), xml).toBe('in /usual /assigned');
});
