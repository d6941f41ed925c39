import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { build, check, report, run, serve, verify } from '../../src/index.js';
import { tempFolder } from '../support/cli.js';
import { expected, ORDERS, Partners, until } from './partners.js';
import { readRecording, recordedReleases, TOPOLOGIES } from './recordings.js';

const errorsIn = ({ diagnostics }) => diagnostics.filter(({ severity }) => severity === 'error');
const codesIn = ({ diagnostics }) => [...new Set(diagnostics.map(({ code }) => code))];

describe.each(recordedReleases())('built by release %s', (release) => {
  const { files, results } = readRecording(release);

  describe.each(Object.entries(TOPOLOGIES))('the topology %s', (name, { source, settings, target }) => {
    const recorded = results.topologies[name];

    function unpack() {
      const own = Object.entries(files).filter(([path]) => ['source', name].includes(path.split('/')[1]));
      const folder = tempFolder(Object.fromEntries(own));
      const inSource = (path) => path && join(folder, 'source', path);
      return { dir: join(folder, name), file: inSource(source), options: { settings: inSource(settings) }, inSource };
    }

    it('passes check', async () => {
      const { dir, options } = unpack();
      const checked = await check(dir, { ...options, strict: true });
      expect(checked).toMatchObject({ value: { kind: 'topology', process: 'order' }, diagnostics: [] });
    });

    it('passes verify', async () => {
      const { dir, file, options } = unpack();
      const verified = await verify(file, { ...options, dir, faults: 1 });
      expect([errorsIn(verified), verified.value?.verdict]).toEqual([[], 'equivalent']);
    });

    it("runs the release's scenario to the release's result", async () => {
      const { dir, inSource } = unpack();
      const { value } = await run(dir, { scenario: inSource('scenario.yaml') });
      const { events, ...outcome } = recorded.run;
      expect(value).toMatchObject({ ...outcome, compensations: ['charge', 'reserve'] });
      const steps = (all) =>
        all.map(({ kind, time, partition, name, operation }) => [kind, time, partition, name, operation]);
      expect(steps(value.events)).toEqual(steps(events));
    });

    it("is reported with the release's kinds of message, and with a trace that the release saved", async () => {
      const { dir } = unpack();
      const trace = join(
        tempFolder({ 'run.json': JSON.stringify({ format: 1, ok: true, run: recorded.run }) }),
        'run.json',
      );
      const { value, diagnostics } = await report(dir, { traces: [trace] });
      expect(diagnostics).toEqual([]);
      expect(value.overview.paths).toEqual(recorded.paths);
      expect(value.content).toContain('run.json');
    });

    it('serves each order', async () => {
      const { dir } = unpack();
      const partners = new Partners();
      onTestFinished(() => partners.close());
      const { value: server } = await serve(dir, { partners: await partners.listen() });
      onTestFinished(() => server.close(0));
      partners.addressOf = (port) => `${server.url}/${port}`;
      // With the settings, a failed settle is tried again after an hour.
      for (const id of ORDERS.filter((each) => !(settings && each === 'settle'))) {
        expect({ reply: await partners.place(id), calls: partners.callsFor(id) }).toEqual(expected(id));
        await until(() => server.status().instances + server.status().messages === 0, `the end of ${id}`);
      }
      expect(partners.problems).toEqual([]);
    });

    it('is stale for build --check, and is replaced whole by build', async () => {
      const { dir, file, options } = unpack();
      const stale = await build(file, dir, { ...options, target, check: true });
      expect(codesIn({ diagnostics: errorsIn(stale) })).toEqual(['stale-output']);
      const fresh = await build(file, tempFolder(), { ...options, target, verify: false });
      const over = await build(file, dir, { ...options, target, verify: false });
      expect(codesIn(over)).toEqual(codesIn(fresh));
      expect(errorsIn(await build(file, dir, { ...options, target, check: true }))).toEqual([]);
      expect((await check(dir, options)).diagnostics).toEqual([]);
    });
  });
});
