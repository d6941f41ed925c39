import { getHeapStatistics } from 'node:v8';
import type { Project } from '../bpel/definitions.js';
import type { Topology } from '../config/load-topology.js';
import type { Recovery } from '../recovery/apply.js';
import { Agreement } from './agreement.js';
import { type Bounds, LimitReached, type Limits, Meter, type Progress } from './bounds.js';
import { causePromiseOf } from './data/causes.js';
import { explain } from './explain.js';
import { Narrator } from './narrator.js';
import { Search } from './search.js';
import { originalSide, type Side, topologySide, worldsOf } from './sides.js';
import type { Actor } from './system/actor.js';
import { Reopened } from './system/deliveries.js';
import { Outside } from './system/outside.js';
import type { Difference, Verification } from './verdict.js';
import { Vocabulary } from './vocabulary.js';

export interface Settings {
  readonly bounds: Bounds;
  readonly limits: Limits;
  readonly onProgress?: (progress: Progress) => void;
  readonly recovery?: Recovery;
}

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

/** Decides whether all that can be seen of the topology could have been seen of the original. */
export async function compare(
  project: Project,
  topology: Topology,
  { bounds, limits, onProgress, recovery }: Settings,
): Promise<Verification> {
  const meter = new Meter(limits, { isMemoryLow, onProgress });
  const { controls, timeOuts } = recovery ?? {};
  const steered = (side: Side): Side => ({ ...side, spelling: { ...side.spelling, controls, timeOuts } });
  const [original, split] = [steered(await originalSide(project)), steered(await topologySide(topology))];
  const agreement = recovery?.tellings.size ? new Agreement(recovery) : undefined;
  const causes = causePromiseOf(topology.manifest.target, split.members);
  const vocabulary = new Vocabulary(original.members[0]!.program, bounds, meter, causes);
  const outside = new Outside(vocabulary);
  const allowed = worldsOf(original, vocabulary, outside);

  const search = (guesses: boolean): Difference | undefined => {
    const worlds = worldsOf(split, vocabulary, outside, { guesses });
    try {
      const found = new Search(vocabulary, worlds, allowed).run(agreement);
      return found && explain(new Narrator(vocabulary, worlds.actors), found);
    } catch (thrown) {
      if (thrown instanceof Reopened) return search(false);
      throw thrown;
    }
  };
  const figures = () => ({
    process: project.process.name,
    partitions: topology.partitions.length,
    bounds,
    states: meter.states,
    seconds: meter.seconds,
  });
  try {
    const difference = search(true);
    return difference
      ? { verdict: 'differs', ...figures(), difference }
      : { verdict: 'equivalent', ...figures(), unreached: unreachedIn(allowed.actors[0]!) };
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) throw thrown;
    return { verdict: 'inconclusive', ...figures(), limit: thrown.limit, depth: meter.depth };
  }
}
