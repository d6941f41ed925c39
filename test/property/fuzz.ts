import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Command, InvalidArgumentError } from 'commander';
import { caseOf, shrunk, SMALL } from './cases.js';
import { type Examination, examine } from './examine.js';
import { FEATURES, filesOf, type Outline } from './generator/index.js';

function whole(text: string) {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

function featuresOf(text: string) {
  const features = text === 'none' ? [] : text.split(',');
  if (features.some((each) => !FEATURES.includes(each)))
    throw new InvalidArgumentError(`They are none, or some of ${FEATURES}.`);
  return features;
}

const flags = new Command('npm run fuzz --')
  .description('Builds generated processes, compares each with its topology, and shrinks those that fail.')
  .option('--seed <n>', 'which series of processes', whole, 1)
  .option('--from <n>', 'the first case of the series', whole, 0)
  .option('--runs <n>', 'how many of them', whole, 200)
  .option('--cases <list>', 'run only these, and write them out even if they pass', (text) =>
    text.split(',').map(whole),
  )
  .option('--size <n>', 'the most basic activities in the main line', whole, SMALL.size)
  .option('--weight <n>', 'the most work that one may be to verify', whole, SMALL.weight)
  .option('--features <list>', 'the constructs that may appear beside sequence, if and scope', featuresOf)
  .option('--rare', 'give activities and settings rare forms too')
  .option('--real-world', 'add headers, vendor extensions, sloppy input and links between peer scopes')
  .option('--calls <n>', 'the least number of partner calls in each', whole)
  .option('--requests <n>', 'also compare whole and split on this many concrete requests, over SOAP', whole, 0)
  .option('--compiler <file>', 'build with the library at this path, such as an earlier release')
  .option('--max-states <n>', 'stop verify after this many states, or leave it out with 0', whole, 100_000)
  .option('--failures <n>', 'stop after this many', whole, 5)
  .option('--no-shrink', 'write failures out as they are')
  .option('--journal <file>', 'note each pass here, and skip the builds that it has already')
  .option('--out <dir>', 'where to write failures', 'out/fuzz')
  .parse()
  .opts();

const { seed, maxStates, requests, journal, size, weight, features, rare, realWorld, calls } = flags;
const shape = { size, weight, features, rare, realWorld, calls };
const compiler = flags.compiler && (await import(pathToFileURL(resolve(flags.compiler)).href)).compile;
const results: Examination[] = [];

const lines = journal && existsSync(journal) ? readFileSync(journal, 'utf8').split('\n').filter(Boolean) : [];
const known = new Map<string, Examination>(lines.map((line) => JSON.parse(line)).map((each) => [each.digest, each]));

/** A crash is a failure like any other, and must not end a long run. */
const attempt = (index: number, outline: Outline, changes = {}): Promise<Examination> =>
  examine(outline, { maxStates, requests, seed: `${seed}-${index}`, known, compiler, ...changes }).catch((error) => ({
    outcome: 'failed',
    code: 'crash',
    report: error.stack,
  }));

function write(index: number, outline: Outline, report = '') {
  const folder = join(flags.out, `${seed}-${index}`);
  const again = `bpel-partition verify ${folder}/generated.bpel --config ${folder}/settings.json --target ${outline.target}`;
  const files = { ...filesOf(outline), 'report.txt': `${again}\n\n${report}` };
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

const count = (test: (each: Examination) => unknown) => results.filter(test).length;
const sum = (amount: (each: Examination) => number | undefined) =>
  results.reduce((all, each) => all + (amount(each) ?? 0), 0);
const failures = () => count(({ outcome }) => outcome === 'failed');

function summary() {
  const runs = results.length;
  const [all, moved] = [sum((each) => each.calls), sum((each) => each.moved)];
  const { user, system } = process.cpuUsage();
  const verified = (verdict: string) => `${count(({ outcome }) => outcome === verdict)} ${verdict}`;
  const compared = (verdict: string) => `${count(({ wire }) => wire?.verdict === verdict)} ${verdict}`;
  const lines = [
    `seed ${seed}: ${runs} processes, ${failures()} failed; ` +
      `${moved} of ${all} calls off the root site (${((100 * moved) / (all || 1)).toFixed(1)}%); ` +
      `${((user + system) / 1000 / runs).toFixed(0)} ms of CPU each`,
    maxStates > 0 &&
      `verify: ${verified('equivalent')}, ${verified('inconclusive')}, ${verified('refused')} for an upgrade that warns; ` +
        `${Math.round(sum((each) => each.states) / runs)} states each`,
    requests > 0 &&
      `wire: ${compared('same')}, ${compared('inconclusive')} (${count(({ wire }) => wire?.code === 'endless')} for a loop with no end); ` +
        `${sum(({ wire }) => wire?.requests)} requests with ${sum(({ wire }) => wire?.calls)} calls, ` +
        `${sum(({ wire }) => wire?.rescheduled)} of the requests matched by another schedule`,
    maxStates > 0 &&
      requests > 0 &&
      `inconclusive under both: ${count(({ outcome, wire }) => outcome === 'inconclusive' && wire?.verdict === 'inconclusive')}`,
  ];
  return lines.filter(Boolean).join('\n  ');
}

/** Shrinks it with the oracle that found it alone. A smaller process gets other answers, so it is sent more requests. */
async function smallestFailure(index: number, { code }: Examination) {
  const changes = code?.startsWith('wire') ? { maxStates: 0, requests: 4 * requests } : { requests: 0 };
  const failsAlike = async (each: Outline) => (await attempt(index, each, changes)).code === code;
  const outline = await shrunk(seed, index, failsAlike, shape);
  return write(index, outline, (await attempt(index, outline, changes)).report);
}

const indices: number[] = flags.cases ?? Array.from({ length: flags.runs }, (_, index) => flags.from + index);
for (const [done, index] of indices.entries()) {
  const outline = caseOf(seed, index, shape);
  const examination = await attempt(index, outline);
  const { outcome, wire, code, digest, report } = examination;
  results.push(examination);
  if (digest && journal && !known.has(digest)) appendFileSync(journal, `${JSON.stringify(examination)}\n`);
  if (outcome === 'failed') {
    const folder = flags.shrink ? await smallestFailure(index, examination) : write(index, outline, report);
    console.log(`case ${index} fails (${code}): ${folder}`);
    if (failures() >= flags.failures) break;
  } else if (['inconclusive', 'refused'].includes(outcome!) || wire?.verdict === 'inconclusive' || flags.cases) {
    const verdicts = [outcome && `${outcome} for verify`, wire && `${wire.verdict} on the wire`];
    console.log(`case ${index} is ${verdicts.filter(Boolean).join(' and ')}: ${write(index, outline)}`);
  }
  if ((done + 1) % 250 === 0 && done + 1 < indices.length) console.log(summary());
}
console.log(summary());
process.exitCode = failures() > 0 ? 1 : 0;
