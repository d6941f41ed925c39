import type { Activity, Flow } from '../../bpel/ast.js';
import type { Project } from '../../bpel/definitions.js';
import { mapChildren } from '../../bpel/walk.js';
import type { ProgramNode } from '../../machine/index.js';
import { conflict } from '../reduction/footprint.js';
import type { ProcessModel } from '../system/process-model.js';
import { liveOnFault } from './fault-liveness.js';

/** Operations by partner link. */
export type FreeOperations = ReadonlyMap<string, readonly string[]>;

const isCall = ({ activity }: ProgramNode): boolean => activity.kind === 'invoke';

/** A sequence in a sequence only groups its steps, unless it has links. */
const isGrouping = ({ activity, targets, sources }: ProgramNode): boolean =>
  activity.kind === 'sequence' && targets.length + sources.length === 0;
const stepsOf = ({ body }: ProgramNode): ProgramNode[] =>
  body.flatMap((each) => (isGrouping(each) ? stepsOf(each) : each));

/**
 * The source with the freedom that `sideEffectFree` grants, and no more. Such calls and the assigns before them, where
 * they follow one another, may run in any order that their data allows. Every other activity keeps its place, and so
 * does one whose result can be seen if a fault cuts the sequence short.
 */
export function relaxOrder(
  project: Project,
  { member, footprints, formulas }: ProcessModel,
  free: FreeOperations,
): Project {
  const live = liveOnFault(member.program, footprints);

  function mayMove(node: ProgramNode): boolean {
    const { activity, targets, sources } = node;
    const isHarmless =
      activity.kind === 'invoke'
        ? activity.correlations.length === 0 && free.get(activity.partnerLink)?.includes(activity.operation)
        : activity.kind === 'assign' &&
          activity.operations.every((each) => each.kind !== 'copy' || !formulas.of(each).isVendorCode);
    return (
      Boolean(isHarmless) &&
      targets.length + sources.length === 0 &&
      !(footprints.whole(node).writes & (live.get(node) ?? 0n))
    );
  }

  /** A link joins each step to the earlier ones that it shares data with, unless other links already do. */
  function byDataFlow(steps: readonly ProgramNode[]): Flow {
    const links: { name: string; from: number; to: number }[] = [];
    const ancestors: bigint[] = [];
    steps.forEach((step, to) => {
      let earlier = 0n;
      for (let from = to - 1; from >= 0; from--) {
        if ((earlier >> BigInt(from)) & 1n || !conflict(footprints.whole(steps[from]!), footprints.whole(step)))
          continue;
        links.push({ name: `#${from}-${to}`, from, to });
        earlier |= ancestors[from]! | (1n << BigInt(from));
      }
      ancestors.push(earlier);
    });
    const ends = (side: 'from' | 'to', index: number) => {
      const found = links.flatMap((each) => (each[side] === index ? { link: each.name } : []));
      return found.length > 0 ? found : undefined;
    };
    const activities = steps.map(({ activity }, index) => ({
      ...activity,
      sources: ends('from', index),
      targets: ends('to', index),
    }));
    return { kind: 'flow', links: links.map(({ name }) => ({ name })), activities };
  }

  const replacements = new Map<Activity, Activity[]>();
  for (const node of member.program.nodes) {
    if (node.activity.kind !== 'sequence' || (isGrouping(node) && node.parent?.activity.kind === 'sequence')) continue;
    const runs: ProgramNode[][] = [[]];
    for (const step of stepsOf(node))
      if (mayMove(step)) runs.at(-1)!.push(step);
      else runs.push([]);
    for (const run of runs.filter((each) => each.filter(isCall).length > 1)) {
      const steps = run.slice(0, run.findLastIndex(isCall) + 1);
      steps.forEach((step, index) => replacements.set(step.activity, index === 0 ? [byDataFlow(steps)] : []));
    }
  }
  const visit = (activity: Activity): Activity =>
    activity.kind === 'sequence'
      ? { ...activity, activities: activity.activities.flatMap((each) => replacements.get(each) ?? visit(each)) }
      : mapChildren(activity, visit);
  return { ...project, process: { ...project.process, scope: mapChildren(project.process.scope, visit) } };
}
