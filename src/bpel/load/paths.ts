import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { Host } from '../host.js';

/** A scheme has two letters or more; one letter is a drive. */
const isRemote = (location: string): boolean => /^(?!file:)[a-z][a-z\d+.-]+:|^[\\/]{2}/i.test(location);

const unescaped = (text: string): string =>
  text.replace(/(%[\da-f]{2})+/gi, (escapes) =>
    new TextDecoder().decode(Uint8Array.from(escapes.slice(1).split('%'), (byte) => parseInt(byte, 16))),
  );

/** The names along a location's path, without its scheme, host or query. */
export const segmentsOf = (location: string): string[] =>
  unescaped(location.replace(/[?#].*/s, '').replace(/^https?:\/\/[^/]*|^[a-z][a-z\d+.-]*:/i, ''))
    .split(/[\\/]/)
    .filter((name) => !/^\.{0,2}$/.test(name));

/** Windows and macOS find a file whatever its letter case, and macOS whatever the form of its accents. */
export const caseFolded = (name: string): string => name.normalize().toLowerCase();

export const byName = (a: { name: string }, b: { name: string }): number =>
  a.name < b.name ? -1 : a.name > b.name ? 1 : 0;

export const under = (folder: string, path: string): string => (isAbsolute(path) ? path : join(folder, path));

export const parentOf = (folder: string): string | undefined =>
  dirname(resolve(folder)) === resolve(folder) ? undefined : join(folder, '..');

/** How many folders lie on the way from a folder to a file. Going up counts as further than any way down. */
export const distance = (folder: string, file: string): number =>
  relative(folder, file)
    .split(sep)
    .reduce((sum, name) => sum + (name === '..' ? 100 : 1), 0);

/** The local file that a location names from a folder, allowing for backslashes, percent-escapes and letter case. */
export function localFile(
  host: Host,
  exists: (file: string) => boolean,
  folder: string,
  location: string,
): string | undefined {
  if (isRemote(location)) return undefined;
  const path = location
    .replace(/^file:(\/\/(localhost)?(?=\/))?/i, '')
    .replace(/^\/([a-z]:)/i, '$1')
    .replaceAll('\\', '/');
  const spellings = [...new Set([path, unescaped(path), unescaped(path.replace(/[?#].*/s, ''))])].filter(
    (each) => !each.includes('\0') && !isRemote(each),
  );
  const exact = spellings.map((each) => under(folder, each)).find(exists);
  return (
    exact ??
    spellings.map((each) => withTrueCase(host, folder, each)).find((file) => file !== undefined && exists(file))
  );
}

function withTrueCase(host: Host, folder: string, path: string): string | undefined {
  if (isAbsolute(path)) return undefined;
  let found = folder;
  for (const wanted of path.split('/').filter(Boolean)) {
    const matches = /^\.\.?$/.test(wanted)
      ? [{ name: wanted }]
      : (host.readFolder(found) ?? []).filter(({ name }) => caseFolded(name) === caseFolded(wanted));
    const match = matches.find(({ name }) => name === wanted) ?? matches.sort(byName)[0];
    if (!match) return undefined;
    found = join(found, match.name);
  }
  return found;
}
