import { getHeapStatistics } from 'node:v8';
import type { Project } from '../bpel/definitions.js';
import type { Topology } from '../config/load-topology.js';
import type { RecoveryAdditions } from '../recovery/apply.js';
import { OutcomeAgreement } from './agreement.js';
import { type Bounds, DEFAULT_BOUNDS, LimitReached, type Limits, SearchMeter, type SearchProgress } from './bounds.js';
import { causeGuaranteeOf } from './data/causes.js';
import { explain } from './explain.js';
import { TraceFormatter } from './trace-formatter.js';
import { Search } from './search.js';
import { type FreeOperations, relaxOrder } from './side-effect-free/relax-order.js';
import { originalSide, type Side, topologySide, stateSpaceOf } from './sides.js';
import type { ProcessModel } from './system/process-model.js';
import { ClosedWaitReused } from './system/deliveries.js';
import { PartnerModel } from './system/partner-model.js';
import { prepareUpgradeSearch } from './upgrade/compare-upgrade.js';
import type { Difference, Verification } from './verdict.js';
import { ComparisonContext } from './comparison-context.js';

/** What defines the topology's expected behaviour, besides the process itself. */
export interface SourceOptions {
  readonly recovery?: RecoveryAdditions;
  /** For an upgraded process: the source as written, and the result of the upgrade. */
  readonly upgrade?: { readonly source: Project; readonly result: Project };
  readonly sideEffectFree?: FreeOperations;
}

export interface ComparisonSettings extends SourceOptions {
  readonly bounds: Bounds;
  readonly limits: Limits;
  readonly onProgress?: (progress: SearchProgress) => void;
}

/** Both sides, ready to be searched within any bounds. */
export interface Comparison {
  /** The number of activities in all programs, and in the largest one. */
  readonly activities: number;
  readonly largestProgram: number;
  /** Searches may be repeated with other bounds on faults, and then share the states that they have made. */
  begin(iterations: number, meter: SearchMeter): RepeatableSearch;
}

/** Throws `LimitReached` when the meter runs out. */
type RepeatableSearch = (faults: number) => { difference?: Difference; unreached: ReturnType<typeof unreachedIn> };

/** Stops early enough to report a verdict, because running out of memory would end the process. */
function isMemoryLow(): boolean {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  return used > limit * 0.85;
}

const unreachedIn = ({ member, called }: ProcessModel) =>
  member.program.nodes.flatMap(({ id, activity }) =>
    activity.kind === 'invoke' && !called.has(id)
      ? [{ activity: activity.name ?? activity.operation, span: activity.span }]
      : [],
  );

/** An upgraded process stands between the source and the topology: each must have only runs of the one before it. */
export async function prepareComparison(
  project: Project,
  topology: Topology,
  { recovery, upgrade, sideEffectFree }: SourceOptions,
): Promise<Comparison> {
  const { controlVariables: controls, timeOuts } = recovery ?? {};
  const withPolicyNames = (side: Side): Side => ({ ...side, naming: { ...side.naming, controls, timeOuts } });
  const inOrder = withPolicyNames(await originalSide(project));
  const original = sideEffectFree?.size
    ? withPolicyNames(await originalSide(relaxOrder(project, modelOf(inOrder), sideEffectFree)))
    : inOrder;
  const split = withPolicyNames(await topologySide(topology));
  const agreement = recovery?.outcomeNotifications.size ? new OutcomeAgreement(recovery) : undefined;
  const causes = causeGuaranteeOf(topology.manifest.target, split.members);
  const isUpgraded = upgrade && upgrade.source.process.dialect !== upgrade.result.process.dialect;
  const beginUpgrade = isUpgraded ? await prepareUpgradeSearch(upgrade.source, upgrade.result) : undefined;

  function begin(iterations: number, meter: SearchMeter): RepeatableSearch {
    const bounds = { faults: 0, iterations };
    const shared = new ComparisonContext(original.members[0]!.program, bounds, meter, causes);
    const partners = new PartnerModel(shared);
    const allowed = stateSpaceOf(original, shared, partners);
    let splitSpace = stateSpaceOf(split, shared, partners);
    const searchUpgrade = beginUpgrade?.(bounds, meter);
    const searchSplit = (): Difference | undefined => {
      try {
        const found = new Search(shared, splitSpace, allowed).run(agreement);
        return found && explain(new TraceFormatter(shared, splitSpace.models), found);
      } catch (thrown) {
        if (!(thrown instanceof ClosedWaitReused)) throw thrown;
        splitSpace = stateSpaceOf(split, shared, partners, { guesses: false });
        return searchSplit();
      }
    };
    return (faults) => {
      bounds.faults = faults;
      return { difference: searchUpgrade?.() ?? searchSplit(), unreached: unreachedIn(allowed.models[0]!) };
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

/** Builds a model only for its analysis of each activity's reads and writes. */
function modelOf(side: Side): ProcessModel {
  const shared = new ComparisonContext(side.members[0]!.program, DEFAULT_BOUNDS, new SearchMeter({ states: Infinity }));
  return stateSpaceOf(side, shared, new PartnerModel(shared)).models[0]!;
}

/** Decides whether every observable trace of the topology is a trace of the original. */
export async function compare(
  project: Project,
  topology: Topology,
  settings: ComparisonSettings,
): Promise<Verification> {
  const { bounds, limits, onProgress } = settings;
  const meter = new SearchMeter(limits, { isMemoryLow, onProgress });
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
