import Database from 'libsql';
import { expect, it } from 'vitest';
import * as z from 'zod';
import { serve, status } from '../../src/index.js';
import { encode } from '../../src/runtime/store/codec.js';
import { parseRecord, readRecord, writeRecord } from '../../src/runtime/store/records.js';
import { durable, newStore } from './durable-rig.js';
import { begin, hostOf, PROCESS, receive, reply } from './project.js';
import { sqlOf } from './stores/unfinished-work.js';

function query(store, sql, ...values) {
  const database = new Database(store);
  const rows = database.prepare(sql).all(values);
  database.close();
  return rows;
}
const recordsIn = (store) => query(store, 'SELECT kind, key, value FROM records ORDER BY kind, key');
const overwrite = (store, kind, value) =>
  query(store, 'UPDATE records SET value = ? WHERE kind = ? RETURNING key', value, kind);

it('every record of store 1 is valid, and keeps its content when it is written again', () => {
  const store = newStore();
  new Database(store).exec(`BEGIN; ${sqlOf('format-1', 'sqlite')} ${sqlOf('format-1', 'records')} COMMIT`);
  const records = recordsIn(store);
  expect(new Set(records.map(({ kind }) => kind)).size).toBe(10);
  for (const { kind, key, value } of records) {
    const read = readRecord(kind, key, value);
    expect(readRecord(kind, key, writeRecord(kind, read))).toEqual(read);
  }
});

it('a record goes through the migrations after its own version, and one from a later release is refused', () => {
  const format = {
    schema: z.object({ milliseconds: z.number() }),
    migrations: [(seconds) => ({ seconds }), ({ seconds }) => ({ milliseconds: seconds * 1000 })],
  };
  const versions = [2, { seconds: 2 }, { milliseconds: 2000 }];
  for (const [version, value] of versions.entries())
    expect(parseRecord(format, encode(value, version))).toEqual({ milliseconds: 2000 });
  expect(() => parseRecord(format, encode({ milliseconds: 2000 }, 3))).toThrow('a later release');
});

const body = [begin('start'), receive('ask'), reply('ask', 'input'), receive('tell')];

it.each([
  ['instance', (text) => text.slice(0, -9), 'its text cannot be decoded'],
  ['instance', (text) => text.replace('"continuation"', '"lost"'), 'instance.state.branches.0.continuation'],
  ['instance', (text) => text.replace('{"<":[0,', '{"<":[99,'), 'expected XML'],
  ['held', (text) => text.replace('"oneWay":true', '"oneWay":"yes"'), 'oneWay'],
  ['definition', (text) => text.replace('"files"', '"lost"'), 'definition.files'],
])('a damaged %s record is named, and the store stays as it was (%#)', async (kind, damage, cause) => {
  const rig = await durable(body);
  await rig.send('start', 'a');
  await rig.send('tell', 'a');
  await rig.server.close(0);
  const { key, value } = recordsIn(rig.store).find((each) => each.kind === kind);
  overwrite(rig.store, kind, damage(value));
  const before = recordsIn(rig.store);

  const named = [{ code: 'damaged-record', message: expect.stringMatching(`${kind} record ${key}.*${cause}`) }];
  expect((await serve(PROCESS, { host: hostOf(body), store: rig.store })).diagnostics).toMatchObject(named);
  if (kind !== 'definition') expect((await status(rig.store)).diagnostics).toMatchObject(named);
  expect(recordsIn(rig.store)).toEqual(before);

  overwrite(rig.store, kind, value);
  await rig.restart();
  expect(await rig.send('ask', 'a')).toBe('a');
});

it('a request whose stored reply is damaged does not run again, and others are served', async () => {
  const rig = await durable([begin('open'), reply('open', 'input'), receive('tell')]);
  expect(await rig.ask('open', 'a', 'urn:a')).toBe('a');
  await rig.server.close(0);
  overwrite(rig.store, 'reply', '[[],{}]');
  await rig.restart();
  expect([await rig.ask('open', 'a', 'urn:a'), await rig.ask('open', 'b', 'urn:b')]).toEqual(['!storeFailed', 'b']);
  expect([rig.server.status().instances, rig.log.map(({ code }) => code)]).toEqual([2, ['damaged-record']]);
});
