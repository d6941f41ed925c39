// Needs a built release, whose folder RELEASE_DIR names: see .ci/test-release.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { CLI, tempFolder } from '../support/cli.js';
import { freePorts } from '../support/ports.js';
import { expected, ORDERS, Partners, until } from './partners.js';
import { SOURCES } from './recordings.js';

const RELEASE_CLI = resolve(process.env.RELEASE_DIR, 'bin/bpel-partition.js');
const SITES = ['root', 'stock', 'bank', 'courier', 'surveyor'];
const allBut = (...sites) => SITES.filter((site) => !sites.includes(site));

/** A topology that the release builds, with a process for each site. Those in `onRelease` run the release. */
async function deploy(dialect, onRelease, hasStore) {
  const ports = await freePorts(SITES.length);
  const portOf = (site) => ports[SITES.indexOf(site)];
  const urlOf = (site) => `http://127.0.0.1:${portOf(site)}`;
  const sites = Object.fromEntries(SITES.map((site) => [site, { address: urlOf(site) }]));
  const folder = tempFolder({ 'settings.json': JSON.stringify({ sites }) });
  const args = ['build', join(SOURCES, dialect, 'order.bpel'), '-o', 'out', '--config', 'settings.json'];
  const built = spawnSync(process.execPath, [RELEASE_CLI, ...args], { cwd: folder, encoding: 'utf8' });
  expect(built.status, built.stderr).toBe(0);
  const manifest = JSON.parse(readFileSync(join(folder, 'out/topology.json'), 'utf8'));
  expect(manifest.sites.map(({ name }) => name).sort()).toEqual(SITES.toSorted());

  const partners = new Partners();
  onTestFinished(() => partners.close());
  const addresses = await partners.listen();
  partners.addressOf = (port) => `${urlOf(port === 'SurveyorCallback' ? 'surveyor' : 'root')}/${port}`;

  const stops = new Map();
  async function start(site, cli) {
    await stops.get(site)?.();
    const flags = [
      ...['--site', site, '--port', `${portOf(site)}`],
      ...Object.entries(addresses).flatMap(([link, url]) => ['--partner', `${link}=${url}`]),
      ...(hasStore ? ['--store', `${site}.db`] : []),
    ];
    const child = spawn(process.execPath, [cli, 'serve', 'out', ...flags], { cwd: folder });
    const exited = once(child, 'exit');
    stops.set(site, async () => void (child.kill('SIGTERM'), await exited));
    onTestFinished(async () => void (child.kill('SIGKILL'), await exited));
    let stderr = '';
    child.stderr.on('data', (chunk) => (stderr += chunk));
    const [printed] = await Promise.race([once(child.stdout, 'data'), exited]);
    expect(String(printed), stderr).toMatch(/^listening on/);
  }
  await Promise.all(SITES.map((site) => start(site, onRelease.includes(site) ? RELEASE_CLI : CLI)));

  async function isIdle(site) {
    const metrics = await (await fetch(`${urlOf(site)}/metrics`, { headers: { connection: 'close' } })).text();
    return ['instances', 'held_messages', 'undelivered_messages'].every((name) =>
      metrics.includes(`\nbpel_${name} 0\n`),
    );
  }
  async function expectEnd(id) {
    expect({ reply: await partners.place(id), calls: partners.callsFor(id) }).toEqual(expected(id));
    await until(async () => (await Promise.all(SITES.map(isIdle))).every(Boolean), `the end of ${id} at every site`);
    expect(partners.problems).toEqual([]);
  }
  return { partners, expectEnd, upgrade: (site) => start(site, CLI) };
}

// Between them, every pair of sites that exchange messages has the release at either end.
describe.each([
  ['2.0', ['root']],
  ['2.0', allBut('root')],
  ['1.1', ['root', 'bank']],
  ['1.1', allBut('root', 'bank')],
])('a topology in %s with %j on the release', (dialect, onRelease) => {
  it('serves each order', async () => {
    const { expectEnd } = await deploy(dialect, onRelease, false);
    for (const id of ORDERS) await expectEnd(id);
  });

  it('serves each order on stores, and one that waits while those sites are upgraded', async () => {
    const { partners, expectEnd, upgrade } = await deploy(dialect, onRelease, true);
    for (const id of ORDERS) await expectEnd(id);

    const id = 'delivered-inspected-settle';
    // The client loses its connection if the root restarts, and repeats the request.
    const first = partners.place(id).catch(() => {});
    await until(() => /ship\(.* inspect\(/.test(partners.callsFor(id)), 'the calls before the callbacks');
    await Promise.all(onRelease.map(upgrade));
    await Promise.all([partners.callBack(id, 'ship'), partners.callBack(id, 'inspect')]);
    expect(partners.problems).toEqual([]);
    await expectEnd(id);
    await first;
  });
});
