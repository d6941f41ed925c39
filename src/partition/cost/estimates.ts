import type { Analysis } from '../../analysis/analyse.js';
import { nameOfSlot, type Slot } from '../../analysis/slots.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { Settings } from '../../config/settings.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import { estimateFrequencies } from './frequencies.js';
import { DEFAULT_RESOURCES, type Resources } from './prices.js';
import { estimateSizes } from './sizes.js';

/** What the cost model assumes of a process and its sites. */
export interface Estimates {
  bytesOf(slots: readonly Slot[]): number;
  /** In one request. */
  timesOf(statement: Statement): number;
  resourcesOf(site: string): Resources;
}

export function estimate(analysis: Analysis, costs: Settings['costs'] = {}): Estimates {
  const sizeOf = estimateSizes(analysis, costs.sizes ?? new Map());
  const times = estimateFrequencies(analysis.statements, costs);
  return {
    bytesOf: (slots) => slots.reduce((sum, slot) => sum + sizeOf(slot), 0),
    timesOf: ({ id }) => times[id] ?? 0,
    resourcesOf: (site) => ({
      capacity: costs.sites?.get(site)?.capacity ?? costs.capacity ?? DEFAULT_RESOURCES.capacity,
      bandwidth: costs.sites?.get(site)?.bandwidth ?? costs.bandwidth ?? DEFAULT_RESOURCES.bandwidth,
    }),
  };
}

/** Points out the costs that are given for something that the process does not have. */
export function findUnusedCosts(
  { statements, slots }: Analysis,
  { costs, locate }: Settings,
  sites: readonly string[],
): Diagnostic[] {
  if (!costs) return [];
  const named = (fits: (statement: Statement) => boolean): string[] =>
    statements.filter(fits).flatMap(({ activity }) => activity.name ?? []);
  const sections = [
    ['sites', 'site', sites],
    ['sizes', 'variable or part', slots.all.flatMap((slot) => [slot.variable.name, nameOfSlot(slot)])],
    ['odds', 'if, switch or pick', named((each) => is(each, 'if') || is(each, 'pick'))],
    ['loops', 'loop', named((each) => each.children.some(({ loop }) => loop === each))],
  ] as const;
  return sections.flatMap(([section, what, names]) => {
    const known = new Set(names);
    return [...(costs[section]?.keys() ?? [])]
      .filter((name) => !known.has(name))
      .map((name) =>
        diagnostic('unused-setting', { what, name, guess: didYouMean(name, known) }, locate(['costs', section, name])),
      );
  });
}
