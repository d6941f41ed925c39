import { getHeapStatistics } from 'node:v8';
import type { Project } from '../bpel/definitions.js';
import type { Topology } from '../config/load-topology.js';
import type { RecoveryAdditions } from '../recovery/apply.js';
import { Agreement } from './agreement.js';
import { type Bounds, DEFAULT_BOUNDS, LimitReached, type Limits, Meter, type Progress } from './bounds.js';
import { causePromiseOf } from './data/causes.js';
import { explain } from './explain.js';
import { Narrator } from './narrator.js';
import { Search } from './search.js';
import { type FreeOperations, relaxOrder } from './side-effect-free/relax-order.js';
import { originalSide, type Side, topologySide, worldsOf } from './sides.js';
import type { Actor } from './system/actor.js';
import { Reopened } from './system/deliveries.js';
import { Outside } from './system/outside.js';
import { prepareUpgradeSearch } from './upgrade/compare-upgrade.js';
import type { Difference, Verification } from './verdict.js';
import { Vocabulary } from './vocabulary.js';

/** What else says how the topology must behave. */
export interface Source {
  readonly recovery?: RecoveryAdditions;
  /** Where the process has been upgraded: as it was written, and as the upgrade left it. */
  readonly upgrade?: { readonly source: Project; readonly result: Project };
  readonly sideEffectFree?: FreeOperations;
}

export interface Settings extends Source {
  readonly bounds: Bounds;
  readonly limits: Limits;
  readonly onProgress?: (progress: Progress) => void;
}

/** Both sides, ready to be searched within any bounds. */
export interface Comparison {
  /** In all programs, and in the largest. */
  readonly activities: number;
  readonly largestProgram: number;
  /** Searches may be repeated with other bounds on faults, and then share the states that they have made. */
  begin(iterations: number, meter: Meter): RepeatableSearch;
}

/** Throws `LimitReached` when the meter runs out. */
type RepeatableSearch = (faults: number) => { difference?: Difference; unreached: ReturnType<typeof unreachedIn> };

/** Leaves room to answer, where running out would end the process. */
function isMemoryLow(): boolean {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  return used > limit * 0.85;
}

const unreachedIn = ({ member, called }: Actor) =>
  member.program.nodes.flatMap(({ id, activity }) =>
    activity.kind === 'invoke' && !called.has(id)
      ? [{ activity: activity.name ?? activity.operation, span: activity.span }]
      : [],
  );

/** An upgraded process stands between the source and the topology: each must have only runs of the one before it. */
export async function prepareComparison(
  project: Project,
  topology: Topology,
  { recovery, upgrade, sideEffectFree }: Source,
): Promise<Comparison> {
  const { controlVariables, timeOuts } = recovery ?? {};
  const steered = (side: Side): Side => ({
    ...side,
    spelling: { ...side.spelling, controls: controlVariables, timeOuts },
  });
  const inOrder = steered(await originalSide(project));
  const original = sideEffectFree?.size
    ? steered(await originalSide(relaxOrder(project, actorOf(inOrder), sideEffectFree)))
    : inOrder;
  const split = steered(await topologySide(topology));
  const agreement = recovery?.outcomeNotifications.size ? new Agreement(recovery) : undefined;
  const causes = causePromiseOf(topology.manifest.target, split.members);
  const isUpgraded = upgrade && upgrade.source.process.dialect !== upgrade.result.process.dialect;
  const beginUpgrade = isUpgraded ? await prepareUpgradeSearch(upgrade.source, upgrade.result) : undefined;

  function begin(iterations: number, meter: Meter): RepeatableSearch {
    const bounds = { faults: 0, iterations };
    const vocabulary = new Vocabulary(original.members[0]!.program, bounds, meter, causes);
    const outside = new Outside(vocabulary);
    const allowed = worldsOf(original, vocabulary, outside);
    let worlds = worldsOf(split, vocabulary, outside);
    const searchUpgrade = beginUpgrade?.(bounds, meter);
    const searchSplit = (): Difference | undefined => {
      try {
        const found = new Search(vocabulary, worlds, allowed).run(agreement);
        return found && explain(new Narrator(vocabulary, worlds.actors), found);
      } catch (thrown) {
        if (!(thrown instanceof Reopened)) throw thrown;
        worlds = worldsOf(split, vocabulary, outside, { guesses: false });
        return searchSplit();
      }
    };
    return (faults) => {
      bounds.faults = faults;
      return { difference: searchUpgrade?.() ?? searchSplit(), unreached: unreachedIn(allowed.actors[0]!) };
    };
  }
  const sides = isUpgraded ? [original, original, original, split] : [original, split];
  const sizes = sides.flatMap(({ members }) => members.map(({ program }) => program.nodes.length));
  return {
    activities: sizes.reduce((sum, size) => sum + size),
    largestProgram: sizes.reduce((most, size) => Math.max(most, size)),
    begin,
  };
}

/** For what it knows of the reads and writes of each activity. */
function actorOf(side: Side): Actor {
  const vocabulary = new Vocabulary(side.members[0]!.program, DEFAULT_BOUNDS, new Meter({ states: Infinity }));
  return worldsOf(side, vocabulary, new Outside(vocabulary)).actors[0]!;
}

/** Decides whether all that can be seen of the topology could have been seen of the original. */
export async function compare(project: Project, topology: Topology, settings: Settings): Promise<Verification> {
  const { bounds, limits, onProgress } = settings;
  const meter = new Meter(limits, { isMemoryLow, onProgress });
  const comparison = await prepareComparison(project, topology, settings);
  const figures = () => ({
    process: project.process.name,
    partitions: topology.partitions.length,
    bounds,
    states: meter.states,
    seconds: meter.seconds,
  });
  try {
    const { difference, unreached } = comparison.begin(bounds.iterations, meter)(bounds.faults);
    return difference
      ? { verdict: 'differs', ...figures(), difference }
      : { verdict: 'equivalent', ...figures(), unreached };
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) throw thrown;
    return { verdict: 'inconclusive', ...figures(), limit: thrown.limit, depth: meter.depth };
  }
}
