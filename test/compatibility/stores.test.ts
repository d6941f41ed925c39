import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { compile, memoryHost, serve, status } from '../../src/index.js';
import { tempFolder } from '../support/cli.js';
import { expected, Partners, until } from './partners.js';
import { readRecording, recordedReleases, STORES } from './recordings.js';

const HOUR = 3_600_000;

describe.each(recordedReleases())('written by release %s', (release) => {
  const { files, results, sqlOf } = readRecording(release);

  function restore(name) {
    const store = join(tempFolder(), 'store.db');
    new Database(store).exec(`BEGIN; ${sqlOf(name)} COMMIT`);
    return store;
  }

  /** Serves `path` on the store once its timers are due, and sees each order to its end. */
  async function finish(name, path, host) {
    const { settings, orders } = STORES[name];
    const { calls, messageIds, stoppedAt } = results.stores[name];
    const store = restore(name);
    onTestFinished(() => void vi.useRealTimers());
    const partners = new Partners(calls);
    onTestFinished(() => partners.close());
    const options = { host, settings, store, partners: await partners.listen() };
    async function start(now) {
      vi.useFakeTimers({ toFake: ['Date'] }).setSystemTime(now);
      const { value: server, diagnostics } = await serve(path, options);
      expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);
      onTestFinished(() => server.close(0));
      partners.addressOf = (port) => `${server.url}/${port}`;
      return server;
    }

    for (const id of orders.filter((each) => each === 'slow-inspected')) {
      const early = await start(stoppedAt);
      await partners.callBack(id, 'inspect');
      await early.close(0);
    }
    const server = await start(stoppedAt + 2 * HOUR);
    // Last first, so that a callback that went to the longest waiting instance would show.
    for (const id of orders.toReversed()) {
      if (id.startsWith('delivered')) await partners.callBack(id, 'ship');
      if (id.startsWith('inspected')) await partners.callBack(id, 'inspect', id.includes('named') && messageIds[id]);
      expect(partners.problems).toEqual([]);
      // The calls from before the restart are in the list, so none may be repeated.
      expect({ reply: await partners.place(id), calls: partners.callsFor(id) }).toEqual(expected(id, settings ? 2 : 1));
    }
    expect({ reply: await partners.place('new'), calls: partners.callsFor('new') }).toEqual(expected('new'));
    await until(() => server.status().instances + server.status().messages === 0, 'the last instance');
    await server.close(0);
    expect((await status(store)).value).toEqual({ instances: [], undelivered: [], held: [] });
  }

  describe.each(Object.keys(STORES))('the store %s', (name) => {
    it('is listed as the release listed it', async () => {
      const { listing } = results.stores[name];
      expect(listing.instances.some(({ nextTimer }) => nextTimer)).toBe(true);
      expect((await status(restore(name))).value).toMatchObject(listing);
    });

    it('is resumed to the end of each order', () => finish(name, STORES[name].path, memoryHost(files)));
  });

  it('the store of a topology is resumed under a new build of it', async () => {
    const { value } = await compile('/source/2.0/order.bpel', { host: memoryHost(files) });
    const rebuilt = [...value.files].map(([path, bytes]) => [`/new/${path}`, bytes]);
    await finish('split', '/new', memoryHost(Object.fromEntries(rebuilt)));
  });
});
