import { existsSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import Database from 'libsql';
import { describe, expect, it } from 'vitest';
import { open } from '../../src/runtime/store/sqlite.js';
import { newStore } from './durable-rig.js';

const DESCRIPTORS = '/proc/self/fd';

function openFiles(store) {
  const targets = readdirSync(DESCRIPTORS).flatMap((each) =>
    existsSync(`${DESCRIPTORS}/${each}`) ? [readlinkSync(`${DESCRIPTORS}/${each}`)] : [],
  );
  return targets.filter((target) => target.startsWith(store));
}

describe.runIf(existsSync(DESCRIPTORS))("an SQLite store's files", () => {
  it('are closed by close(), which leaves one file with all the records', async () => {
    const path = newStore();
    const store = await open(path, { owner: 'me' });
    await store.commit([{ kind: 'k', key: 'a', value: '1' }]);
    expect([await store.read('k', 'a'), await store.read('k', 'b')]).toEqual(['1', undefined]);
    await store.prune(0, 10);
    expect(openFiles(path)).not.toEqual([]);
    await store.close();
    expect(openFiles(path)).toEqual([]);
    expect(readdirSync(dirname(path))).not.toContain(`${basename(path)}-wal`);

    const reader = await open(path, {});
    expect(await reader.load()).toMatchObject([{ key: 'a', value: '1' }]);
    await reader.close();
    expect(openFiles(path)).toEqual([]);
    expect(new Database(path).prepare('PRAGMA journal_mode').raw().all([])).toEqual([['wal']]);
  });

  it('are closed when the store is refused', async () => {
    const [others, text] = [newStore(), newStore()];
    const store = await open(others, { owner: 'other' });
    await store.commit([{ kind: 'k', key: 'a', value: '1' }]);
    await store.close();
    writeFileSync(text, 'This is no database, though it is long enough to have the header of one.'.repeat(20));
    await expect(open(others, { owner: 'me' })).rejects.toThrow('it holds the work of other');
    await expect(open(text, { owner: 'me' })).rejects.toThrow('not a database');
    expect([...openFiles(others), ...openFiles(text)]).toEqual([]);
  });
});
