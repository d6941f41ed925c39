import { is, isHandler, type Statement } from '../../analysis/statements.js';
import { distinct } from '../../util/collections.js';
import type { PlacementTask } from '../constrain.js';
import type { Placeable, SearchSpace } from '../constraints/narrow.js';
import { findExchanges } from '../cost/outside.js';
import { priceOf } from '../cost/prices.js';
import type { Placement, Sites } from '../placement.js';
import { type Assignment, neighboursIn, type SearchProblem, type Transfer } from './problem.js';
import {
  controlTransfers,
  dataTransfers,
  findSenders,
  mayCost,
  movePenalty,
  scaled,
  transfer,
  type TransferContext,
} from './transfers.js';

const MOST_SITES = 6;
const MOST_VISITS = 40;

export type MergeInput = Pick<PlacementTask, 'analysis' | 'pins' | 'sites' | 'estimates'>;

interface Formulation {
  readonly problem: SearchProblem;
  placementOf(assignment: Assignment): Placement;
}

/** States the choice of sites as numbers, and reads an answer back. */
export function formulate(input: MergeInput, { units, separations }: SearchSpace): Formulation {
  const { analysis, pins, sites, estimates } = input;
  const { pdg, compensation } = analysis;
  const { statements } = pdg;
  const numbers = new Map(sites.all.map((site, i) => [site, i]));
  const numberOf = (site: string): number => numbers.get(site)!;
  const portable = units.filter((unit) => unit.sites?.length !== 1);

  const [heads, nodes] = [pins.ties.headsOf(statements), statements.map(() => 0)];
  for (const unit of units) for (const { id } of unit.heads) nodes[id] = numberOf(unit.sites?.[0] ?? sites.root);
  portable.forEach((unit, i) => unit.heads.forEach(({ id }) => (nodes[id] = numbers.size + i)));
  const headOf = ({ id }: Statement): Statement => heads[id]!;
  const nodeOf = (statement: Statement): number => nodes[headOf(statement).id]!;

  const context = { pdg, compensation, estimates, nodeOf, headOf, senders: findSenders(pdg) };
  const all: Transfer[] = [...controlTransfers(context), ...dataTransfers(context)];
  const work = new Array<number>(numbers.size + portable.length).fill(0);
  const bytes = sites.all.map(() => 0);
  const exchangesOf = findExchanges(analysis, estimates, sites);
  for (const statement of statements) {
    const node = nodeOf(statement);
    work[node]! += scaled(estimates.timesOf(statement), 1);
    for (const { site, messages, payload, times } of exchangesOf(statement)) {
      const price = priceOf('message', messages, payload);
      const isRelayed = is(statement, 'invoke') && !pins.ties.isConfined(statement);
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
  const apart = separations.map(({ ends: [a, b] }) => [nodeAt(a), nodeAt(b)] as const);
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

  const problem: SearchProblem = {
    ...{ work, bytes, transfers, apart },
    sites: sites.all.map(estimates.resourcesOf),
    candidates: [...sites.all.map((_, i) => [i]), ...candidates],
  };
  const placementOf = (assignment: Assignment): Placement =>
    new Map(units.flatMap((unit) => unit.heads.map((head) => [head, sites.all[assignment[nodeOf(head)]!]!])));
  return { problem, placementOf };
}

/**
 * By position: the two sites where a statement costs no hand-off of its own, the more natural first. A branch or a fork
 * stays where control comes from, and anything else joins the next call.
 */
function findNaturalSites({ pdg: { statements }, senders }: TransferContext, sites: Sites): [string, string][] {
  const next: string[] = [];
  let site = sites.root;
  for (const each of statements.toReversed()) {
    if (is(each, 'invoke')) site = sites.ofPartner(each.activity.partnerLink);
    else if (is(each, 'reply')) site = sites.root;
    next[each.id] = site;
    if (isHandler(each)) site = sites.root;
  }
  const natural: [string, string][] = [];
  for (const [id, sender] of senders.entries()) {
    const each = statements[id]!;
    const last = sender ? natural[sender.id]![0] : sites.root;
    const stays = !sender || is(each, 'sequence') || (each.hasCall && (is(each, 'if') || is(each, 'flow')));
    natural.push(stays ? [last, next[id]!] : [next[id]!, last]);
  }
  return natural;
}

/**
 * The nearest sites that a node exchanges anything with, itself or through other portable nodes. Work and data never
 * go to a site that has nothing to do with them, however idle it is.
 */
function sitesNear(node: number, neighbours: readonly (readonly number[])[], siteCount: number): number[] {
  const [visited, found] = [new Set([node]), new Set<number>()];
  let visits = 0;
  for (const each of visited)
    for (const next of neighbours[each]!) {
      (next < siteCount ? found : visited).add(next);
      if (found.size >= MOST_SITES || ++visits >= MOST_VISITS) return [...found];
    }
  return [...found];
}
