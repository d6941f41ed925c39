import { lstatSync, readFileSync, type Stats, statSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { diskKey, isInnerPath } from '../../config/file-names.js';
import { MANIFEST_FILE, MANIFEST_FORMAT, ORIGINAL_FILE, sha256 } from '../../config/topology-files.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';

/** What would bring an output folder up to date. Paths are relative to it. */
export interface OutputPlan {
  /** Files that are missing or differ. */
  readonly write: ReadonlyMap<string, Uint8Array>;
  /** Files of the earlier build that go, whether or not new content takes their place. */
  readonly remove: readonly string[];
  readonly diagnostics: readonly Diagnostic[];
}

/** Compares a build with its output folder, changing nothing. `inputs` are the files that it was made from. */
export function planOutput(dir: string, files: ReadonlyMap<string, Uint8Array>, inputs: readonly string[]): OutputPlan {
  const folder = new OutputFolder(dir);
  const earlier = earlierBuild(folder.read(MANIFEST_FILE));
  const sources = new Set(inputs.map((file) => resolve(file)));
  const write = new Map<string, Uint8Array>();
  const remove: string[] = [];
  const { diagnostics } = folder;
  const isEdited = (path: string, content: Uint8Array) => earlier.get(path) !== sha256(content);
  const discard = (path: string) => {
    if (sources.has(resolve(dir, path))) diagnostics.push(diagnostic('output-holds-input', { path: join(dir, path) }));
    remove.push(path);
  };

  for (const path of earlier.keys()) {
    const present = files.has(path) ? undefined : folder.read(path);
    if (!present) continue;
    if (isEdited(path, present)) diagnostics.push(diagnostic('edited-file-kept', { path: join(dir, path) }));
    else discard(path);
  }
  const leaving = new Map(remove.map((path) => [diskKey(path), path]));
  for (const [path, content] of files) {
    // Where the disk ignores letter case, a file that is about to go also answers to its new spelling.
    const present = folder.isSameFile(path, leaving.get(diskKey(path))) ? undefined : folder.read(path);
    if (present && Buffer.compare(present, content) === 0) continue;
    write.set(path, content);
    if (!present) continue;
    if (!earlier.has(path)) diagnostics.push(diagnostic('would-overwrite', { path: join(dir, path) }));
    else if (isEdited(path, present)) diagnostics.push(diagnostic('edited-file-replaced', { path: join(dir, path) }));
    discard(path);
  }
  return { write, remove, diagnostics };
}

/** The files that an earlier build wrote, with their hashes. Read without the schema, whose library is slow to load. */
function earlierBuild(manifest: Buffer | undefined): Map<string, string> {
  try {
    const { format, partitions, files } = JSON.parse(String(manifest));
    if (!manifest || format !== MANIFEST_FORMAT || !Array.isArray(partitions)) return new Map();
    const listed = (files as { path: string; sha256: string }[])
      .filter(({ path }) => path === ORIGINAL_FILE || (path.startsWith('sites/') && isInnerPath(path)))
      .map((each) => [each.path, each.sha256] as const);
    return new Map([[MANIFEST_FILE, sha256(manifest)], ...listed]);
  } catch {
    return new Map();
  }
}

/** Reads inside a folder, and reports any link or other obstacle on the way, since a link may lead outside. */
class OutputFolder {
  readonly diagnostics: Diagnostic[] = [];
  private readonly seen = new Map<string, Stats | undefined>();

  constructor(private readonly dir: string) {}

  read(path: string): Buffer | undefined {
    return this.find(path, 'file') && readFileSync(join(this.dir, path));
  }

  isSameFile(path: string, other: string | undefined): boolean {
    return other !== undefined && this.find(path, 'file')?.ino === this.find(other, 'file')?.ino;
  }

  private find(path: string, wanted: 'file' | 'folder'): Stats | undefined {
    if (this.seen.has(path)) return this.seen.get(path);
    const full = join(this.dir, path);
    const isReachable = path === '.' || this.find(posix.dirname(path), 'folder');
    // The user named the folder itself, so that may be a link.
    const stats = isReachable ? (path === '.' ? statSync : lstatSync)(full, { throwIfNoEntry: false }) : undefined;
    const fits = wanted === 'file' ? stats?.isFile() : stats?.isDirectory();
    if (stats && !fits) {
      const found = stats.isSymbolicLink() ? 'a symbolic link' : `not a ${wanted}`;
      this.diagnostics.push(diagnostic('output-obstructed', { path: full, found }));
    }
    this.seen.set(path, fits ? stats : undefined);
    return this.seen.get(path);
  }
}
