import type { Analysis } from '../../analysis/analyse.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { Manifest } from '../../config/manifest.js';
import type { Settings } from '../../config/settings.js';
import { type Diagnostic, diagnostic, type Result } from '../../diagnostics/diagnostic.js';
import type { Span } from '../../diagnostics/span.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import { distinct, entryOf, groupBy } from '../../util/collections.js';
import type { PlacementTask } from '../constrain.js';
import type { Faults } from '../faults.js';
import { partnersOf, type Sites } from '../placement.js';
import { type Protection, protectionsOf } from './protection.js';

/** The activities of one name, and all inside them. */
export interface ActivityGroup {
  readonly name: string;
  readonly statements: readonly Statement[];
  /** Where the name stands in the settings. */
  readonly span?: Span;
}

/** The settings' constraints, bound to the process. */
export interface Rules {
  readonly protections: readonly Protection[];
  readonly pins: readonly (ActivityGroup & { readonly site: string })[];
  readonly together: readonly (readonly ActivityGroup[])[];
  readonly apart: readonly (readonly ActivityGroup[])[];
  /** The partner links whose requests are answered. */
  readonly replies: readonly string[];
}

const NO_RULES: Rules = { protections: [], pins: [], together: [], apart: [], replies: [] };

/** A name that the process does not have is an error, since the user relies on the constraint. */
export function bindRules(analysis: Analysis, settings: Settings, sites: Sites, faults: Faults): Result<Rules> {
  const { constraints, locate } = settings;
  const diagnostics: Diagnostic[] = [];
  if (!constraints) return { value: NO_RULES, diagnostics };
  const { statements, slots, subtreeOf } = analysis;
  function expect(what: string, name: string | undefined, known: readonly string[], path: PropertyKey[]): void {
    if (name === undefined || known.includes(name)) return;
    const details = { what, name, guess: didYouMean(name, known) };
    diagnostics.push(diagnostic('unknown-in-constraint', details, locate(['constraints', ...path])));
  }

  const named = new Map<string, Statement[]>();
  for (const statement of statements.slice(1))
    for (const { name } of [statement.activity, ...statement.within])
      if (name !== undefined) entryOf(named, name, () => []).push(statement);
  function groupOf(name: string, ...path: PropertyKey[]): ActivityGroup {
    if (!named.has(name)) expect('activity', name, [...named.keys()], path);
    const members = distinct(named.get(name)?.flatMap(subtreeOf) ?? []);
    return { name, statements: members, span: locate(['constraints', ...path]) };
  }
  const listsOf = (key: 'together' | 'apart'): ActivityGroup[][] =>
    (constraints[key] ?? []).map((names, i) => names.map((name, j) => groupOf(name, key, i, j)));

  const links = statements.flatMap((each) =>
    is(each, 'scope') ? each.activity.partnerLinks.map(({ name }) => name) : [],
  );
  const allSites = distinct([...sites.all, ...links.map(sites.ofPartner)]);
  const variables = slots.all.map(({ variable }) => variable.name);
  constraints.data?.forEach((rule, i) => {
    const own = slots.all.filter(({ variable }) => variable.name === rule.variable);
    const parts = own.flatMap(({ part }) => part ?? []);
    expect('partner link', rule.partner, links, ['data', i, 'partner']);
    expect('variable', rule.variable, variables, ['data', i, 'variable']);
    if (own.length > 0 && own.every(({ type }) => type)) expect('part', rule.part, parts, ['data', i, 'part']);
    rule.through?.forEach((link, j) => expect('partner link', link, links, ['data', i, 'through', j]));
    for (const key of ['only', 'never'] as const)
      rule[key]?.forEach((site, j) => expect('site', site, allSites, ['data', i, key, j]));
  });
  const pins = [...(constraints.pin ?? [])].map(([name, site]) => {
    expect('site', site, sites.all, ['pin', name]);
    return { ...groupOf(name, 'pin', name), site };
  });
  const groups = { pins, together: listsOf('together'), apart: listsOf('apart') };
  if (diagnostics.length > 0) return { diagnostics };
  const replies = distinct(statements.flatMap((each) => (is(each, 'reply') ? [each.activity.partnerLink] : [])));
  return { value: { ...groups, replies, protections: protectionsOf(analysis, settings, sites, faults) }, diagnostics };
}

/** The calls that are made where their partition is, even if that is not their partner's site. */
export const callsKept = ({ pins, together }: Rules, sites: Sites): Statement[] => [
  ...pins.flatMap(({ statements, site }) =>
    statements.filter((each) => is(each, 'invoke') && sites.ofPartner(each.activity.partnerLink) !== site),
  ),
  ...together.flat().flatMap(({ statements }) => statements.filter((each) => is(each, 'invoke'))),
];

/** The constraints as the manifest keeps them. Generated files tell activities apart only by their names. */
export function recordRules({
  analysis,
  settings: { constraints },
  rules,
  sites,
}: PlacementTask): Manifest['constraints'] {
  if (!constraints) return undefined;
  const bearers = groupBy(analysis.statements, ({ activity }) => activity.name);
  function record({ name, statements: members }: ActivityGroup) {
    const inside = new Set(members);
    const names = distinct(members.flatMap(({ activity }) => activity.name ?? []));
    return { name, activities: names.filter((each) => bearers.get(each)?.every((bearer) => inside.has(bearer))) };
  }
  return {
    data: (constraints.data ?? []).flatMap((rule, i) => [
      rule,
      ...rules.protections[i]!.stagingSlots.map(({ variable, part }) => ({ ...rule, variable: variable.name, part })),
    ]),
    pin: rules.pins.map((each) => ({ ...record(each), site: each.site })),
    together: rules.together.map((groups) => groups.map(record)),
    apart: rules.apart.map((groups) => groups.map(record)),
    partners: [...partnersOf(analysis, sites).values()],
  };
}
