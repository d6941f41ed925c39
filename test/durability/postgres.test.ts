import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { serve, status } from '../../src/index.js';
import { openStore } from '../../src/runtime/store/open.js';
import { FencedError } from '../../src/runtime/store/store.js';
import { invoke } from '../machine/processes.js';
import { durable, messageId, outcomeOf, processFile, sendWith, spawned, until } from '../runtime/durable-rig.js';
import { reliablePartner } from '../runtime/durable-rig.js';
import { begin, hostOf, PROCESS, receive, reply } from '../runtime/project.js';
import { envelope, partner, text, textIn } from '../runtime/rig.js';
import { finishWork, FORMATS, sqlOf } from '../runtime/stores/unfinished-work.js';
import { twoSites } from '../runtime/two-sites.js';
import { startPostgres } from './postgres.js';

let postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres?.remove());

const conversation = [begin('start'), receive('ask'), reply('ask')];
const ask = async ({ url }, operation, key) => outcomeOf(await sendWith(url, operation, key, messageId(`urn:${key}`)));

describe('a standby', () => {
  /** A primary with a request that is between two calls, the first of which has not been answered. */
  async function pair() {
    const held = [];
    const { url: partnerAt, requests } = await partner(async ({ xml }) => {
      const isFirst = requests.length === 1;
      if (isFirst) await new Promise((resolve) => held.push(resolve));
      return [200, envelope(text(`${textIn(xml, 'text')}${isFirst ? ' stale' : '!'}`))];
    });
    const call = (inputVariable) => invoke('call', { inputVariable, outputVariable: 'x' });
    const file = processFile([begin('open'), call('input'), call('x'), reply('open')], { partnerAt });
    const store = await postgres.newDatabase();
    const args = [file, '--port', '0', '--store', store, '--lease', '3s'];
    const [primary, standby] = [await spawned(args), await spawned(args)];
    expect([await standby.health(), await ask(standby, 'open', 'a')]).toEqual(['standby', '!messageRefused']);
    const cut = ask(primary, 'open', 'a').catch(() => 'cut');
    await until(() => expect(held).toHaveLength(1));
    const calls = () =>
      requests.map(({ xml }) => `${textIn(xml, 'MessageID').split(':').at(-1)} ${textIn(xml, 'text')}`);
    return { primary, standby, store, cut, calls, answerFirst: held[0] };
  }
  const takenOver = (server) => until(async () => expect(await server.health()).toBe('ok'));

  it('takes over after a kill', async () => {
    const { primary, standby, cut, calls } = await pair();
    primary.child.kill('SIGKILL');
    await takenOver(standby);
    expect([await cut, await ask(standby, 'open', 'a'), calls()]).toEqual(['cut', 'a!!', ['1 a', '1 a', '2 a!']]);
  });

  it('takes over from a paused primary, which wakes and can neither commit nor send', async () => {
    const { primary, standby, store, cut, calls, answerFirst } = await pair();
    primary.child.kill('SIGSTOP');
    answerFirst();
    await takenOver(standby);
    expect(await ask(standby, 'open', 'a')).toBe('a!!');
    const records = () => postgres.query(store, 'SELECT * FROM bpel_partition_records ORDER BY kind, key');
    const before = await records();

    const late = ask(primary, 'open', 'b');
    primary.child.kill('SIGCONT');
    expect([await cut, await late]).toEqual(['!serverStopped', '!messageRefused']);
    await until(() => expect(primary.output.stderr).toContain('Another server has taken over'));
    expect([await records(), calls()]).toEqual([before, ['1 a', '1 a', '2 a!']]);

    standby.child.kill('SIGTERM');
    await takenOver(primary);
    expect(await ask(primary, 'open', 'a')).toBe('a!!');
  });
});

it('the store takes a commit only from the holder of the lease', async () => {
  const location = await postgres.newDatabase();
  const [first, second] = await Promise.all(
    [1, 2].map(async () => (await openStore(location, { owner: 'p', lease: 60_000 })).value),
  );
  onTestFinished(async () => void (await Promise.all([first.close(), second.close()])));
  const awkward = { kind: 'k', key: `'"{,}\\NULL`, value: `'); --\\"\u{1f600}` };
  expect([await first.acquire(), await second.acquire()]).toEqual([true, false]);
  await first.commit([
    awkward,
    { kind: 'k', key: 'old', value: '1', expires: 5 },
    { kind: 'k', key: 'new', value: '2', expires: 20 },
  ]);
  await postgres.query(location, "UPDATE bpel_partition_leases SET expires = '-infinity'");
  expect(await second.acquire()).toBe(true);
  await expect(first.commit([{ ...awkward, value: undefined }])).rejects.toThrow(FencedError);
  expect(await second.load()).toEqual([{ owner: 'p', ...awkward }]);
  expect([await second.prune(10, 100), await second.read('k', 'old'), await second.read('k', 'new')]).toEqual([
    1,
    undefined,
    '2',
  ]);
});

async function heldStore(location) {
  const { value: store } = await openStore(location, { owner: 'p', lease: 60_000 });
  onTestFinished(() => store.close());
  await store.acquire();
  return store;
}

it('a commit removes what a stalled one before it wrote', async () => {
  const location = await postgres.newDatabase();
  const store = await heldStore(location);
  const [other, instance] = ['other', 'instance'].map((key) => ({ kind: 'k', key, value: '1' }));
  await store.commit([other]);
  const blocker = new pg.Client(location);
  await blocker.connect();
  await blocker.query('BEGIN; SELECT FROM bpel_partition_records FOR UPDATE');
  const commits = [];
  for (const last of [instance, { ...instance, value: undefined }]) {
    commits.push(store.commit([other, last]));
    const waiting = "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'";
    await until(async () => expect(await postgres.query(location, waiting)).toHaveLength(commits.length));
  }
  await Promise.all([blocker.end(), ...commits]);
  expect(await store.load()).toEqual([{ owner: 'p', ...other }]);
});

it('a commit is on disk even where the database does not wait for its own', async () => {
  const location = await postgres.newDatabase();
  await postgres.query(location, `ALTER DATABASE ${new URL(location).pathname.slice(1)} SET synchronous_commit = off`);
  const store = await heldStore(location);
  await postgres.query(
    location,
    `CREATE TABLE seen (setting text);
    CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
      AS 'BEGIN INSERT INTO seen VALUES (current_setting(''synchronous_commit'')); RETURN NULL; END';
    CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON bpel_partition_records
      INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note()`,
  );
  await store.commit([{ kind: 'k', key: 'a', value: '1' }]);
  expect(await postgres.query(location, 'SELECT * FROM seen')).toEqual([{ setting: 'on' }]);
});

it('a standby does not take over a store that a later release has upgraded meanwhile', async () => {
  const location = await postgres.newDatabase();
  const { value: standby } = await openStore(location, { owner: 'p', lease: 60_000 });
  onTestFinished(() => standby.close());
  await postgres.query(location, 'UPDATE bpel_partition_format SET format = 2');
  await expect(standby.acquire()).rejects.toThrow(/has format 2/);
});

it('a request that must be looked up in a lost database is refused, as no mistake of the engine', async () => {
  const rig = await durable(conversation, {}, { store: await postgres.newDatabase(), lease: 3_600_000 });
  await rig.send('start', 'before');
  postgres.crash();
  const outcome = await rig.ask('start', 'during', 'urn:1').finally(postgres.start);
  await until(() => expect(rig.server.health()).toBe('ok'));
  expect([outcome, rig.log.map(({ code }) => code)]).toEqual(['!storeFailed', ['store-failed', 'store-recovered']]);
});

it('a database that cannot hold every character is refused', async () => {
  const store = await postgres.newDatabase("ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0");
  const { value, diagnostics } = await serve(PROCESS, { host: hostOf(conversation), store });
  await value?.close();
  expect(diagnostics).toMatchObject([{ message: expect.stringMatching(/LATIN1.*UTF8/) }]);
});

it('a lost database gives refusals, and nothing that was acknowledged is lost', async () => {
  const rig = await durable(conversation, {}, { store: await postgres.newDatabase() });
  expect(await rig.send('start', 'before')).toBe(202);
  postgres.crash();
  expect(await rig.send('start', 'during')).toMatch(/^!(storeFailed|messageRefused)$/);
  expect([await rig.ask('start', 'later', 'urn:1'), rig.server.health()]).toEqual(['!messageRefused', 'store-failed']);
  postgres.start();
  await until(() => expect(rig.server.health()).toBe('ok'));
  await rig.restart();
  expect(await rig.send('ask', 'before')).toBe('before');
  expect(await rig.ask('start', 'later', 'urn:1')).toBe(202);
});

it.each(FORMATS)('the work in a store of %s is finished', (format) =>
  finishWork(sqlOf(format, 'records'), async (records) => {
    const store = await postgres.newDatabase();
    await postgres.query(store, sqlOf(format, 'postgres') + records);
    return store;
  }),
);

it("a partner's sequence may have an id that is too long for an index", async () => {
  const { url: partnerAt } = await reliablePartner(
    () => [200, envelope(text('done'))],
    () => `urn:${randomBytes(4000).toString('hex')}`,
  );
  const body = [begin('open'), invoke('call', { inputVariable: 'input', outputVariable: 'x' }), reply('open')];
  const settings = { delivery: [{ partnerLink: 'partner', reliableMessaging: true }] };
  const { send, log } = await durable(body, { partnerAt }, { store: await postgres.newDatabase(), settings });
  expect([await send('open', 'a'), log]).toEqual(['done', []]);
});

it('sites share a database', async () => {
  const store = await postgres.newDatabase();
  const { start, ask } = await twoSites();
  await Promise.all(['root', 'partner'].map((site) => start(site, { store })));
  expect(await ask('a')).toBe('a!old!');
  await until(async () => expect((await status(store)).value).toEqual({ instances: [], undelivered: [], held: [] }));
});

it('a database in another format, or one that is not there, is refused', async () => {
  const store = await postgres.newDatabase();
  const messageFor = async (store) =>
    (await serve(PROCESS, { host: hostOf(conversation), store })).diagnostics[0].message;
  expect((await status(store)).diagnostics[0].message).toMatch(/holds no store/);
  await postgres.query(store, 'CREATE TABLE bpel_partition_format AS SELECT 2 AS format');
  expect(await messageFor(store)).toMatch(/has format 2/);
  expect(await messageFor(`${store.replace('@', ':hunter2@')}x`)).toMatch(/^(?!.*hunter2).*does not exist/);
});
