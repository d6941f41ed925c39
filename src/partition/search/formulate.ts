import type { Analysis } from '../../analysis/analyse.js';
import { is, type Statement } from '../../analysis/statements.js';
import { distinct } from '../../util/collections.js';
import type { Estimates } from '../cost/estimates.js';
import { exchangesOf, remoteSites } from '../cost/outside.js';
import { priceOf } from '../cost/prices.js';
import type { Ties } from '../pins/ties.js';
import type { Placement, Sites } from '../placement.js';
import { findNaturalSites, sitesNear } from './candidates.js';
import { type Assignment, neighboursIn, type SearchProblem, type Transfer } from './problem.js';
import { findSenders } from './value-flows.js';
import { controlTransfers, dataTransfers, movePenalty, mayCost, scaled, transfer } from './transfers.js';
import type { Placeable, SearchSpace } from './units.js';

export interface MergeInput {
  readonly analysis: Analysis;
  readonly ties: Ties;
  readonly sites: Sites;
  readonly estimates: Estimates;
  readonly searchSpace: SearchSpace;
}

/** States the choice of sites as numbers, and reads an answer back. */
export function formulate(input: MergeInput): {
  problem: SearchProblem;
  placementOf(assignment: Assignment): Placement;
} {
  const { analysis, ties, sites, estimates, searchSpace } = input;
  const { pdg, compensation } = analysis;
  const { statements } = pdg;
  const numbers = new Map(sites.all.map((site, i) => [site, i]));
  const numberOf = (site: string): number => numbers.get(site)!;
  const portable = searchSpace.units.filter((unit) => unit.sites?.length !== 1);

  const [heads, nodes] = [ties.headsOf(statements), statements.map(() => 0)];
  for (const unit of searchSpace.units)
    for (const { id } of unit.heads) nodes[id] = numberOf(unit.sites?.[0] ?? sites.root);
  portable.forEach((unit, i) => unit.heads.forEach(({ id }) => (nodes[id] = numbers.size + i)));
  const headOf = ({ id }: Statement): Statement => heads[id]!;
  const nodeOf = (statement: Statement): number => nodes[headOf(statement).id]!;

  const context = { pdg, compensation, estimates, nodeOf, headOf, senders: findSenders(pdg) };
  const all: Transfer[] = [...controlTransfers(context), ...dataTransfers(context)];
  const work = new Array<number>(numbers.size + portable.length).fill(0);
  const bytes = sites.all.map(() => 0);
  const farEndOf = remoteSites(analysis, sites.ofPartner);
  for (const statement of statements) {
    const node = nodeOf(statement);
    work[node]! += scaled(estimates.timesOf(statement), 1);
    for (const { partnerLink, messages, payload, times } of exchangesOf(analysis, estimates, statement)) {
      const price = priceOf('message', messages, payload);
      const site = farEndOf(partnerLink);
      const isRelayed = is(statement, 'invoke') && !ties.isConfined(statement);
      work[isRelayed ? numberOf(site!) : node]! += scaled(times, price.work);
      const crossing = isRelayed ? priceOf('protocolMessage', 2, payload) : { ...price, work: 0 };
      if (site === undefined) bytes[numberOf(sites.root)]! += scaled(times, price.bytes);
      else all.push(transfer(node, numberOf(site), times, crossing));
    }
  }
  const natural = findNaturalSites(context, sites);
  for (const head of portable.map((unit) => unit.heads[0]!))
    all.push(movePenalty(nodeOf(head), numberOf(natural[head.id]![0]!), estimates.timesOf(head), head));
  const transfers = all.filter(mayCost);

  const nodeAt = (end: Placeable): number => (typeof end === 'string' ? numberOf(end) : nodeOf(end));
  const apart = searchSpace.apart.map(([a, b]) => [nodeAt(a), nodeAt(b)] as const);
  const rivals = new Set(apart.flat());
  const neighbours = neighboursIn({ work, transfers });
  const candidates = portable.map((unit, i) => {
    const near = distinct([
      ...natural[unit.heads[0]!.id]!.map(numberOf),
      ...sitesNear(numbers.size + i, neighbours, numbers.size),
    ]);
    const usable = near.filter((site) => unit.sites?.includes(sites.all[site]!) ?? true);
    const suffices = usable.length > 0 && !rivals.has(numbers.size + i);
    return suffices ? usable : distinct([...usable, ...(unit.sites ?? sites.all).map(numberOf)]);
  });

  return {
    problem: {
      ...{ work, bytes, transfers },
      sites: sites.all.map(estimates.resourcesOf),
      candidates: [...sites.all.map((_, i) => [i]), ...candidates],
      apart,
    },
    placementOf: (assignment) =>
      new Map(
        searchSpace.units.flatMap((unit) => unit.heads.map((head) => [head, sites.all[assignment[nodeOf(head)]!]!])),
      ),
  };
}
