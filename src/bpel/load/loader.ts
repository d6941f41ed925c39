import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import type { Span } from '../../diagnostics/span.js';
import type { Host } from '../host.js';
import { diskHost } from '../hosts.js';
import { redirectsOf } from './catalog.js';
import { FileFinder, fits } from './finder.js';
import { DefinitionLibrary, type DocumentOrigin } from './library.js';
import { ProjectFiles } from './nearby.js';
import { asWarnings, isSchemaNamespace, type ImportPointer, type SourceDocument, SourceDocuments } from './sources.js';

export interface LoadOptions {
  /** The disk, by default. */
  readonly host?: Host;
  /** More WSDL and schema files to use, or folders to search for them. */
  readonly wsdl?: readonly string[];
  /** Local paths by location or namespace. A relative path starts at the process's folder. */
  readonly locations?: Readonly<Record<string, string>>;
  /** Whether to use descriptors, catalogs and the files around the process. True by default. */
  readonly nearby?: boolean;
}

export const MAX_DOCUMENTS = 5000;

/** A location to be turned into a file. */
export interface ImportRequest extends Omit<ImportPointer, 'element'> {
  readonly from: string;
  readonly origin: DocumentOrigin;
  readonly span?: Span;
  /** Whether a file that is there but broken is an error. */
  readonly isEssential?: boolean;
  readonly onFound?: (source: SourceDocument) => void;
}

/** Loads files into a library, with everything that they import. */
export class DefinitionLoader {
  readonly diagnostics: Diagnostic[] = [];
  readonly library = new DefinitionLibrary(this.diagnostics);
  readonly sources: SourceDocuments;
  readonly nearby: ProjectFiles;
  readonly finder: FileFinder;
  private readonly pending: ImportRequest[] = [];
  /** Imports with no file yet. A file that is loaded later may still match them by namespace. */
  private unresolved: ImportRequest[] = [];
  private readonly reported = new Set<string>();

  constructor(folder: string, options: LoadOptions) {
    const host = options.host ?? diskHost;
    this.sources = new SourceDocuments(host);
    this.nearby = new ProjectFiles(host, folder);
    const redirects = redirectsOf(options.locations ?? {}, folder);
    this.finder = new FileFinder(
      this.sources,
      folder,
      redirects,
      this.diagnostics,
      options.nearby === false ? undefined : this.nearby,
    );
  }

  private reportOnce(finding: Diagnostic): void {
    if (!this.reported.has(finding.message)) this.diagnostics.push(finding);
    this.reported.add(finding.message);
  }

  /** Makes the files that the user gave the first choice for any location, and returns those that must be used. */
  addUserPaths(paths: readonly string[]): SourceDocument[] {
    return paths.flatMap((path) => {
      if (this.sources.host.readFolder(path)) {
        this.finder.preferred.push(...this.nearby.filesUnder(path));
        return [];
      }
      const { value, diagnostics } = this.sources.source(path);
      this.diagnostics.push(...diagnostics);
      if (value) this.finder.preferred.push(path);
      return value ?? [];
    });
  }

  /** Loads some locations, and then what they refer to. */
  request(requests: readonly ImportRequest[]): void {
    for (const each of requests) this.pending.push(each);
    for (const each of this.pending) this.resolveRequest(each);
    this.pending.length = 0;
  }

  use(source: SourceDocument, origin: DocumentOrigin): void {
    this.add(source, origin);
    this.request([]);
  }

  private add(source: SourceDocument, origin: DocumentOrigin, adopted?: string): void {
    const { library } = this;
    const isNew = !library.entries.has(source);
    if (isNew && library.entries.size >= MAX_DOCUMENTS) {
      const details = { limit: MAX_DOCUMENTS, what: 'imported files', remedy: 'Import only what the process needs.' };
      return this.reportOnce(diagnostic('limit-exceeded', details, source.root.span));
    }
    const isNewNamespace = !library.entries.get(source)?.namespaces.has(source.targetNamespace || (adopted ?? ''));
    const { references } = library.add(source, origin, adopted);
    if (isNew) this.finder.noteInUse(source.file);
    source.pointers.forEach(({ element, ...pointer }, index) => {
      if (!isNew && !(isNewNamespace && pointer.isInclude)) return;
      const namespace = pointer.isInclude ? pointer.namespace || adopted || '' : pointer.namespace;
      const onFound = ({ file }: SourceDocument) => void (references[index]!.file = file);
      this.pending.push({ ...pointer, namespace, from: source.file, origin, span: element.span, onFound });
    });
  }

  private accept(request: ImportRequest, source: SourceDocument, isGuess: boolean): void {
    const { location, span, origin, isInclude, namespace } = request;
    if (isGuess && location) this.reportOnce(diagnostic('local-copy', { location, file: source.file }, span));
    request.onFound?.(source);
    this.add(source, origin, isInclude ? namespace : undefined);
  }

  private resolveRequest(request: ImportRequest): void {
    if (!request.location && request.kind === 'schema' && isSchemaNamespace(request.namespace ?? '')) return;
    const file = this.finder.findByLocation(request, request.from);
    if (file === undefined) {
      const sameName = request.location ? this.finder.findByFileName(request, request.from) : undefined;
      return sameName ? this.accept(request, sameName, true) : void this.unresolved.push(request);
    }
    const { value, diagnostics } = this.sources.source(file);
    this.diagnostics.push(...(request.isEssential ? diagnostics : asWarnings(diagnostics)));
    if (value) this.accept(request, value, false);
  }

  /** Resolves the remaining imports by namespace alone. Returns whether any was resolved. */
  matchByNamespace(): boolean {
    const waiting = this.unresolved;
    const used = [...this.library.entries.keys()];
    this.unresolved = [];
    const left = waiting.filter((request) => {
      const { namespace, location, isInclude, kind, from } = request;
      if (!namespace || isInclude) return true;
      const isInline = (source: SourceDocument) =>
        source.kind === 'wsdl' &&
        source.schemas.some((each) => each.attributes.some(({ value }) => value === namespace));
      if (!location && kind === 'schema' && used.some(isInline)) return false;
      const fitting = (source: SourceDocument) => fits(source, request, from) && !this.leadsTo(source, from);
      const source = used.find(fitting) ?? this.finder.filesContaining(namespace.split('&')[0]!).find(fitting);
      if (source) this.accept(request, source, true);
      return !source;
    });
    this.request([]);
    this.unresolved = [...left, ...this.unresolved];
    return left.length < waiting.length;
  }

  /** Whether `source` imports `file`. If so, it cannot be the file that `file` is looking for. */
  private leadsTo(source: SourceDocument, file: string): boolean {
    return this.library.entries.get(source)?.references.some((each) => each.file === file) ?? false;
  }

  reportUnresolved(): void {
    for (const { location, span, origin, onFound } of this.unresolved)
      if (location && (origin !== 'descriptor' || onFound))
        this.reportOnce(diagnostic('location-not-found', { location }, span));
  }
}
