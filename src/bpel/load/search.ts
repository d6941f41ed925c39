import { diagnostic } from '../../diagnostics/diagnostic.js';
import { localOf, namespaceOf, type QName } from '../../xml/qname.js';

import type { Process } from '../ast.js';
import type { Endpoint } from '../definitions.js';
import { aliasOf, portOf } from '../lookup.js';
import { UNDECLARED_NS } from '../namespaces.js';
import { chooseSource } from './choose.js';
import type { Loader } from './loader.js';
import { declarationOf, type SourceDocument } from './sources.js';
import {
  isDefined,
  type ProcessReferences,
  resolveReferencedDefinitions,
  type DefinitionRef,
} from './definition-refs.js';

/** How many missing names are looked for in the folders around the project. */
const MAX_LEADS = 500;

/** Loads nearby files for what the process names and its imports do not define, until no more are found. */
export function searchForMissing(
  loader: Loader,
  mentions: ProcessReferences,
  process: Process,
  endpoints: readonly Endpoint[],
): void {
  const { definitions, entries } = loader.library;
  let leads = 0;
  for (let before = -1; entries.size > before || loader.matchByNamespace();) {
    before = entries.size;
    const { found, missing } = resolveReferencedDefinitions(mentions, definitions);
    const choose = (want: DefinitionRef) => chooseSource(want, loader, { process, members: mentions.members, missing });
    for (const want of missing) {
      if (isDefined(want, definitions)) continue;
      let source = choose(want);
      if (!source && leads++ < MAX_LEADS) {
        loader.finder.noteMissing(want.name);
        source = choose(want);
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

function useFirst(loader: Loader, name: QName, suits: (source: SourceDocument) => unknown): void {
  const source = loader.finder.mentioning(localOf(name)).find(suits);
  if (source) loader.use(source, 'search');
}

function useBoundServices(loader: Loader, endpoints: readonly Endpoint[]): void {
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
function usePortFor(portType: QName, loader: Loader): void {
  const { definitions } = loader.library;
  if (portOf(definitions, portType)) return;
  const bindings = loader.finder
    .mentioning(localOf(portType))
    .flatMap((source) =>
      (source.wsdl?.bindings ?? []).filter((each) => each.portType === portType).map(({ name }) => ({ source, name })),
    );
  for (const { source, name } of bindings) {
    const service = [source, ...loader.finder.mentioning(localOf(name))].find(({ wsdl }) =>
      wsdl?.ports.some(({ binding }) => binding === name),
    );
    if (!service) continue;
    loader.use(source, 'search');
    return loader.use(service, 'search');
  }
}

function useAliasesOf(property: QName, types: ReadonlySet<QName>, loader: Loader): void {
  for (const source of loader.finder.mentioning(localOf(property))) {
    const aliases = source.wsdl?.aliases.filter((each) => each.property === property && types.has(each.on.name)) ?? [];
    if (aliases.some(({ on }) => !aliasOf(loader.library.definitions, property, on))) loader.use(source, 'search');
  }
}

/** One warning for each namespace, since one file usually holds all of it. */
export function reportMissing(loader: Loader, mentions: ProcessReferences): void {
  const byNamespace = new Map<string, DefinitionRef[]>();
  for (const want of resolveReferencedDefinitions(mentions, loader.library.definitions).missing) {
    const namespace = namespaceOf(want.name);
    if (!byNamespace.get(namespace)?.push(want)) byNamespace.set(namespace, [want]);
  }
  for (const [namespace, wants] of byNamespace) {
    if (namespace.startsWith(UNDECLARED_NS)) continue;
    const listed = wants
      .slice(0, 5)
      .map(({ kind, name }) => `the ${kind} ${localOf(name)}`)
      .join(', ');
    const names = wants.length > 5 ? `${listed} and ${wants.length - 5} more` : listed;
    loader.diagnostics.push(diagnostic('missing-definition', { names, namespace }, wants[0]?.span));
  }
}
