import { expectedCostOf, isAllowed } from './chain.js';
import type { JointFailure } from './problem.js';
import { Workflow } from './workflow.js';

/** The cost is exact, by inclusion and exclusion over the joint failures that undo one service. */
export const MAX_JOINT_FAILURES_PER_SERVICE = 10;
/** Orders tried, times the square of the number of services. */
const MAX_SEARCH_EFFORT = 2_000_000;

/** Finds two services of a joint failure where one waits for the other, which makes the joint failure impossible. */
export function orderedPairIn(workflow: Workflow, { services }: JointFailure): [number, number] | undefined {
  for (const first of services)
    for (const second of services) if (workflow.precedes(first, second)) return [first, second];
  return undefined;
}

export const jointFailuresUndoing = (
  { problem }: Workflow,
  joints: readonly JointFailure[],
  service: number,
): JointFailure[] => joints.filter(({ rollback }) => rollback.some((each) => problem.undoing.reaches(each, service)));

/** The probability that all of `failed` fail, and that `done` succeeds and no single failure undoes it. */
function probabilityOf(workflow: Workflow, failed: readonly number[], done: number): number {
  const { services, undoing } = workflow.problem;
  const started = [done, ...failed];
  const mustSucceed = (service: number) => service === done || started.some((each) => workflow.precedes(service, each));
  if (failed.some(mustSucceed)) return 0;
  let odds = 1;
  services.forEach(
    ({ failureProbability: p }, each) => (odds *= failed.includes(each) ? p : mustSucceed(each) ? 1 - p : 1),
  );
  let [reached, spared] = [1, 0];
  for (const each of workflow.followersOf(done)) {
    const p = failed.includes(each) ? 1 : mustSucceed(each) ? 0 : services[each]!.failureProbability;
    if (!undoing.reaches(each, done)) spared += reached * p;
    reached *= 1 - p;
  }
  return odds * (spared + reached);
}

/** What joint failures add to the expected cost of single ones. */
export function jointCostOf(workflow: Workflow, joints: readonly JointFailure[]): number {
  return workflow.problem.services.reduce((sum, { rollbackCost }, service) => {
    const own = rollbackCost > 0 ? jointFailuresUndoing(workflow, joints, service) : [];
    for (let subset = 1; subset < 2 ** own.length; subset++) {
      const together = own.filter((_, i) => subset & (1 << i));
      const failed = together.flatMap(({ services }) => services);
      sum += (together.length % 2 ? 1 : -1) * rollbackCost * probabilityOf(workflow, failed, service);
    }
    return sum;
  }, 0);
}

const permutationsOf = (items: readonly number[]): number[][] =>
  items.length === 0
    ? [[]]
    : items.flatMap((first, i) => permutationsOf(items.toSpliced(i, 1)).map((rest) => [first, ...rest]));

/**
 * Joint failures couple the orders of several groups, so every combination is tried. Undefined if there are too many.
 */
export function cheapestWithJointFailures(first: Workflow, joints: readonly JointFailure[]): Workflow | undefined {
  const { problem, groups, chains } = first;
  const matters = (each: number) =>
    joints.some(({ services }) => services.includes(each)) || jointFailuresUndoing(first, joints, each).length > 0;
  const open = chains.flatMap((chain, group) => (chain.length > 1 && chain.some(matters) ? [group] : []));
  if (open.length === 0) return first;
  const count = open.reduce((product, group) => chains[group]!.reduce((more, _, i) => more * (i + 1), product), 1);
  if (count * problem.services.length ** 2 > MAX_SEARCH_EFFORT) return undefined;

  const costOf = (workflow: Workflow) => expectedCostOf(workflow.failures()) + jointCostOf(workflow, joints);
  let candidates = [chains];
  for (const group of open) {
    const orders = permutationsOf(chains[group]!).filter((order) => isAllowed(problem, order));
    candidates = candidates.flatMap((each) => orders.map((order) => each.with(group, order)));
  }
  let [best, least] = [first, costOf(first)];
  for (const each of candidates) {
    const workflow = new Workflow(problem, groups, each);
    const cost = costOf(workflow);
    if (cost < least) [best, least] = [workflow, cost];
  }
  return best;
}
