import { dirname } from 'node:path';
import { type Diagnostic, diagnostic, hasErrors, type Result } from '../../diagnostics/diagnostic.js';
import type { Span } from '../../diagnostics/span.js';
import type { Import, Process } from '../ast.js';
import type { Definitions, Document, Project } from '../definitions.js';
import { WSDL_NS, XSD_NS } from '../namespaces.js';
import { readProcess } from '../parse/process.js';
import { useBuiltIns } from './built-in.js';
import { readDescriptors } from './descriptors.js';
import { DefinitionLoader, type LoadOptions } from './loader.js';
import { normaliseMessaging } from './normalise.js';
import { reportMissing, searchForMissing } from './search.js';
import type { SourceDocument } from './sources.js';
import { referencesOf } from './definition-refs.js';

export type { LoadOptions } from './loader.js';

/** Extra checks. They also run on a project that has errors, so that one run reports everything. */
type Inspection = (project: Project) => readonly Diagnostic[];

/** Reads a process and finds its definitions. A definition that is missing is a warning. It never uses the network. */
export function loadProject(file: string, options: LoadOptions = {}, inspect?: Inspection): Result<Project> {
  const loader = new DefinitionLoader(dirname(file), options);
  if (loader.sources.host.readFolder(file)) {
    const files = loader.nearby.processesUnder(file);
    const found = `${files.slice(0, 5).join(', ') || 'none'}${files.length > 5 ? ' and more' : ''}`;
    return { diagnostics: [diagnostic('folder-for-process', { path: file, found })] };
  }
  const xml = loader.sources.xml(file);
  const { process, diagnostics: parsed } = xml.value ? readProcess(xml.value) : { ...xml, process: undefined };
  if (!process || parsed.some(({ code }) => code === 'limit-exceeded')) return { diagnostics: parsed };
  const project = findDefinitions(file, process, options, loader);
  const own = [...parsed, ...(inspect?.(project) ?? [])].sort(
    ({ span: a }, { span: b }) =>
      Number(a?.file !== file) - Number(b?.file !== file) || (a?.line ?? 0) - (b?.line ?? 0),
  );
  const diagnostics = [...resultOf(project, loader.diagnostics).diagnostics, ...own];
  if (hasErrors(diagnostics)) return { diagnostics };
  return { value: { ...project, process: normaliseMessaging(process, project.definitions) }, diagnostics };
}

/** Finds the definitions of a process that is already parsed, as if it stood in `file`. */
export function projectOf(
  file: string,
  process: Process,
  options: LoadOptions = {},
  loader = new DefinitionLoader(dirname(file), options),
): Result<Project> {
  return resultOf(findDefinitions(file, process, options, loader), loader.diagnostics);
}

function findDefinitions(file: string, process: Process, options: LoadOptions, loader: DefinitionLoader): Project {
  const { finder, diagnostics } = loader;
  const offered = loader.addUserPaths(options.wsdl ?? []);
  const descriptors =
    options.nearby === false
      ? []
      : readDescriptors(loader.sources, loader.nearby.ancestors(), file, process, diagnostics);
  finder.folders.push(...descriptors.map((each) => dirname(each.file)));

  const importedFiles = loadImports(file, process, loader);
  for (const source of offered) loader.use(source, 'option');
  for (const { file: from, locations, hints } of descriptors) {
    loader.request(locations.map((location) => ({ location, from, kind: 'wsdl', origin: 'descriptor' })));
    for (const location of hints) {
      const hinted = finder.findByLocation({ location }, from) ?? finder.findByFileName({ location }, from)?.file;
      if (hinted) finder.preferred.push(hinted);
    }
  }

  const references = referencesOf(process);
  const endpoints = descriptors.flatMap((each) => each.endpoints);
  searchForMissing(loader, references, process, endpoints);
  if (options.nearby !== false) useBuiltIns(loader, references, dirname(file));
  for (const [location, span] of references.stylesheets) loadStylesheet(location, span, file, loader);
  loader.reportUnresolved();
  // After an error, do not report missing definitions: the broken file may contain them.
  if (!hasErrors(diagnostics)) reportMissing(loader, references);
  return { file, process, definitions: loader.library.definitions, importedFiles, endpoints };
}

/** Reads WSDL and schema files with all that they import. */
export function loadDefinitions(files: readonly string[], options: LoadOptions = {}): Result<Definitions> {
  const loader = new DefinitionLoader(dirname(files[0] ?? '.'), options);
  for (const source of loader.addUserPaths([...files, ...(options.wsdl ?? [])])) loader.use(source, 'option');
  while (loader.matchByNamespace());
  loader.reportUnresolved();
  return resultOf(loader.library.definitions, loader.diagnostics);
}

/** Reports a broken file once, however many imports lead to it. It is an error if any of those imports is essential. */
function resultOf<T>(value: T, found: readonly Diagnostic[]): Result<T> {
  const distinct = new Map<string, Diagnostic>();
  for (const each of found) {
    const key = JSON.stringify([each.message, each.span]);
    if (!distinct.has(key) || each.severity === 'error') distinct.set(key, each);
  }
  const diagnostics = [...distinct.values()];
  return hasErrors(diagnostics) ? { diagnostics } : { value, diagnostics };
}

function loadImports(from: string, process: Process, loader: DefinitionLoader): Map<Import, string> {
  const files = new Map<Import, string>();
  loader.request(
    process.imports.map((each) => ({
      from,
      origin: 'import',
      location: each.location,
      namespace: each.namespace,
      span: each.span,
      // Vendors import other kinds of file too.
      isEssential: each.importType === WSDL_NS || each.importType === XSD_NS,
      kind: /XSL\/Transform/.test(each.importType) ? 'stylesheet' : each.importType === XSD_NS ? 'schema' : undefined,
      onFound(source) {
        files.set(each, source.file);
        loader.library.imported.add(source);
        loader.diagnostics.push(...checkImport(each, source));
      },
    })),
  );
  return files;
}

function checkImport(
  { namespace, importType, span }: Import,
  { kind, targetNamespace: actual }: SourceDocument,
): Diagnostic[] {
  if (kind === 'stylesheet') return [];
  const type = kind === 'wsdl' ? WSDL_NS : XSD_NS;
  return [
    ...(namespace !== undefined && namespace !== actual
      ? [diagnostic('import-namespace', { stated: namespace, actual }, span)]
      : []),
    ...(namespace === undefined && actual ? [diagnostic('import-without-namespace', { actual }, span)] : []),
    ...(importType !== type ? [diagnostic('import-type', { stated: importType, actual: type }, span)] : []),
  ];
}

function loadStylesheet(location: string, span: Span | undefined, from: string, loader: DefinitionLoader): void {
  const { finder, sources, library, diagnostics } = loader;
  const { documents, stylesheets } = library.definitions;
  const wanted = { location, kind: 'stylesheet' } as const;
  const file = finder.findByLocation(wanted, from) ?? finder.findByFileName(wanted, from)?.file;
  if (file === undefined)
    return void diagnostics.push(diagnostic('unusable-stylesheet', { location, cause: 'is missing' }, span));
  const { value: source, diagnostics: related } = sources.source(file);
  if (source?.kind === 'stylesheet') loader.use(source, 'import');
  else {
    const cause = related.some(({ code }) => code !== 'not-definitions') ? 'is not well-formed' : 'is not XSLT';
    const causes = related
      .filter(({ code }) => code !== 'not-definitions')
      .map(({ message, span }) => ({ message, span }));
    diagnostics.push({ ...diagnostic('unusable-stylesheet', { location, cause }, span), related: causes });
  }
  const known = documents.find((each) => each.file === (source?.file ?? file));
  const document: Document = known ?? {
    kind: 'stylesheet',
    file,
    targetNamespace: '',
    origin: 'import',
    bytes: sources.bytes(file)!,
    root: sources.xml(file).value,
    references: [],
  };
  if (!known) documents.push(document);
  stylesheets.set(location, document);
}
