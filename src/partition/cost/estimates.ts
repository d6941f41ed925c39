import type { Analysis } from '../../analysis/analyse.js';
import { nameOfSlot, type Slot } from '../../analysis/slots.js';
import { is, isHandler, type Statement } from '../../analysis/statements.js';
import type { Settings } from '../../config/settings.js';
import type { Diagnostic } from '../../diagnostics/diagnostic.js';
import { warnIfUnknown } from '../../diagnostics/suggest.js';
import { entryOf, groupBy } from '../../util/collections.js';
import { policyScopeAround } from '../pins/policy-scopes.js';
import { copiedSlots } from '../whole-copies.js';
import { DEFAULT_RESOURCES, type Resources } from './prices.js';
import { SchemaSizes, UNKNOWN_SIZE } from './schema-sizes.js';

const TURNS = 5;
const EVENTS = 1;
/** Often enough to break a tie, too seldom to weigh against the normal path. */
const HANDLER_RUNS = 0.01;
/** Nested loops must not swamp the arithmetic. */
const MOST = 1e6;

type Costs = NonNullable<Settings['costs']>;

/** What the cost model assumes of a process and its sites. */
export interface Estimates {
  bytesOf(slots: readonly Slot[]): number;
  /** How often it runs in one request. */
  timesOf(statement: Statement): number;
  resourcesOf(site: string): Resources;
}

export function estimate(analysis: Analysis, costs: Costs = {}): Estimates {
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

/** The share of each branch. Those that the settings leave out, and a missing `else`, share what is left. */
function oddsOf(choice: Statement, given: readonly number[] = []): number[] {
  const ways = choice.children.length + (is(choice, 'if') && !choice.activity.otherwise ? 1 : 0);
  const rest = given.reduce((left, each) => left - each, 1);
  return choice.children.map((_, i) => given[i] ?? Math.max(rest, 0) / (ways - given.length));
}

/** By position: how often each statement runs in one request. */
function estimateFrequencies(statements: readonly Statement[], { odds, loops }: Costs): number[] {
  const times = statements.map(() => 1);
  for (const statement of statements) {
    const { name = '' } = statement.activity;
    const shares = is(statement, 'if') || is(statement, 'pick') ? oddsOf(statement, odds?.get(name)) : [];
    const turns = loops?.get(name) ?? (is(statement, 'scope') ? EVENTS : policyScopeAround(statement) ? 1 : TURNS);
    statement.children.forEach((child, i) => {
      const factor = isHandler(child) ? HANDLER_RUNS : child.loop === statement ? turns : (shares[i] ?? 1);
      times[child.id] = Math.min(times[statement.id]! * factor, MOST);
    });
  }
  return times;
}

/** The bytes of each slot as XML. `given` is by `variable` or `variable.part`. */
function estimateSizes(analysis: Analysis, given: ReadonlyMap<string, number>): (slot: Slot) => number {
  const { slots, definitions } = analysis;
  const schemas = new SchemaSizes(definitions);
  const estimate = ({ type }: Slot): number => (type ? schemas.of(type) : UNKNOWN_SIZE);
  const sizes = new Map<Slot, number>();

  /** The parts with no size of their own share the rest of the variable's size, in the ratio of their schemas. */
  function shareOf(slot: Slot, total: number): number {
    let [rest, weight] = [total, 0];
    for (const each of slots.of({ variable: slot.variable })) {
      rest -= given.get(nameOfSlot(each)) ?? 0;
      if (!given.has(nameOfSlot(each))) weight += estimate(each) + 1;
    }
    return Math.round((Math.max(rest, 0) * (estimate(slot) + 1)) / weight);
  }

  for (const slot of given.size > 0 ? slots.all : []) {
    const total = given.get(slot.variable.name);
    const size = given.get(nameOfSlot(slot)) ?? (total === undefined ? undefined : shareOf(slot, total));
    if (size !== undefined) sizes.set(slot, size);
  }
  // A size that is given for one end of a whole copy holds for the other end too.
  const pairs = (sizes.size > 0 ? copiedSlots(analysis) : []).flatMap(([a, b]) => [[a, b] as const, [b, a] as const]);
  const twins = groupBy(pairs, ([slot]) => slot);
  for (const [slot, size] of sizes) for (const [, twin] of twins.get(slot) ?? []) entryOf(sizes, twin, () => size);
  return (slot) => entryOf(sizes, slot, () => estimate(slot));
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
  return sections.flatMap(([section, what, known]) =>
    [...(costs[section]?.keys() ?? [])].flatMap((name) =>
      warnIfUnknown(what, name, known, locate(['costs', section, name])),
    ),
  );
}
