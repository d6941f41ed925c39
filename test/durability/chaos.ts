// `npm run chaos` runs the travel example with a process for each site, kills them, and spoils their messages.
import { mkdtempSync, rmSync } from 'node:fs';
import { Agent } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { build, status } from '../../dist/index.js';
import { freePorts } from '../support/ports.js';
import { KillableSite } from './killable-site.js';
import { envelope, Ledgers } from './ledgers.js';
import { LossyProxy, postTo } from './lossy-proxy.js';
import { chance } from './random.js';

const text = (value: string) => ({ type: 'string', default: value }) as const;
const { values } = parseArgs({
  options: { requests: text('2000'), kills: text('100'), seed: text('1'), store: text('') },
});
const [REQUESTS, KILLS, SEED] = [values.requests, values.kills, values.seed].map(Number);
const PARTNERS = ['airline', 'hotel', 'cars', 'bank'];
const SITES = ['root', ...PARTNERS];
const CLIENTS = 24;
const MISHAP_RATE = 0.02;
/** With no progress for so long, something has been lost. */
const PATIENCE = 120_000;

const folder = mkdtempSync(join(tmpdir(), 'chaos-'));
const out = join(folder, 'out');
const proxy = new LossyProxy(SEED, MISHAP_RATE);
const ledgers = new Ledgers(SEED);
const partnersAt = await proxy.before(await ledgers.listen());
const ports = await freePorts(SITES.length);
const fronts = await Promise.all(ports.map((port) => proxy.before(port)));
const stores = SITES.map((name) => values.store || join(folder, `${name}.db`));
const partners = PARTNERS.flatMap((each) => ['--partner', `${each}=http://127.0.0.1:${partnersAt}/${each}`]);
const sites = SITES.map(
  (name, at) =>
    new KillableSite([
      out,
      '--site',
      name,
      '--port',
      `${ports[at]}`,
      '--store',
      stores[at],
      '--lease',
      '2s',
      ...partners,
    ]),
);

const problems: string[] = [];
const outcomes = new Map<string, string>();
const agent = new Agent({ keepAlive: true });
let [next, kills, lastProgress] = [0, 0, Date.now()];
const isStuck = () => Date.now() - lastProgress > PATIENCE;
/** The kills are spread over the run, so each falls among requests that are on their way. */
const killsDueAt = (request: number) => Math.floor((request * (KILLS + 1)) / REQUESTS);

/** Repeats the request, with its MessageID, until it has an outcome. */
async function book(traveller: string): Promise<string> {
  const fields = `<traveller>${traveller}</traveller><destination>Oslo</destination><nights>2</nights><card>${traveller}</card>`;
  const id = `<MessageID xmlns="http://www.w3.org/2005/08/addressing">urn:trip:${traveller}</MessageID>`;
  const body = envelope(`<bookTrip xmlns="urn:example:travel:agency">${fields}</bookTrip>`, id);
  for (; !isStuck(); await sleep(200)) {
    const sent = postTo(fronts[0], '/ode/processes/travel', { 'content-type': 'text/xml' }, body, agent);
    const answer = await Promise.race([sent.catch(() => undefined), sleep(PATIENCE, undefined, { ref: false })]);
    if (!answer || answer.status === 503) continue;
    lastProgress = Date.now();
    return String(answer.body);
  }
  return 'no outcome';
}

async function client(): Promise<void> {
  while (next < REQUESTS && !isStuck()) {
    if (kills < killsDueAt(next)) await sleep(20);
    else {
      const traveller = `traveller-${next++}`;
      outcomes.set(traveller, await book(traveller));
    }
  }
}

async function killer(): Promise<void> {
  for (; kills < KILLS && !isStuck(); kills++) {
    const site = sites[Math.floor(chance(SEED, 'victim', kills) * sites.length)];
    await site.ready;
    while (killsDueAt(next) <= kills && !isStuck()) await sleep(10);
    await sleep(chance(SEED, 'moment', kills) * 100);
    await site.kill();
    site.start();
  }
}

async function leftInStores(): Promise<string[]> {
  const listings = await Promise.all([...new Set(stores)].map(status));
  return listings.flatMap(({ value }) => Object.values(value).flat()).map((each) => `left: ${JSON.stringify(each)}`);
}

function audit(traveller: string): void {
  const { isBooked, entries } = ledgers.expected(traveller);
  const outcome = outcomes.get(traveller) ?? 'no outcome';
  if (!outcome.includes(isBooked ? 'bookTripResponse' : 'tripFailed') || !outcome.includes(`>${traveller}<`))
    problems.push(`${traveller} got ${outcome}`);
  const [found, wanted] = [ledgers.entries.get(traveller) ?? [], entries].map((each) => each.toSorted().join());
  if (found !== wanted) problems.push(`${traveller} has ${found} in the ledgers, and should have ${wanted}`);
}

try {
  const addresses = SITES.map((name, at) => [name, { address: `http://127.0.0.1:${fronts[at]}` }]);
  const built = await build('fixtures/travel/2.0/travel.bpel', out, {
    verify: false,
    settings: { sites: Object.fromEntries(addresses) },
  });
  if (!built.value) throw new Error(JSON.stringify(built.diagnostics));
  const start = Date.now();
  for (const site of sites) site.start();
  await Promise.all([killer(), ...Array.from({ length: CLIENTS }, client)]);
  const unasked = outcomes.entries();
  const askAgain = async () => {
    for (const [traveller, outcome] of unasked)
      if ((await book(traveller)) !== outcome) problems.push(`${traveller} got a second outcome`);
  };
  await Promise.all(Array.from({ length: CLIENTS }, askAgain));
  while ((await leftInStores()).length > 0 && !isStuck()) await sleep(500);
  for (let number = 0; number < REQUESTS; number++) audit(`traveller-${number}`);
  problems.push(...(await leftInStores()));

  const entries = [...ledgers.entries.values()].flat();
  const booked = [...outcomes.values()].filter((each) => each.includes('bookTripResponse')).length;
  const undone = entries.filter((each) => /^(cancel|refund)/.test(each)).length;
  const seconds = Math.round((Date.now() - start) / 1000);
  console.log(`seed ${SEED}: ${outcomes.size} requests (${booked} booked), ${kills} SIGKILLs, ${seconds} s`);
  console.log(`proxy: ${JSON.stringify(proxy.counts)}`);
  console.log(
    `ledgers: ${entries.length} entries, ${undone} of them compensations; ${ledgers.repetitions} repetitions`,
  );
} finally {
  await Promise.all(sites.map((site) => site.kill()));
  for (const each of [proxy, ledgers]) each.close();
  rmSync(folder, { recursive: true });
}
problems.push(...sites.flatMap((site) => site.problems));
for (const problem of problems.slice(0, 20)) console.error(problem.slice(0, 1000));
console.log(`chaos: ${problems.length} problems`);
process.exit(problems.length > 0 ? 1 : 0);
