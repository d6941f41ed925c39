import { homedir, tmpdir } from 'node:os';
import { basename, dirname, join, resolve, sep } from 'node:path';
import type { Host } from '../host.js';
import { byName, caseFolded, parentOf, segmentsOf } from './paths.js';

/** How far a search goes. Stated in docs/projects.md. */
const SEARCH_LIMITS = { ancestors: 5, depth: 8, folders: 2000, files: 5000 } as const;

const SEARCHED_FILE = /\.(wsdl|xsd|xslt?)$/i;
/** Folders that are part of a project, and never the whole of one. */
const INNER_FOLDER = /^(bpel|bpelcontent|process|processes|src|main|resources|soa|definition)$/i;
const DEFINITIONS_FOLDER = /^(wsdls?|xsds?|schemas?|interfaces?)$/i;
const PROJECT_MARK = /^(\.project|nbproject|pom\.xml|.*\.jpr)$/;

/**
 * The temporary folder, the home folder and their ancestors hold unrelated files, so they are never searched in depth.
 */
const isSharedFolder = (folder: string): boolean => {
  const path = resolve(folder);
  return (
    dirname(path) === path || [tmpdir(), homedir(), '/tmp'].some((each) => (resolve(each) + sep).startsWith(path + sep))
  );
};

/** The files around a process that may belong to its project. Nothing is listed until it is asked for. */
export class ProjectFiles {
  private readonly listings = new Map<string, NonNullable<ReturnType<Host['readFolder']>>>();
  private readonly searched = new Map<string, string[]>();
  private fileCount = 0;
  private folderCount = 0;

  constructor(
    private readonly host: Host,
    private readonly folder: string,
  ) {}

  private list(folder: string): NonNullable<ReturnType<Host['readFolder']>> {
    const entries = this.listings.get(resolve(folder)) ?? (this.host.readFolder(folder) ?? []).toSorted(byName);
    this.listings.set(resolve(folder), entries);
    return entries;
  }

  private isShared(folder: string): boolean {
    return !this.host.isOneProject && isSharedFolder(folder);
  }

  private holds(folder: string, pattern: RegExp): boolean {
    return this.list(folder).some(({ name }) => pattern.test(name));
  }

  /**
   * The process's folder and its ancestors. Stops at a repository root or a build's output, and before any shared
   * folder.
   */
  ancestors(): string[] {
    const folders = [this.folder];
    while (folders.length <= SEARCH_LIMITS.ancestors && !this.holds(folders.at(-1)!, /^(\.git|topology\.json)$/)) {
      const parent = parentOf(folders.at(-1)!);
      if (parent === undefined || this.isShared(parent)) break;
      folders.push(parent);
    }
    return folders;
  }

  /** The process's folder, then each above it that its layout or a tool's file shows to be part of the project. */
  projectFolders(): string[] {
    const ancestors = this.ancestors();
    const isInner = (level: number) => INNER_FOLDER.test(basename(resolve(ancestors[level] ?? sep)));
    let top = ancestors.findIndex((folder) => this.holds(folder, PROJECT_MARK));
    if (top < 0) {
      // As in bpel/Orders/Orders.bpel, with wsdl/Orders/Orders.wsdl.
      top =
        !isInner(0) &&
        ancestors[2] &&
        /^bpel$/i.test(basename(resolve(ancestors[1]!))) &&
        this.holds(ancestors[2], DEFINITIONS_FOLDER)
          ? 2
          : 0;
      while (isInner(top)) top++;
    }
    return ancestors.slice(
      0,
      Math.max(
        top,
        ancestors.findIndex((folder) => this.holds(folder, /\.jws$/)),
      ) + 1,
    );
  }

  /** The WSDLs, schemas and stylesheets in a folder and below it, nearest first. */
  filesUnder(root: string, depth: number = SEARCH_LIMITS.depth, wanted = SEARCHED_FILE): string[] {
    const key = `${depth} ${wanted.source} ${resolve(root)}`;
    const known = this.searched.get(key);
    if (known) return known;
    const files: string[] = [];
    const queue: [string, number][] = [[root, this.isShared(root) ? 0 : depth]];
    for (const [folder, left] of queue) {
      if (++this.folderCount > SEARCH_LIMITS.folders) break;
      if (this.holds(folder, /^topology\.json$/) && folder !== root) continue;
      for (const { name, isFolder } of this.list(folder)) {
        if (name.startsWith('.') || name === 'node_modules') continue;
        if (isFolder && left > 0) queue.push([join(folder, name), left - 1]);
        else if (!isFolder && wanted.test(name) && this.fileCount++ < SEARCH_LIMITS.files)
          files.push(join(folder, name));
      }
    }
    this.searched.set(key, files);
    return files;
  }

  processesUnder(root: string): string[] {
    return this.filesUnder(root, SEARCH_LIMITS.depth, /\.bpel$/i);
  }

  /**
   * The files in the project's folders, then those that the process shares with its siblings: one level up, or in
   * ../wsdl.
   */
  projectFiles(): string[] {
    const [, parent] = this.ancestors();
    const own = this.projectFolders().flatMap((folder) => this.filesUnder(folder));
    if (parent === undefined) return own;
    const shared = this.list(parent).filter(({ name, isFolder }) => isFolder && DEFINITIONS_FOLDER.test(name));
    return [
      ...own,
      ...this.filesUnder(parent, 0),
      ...shared.flatMap(({ name }) => this.filesUnder(join(parent, name))),
    ];
  }

  /** The files directly beside one that the project uses. */
  filesBeside(file: string): string[] {
    return this.isShared(dirname(file)) ? [] : this.filesUnder(dirname(file), 0);
  }

  /**
   * The files in folders outside the project that a location names. A server's URL repeats the name of the project
   * that was deployed there, as in /soa-infra/services/default/Airline/Airline.wsdl.
   */
  filesNamedBy(location: string): string[] {
    const segments = segmentsOf(location).map(caseFolded);
    const isNamed = (name: string) =>
      (/^oramds:/i.test(location) && /(^|[-_]|soa)mds($|[-_])/i.test(name)) ||
      // A version or an extension may follow the name, as in Airline!1.0 and Airline_rev1.0.
      segments.some(
        (each) => each.startsWith(caseFolded(name)) && /^($|[-_!.])/.test(each.slice(caseFolded(name).length)),
      );
    const subfolders = (folder: string) =>
      this.list(folder).filter(({ name, isFolder }) => isFolder && !/^(\.|node_modules$)/.test(name));
    const ancestors = this.ancestors();
    // JDeveloper 10g keeps a process in <workspace>/<application>/<project>/bpel.
    const workspace =
      basename(resolve(this.folder)) === 'bpel' && this.holds(this.folder, /^bpel\.xml$/) ? ancestors[3] : undefined;
    const applications = workspace
      ? subfolders(workspace)
          .slice(0, 100)
          .map(({ name }) => join(workspace, name))
      : [];
    return [...ancestors.slice(1), ...applications]
      .flatMap((parent) =>
        subfolders(parent)
          .filter(({ name }) => isNamed(name))
          .map(({ name }) => join(parent, name)),
      )
      .filter(
        (folder) =>
          !ancestors.some((each) => resolve(each) === resolve(folder)) && !this.holds(folder, /^topology\.json$/),
      )
      .flatMap((folder) => this.filesUnder(folder));
  }
}
