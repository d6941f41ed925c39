import type { Project } from '../../bpel/definitions.js';
import type { Bounds, Meter } from '../bounds.js';
import { explain } from '../explain.js';
import { Narrator } from '../narrator.js';
import { Search } from '../search.js';
import { originalSide, type Side, worldsOf } from '../sides.js';
import type { Member } from '../system/actor.js';
import type { Difference, TraceStep } from '../verdict.js';
import type { Vocabulary } from '../vocabulary.js';
import { withNodeCounts } from './node-counts.js';
import { NormalProcess } from './normal-process.js';
import { OutsideOfAnyDialect, SourceNames, SourceVocabulary } from './source-names.js';

export type UpgradeSearch = (bounds: Bounds, meter: Meter) => () => Difference | undefined;

/** The upgraded process has no file, and its activities have their source's places. */
const inSource = ({ span, source, ...step }: TraceStep): TraceStep => ({ ...step, source: span ?? source });

/** Prepares to decide whether each run of an upgraded process is a run of its source, by the rules of the source's dialect. */
export async function prepareUpgradeSearch(source: Project, upgraded: Project): Promise<UpgradeSearch> {
  const names = new SourceNames(source.process, upgraded.process);
  const [before, after] = [new NormalProcess(source), new NormalProcess(upgraded, names.temporaries)];
  const [original, rewritten] = [await originalSide(before.project), await originalSide(after.project)];

  const counting = (side: Side, process: NormalProcess, vocabulary: Vocabulary, more?: Partial<Member>): Side => ({
    spelling: { added: names.added },
    members: side.members.map((member) => ({
      ...member,
      ...more,
      intercept: (evaluator) => withNodeCounts(evaluator, process, vocabulary),
    })),
  });
  return (bounds, meter) => {
    const vocabulary = new SourceVocabulary(original.members[0]!.program, bounds, meter, names);
    const outside = new OutsideOfAnyDialect(vocabulary);
    const allowed = worldsOf(counting(original, before, vocabulary), vocabulary, outside);
    // One step of the source may become several, and another branch must not get between those.
    const worlds = worldsOf(counting(rewritten, after, vocabulary, { runsUntilBlocked: true }), vocabulary, outside);
    return () => {
      const found = new Search(vocabulary, worlds, allowed).run();
      if (!found) return undefined;
      const { summary, span, trace, expected } = explain(new Narrator(vocabulary, worlds.actors), found);
      return {
        check: 'upgrade',
        summary: summary.replace('the topology', 'the upgraded process'),
        source: span,
        trace: trace.map(inSource),
        expected: expected.map(inSource),
      };
    };
  };
}
