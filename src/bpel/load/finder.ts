import { basename, dirname, resolve } from 'node:path';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { decodeText } from '../../xml/decode.js';
import { localOf, namespaceOf, type QName } from '../../xml/qname.js';
import { type Redirect, readCatalogs, redirected } from './catalog.js';
import type { ProjectFiles } from './nearby.js';
import { distance, caseFolded, localFile, segmentsOf, under } from './paths.js';
import { asWarnings, type ImportPointer, type SourceDocument, type SourceDocuments } from './sources.js';

/** How much of the files around a process one search reads. */
const MAX_SEARCHED_BYTES = 256 * 1024 * 1024;

type ImportQuery = Omit<ImportPointer, 'element'>;

/** Turns locations and namespaces into local files. */
export class FileFinder {
  /** Files that the user or a descriptor names, which come before any that a search finds. */
  readonly preferred: string[] = [];
  /** Folders to search in full. */
  readonly folders: string[] = [];
  /** Files outside the project's folders that a location names, or that lie beside a file in use. */
  private readonly externalFiles = new Set<string>();
  private readonly searchHints: { location?: string; beside?: string }[] = [];
  private readonly texts = new Map<string, string>();

  private searchedBytes = 0;
  private catalogs?: Redirect[];
  /** The cached candidate files. `named` counts the preferred files and folders at that time. */
  private listed?: { readonly named: number; readonly files: readonly string[] };

  constructor(
    private readonly sources: SourceDocuments,
    private readonly folder: string,
    private readonly locations: readonly Redirect[],
    private readonly diagnostics: Diagnostic[],
    /** Undefined when the user wants no search. */
    private readonly nearby: ProjectFiles | undefined,
  ) {}

  private local(folder: string, location: string): string | undefined {
    return localFile(this.sources.host, (file) => this.sources.bytes(file) !== undefined, folder, location);
  }

  private follow(redirects: readonly Redirect[], key: string | undefined): string | undefined {
    return (key ? redirected(redirects, key) : []).map(({ folder, to }) => this.local(folder, to)).find(Boolean);
  }

  /** Resolves a location through the settings, as a path, or through a catalog. */
  findByLocation({ location, namespace, isInclude }: ImportQuery, from: string): string | undefined {
    const mapped = this.follow(this.locations, location);
    const [target] = location && !mapped ? redirected(this.locations, location) : [];
    if (target)
      this.diagnostics.push(
        diagnostic('mapped-file-not-found', { location: location!, path: under(target.folder, target.to) }),
      );
    const direct = mapped ?? (location && this.local(dirname(from), location));
    if (direct) return direct;
    this.catalogs ??= this.nearby ? readCatalogs(this.sources, this.nearby.projectFolders(), this.diagnostics) : [];
    const key = isInclude ? undefined : namespace;
    const file =
      this.follow(this.catalogs, location) ?? this.follow(this.locations, key) ?? this.follow(this.catalogs, key);
    if (!file && location) this.searchHints.push({ location });
    return file;
  }

  /** Tools name a project's namespace and its partner link type after the project, and so after its folder. */
  noteMissing(name: QName): void {
    this.searchHints.push({ location: `${namespaceOf(name).replaceAll(':', '/')}/${localOf(name)}` });
  }

  noteInUse(file: string): void {
    this.searchHints.push({ beside: file });
  }

  /** Finds a file with the location's file name and the right namespace, preferring the most similar path. */
  findByFileName(wanted: ImportQuery, from: string): SourceDocument | undefined {
    const segments = segmentsOf(wanted.location ?? '')
      .map(caseFolded)
      .reverse();
    const stem = (name = '') => name.replace(/\.[a-z]+$/, '');
    const agreement = (file: string) => {
      const names = segmentsOf(resolve(file)).map(caseFolded);
      return segments.slice(1, 4).filter((segment) => names.slice(-4, -1).includes(segment)).length;
    };
    const files = this.candidates().filter((file) => stem(caseFolded(basename(file))) === stem(segments[0]));
    const rank = (file: string) => Number(this.preferred.includes(file)) * 10 + agreement(file);
    const ranked = files.sort((a, b) => rank(b) - rank(a) || distance(dirname(from), a) - distance(dirname(from), b));
    return ranked.map((file) => this.usable(file)).find((source) => source && fits(source, wanted, from));
  }

  /** The well-formed WSDLs and schemas whose text contains a word, preferred files first. */
  filesContaining(word: string): SourceDocument[] {
    const files = this.candidates().filter((file) => !/\.xslt?$/i.test(file) && this.textOf(file).includes(word));
    return files.flatMap((file) => this.usable(file) ?? []);
  }

  /** 0 for a preferred file, and otherwise more the further it is from the process. */
  distanceOf(file: string): number {
    return this.preferred.some((each) => resolve(each) === resolve(file)) ? 0 : distance(this.folder, file);
  }

  private usable(file: string): SourceDocument | undefined {
    const { value, diagnostics } = this.sources.source(file);
    this.diagnostics.push(...asWarnings(diagnostics));
    return value;
  }

  private textOf(file: string): string {
    let text = this.texts.get(file);
    if (text === undefined) {
      const bytes = this.searchedBytes < MAX_SEARCHED_BYTES ? this.sources.bytes(file) : undefined;
      this.searchedBytes += bytes?.length ?? 0;
      text = bytes ? (decodeText(bytes).value ?? new TextDecoder().decode(bytes)) : '';
      this.texts.set(file, text);
    }
    return text;
  }

  private candidates(): readonly string[] {
    const { nearby } = this;
    const known = this.externalFiles.size;
    for (const { location, beside } of this.searchHints.splice(0))
      for (const file of (beside ? nearby?.filesBeside(beside) : nearby?.filesNamedBy(location ?? '')) ?? [])
        this.externalFiles.add(file);
    if (this.listed?.named !== this.preferred.length + this.folders.length || this.externalFiles.size > known) {
      const inProject = nearby
        ? [...nearby.projectFiles(), ...this.folders.flatMap((folder) => nearby.filesUnder(folder))]
        : [];
      this.listed = {
        named: this.preferred.length + this.folders.length,
        files: [...new Set([...this.preferred, ...inProject, ...this.externalFiles])],
      };
    }
    return this.listed.files;
  }
}

/** Whether a file can stand for a location. A wrapper that only points to the same location cannot. */
export function fits(
  source: SourceDocument,
  { kind, namespace, location, isInclude }: ImportQuery,
  from: string,
): boolean {
  const expected = kind ?? (/[.?]xsd\b/i.test(location ?? '') ? 'schema' : 'wsdl');
  if (resolve(source.file) === resolve(from) || source.kind !== expected) return false;
  if (location && source.pointers.some((each) => each.location === location)) return false;
  return (
    namespace === undefined || source.targetNamespace === namespace || Boolean(isInclude && !source.targetNamespace)
  );
}
