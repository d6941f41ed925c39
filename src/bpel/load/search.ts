import { diagnostic } from '../../diagnostics/diagnostic.js';
import { localOf, namespaceOf, type QName } from '../../xml/qname.js';

import type { Process } from '../ast.js';
import type { Endpoint } from '../definitions.js';
import { aliasOf, portOf } from '../lookup.js';
import { UNDECLARED_NS } from '../namespaces.js';
import { chooseSource } from './choose.js';
import type { DefinitionLoader } from './loader.js';
import { declarationOf, type SourceDocument } from './sources.js';
import {
  isDefined,
  type ProcessReferences,
  resolveReferencedDefinitions,
  type DefinitionRef,
} from './definition-refs.js';

/** How many missing names are looked for in the folders around the project. */
const MAX_SEARCH_HINTS = 500;

/** Loads nearby files for what the process names and its imports do not define, until no more are found. */
export function searchForMissing(
  loader: DefinitionLoader,
  references: ProcessReferences,
  process: Process,
  endpoints: readonly Endpoint[],
): void {
  const { definitions, entries } = loader.library;
  let hints = 0;
  for (let before = -1; entries.size > before || loader.matchByNamespace();) {
    before = entries.size;
    const { found, missing } = resolveReferencedDefinitions(references, definitions);
    const choose = (ref: DefinitionRef) => chooseSource(ref, loader, { process, members: references.members, missing });
    for (const ref of missing) {
      if (isDefined(ref, definitions)) continue;
      let source = choose(ref);
      if (!source && hints++ < MAX_SEARCH_HINTS) {
        loader.finder.noteMissing(ref.name);
        source = choose(ref);
      }
      if (source) loader.use(source, 'search');
    }
    if (entries.size > before) continue;
    const named = (kind: DefinitionRef['kind']) => found.filter((each) => each.kind === kind).map(({ name }) => name);
    useBoundServices(loader, endpoints);
    for (const portType of named('portType')) usePortFor(portType, loader);
    const types = new Set(found.map(({ name }) => name));
    for (const property of named('property'))
      if (process.dialect !== '2.0' || !definitions.aliases.some((each) => each.property === property))
        useAliasesOf(property, types, loader);
  }
}

function useFirst(loader: DefinitionLoader, name: QName, suits: (source: SourceDocument) => unknown): void {
  const source = loader.finder.filesContaining(localOf(name)).find(suits);
  if (source) loader.use(source, 'search');
}

function useBoundServices(loader: DefinitionLoader, endpoints: readonly Endpoint[]): void {
  const { ports, bindings } = loader.library.definitions;
  for (const { service } of endpoints) {
    if (!service) continue;
    if (!ports.some((port) => port.service === service))
      useFirst(loader, service, (source) => declarationOf(source, 'service', service));
    for (const { binding } of ports.filter((port) => port.service === service))
      if (!bindings.has(binding)) useFirst(loader, binding, (source) => declarationOf(source, 'binding', binding));
  }
}

/** A process imports only the abstract half of a WSDL, and the address is often in a file of its own. */
function usePortFor(portType: QName, loader: DefinitionLoader): void {
  const { definitions } = loader.library;
  if (portOf(definitions, portType)) return;
  const bindings = loader.finder
    .filesContaining(localOf(portType))
    .flatMap((source) =>
      (source.wsdl?.bindings ?? []).filter((each) => each.portType === portType).map(({ name }) => ({ source, name })),
    );
  for (const { source, name } of bindings) {
    const service = [source, ...loader.finder.filesContaining(localOf(name))].find(({ wsdl }) =>
      wsdl?.ports.some(({ binding }) => binding === name),
    );
    if (!service) continue;
    loader.use(source, 'search');
    return loader.use(service, 'search');
  }
}

function useAliasesOf(property: QName, types: ReadonlySet<QName>, loader: DefinitionLoader): void {
  for (const source of loader.finder.filesContaining(localOf(property))) {
    const aliases = source.wsdl?.aliases.filter((each) => each.property === property && types.has(each.on.name)) ?? [];
    if (aliases.some(({ on }) => !aliasOf(loader.library.definitions, property, on))) loader.use(source, 'search');
  }
}

/** One warning for each namespace, since one file usually holds all of it. */
export function reportMissing(loader: DefinitionLoader, references: ProcessReferences): void {
  const byNamespace = new Map<string, DefinitionRef[]>();
  for (const ref of resolveReferencedDefinitions(references, loader.library.definitions).missing) {
    const namespace = namespaceOf(ref.name);
    if (!byNamespace.get(namespace)?.push(ref)) byNamespace.set(namespace, [ref]);
  }
  for (const [namespace, refs] of byNamespace) {
    if (namespace.startsWith(UNDECLARED_NS)) continue;
    const listed = refs
      .slice(0, 5)
      .map(({ kind, name }) => `the ${kind} ${localOf(name)}`)
      .join(', ');
    const names = refs.length > 5 ? `${listed} and ${refs.length - 5} more` : listed;
    loader.diagnostics.push(diagnostic('missing-definition', { names, namespace }, refs[0]?.span));
  }
}
