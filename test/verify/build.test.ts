import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { build, renderDiagnostics } from '../../src/index.js';
import { processOf, SHAPES } from '../bench/build/shapes.js';
import { PARTNERS, wsdlOf } from '../bench/throughput/workloads.js';
import { PLAIN } from '../sites/project.js';
import { cli, contentsOf, tempFolder } from '../support/cli.js';

const planted = vi.hoisted(() => ({ inPrinter: undefined, inVerify: false }));
vi.mock('../../src/bpel/print/process.js', async (original) => {
  const real = await original<typeof import('../../src/bpel/print/process.js')>();
  const printProcess = (...given) => (planted.inPrinter ?? String)(real.printProcess(...given));
  return { ...real, printProcess };
});
vi.mock('../../src/verify/compare.js', async (original) => {
  const real = await original<typeof import('../../src/verify/compare.js')>();
  const prepareComparison = (...given) =>
    planted.inVerify ? Promise.reject(new Error('planted')) : real.prepareComparison(...given);
  return { ...real, prepareComparison };
});
afterEach(() => void Object.assign(planted, { inPrinter: undefined, inVerify: false }));

function project(files = PLAIN) {
  const folder = tempFolder(files);
  return { file: join(folder, 'p.bpel'), out: join(tempFolder(), 'out') };
}
function shaped(shape: string, activities: number) {
  const addresses = ['client', ...PARTNERS].map((link) => [link, `http://127.0.0.1/${link}`]);
  return project({
    'p.bpel': processOf(SHAPES[shape](activities)),
    'bench.wsdl': wsdlOf(Object.fromEntries(addresses)),
  });
}
const dropCall = (pattern: string) => (text: string) =>
  text.replace(new RegExp(`<invoke [^>]*${pattern}[^>]*/>`), '<empty/>');

describe('build checks its output', () => {
  test('and writes nothing if the compiler has made a mistake', async () => {
    const { file, out } = project();
    expect((await build(file, out)).value?.verification).toMatchObject({
      coverage: 'complete',
      bounds: { faults: 2, iterations: 2 },
    });
    const before = contentsOf(out);

    planted.inPrinter = dropCall('partnerLink="b"');
    const { value, diagnostics } = await build(file, out);
    expect([value, diagnostics.map(({ code }) => code)]).toEqual([undefined, ['build-differs']]);
    expect(renderDiagnostics(diagnostics)).toMatch(/2\. .* a gets run[^]*could go on with:\s+b gets run/);
    expect(contentsOf(out)).toEqual(before);

    expect((await build(file, out, { verify: false })).value?.verification.coverage).toBe('skipped');
    expect(contentsOf(out)).not.toEqual(before);
  });

  test.each([
    ['the check fails', () => (planted.inVerify = true)],
    ['the output cannot be read', () => (planted.inPrinter = (text) => text.slice(0, -20))],
  ])('and writes nothing if %s', async (_, plant) => {
    const { file, out } = project();
    plant();
    const { value, diagnostics } = await build(file, out);
    expect([value, diagnostics.map(({ code }) => code)]).toEqual([undefined, ['internal-error']]);
    expect(contentsOf(join(out, '..'))).toEqual({});
  });

  test('to the end of a run, where it cannot try them all', { timeout: 60_000 }, async () => {
    const { file, out } = shaped('wide', 36);
    expect((await build(file, out)).value?.verification.coverage).toBe('partial');
    planted.inPrinter = (text) => text.replace(/<reply [^>]*partnerLink="client"[^>]*\/>/, '<empty/>');
    expect((await build(file, out)).diagnostics.map(({ code }) => code)).toEqual(['build-differs']);
  });

  test('and says on the command line how far it got', { timeout: 60_000 }, () => {
    const small = project();
    expect(cli('build', small.file, '-o', small.out).stdout).toContain('Verified completely');
    const skipped = JSON.parse(cli('build', small.file, '-o', small.out, '--no-verify', '--json').stdout);
    const command = `bpel-partition verify ${small.file} ${small.out}`;
    expect(skipped.verification).toEqual({ complete: false, coverage: 'skipped', states: 0, command });

    const { file, out } = shaped('long', 1000);
    expect(cli('build', file, '-o', out).stdout).toContain(
      `too large to check during a build.\n  For a complete check, run: bpel-partition verify ${file} ${out}`,
    );
  });
});
