import { chain, is, type Statement } from '../../analysis/statements.js';
import { policyPartnerLinkOf } from '../../bpel/recovery-marks.js';
import { distinct, groupBy } from '../../util/collections.js';
import type { PlacementTask } from '../constrain.js';
import type { Sites } from '../placement.js';
import type { Restriction } from './restrictions.js';
import type { ActivityGroup } from './rules.js';

/** Statements that are placed as one. Each head brings along all that is tied to it. */
export interface PlacementUnit {
  readonly heads: readonly Statement[];
  /** Where it may be, if not anywhere. With one site it is fixed, and otherwise portable. */
  readonly sites?: readonly string[];
}

/** The head of a unit, or a site. */
export type Placeable = Statement | string;

/** Two groups that must be apart, and a statement of each that may not be. */
export interface Separation {
  readonly groups: readonly [ActivityGroup, ActivityGroup];
  readonly statements: readonly [Statement, Statement];
  readonly ends: readonly [Placeable, Placeable];
}

/** What the search may choose. */
export interface SearchSpace {
  readonly units: readonly PlacementUnit[];
  readonly separations: readonly Separation[];
  /** For each unit that has no site left, all that restricts it. */
  readonly conflicts: readonly (readonly Restriction[])[];
}

/** The sites that the constraints leave to each unit. */
export function narrow(
  { analysis, pins, sites, rules }: Pick<PlacementTask, 'analysis' | 'pins' | 'sites' | 'rules'>,
  restrictions: readonly Restriction[],
): SearchSpace {
  const { statements } = analysis;
  const { ties } = pins;
  const heads = ties.headsOf(statements);
  const leaders = [...heads];
  function leaderOf({ id }: Statement): Statement {
    let leader = heads[id]!;
    while (leaders[leader.id] !== leader) leader = leaders[leader.id] = leaders[leaders[leader.id]!.id]!;
    return leader;
  }
  for (const groups of rules.together) {
    const all = groups.flatMap((group) => group.statements);
    for (const each of all) leaders[leaderOf(each).id] = leaderOf(all[0]!);
  }

  const conversationLinks = new Map(
    [...pins.conversations].flatMap(([link, steps]) => steps.map((each) => [each, link.name])),
  );
  /** A call that may be relayed is made at its partner's site wherever its partition is. */
  function siteAway(statement: Statement): string | undefined {
    const isRelayed = is(statement, 'invoke') && !ties.isConfined(statement);
    const link = conversationLinks.get(statement) ?? (isRelayed ? statement.activity.partnerLink : undefined);
    return link === undefined ? undefined : sites.ofPartner(link);
  }
  const confined = groupBy(
    statements.filter((each) => ties.isConfined(each)),
    leaderOf,
  );
  const rivals = new Set(rules.apart.flat().flatMap((group) => group.statements.map(leaderOf)));
  const binding = restrictions.filter((each) => each.protectedValue ?? siteAway(each.statement) === undefined);
  const byLeader = groupBy(binding, ({ statement }) => leaderOf(statement));
  const conflicts: Restriction[][] = restrictions.flatMap((each) => {
    const site = siteAway(each.statement);
    return site === undefined || each.allows(site) ? [] : [[fixedAt(each.statement, site), each]];
  });

  const units = [...groupBy(distinct(heads), leaderOf)].map(([leader, members]): PlacementUnit => {
    const calls = confined.get(leader) ?? [];
    const isKept = calls.some((each) => ties.causeOf(each)?.reason === 'settings');
    const fixed = members.flatMap((head) => {
      const site = head.parent && isKept ? undefined : fixedSiteOf(head, sites);
      return site === undefined ? [] : [fixedAt(head, site)];
    });
    const all = [...fixed, ...(byLeader.get(leader) ?? [])];
    if (all.length + calls.length === 0) return { heads: members };
    const [anchor] = fixed;
    const allowed = (anchor ? [anchor.site] : sites.all).filter((site) => all.every((each) => each.allows(site)));
    if (allowed.length === 0)
      conflicts.push(anchor ? [anchor, ...all.filter((each) => !each.allows(anchor.site))] : all);
    const preferred = rivals.has(leader)
      ? []
      : besideCalls(leader, calls, sites).filter((site) => allowed.includes(site));
    return { heads: members, sites: preferred.length > 0 ? preferred : allowed };
  });

  const endsOf = (group: ActivityGroup): [Placeable, Statement][] => [
    ...new Map(
      group.statements.filter((each) => !is(each, 'sequence')).map((each) => [siteAway(each) ?? leaderOf(each), each]),
    ),
  ];
  const separations = rules.apart.flatMap((groups) =>
    groups.flatMap((one, i) =>
      groups.slice(i + 1).flatMap((other) =>
        endsOf(one).flatMap(([a, first]) =>
          endsOf(other).map(([b, second]): Separation => ({
            groups: [one, other],
            statements: [first, second],
            ends: [a, b],
          })),
        ),
      ),
    ),
  );
  return { units, conflicts, separations };
}

/**
 * A unit that must make calls itself stays beside one of its partners. For a scope whose handlers call, that may be the
 * first of its body. The costs count only the normal path, and would gather all handlers at the root.
 */
function besideCalls(head: Statement, calls: readonly Statement[], sites: Sites): string[] {
  const first = chain(head, ({ children }) => children.find(({ hasCall }) => hasCall)).slice(-1);
  return distinct((calls.length > 0 ? [...first, ...calls] : []).flatMap((call) => fixedSiteOf(call, sites) ?? []));
}

const fixedAt = (statement: Statement, site: string): Restriction & { readonly site: string } => ({
  ...{ statement, site, allows: (other) => other === site },
  because: statement.parent ? `runs at its partner's site, ${site}` : `runs at the root site, ${site}`,
});

/** The process's scope is at the root. A call is at its partner's site, as is a scope for its inline handlers or policy. */
function fixedSiteOf(head: Statement, sites: Sites): string | undefined {
  if (!head.parent) return sites.root;
  const policyLink = policyPartnerLinkOf(head.activity);
  if (policyLink) return sites.ofPartner(policyLink);
  const [body] = head.children;
  const call = is(head, 'scope') && body?.activity.span === head.activity.span ? body : head;
  return call && is(call, 'invoke') ? sites.ofPartner(call.activity.partnerLink) : undefined;
}
