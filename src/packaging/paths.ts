import { dirname, posix, relative, resolve, sep } from 'node:path';
import type { Document, Project } from '../bpel/definitions.js';
import { DistinctNames, isInnerPath, safeName } from '../config/file-names.js';
import { ODE_DESCRIPTOR_FILE } from '../config/topology-files.js';
import { locationOf, pathOfLocation } from './locations.js';

export interface SitePaths {
  /** Where each of the user's files stands, in every site folder that has it. */
  readonly documents: ReadonlyMap<Document, string>;
  /** A name for the generated WSDL that none of those has. */
  readonly protocol: string;
}

const EXTENSIONS = { wsdl: '.wsdl', schema: '.xsd', stylesheet: '.xsl' } as const;

/** Keeps files where their relative imports expect them, so that as few as possible have to change. */
export function choosePaths({ file, definitions }: Project): SitePaths {
  const bases = baseFolders(definitions.documents, resolve(dirname(file)));
  const names = new DistinctNames([ODE_DESCRIPTOR_FILE]);
  const files = new DistinctNames([ODE_DESCRIPTOR_FILE]);
  const paths = new Map<Document, string>();
  const isFree = (path: string) => !names.has(path) && !foldersOf(path).some((folder) => files.has(folder));
  const take = (document: Document, path: string) => {
    for (const each of [path, ...foldersOf(path)]) names.reserve(each);
    files.reserve(path);
    paths.set(document, path);
  };
  const wish = (document: Document, path: string | undefined) => {
    if (path && !paths.has(document) && suits(path, document) && isFree(path)) take(document, path);
  };

  for (const [location, stylesheet] of definitions.stylesheets) wish(stylesheet, pathOfLocation('.', location));
  for (const [document, base] of bases) wish(document, relative(base, document.file).replaceAll(sep, '/'));
  for (const document of definitions.documents) {
    const stem = safeName(posix.parse(document.file.replaceAll(sep, '/')).name);
    if (!paths.has(document)) take(document, names.claim(stem, EXTENSIONS[document.kind]));
  }
  return { documents: paths, protocol: names.claim('protocol', EXTENSIONS.wsdl) };
}

const foldersOf = (path: string): string[] => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));

/** Engines tell what a file in a deployment is by its extension, and skip hidden ones. */
function suits(path: string, { kind }: Document): boolean {
  const fitsKind = kind === 'stylesheet' ? !/\.(bpel|wsdl|xsd)$/i.test(path) : path.endsWith(EXTENSIONS[kind]);
  return fitsKind && isInnerPath(path) && !/(^|\/)\.|\.bpel\/|[%#]/i.test(path) && Buffer.byteLength(path) <= 200;
}

/**
 * The folder that each file's path starts from: the process's, or else the nearest that holds the file and all that
 * relative imports tie it to. Nothing above that shows, so the output does not depend on where the project lies.
 */
function baseFolders(documents: readonly Document[], processFolder: string): Map<Document, string> {
  const byFile = new Map(documents.map((each) => [resolve(each.file), each]));
  const ties = new Map(documents.map((each) => [each, [] as Document[]]));
  for (const document of documents)
    for (const { element, file } of document.references) {
      const path = pathOfLocation('.', locationOf(element) ?? '');
      const target = file === undefined ? undefined : byFile.get(resolve(file));
      if (!target || !path || resolve(dirname(document.file), path) !== resolve(target.file)) continue;
      ties.get(document)!.push(target);
      ties.get(target)!.push(document);
    }
  const bases = new Map<Document, string>();
  for (const document of documents) {
    if (bases.has(document)) continue;
    const group = new Set([document]);
    for (const member of group) for (const other of ties.get(member)!) group.add(other);
    const holdsAll = (folder: string) => [...group].every((each) => holds(folder, each.file));
    let base = holdsAll(processFolder) ? processFolder : resolve(dirname(document.file));
    while (!holdsAll(base) && dirname(base) !== base) base = dirname(base);
    for (const member of group) bases.set(member, base);
  }
  return bases;
}

const holds = (folder: string, file: string): boolean => relative(folder, file).split(sep)[0] !== '..';
