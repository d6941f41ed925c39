import { diagnostic, type Result } from '../../diagnostics/diagnostic.js';
import type { Run, RunEvent } from '../../runtime/run/result.js';
import type { Difference } from '../../verify/verdict.js';
import { describeEvent, isNotable } from '../trace-events.js';
import { summary } from '../trace.js';
import type { Overview, OverviewStep, Trace } from './overview.js';
import type { TraceFile } from './trace-file.js';

/** A run that was cut off is mostly one loop, over and over. */
const STEPS_OF_ENDLESS_RUN = 500;

/** Finds the path of a message. An answer takes the path of its request, unless it has one of its own. */
type PathFinder = (from: string | undefined, to: string, operation?: string, isFault?: boolean) => number | undefined;

/** The steps of a run or a counterexample, if it is one of this topology. */
export function traceOf(title: string, file: TraceFile, overview: Overview): Result<Trace> {
  const run = file.run as Run | undefined;
  const difference = file.difference as Difference | undefined;
  if (!run && !difference) return { diagnostics: [diagnostic('no-trace', { title, verdict: file.verdict })] };
  const findPath = pathFinderOf(overview);
  const trace = run ? ofRun(run, findPath, overview.source) : ofDifference(difference!, findPath);
  const process = run?.process ?? file.process;
  const cause = process === overview.process ? mismatchOf(trace.steps, run, overview) : `it is a trace of ${process}`;
  return cause
    ? { diagnostics: [diagnostic('foreign-trace', { title, cause })] }
    : { value: { title, ...trace }, diagnostics: [] };
}

function pathFinderOf({ paths }: Overview): PathFinder {
  const keyOf = (...parts: unknown[]) => JSON.stringify(parts);
  const indices = new Map(
    paths.flatMap(({ kind, from, to, operations }, index) =>
      operations.map((operation) => [keyOf(from, to, operation, kind === 'fault'), index] as const),
    ),
  );
  return (from, to, operation, isFault = false) =>
    indices.get(keyOf(from, to, operation, isFault)) ??
    indices.get(keyOf(from, to, operation, !isFault)) ??
    indices.get(keyOf(to, from, operation, false));
}

const isBetweenPartitions = (event: RunEvent): boolean =>
  event.kind === 'message' && event.from.kind === 'partition' && event.to.kind === 'partition';

function ofRun(run: Run, findPath: PathFinder, source: string): Omit<Trace, 'title'> {
  const stepOf = (event: RunEvent): OverviewStep => {
    const { partition, kind, span } = event;
    const tone = kind === 'compensating' ? 'compensation' : 'fault' in event && event.fault ? 'fault' : undefined;
    const step = { text: describeEvent(event), partition, tone } as const;
    if (kind !== 'message' || !isBetweenPartitions(event))
      // Where the original's line is not known, the place is in the partition's own file.
      return { ...step, line: span?.file === source ? span.line : undefined };
    const { from, to, operation, type } = event;
    return { ...step, to: to.name, path: findPath(from.name, to.name, operation, type === 'fault') };
  };
  const events = run.events.filter((event) => isNotable(event) || isBetweenPartitions(event));
  return { steps: events.slice(0, run.ended ? undefined : STEPS_OF_ENDLESS_RUN).map(stepOf), outcome: summary(run) };
}

function ofDifference({ summary, trace, expected }: Difference, findPath: PathFinder): Omit<Trace, 'title'> {
  return {
    steps: trace.map(({ kind, text, partition, to, operation, source }) => ({
      ...{ text, partition, to, line: source?.line, tone: kind === 'fault' ? kind : undefined },
      path: to === undefined ? undefined : findPath(partition, to, operation),
    })),
    outcome: [
      `At its end, ${summary}.`,
      ...(expected.length > 0 ? ['The original could go on with:', ...expected.map(({ text }) => `  ${text}`)] : []),
    ],
  };
}

function mismatchOf(
  steps: readonly OverviewStep[],
  run: Run | undefined,
  { partitions }: Overview,
): string | undefined {
  const activityNames = new Map(
    partitions.map(({ name, activities }) => [name, new Set(activities.map((each) => each.name))]),
  );
  const unknown = steps
    .flatMap(({ partition, to }) => [partition, to])
    .find((name) => name && !activityNames.has(name));
  if (unknown) return `there is no partition ${unknown}`;
  const call = run?.events.find(
    ({ activity, name, generated, partition }) =>
      activity === 'invoke' && name && !generated && activityNames.get(partition)?.has(name) === false,
  );
  return call && `it runs ${call.name} in ${call.partition}, and the topology does not`;
}
