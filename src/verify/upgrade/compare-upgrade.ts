import type { Project } from '../../bpel/definitions.js';
import type { Bounds, SearchMeter } from '../bounds.js';
import { explain } from '../explain.js';
import { TraceFormatter } from '../trace-formatter.js';
import { Search } from '../search.js';
import { originalSide, type Side, stateSpaceOf } from '../sides.js';
import type { Member } from '../system/process-model.js';
import type { Difference, TraceStep } from '../verdict.js';
import type { ComparisonContext } from '../comparison-context.js';
import { withNodeCounts } from './node-counts.js';
import { NormalProcess } from './normal-process.js';
import { DialectNeutralPartners, SourceNames, UpgradeComparisonContext } from './source-names.js';

export type UpgradeSearch = (bounds: Bounds, meter: SearchMeter) => () => Difference | undefined;

/** The upgraded process has no file, and its activities have their source's places. */
const inSource = ({ span, source, ...step }: TraceStep): TraceStep => ({ ...step, source: span ?? source });

/** Prepares to decide whether each run of an upgraded process is a run of its source, by the rules of the source's dialect. */
export async function prepareUpgradeSearch(source: Project, upgraded: Project): Promise<UpgradeSearch> {
  const names = new SourceNames(source.process, upgraded.process);
  const [before, after] = [new NormalProcess(source), new NormalProcess(upgraded, names.temporaries)];
  const [original, rewritten] = [await originalSide(before.project), await originalSide(after.project)];

  const counting = (side: Side, process: NormalProcess, shared: ComparisonContext, more?: Partial<Member>): Side => ({
    naming: { added: names.added },
    members: side.members.map((member) => ({
      ...member,
      ...more,
      intercept: (evaluator) => withNodeCounts(evaluator, process, shared),
    })),
  });
  return (bounds, meter) => {
    const shared = new UpgradeComparisonContext(original.members[0]!.program, bounds, meter, names);
    const partners = new DialectNeutralPartners(shared);
    const allowed = stateSpaceOf(counting(original, before, shared), shared, partners);
    // One step of the source may become several, and another branch must not get between those.
    const states = stateSpaceOf(counting(rewritten, after, shared, { runsUntilBlocked: true }), shared, partners);
    return () => {
      const found = new Search(shared, states, allowed).run();
      if (!found) return undefined;
      const { summary, span, trace, expected } = explain(new TraceFormatter(shared, states.models), found);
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
