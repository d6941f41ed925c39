import type { Activity, Process } from '../bpel/ast.js';
import type { Definitions, Document } from '../bpel/definitions.js';
import {
  DEFINITION_TABLES,
  type DefinitionRef,
  isDefined,
  type ProcessReferences,
  referencesOf,
  resolveReferencedDefinitions,
} from '../bpel/load/definition-refs.js';
import { descendants } from '../bpel/walk.js';
import type { Span } from '../diagnostics/span.js';
import { entryOf } from '../util/collections.js';
import type { QName } from '../xml/qname.js';
import { locationOf } from './locations.js';

export interface FileNeeds {
  /** The files that the partition must import. */
  readonly imported: ReadonlySet<Document>;
  /** The files that must also be in its folder: ports, bindings and stylesheets. */
  readonly companions: readonly Document[];
  readonly stylesheets: ProcessReferences['stylesheets'];
  /** What none of the user's files defines. */
  readonly missing: readonly DefinitionRef[];
}

/** Tells which of the user's files a partition needs. */
export class UserFiles {
  private readonly byFile: ReadonlyMap<string, Document>;
  private readonly aliases = new Map<QName, { on: QName; span?: Span }[]>();
  private readonly namedByAliases = new Map<string | undefined, DefinitionRef[]>();
  private readonly portFiles = new Map<QName, (Span | undefined)[]>();
  private readonly known = new Map<string, Pick<FileNeeds, 'imported' | 'companions'>>();

  constructor(private readonly definitions: Definitions) {
    this.byFile = new Map(definitions.documents.map((each) => [each.file, each]));
    for (const { property, on, span } of definitions.aliases) {
      entryOf(this.aliases, property, () => []).push({ on: on.name, span });
      entryOf(this.namedByAliases, span?.file, () => []).push({ kind: 'property', name: property }, on);
    }
    for (const port of definitions.ports) {
      const binding = definitions.bindings.get(port.binding);
      if (binding) entryOf(this.portFiles, binding.portType, () => []).push(binding.span, port.span);
    }
  }

  at(file: string | undefined): Document | undefined {
    return file === undefined ? undefined : this.byFile.get(file);
  }

  /** These files and all that they import, or only what they import by a location. */
  closure(documents: Iterable<Document>, onlyLocated = false): Set<Document> {
    const all = new Set(documents);
    for (const { references } of all)
      for (const { file, element } of references) {
        const next = onlyLocated && !locationOf(element) ? undefined : this.at(file);
        if (next) all.add(next);
      }
    return all;
  }

  /** `protocolProperties` are the user's properties for which the protocol's WSDL has aliases. */
  needsOf(process: Process, protocolProperties: readonly QName[] = []): FileNeeds {
    const activities = descendants(process.scope);
    const mentions = referencesOf(process, activities);
    const { found, missing } = resolveReferencedDefinitions(mentions, this.definitions);
    const named = mentions.definitionRefs.filter((each) => isDefined(each, this.definitions));
    const needsEverySchema = activities.some(looksIntoSchemas);
    // Most partitions of a large process need the same few definitions.
    const wanted = [named, found].map((wants) => wants.map(({ kind, name }) => kind + name).join(' '));
    const key = [...wanted, needsEverySchema, ...protocolProperties].join('\n');
    const { imported, companions } = entryOf(this.known, key, () =>
      this.filesFor(named, found, needsEverySchema, protocolProperties),
    );
    const sheets = [...mentions.stylesheets.keys()].flatMap(
      (location) => this.definitions.stylesheets.get(location) ?? [],
    );
    return { imported, companions: [...companions, ...sheets], stylesheets: mentions.stylesheets, missing };
  }

  /** `named` are the definitions that a process names, and `found` all that those lead to. */
  private filesFor(
    named: readonly DefinitionRef[],
    found: readonly DefinitionRef[],
    needsEverySchema: boolean,
    protocolProperties: readonly QName[],
  ) {
    const { definitions } = this;
    const filesAt = (spans: readonly (Span | undefined)[]) => spans.flatMap((span) => this.at(span?.file) ?? []);
    const defining = (wants: readonly DefinitionRef[]) =>
      filesAt(wants.map(({ kind, name }) => definitions[DEFINITION_TABLES[kind]].get(name)?.span));
    const names = new Set(found.map(({ name }) => name));
    const aliases = [...names].flatMap((name) => this.aliases.get(name) ?? []).filter(({ on }) => names.has(on));

    // The process imports the files of what it names. It imports any other file only if no import leads there.
    const imported = new Set([...defining(named), ...filesAt(aliases.map(({ span }) => span))]);
    const schemas = needsEverySchema ? filesAt(definitions.schemas.map(({ span }) => span)) : [];
    const reached = this.closure(imported, true);
    const reach = (documents: readonly Document[]): void => {
      for (const document of this.closure(documents)) {
        if (reached.has(document)) continue;
        imported.add(document);
        for (const each of this.closure([document], true)) reached.add(each);
      }
    };
    const properties = protocolProperties.map((name): DefinitionRef => ({ kind: 'property', name }));
    reach([...defining(found), ...schemas, ...defining(properties)]);
    // Engines resolve every alias in a file that they read, whether or not the process uses it.
    for (const document of reached) reach(defining(this.namedByAliases.get(document.file) ?? []));
    // ODE finds a schema that another imports with no location only if the process has imported it already.
    for (const { file, element } of [...reached].flatMap(({ references }) => references))
      if (!locationOf(element) && this.at(file)) imported.add(this.at(file)!);

    return { imported, companions: filesAt([...names].flatMap((name) => this.portFiles.get(name) ?? [])) };
  }
}

/** Derived types and substitution groups may stand in any schema, with nothing in the process that names them. */
function looksIntoSchemas(activity: Activity): boolean {
  if (activity.kind === 'assign')
    return Boolean(
      activity.validate || activity.operations.some((each) => each.kind !== 'copy' || each.keepSrcElementName),
    );
  if (activity.kind === 'scope' || activity.kind === 'invoke')
    return (activity.catches ?? []).some(({ faultType }) => faultType?.kind === 'element');
  return activity.kind === 'validate' || activity.kind === 'extension';
}
