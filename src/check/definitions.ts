import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Document } from '../bpel/definitions.js';
import {
  type ProcessReferences,
  referencesOf,
  DEFINITION_TABLES,
  resolveReferencedDefinitions,
} from '../bpel/load/definition-refs.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import type { Span } from '../diagnostics/span.js';
import { attribute } from '../xml/tree.js';
import type { SiteDefinitions } from './site.js';
import type { CheckedPartition } from './partition.js';

/**
 * Checks that a site's folder defines every name that its partitions use, except `missing`, which the original lacked
 * too.
 */
export function checkDefinitions(
  site: SiteDefinitions,
  partitions: readonly CheckedPartition[],
  missing: ReadonlySet<string>,
): Diagnostic[] {
  const { definitions, entry } = site;
  const mentions = partitions.map(({ project }) => referencesOf(project.process));
  const all: ProcessReferences = {
    definitionRefs: mentions.flatMap(({ definitionRefs }) => definitionRefs),
    members: new Set(mentions.flatMap(({ members }) => [...members])),
    stylesheets: new Map(mentions.flatMap(({ stylesheets }) => [...stylesheets])),
  };
  const undefinedNames = resolveReferencedDefinitions(all, definitions)
    .missing.filter(({ name }) => !missing.has(name))
    .map(({ kind, name, span }) => diagnostic('undefined-at-site', { kind, name, site: entry.name }, span));

  const checkLocation = (location: string | undefined, found: string | undefined, span: Span | undefined) =>
    !location || !span || missing.has(location) || (found !== undefined && leadsTo(span.file, location, found))
      ? []
      : [diagnostic('broken-location', { location, site: entry.name }, span)];
  const locations = [
    ...partitions.flatMap(({ project: { process, importedFiles } }) =>
      process.imports.flatMap((each) => checkLocation(each.location, importedFiles?.get(each), each.span)),
    ),
    ...definitions.documents.flatMap(({ references }) =>
      references.flatMap(({ element, file }) => {
        const location = ['location', 'schemaLocation', 'href'].map((name) => attribute(element, name)).find(Boolean);
        return checkLocation(location, file, element.span);
      }),
    ),
    ...[...all.stylesheets].flatMap(([location, span]) =>
      checkLocation(location, definitions.stylesheets.get(location)?.file, span),
    ),
  ];
  const documents = new Map(definitions.documents.map((each) => [each.file, each]));
  return [
    ...undefinedNames,
    ...locations,
    ...partitions.flatMap((partition, i) => checkImports(partition, mentions[i]!, documents)),
  ];
}

/** Resolves a location strictly, as an engine does, without the loader's fallbacks. */
function leadsTo(from: string, location: string, file: string): boolean {
  try {
    return !location.includes('\\') && fileURLToPath(new URL(location, pathToFileURL(from))) === resolve(file);
  } catch {
    return false;
  }
}

/** An engine for 2.0 sees only what a process imports, whatever else is in the folder. */
function checkImports(
  { project }: CheckedPartition,
  { definitionRefs }: ProcessReferences,
  documents: ReadonlyMap<string, Document>,
): Diagnostic[] {
  const { process, definitions, importedFiles } = project;
  if (process.dialect !== '2.0') return [];
  const reached = new Set(process.imports.flatMap((each) => importedFiles?.get(each) ?? []));
  for (const file of reached)
    for (const each of documents.get(file)?.references ?? []) if (each.file) reached.add(each.file);
  return definitionRefs.flatMap(({ kind, name, span }) => {
    const file = definitions[DEFINITION_TABLES[kind]].get(name)?.span?.file;
    if (file === undefined || reached.has(file)) return [];
    reached.add(file);
    return diagnostic('not-imported', { kind, name, file }, span);
  });
}
