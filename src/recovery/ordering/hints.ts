import { analyse, type Analysis } from '../../analysis/analyse.js';
import { readsOf, writesOf } from '../../analysis/footprints.js';
import { hasLinkEnds } from '../../analysis/normalise.js';
import { contains, handlersAround, is, type Statement } from '../../analysis/statements.js';
import type { Activity } from '../../bpel/ast.js';
import type { Project } from '../../bpel/definitions.js';
import type { Settings } from '../../config/settings.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import { costOfOrder } from './chain.js';
import { cheapestOrder } from './cheapest.js';
import type { RollbackFigures } from './problem.js';
import { Reachability } from './reachability.js';

/** One activity of a sequence. */
interface SequenceStep {
  readonly statement: Statement;
  /** The name of the activity inside it that has rollback figures. */
  readonly name?: string;
  readonly reads: readonly unknown[];
  /** Includes the partners that the step calls, because two calls to one partner must keep their order. */
  readonly writes: readonly unknown[];
  /** Nothing may be moved past it. */
  readonly isFixed: boolean;
}

const FIXED: readonly Activity['kind'][] = [
  'receive',
  'reply',
  'pick',
  'wait',
  'throw',
  'rethrow',
  'exit',
  'compensate',
];

function stepOf(
  { subtreeOf, footprintOf }: Analysis,
  statement: Statement,
  figures: ReadonlyMap<string, RollbackFigures>,
): SequenceStep {
  const inside = subtreeOf(statement);
  const body = inside.filter((each) => !handlersAround(each).some((handler) => contains(statement, handler)));
  const named = body.filter(({ activity }) => figures.has(activity.name ?? ''));
  const [first] = named;
  // Rollback figures apply only if the step has one rated activity, and runs it exactly once.
  const isOne =
    !first ||
    (named.every((each) => contains(first, each)) &&
      body.every((each) => each === first || !contains(each, first) || is(each, 'scope') || is(each, 'sequence')));
  return {
    statement,
    name: first?.activity.name,
    reads: inside.flatMap((each) => readsOf(footprintOf(each))),
    writes: inside.flatMap((each) => [
      ...writesOf(footprintOf(each)),
      ...footprintOf(each).endpoints.map(({ name }) => `link ${name}`),
      ...(is(each, 'invoke')
        ? [`link ${each.activity.partnerLink}`, ...each.activity.correlations.map(({ set }) => `set ${set}`)]
        : []),
    ]),
    isFixed:
      !isOne ||
      body.some(
        (each) => FIXED.includes(each.activity.kind) || hasLinkEnds(each.activity) || footprintOf(each).unknown,
      ),
  };
}

/** For each step, the earlier steps that it depends on. */
function dependencesOf(steps: readonly SequenceStep[]): number[][] {
  const [writers, readers] = [new Map<unknown, number>(), new Map<unknown, number[]>()];
  return steps.map(({ reads, writes }, index) => {
    const earlier = [
      ...[...reads, ...writes].flatMap((each) => writers.get(each) ?? []),
      ...writes.flatMap((each) => readers.get(each) ?? []),
    ];
    for (const each of reads) readers.set(each, [...(readers.get(each) ?? []), index]);
    for (const each of writes) {
      writers.set(each, index);
      readers.delete(each);
    }
    return earlier;
  });
}

function hintFor(steps: readonly SequenceStep[], figures: ReadonlyMap<string, RollbackFigures>): Diagnostic[] {
  const rated = steps.flatMap(({ name, statement }, index) => (name === undefined ? [] : [{ name, statement, index }]));
  if (rated.length < 2) return [];
  const dependences = new Reachability(dependencesOf(steps));
  const now = rated.map((_, i) => i);
  const chain = {
    services: rated.map(({ name }) => figures.get(name)!),
    after: rated.map(({ index }, i) =>
      now.slice(0, i).filter((other) => dependences.reaches(index, rated[other]!.index)),
    ),
  };
  const { order: best } = cheapestOrder(chain, now);
  const [cost, least] = [now, best].map((order) => Number(costOfOrder(chain, order).toPrecision(6))) as [
    number,
    number,
  ];
  if (least >= cost) return [];
  const listed = (order: readonly number[]) => order.map((each) => rated[each]!.name).join(', ');
  const details = { now: listed(now), best: listed(best), cost: String(cost), least: String(least) };
  return [
    diagnostic('cheaper-order', details, rated[best.findIndex((each, i) => each !== i)]!.statement.activity.span),
  ];
}

/** Points out each sequence that would be cheaper to roll back in another order which its data allows. */
export function findCheaperOrders(project: Project, { rollback: figures = new Map(), locate }: Settings): Diagnostic[] {
  const analysis = analyse(project);
  const names = new Set(
    analysis.statements.flatMap(({ activity: { kind, name } }) =>
      kind === 'invoke' || kind === 'scope' ? (name ?? []) : [],
    ),
  );
  const strays = [...figures.keys()]
    .filter((name) => !names.has(name))
    .map((name) =>
      diagnostic(
        'unused-setting',
        { what: 'invoke or scope', name, guess: didYouMean(name, names) },
        locate(['rollback', name]),
      ),
    );
  const hints = analysis.statements
    .filter((each) => is(each, 'sequence') && each.hasCall)
    .flatMap(({ children }) => {
      const runs: SequenceStep[][] = [[]];
      for (const step of children.map((each) => stepOf(analysis, each, figures)))
        if (step.isFixed) runs.push([]);
        else runs.at(-1)!.push(step);
      return runs.flatMap((run) => hintFor(run, figures));
    });
  return [...strays, ...hints];
}
