import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { processOf, SHAPES } from './build/shapes.js';
import { PARTNERS, wsdlOf } from './throughput/workloads.js';

/** Activities, and the runs of which the median counts. */
const SIZES = [
  [1000, 5],
  [10_000, 1],
];
const REPORT_USAGE = `data:text/javascript,process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())))`;

/** One whole process, from its start to its exit. */
function time(args: string[]) {
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed: ${stderr}`);
  return { milliseconds: performance.now() - start, stderr };
}

const bytesIn = (folder: string) =>
  readdirSync(folder, { recursive: true })
    .map((name) => statSync(join(folder, String(name))))
    .reduce((sum, each) => sum + (each.isFile() ? each.size : 0), 0);

export default async function () {
  const scratch = mkdtempSync(join(tmpdir(), 'bpel-partition-bench-'));
  const out = join(scratch, 'out');
  function build(file: string, ...flags: string[]) {
    rmSync(out, { recursive: true, force: true });
    return time([...flags, 'bin/bpel-partition.js', 'build', file, '-o', out, '--no-verify']);
  }
  const fastest = (run: () => { milliseconds: number }) =>
    Math.min(...Array.from({ length: 9 }, () => run().milliseconds));
  try {
    const [idle, travel] = [fastest(() => time(['-e', '0'])), fastest(() => build('fixtures/travel/2.0/travel.bpel'))];
    console.log(`travel ${travel.toFixed(0)} ms; 4 times node -e 0, plus 150 ms, is ${(4 * idle + 150).toFixed(0)} ms`);

    const addresses = ['client', ...PARTNERS].map((link) => [link, `http://127.0.0.1/${link}`]);
    writeFileSync(join(scratch, 'bench.wsdl'), wsdlOf(Object.fromEntries(addresses)));
    for (const [name, shape] of Object.entries(SHAPES)) {
      const [small, large] = SIZES.map(([size, runs]) => {
        writeFileSync(join(scratch, 'bench.bpel'), processOf(shape(size)));
        const timed = Array.from({ length: runs }, () => build(join(scratch, 'bench.bpel'), '--import', REPORT_USAGE));
        const { milliseconds, stderr } = timed.sort((a, b) => a.milliseconds - b.milliseconds)[runs >> 1];
        const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(stderr.trim().split('\n').at(-1)!);
        const [seconds, megabytes] = [milliseconds / 1000, bytesIn(out) / 1e6];
        const processor = (userCPUTime + systemCPUTime) / 1e6;
        console.log(
          `${name.padEnd(9)}${String(size).padStart(6)} activities ${seconds.toFixed(2).padStart(6)} s, ` +
            `${processor.toFixed(2).padStart(6)} s of processor time, ` +
            `${(maxRSS / 1024).toFixed(0).padStart(4)} MiB of memory, ${megabytes.toFixed(1).padStart(5)} MB written`,
        );
        return { seconds, processor, megabytes };
      });
      const ratio = (key: keyof typeof small) => (large[key] / small[key]).toFixed(1);
      console.log(
        `          ${ratio('seconds')} times the time, ${ratio('processor')} times the processor's, ${ratio('megabytes')} times the output`,
      );
    }
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
