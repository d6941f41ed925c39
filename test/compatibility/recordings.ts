// The files that record.ts writes for a release, and how the tests read them.
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';

export const RECORDINGS = join(import.meta.dirname, 'releases');
export const SOURCES = join(import.meta.dirname, 'process');

export const TOPOLOGIES = {
  '2.0': { source: '2.0/order.bpel' },
  '1.1': { source: '1.1/order.bpel' },
  '1.1-for-ode': { source: '1.1/order.bpel', target: 'ode' },
  '2.0-with-settings': { source: '2.0/order.bpel', settings: 'settings.yaml' },
};

/** The first has ended. The others wait for a timer, or for a callback with or without a correlation set. */
const ORDERS = ['plain', 'timed', 'timed-settle', 'delivered-settle', 'inspected', 'inspected-named'];

export const STORES = {
  whole: { path: '/source/2.0/order.bpel', orders: ORDERS },
  'whole-1.1': { path: '/source/1.1/order.bpel', orders: ['timed-settle', 'inspected'] },
  'whole-with-settings': {
    path: '/source/2.0/order.bpel',
    settings: '/source/settings.yaml',
    orders: ['busy', 'settle'],
  },
  // These have called the surveyor, and do not yet wait for its callback. That of `slow` has come, and is held.
  'whole-before-receive': { path: '/source/2.0/order.bpel', orders: ['timed', 'slow-inspected'] },
  'split-before-receive': { path: '/2.0', orders: ['slow-inspected'] },
  'whole-with-held-callback': { path: '/source/2.0/order.bpel', orders: ['slow'] },
  split: { path: '/2.0', orders: ORDERS },
};

/** The process's files under `/source` and each topology's under its name, so that no store holds a real path. */
export const filesOf = (topologies): Record<string, string> =>
  Object.fromEntries(
    Object.entries({ source: textsIn(SOURCES), ...topologies }).flatMap(([folder, files]) =>
      Object.entries(files).map(([path, text]) => [`/${folder}/${path}`, text]),
    ),
  );

const textsIn = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name))
      .map((path) => [relative(folder, path).replaceAll('\\', '/'), readFileSync(path, 'utf8')]),
  );

const base64 = (text) => Buffer.from(text).toString('base64');

/** A store holds a copy of each file that it serves. In a dump, the file's path stands for that copy. */
export const withoutCopies = (sql, files) =>
  Object.entries(files).reduce(
    (rest, [path, text]) => rest.replaceAll(`"${path}":"${base64(text)}"`, `"${path}":COPY`),
    sql,
  );

const withCopies = (sql, files) => sql.replace(/"([^"]+)":COPY/g, (_, path) => `"${path}":"${base64(files[path])}"`);

export const recordedReleases = () => readdirSync(RECORDINGS);

export function readRecording(release) {
  const read = (name) => readFileSync(join(RECORDINGS, release, name));
  const { files, results } = JSON.parse(brotliDecompressSync(read('archive.json.br')).toString());
  return { files, results, sqlOf: (store) => withCopies(read(`${store}.sql`).toString(), files) };
}
