import { mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { applyPlan } from '../../src/packaging/output/apply.js';
import { build } from '../../src/index.js';
import { contentsOf, tempFolder } from '../support/cli.js';
import { PLAIN } from './project.js';

function project() {
  const folder = tempFolder(PLAIN);
  const out = join(folder, 'out');
  const run = async (options = {}, file = join(folder, 'p.bpel')) =>
    (await build(file, out, options)).diagnostics.map(({ code }) => code);
  return { folder, out, run };
}
const MOVED = { settings: { rootSite: 'front' } };

describe('the output folder', () => {
  it('is not touched by a build that changes nothing', async () => {
    const { out, run } = project();
    await run();
    const [before, { ino }] = [contentsOf(out), statSync(join(out, 'topology.json'))];
    expect(await run()).toEqual([]);
    expect([contentsOf(out), statSync(join(out, 'topology.json')).ino]).toEqual([before, ino]);
  });

  it("loses what an earlier build wrote, and keeps the user's files", async () => {
    const { out, run } = project();
    await run();
    await run(MOVED);
    expect(Object.keys(contentsOf(out))).not.toContain('sites/root');
    writeFileSync(join(out, 'sites/front/notes.txt'), 'mine');
    expect(await run()).toEqual([]);
    const left = Object.entries(contentsOf(out)).filter(([path]) => path.startsWith('sites/front/'));
    expect(left).toEqual([['sites/front/notes.txt', 'mine']]);
  });

  it('stays as it was when the process is broken', async () => {
    const { folder, out, run } = project();
    await run();
    const before = contentsOf(out);
    writeFileSync(join(folder, 'p.bpel'), '<process');
    expect(await run(MOVED)).toEqual(['malformed-xml']);
    expect(contentsOf(out)).toEqual(before);
  });

  it('stays as it was when the disk refuses a late step', () => {
    const out = tempFolder({ 'sites/a/old': 'old', 'topology.json/blocker': '' });
    const before = contentsOf(out);
    const write = new Map(['sites/a/old', 'sites/b/new', 'topology.json'].map((path) => [path, Buffer.from('new')]));
    expect(() => applyPlan(out, { write, remove: ['sites/a/old'], diagnostics: [] })).toThrow(/EISDIR|EPERM/);
    expect(contentsOf(out)).toEqual(before);
  });

  it.each(['topology.json', 'sites/root/p.bpel'])("never overwrites the user's own %s", async (path) => {
    const out = tempFolder({ [path]: '{ "mine": true }' });
    const before = contentsOf(out);
    const { diagnostics } = await build(join(project().folder, 'p.bpel'), out);
    expect([diagnostics.map(({ code }) => code), contentsOf(out)]).toEqual([['would-overwrite'], before]);
  });

  it('says so when a generated file was edited', async () => {
    const { out, run } = project();
    const file = join(out, 'sites/root/p.bpel');
    await run();
    writeFileSync(file, 'edited');
    expect([await run(), readFileSync(file, 'utf8')]).toEqual([
      ['edited-file-replaced'],
      expect.stringContaining('<process'),
    ]);
    writeFileSync(file, 'edited');
    expect([await run(MOVED), readFileSync(file, 'utf8')]).toEqual([['edited-file-kept'], 'edited']);
  });

  it('is never left by way of a link', async () => {
    const { out, run } = project();
    const elsewhere = tempFolder();
    mkdirSync(out);
    symlinkSync(elsewhere, join(out, 'sites'));
    expect([await run(), contentsOf(elsewhere)]).toEqual([['output-obstructed'], {}]);
  });

  it('is never left by way of a path in an old manifest', async () => {
    const { folder, out, run } = project();
    const { manifest } = (await build(join(folder, 'p.bpel'), out)).value;
    const { sha256 } = manifest.files.find(({ path }) => path === 'sites/root/c.wsdl');
    writeFileSync(join(folder, 'kept.txt'), PLAIN['c.wsdl']);
    const files = [...manifest.files, ...['../kept.txt', 'sites/../../kept.txt'].map((path) => ({ path, sha256 }))];
    writeFileSync(join(out, 'topology.json'), JSON.stringify({ ...manifest, files }));
    expect([await run(), contentsOf(folder)['kept.txt']]).toEqual([[], PLAIN['c.wsdl']]);
  });

  it("never loses the build's own input", async () => {
    const { out, run } = project();
    await run();
    expect(await run({ ...MOVED, wsdl: [join(out, 'sites/root/c.wsdl')] })).toContain('output-holds-input');
  });

  it('must be a folder', async () => {
    const { out, run } = project();
    writeFileSync(out, 'a file');
    expect(await run()).toEqual(['output-obstructed']);
  });

  it('is compared, and not written, by the check option', async () => {
    const { folder, out, run } = project();
    expect(await run({ check: true })).toContain('stale-output');
    expect(Object.keys(contentsOf(folder))).not.toContain('out');
    await run();
    expect(await run({ check: true })).toEqual([]);
    const { diagnostics } = await build(join(folder, 'p.bpel'), out, { ...MOVED, check: true });
    expect(diagnostics.map(({ message }) => message.slice(out.length + 1))).toEqual(
      expect.arrayContaining([
        'sites/front/p.bpel is missing.',
        'sites/root/p.bpel is no longer generated.',
        'topology.json is out of date.',
      ]),
    );
  });
});
