import type { Definitions, Project, PropertyAlias } from '../../bpel/definitions.js';
import {
  isDefined,
  referencesOf,
  DEFINITION_TABLES,
  resolveReferencedDefinitions,
} from '../../bpel/load/definition-refs.js';
import { aliasOf } from '../../bpel/lookup.js';
import { descendants } from '../../bpel/walk.js';
import type { Manifest } from '../../config/manifest.js';
import type { Span } from '../../diagnostics/span.js';
import { localOf, type QName } from '../../xml/qname.js';
import { normalAlias } from '../upgrade/normal-process.js';
import type { DocumentComparison, FileDifference } from './documents.js';
import { withNamespaces } from './xml-difference.js';

type DefinitionTable = ReadonlyMap<QName, { readonly span?: Span }>;

/** Each name that both define is defined by a faithful copy of the same file. What the build adds has new names. */
export function* changedDefinitions(
  site: Definitions,
  original: Definitions,
  documents: DocumentComparison,
): Generator<FileDifference | undefined> {
  const portsOf = ({ ports }: Definitions): DefinitionTable =>
    new Map(ports.map((each) => [`${each.service} ${each.name}` as QName, each]));
  const tables: [DefinitionTable, DefinitionTable][] = [
    ...Object.values(DEFINITION_TABLES).map((table): [DefinitionTable, DefinitionTable] => [
      site[table],
      original[table],
    ]),
    [portsOf(site), portsOf(original)],
  ];
  for (const [copies, originals] of tables)
    for (const [name, { span }] of copies) yield documents.ofFiles(span, originals.get(name)?.span);

  for (const [name, { roles, span }] of site.partnerLinkTypes) {
    const { roles: expected = roles, span: source } = original.partnerLinkTypes.get(name) ?? {};
    const role = [...roles.keys(), ...expected.keys()].find((each) => roles.get(each) !== expected.get(each));
    if (role !== undefined)
      yield differing(`the role ${role} of ${localOf(name)}`, roles.get(role), expected.get(role), span, source);
  }
  for (const [name, { type, span }] of site.properties) {
    const expected = original.properties.get(name);
    if (expected) yield differing(`the type of ${localOf(name)}`, type?.name, expected.type?.name, span, expected.span);
  }
  for (const { property, on } of site.aliases) {
    const [actual, expected] = [aliasOf(site, property, on)!, aliasOf(original, property, on)];
    // Both are read with the original's types, since a site need not have the message that an unused alias names.
    const [has, had] = [actual, expected ?? actual].map((each) => placeOf(original, each));
    yield differing(`the alias of ${localOf(property)} for ${localOf(on.name)}`, has, had, actual.span, expected?.span);
  }
}

function placeOf(definitions: Definitions, alias: PropertyAlias): string {
  const { part, query } = normalAlias(definitions, alias);
  return [part, query && withNamespaces(query.text, query.namespaces)].filter(Boolean).join('/') || '.';
}

const differing = (
  what: string,
  has = 'nothing',
  had = 'nothing',
  span?: Span,
  source?: Span,
): FileDifference | undefined =>
  has === had ? undefined : { summary: `has ${has} as ${what}, where the original has ${had}`, span, source };

/** The site has all that a partition uses and the original defines, and each stylesheet is the one that it stands for. */
export function* missingDefinitions(
  { process, definitions: site }: Project,
  original: Definitions,
  { movedStylesheets }: Manifest,
  documents: DocumentComparison,
): Generator<FileDifference | undefined> {
  const activities = descendants(process.scope);
  const mentions = referencesOf(process, activities);
  const lacks = (what: string, span = process.scope.span, source?: Span): FileDifference => ({
    summary: `needs ${what}, which its site lacks`,
    span,
    source,
  });
  const { found, missing } = resolveReferencedDefinitions(mentions, site);
  for (const want of missing.filter((each) => isDefined(each, original)))
    yield lacks(
      `the ${want.kind} ${want.name}`,
      want.span,
      original[DEFINITION_TABLES[want.kind]].get(want.name)?.span,
    );

  const used = new Set(found.map(({ name }) => name));
  for (const { property, on, span } of original.aliases)
    if (used.has(property) && used.has(on.name) && !aliasOf(site, property, on))
      yield lacks(`the alias of ${localOf(property)} for ${localOf(on.name)}`, undefined, span);

  // A value may name any derived type, or be any element of a substitution group.
  const validation = activities.find((each) => each.kind === 'validate' || (each.kind === 'assign' && each.validate));
  for (const kind of validation ? (['element', 'type'] as const) : [])
    for (const [name, { span }] of original[DEFINITION_TABLES[kind]])
      if (!isDefined({ kind, name }, site)) yield lacks(`the ${kind} ${name}`, validation?.span, span);

  for (const [location, span] of mentions.stylesheets) {
    const written = movedStylesheets.find(({ to }) => to === location)?.from ?? location;
    const [copy, expected] = [site.stylesheets.get(location), original.stylesheets.get(written)];
    if (expected)
      yield copy ? documents.of(copy, expected) : lacks(`the stylesheet ${location}`, span, expected.root?.span);
  }
}
