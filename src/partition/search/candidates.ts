import { is, isHandler } from '../../analysis/statements.js';
import type { Sites } from '../placement.js';
import type { TransferContext } from './transfers.js';

const MOST_SITES = 6;
const MOST_VISITS = 40;

/**
 * By position: the two sites where a statement costs no hand-off of its own, the more natural first. A branch or a fork
 * stays where control comes from, and anything else joins the next call.
 */
export function findNaturalSites(
  { pdg: { statements }, senders }: TransferContext,
  sites: Sites,
): (readonly [string, string])[] {
  const next: string[] = [];
  let site = sites.root;
  for (const each of statements.toReversed()) {
    if (is(each, 'invoke')) site = sites.ofPartner(each.activity.partnerLink);
    else if (is(each, 'reply')) site = sites.root;
    next[each.id] = site;
    if (isHandler(each)) site = sites.root;
  }
  const natural: (readonly [string, string])[] = [];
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
export function sitesNear(node: number, neighbours: readonly (readonly number[])[], siteCount: number): number[] {
  const [visited, found] = [new Set([node]), new Set<number>()];
  let visits = 0;
  for (const each of visited)
    for (const next of neighbours[each]!) {
      (next < siteCount ? found : visited).add(next);
      if (found.size >= MOST_SITES || ++visits >= MOST_VISITS) return [...found];
    }
  return [...found];
}
