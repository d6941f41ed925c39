// Records what a built release writes: npm run test:release:record -- <its folder>
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { brotliCompressSync } from 'node:zlib';
import Database from 'libsql';
import { Partners, until } from './partners.js';
import { filesOf, RECORDINGS, STORES, TOPOLOGIES, withoutCopies } from './recordings.js';

const folder = process.argv[2];
if (!folder) throw new Error('Name the folder of a built release.');
const release = await import(pathToFileURL(resolve(folder, 'dist/index.js')).href);
const out = join(RECORDINGS, JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).version);

function valueOf({ value, diagnostics }) {
  if (!value) throw new Error(release.renderDiagnostics(diagnostics));
  return value;
}

const topologies = {};
for (const [name, { source, settings, target }] of Object.entries(TOPOLOGIES)) {
  const options = { host: release.memoryHost(filesOf({})), settings: settings && `/source/${settings}`, target };
  const { files } = valueOf(await release.compile(`/source/${source}`, options));
  topologies[name] = Object.fromEntries([...files].map(([path, bytes]) => [path, Buffer.from(bytes).toString()]));
}
const files = filesOf(topologies);
const host = release.memoryHost(files);

const results = { topologies: {}, stores: {} };
for (const name of Object.keys(TOPOLOGIES)) {
  const run = valueOf(await release.run(`/${name}`, { host, scenario: '/source/scenario.yaml' }));
  const { overview } = valueOf(await release.report(`/${name}`, { host, format: 'mermaid' }));
  results.topologies[name] = { run, paths: overview.paths };
}

/** Serves each order until it ends or waits, and stops the server. */
async function leaveWaiting(store, { path, settings, orders }) {
  const partners = new Partners();
  const server = valueOf(await release.serve(path, { host, settings, store, partners: await partners.listen() }));
  partners.addressOf = (port) => `${server.url}/${port}`;
  const replies = [];
  for (const id of orders) {
    replies.push(partners.place(id).catch(() => {}));
    await until(() => partners.callsFor(id).includes('inspect('), id);
    // The calls that are left follow at once.
    await sleep(1000);
  }
  await server.close(0);
  await Promise.all(replies);
  partners.close();
  const calls = Object.fromEntries(orders.map((id) => [id, partners.callsFor(id)]));
  return {
    calls,
    messageIds: partners.messageIds,
    stoppedAt: Date.now(),
    listing: valueOf(await release.status(store)),
  };
}

function dump(store) {
  const database = new Database(store);
  const rows = (sql) => database.prepare(sql).raw().all([]);
  const literal = (value) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : (value ?? 'NULL'));
  return [
    ...['application_id', 'user_version'].map((name) => `PRAGMA ${name} = ${rows(`PRAGMA ${name}`)}`),
    ...rows('SELECT sql FROM sqlite_schema WHERE sql IS NOT NULL').flat(),
    ...rows('SELECT * FROM records').map((row) => `INSERT INTO records VALUES (${row.map(literal).join(', ')})`),
    '',
  ].join(';\n');
}

mkdirSync(out, { recursive: true });
const temp = mkdtempSync(join(tmpdir(), 'bpel-partition-'));
for (const [name, plan] of Object.entries(STORES)) {
  const store = join(temp, `${name}.db`);
  results.stores[name] = await leaveWaiting(store, plan);
  writeFileSync(join(out, `${name}.sql`), withoutCopies(dump(store), files));
}
rmSync(temp, { recursive: true });
writeFileSync(join(out, 'archive.json.br'), brotliCompressSync(JSON.stringify({ files, results })));
