import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import Database from 'libsql';
import { describe, expect, it } from 'vitest';
import { compile, memoryHost, serve, status } from '../../src/index.js';
import { decode, encode } from '../../src/runtime/store/codec.js';
import { parseXml } from '../../src/xml/parse.js';
import { printXml } from '../../src/xml/print.js';
import { invoke, wordsOf } from '../machine/processes.js';
import { createSequence, durable, newStore, until } from './durable-rig.js';
import { begin, hostOf, PROCESS, receive, reply } from './project.js';
import { envelope, partner, post, text, textIn } from './rig.js';

const { set, wait } = wordsOf('2.0');
const conversation = (word) => [
  begin('start'),
  receive('ask'),
  set('x', `concat('${word} ', $input.value)`),
  reply('ask'),
];
const sql = (store, statement) => new Database(store).prepare(statement).raw().all([]);
const refusalOf = async (store, body = conversation('old')) =>
  (await serve(PROCESS, { host: hostOf(body), store })).diagnostics.map(({ message }) => message).join();

it('the codec keeps XML and awkward names as they were', () => {
  const xml =
    '<a:x xmlns:a="urn:a" xmlns="urn:d" a:at="\u2028&quot;"><!--c--><y xmlns="">a:name &lt;\u{1f600}</y></a:x>';
  const { value } = parseXml(xml, '');
  const parts = Object.fromEntries([
    ['__proto__', value],
    ['kind', 'element'],
    ['children', value],
    ['<', '\0'],
  ]);
  const [copy] = decode(encode([{ parts, none: null }])).value;
  expect(Object.keys(copy.parts)).toEqual(['__proto__', 'kind', 'children', '<']);
  expect(Object.values(copy.parts).map((each) => (each.local ? printXml(each) : each))).toEqual([
    printXml(value),
    'element',
    printXml(value),
    '\0',
  ]);
  expect(copy.none).toBeNull();
});

describe('after a restart', () => {
  it('instances wait, and held messages are taken in their order', async () => {
    const rig = await durable([begin('start'), receive('tell'), receive('ask'), reply('ask')]);
    for (const [operation, key] of [
      ['start', 'a'],
      ['tell', 'b'],
      ['tell', 'b'],
    ])
      await rig.send(operation, key);
    await rig.restart();
    expect([rig.server.status(), rig.log]).toEqual([{ instances: 1, messages: 2 }, []]);
    await rig.send('tell', 'a');
    await rig.send('start', 'b');
    expect([await rig.send('ask', 'a'), await rig.send('ask', 'b')]).toEqual(['a', 'b']);
    await rig.restart();
    expect(rig.server.status()).toEqual({ instances: 0, messages: 1 });
  });

  it('a timer fires, and is due when it was', async () => {
    const { url, requests } = await partner(() => [202]);
    const project = { partnerAt: url };
    const timed = (seconds) => [begin('start'), wait(seconds), invoke('show', { inputVariable: 'input' })];
    const rig = await durable(timed(3600), project);
    await rig.send('start', 'late');
    const [{ nextTimer }] = (await status(rig.store)).value.instances;
    await rig.restart(timed(0.5));
    await rig.send('start', 'soon');
    await rig.restart();
    await until(() => expect(rig.server.status().instances).toBe(1));
    expect(new Set(requests.map(({ xml }) => textIn(xml, 'text')))).toEqual(new Set(['soon']));
    await until(async () => expect((await status(rig.store)).value.instances).toMatchObject([{ nextTimer }]));
  });

  it('a request that was open gets its reply when it is repeated, and an anonymous held one is dropped', async () => {
    const rig = await durable([begin('open'), receive('ask'), reply('ask'), reply('open')]);
    const open = [rig.ask('open', 'a', 'urn:1'), rig.send('ask', 'stray')];
    await until(() => expect(rig.server.status()).toEqual({ instances: 1, messages: 1 }));
    await rig.restart();
    expect(await Promise.all(open)).toEqual(['!serverStopped', '!serverStopped']);
    expect(rig.server.status()).toEqual({ instances: 1, messages: 0 });
    await rig.send('ask', 'a');
    expect(await rig.ask('open', 'a', 'urn:1')).toBe('a');
    expect(rig.server.status().instances).toBe(0);
  });

  it('an instance finishes on the definition that it began with, whose files have gone', async () => {
    const rig = await durable(conversation('old'));
    await rig.send('start', 'a');
    await rig.restart(conversation('new').toSpliced(1, 0, '<empty/>'));
    await rig.send('start', 'b');
    await rig.restart([begin('tell')]);
    expect([await rig.send('ask', 'a'), await rig.send('ask', 'b')]).toEqual(['old a', 'new b']);
    expect(await rig.send('start', 'c')).toBe('!messageRefused');
  });

  it('a topology finishes on its own partitions', async () => {
    const { url } = await partner();
    const build = async (word) => {
      const call = invoke('call', { inputVariable: 'x', outputVariable: 'x' });
      const body = [begin('start'), receive('ask'), call, set('x', `concat($x.value, '${word}')`), call, reply('ask')];
      const { value } = await compile(PROCESS, { host: hostOf(body, { partnerAt: url }) });
      return memoryHost(Object.fromEntries([...value.files].map(([path, bytes]) => [`/out/${path}`, bytes])));
    };
    const store = newStore();
    const replies = [];
    for (const [word, steps] of [
      ['old', ['start a']],
      ['new', ['start b', 'ask a', 'ask b']],
    ]) {
      const { value: server } = await serve('/out', { host: await build(word), store });
      for (const [operation, key] of steps.map((each) => each.split(' ')))
        replies.push(textIn((await post(`${server.url}/shop`, operation, envelope(text(key)))).xml, 'text'));
      await server.close();
    }
    expect(replies.filter(Boolean)).toEqual(['a!old!', 'b!new!']);
  });
});

describe('a store is refused', () => {
  it('while another server has it', async () => {
    const { store } = await durable(conversation('old'));
    expect(await refusalOf(store)).toMatch(/another server is using it/);
    expect(statSync(store).mode & 0o777).toBe(0o600);
  });

  it.each([
    ['in a later format', 'PRAGMA user_version = 2', /has format 2, and this version .* reads format 1/],
    ["with another process's work", "UPDATE records SET owner = 'other'", /holds the work of other/],
    [
      'with states of another machine',
      `UPDATE records SET value = replace(value, '"stateVersion":', '"stateVersion":9')`,
      /states have format 9/,
    ],
    ['that is some other database', 'PRAGMA application_id = 0', /holds no store/],
  ])('%s', async (_, change, message) => {
    const { store, server, send } = await durable(conversation('old'));
    await send('start', 'a');
    await server.close();
    new Database(store).exec(change);
    expect(await refusalOf(store)).toMatch(message);
    expect(await refusalOf(store, conversation('new'))).toMatch(message);
    expect(sql(store, "SELECT count(*) FROM records WHERE kind = 'instance'")).toEqual([[1]]);
  });

  it('that is no database, and is left as it was', async () => {
    const store = newStore();
    writeFileSync(store, 'notes '.repeat(100));
    expect(await refusalOf(store)).toMatch(/not a database/);
    expect(readFileSync(store, 'utf8')).toBe('notes '.repeat(100));
  });

  it('without showing its password', async () => {
    expect(await refusalOf('mysql://me:hunter2@127.0.0.1/db')).toMatch(/^(?!.*hunter2).*mysql:\/\/127/);
  });
});

it('a store whose file is removed gives refusals', async () => {
  const { store, send, server, log } = await durable(conversation('old'));
  await send('start', 'first');
  rmSync(store);
  expect([await send('start', 'a'), await send('start', 'b')]).toEqual(['!storeFailed', '!messageRefused']);
  expect([server.health(), log[0].code]).toEqual(['store-failed', 'store-failed']);
});

it('finished instances go at once, and replies and sequences after the retention', async () => {
  const { store, ask, url } = await durable(
    [begin('open'), set('x', 'f:requestId()'), reply('open')],
    {},
    { retain: 300 },
  );
  await createSequence(url);
  const first = await ask('open', 'a', 'urn:1');
  await until(() => expect(sql(store, 'SELECT kind FROM records')).toEqual([['definition']]));
  expect(await ask('open', 'a', 'urn:1')).not.toBe(first);
});
