import type { DataFile } from '../../config/data-file.js';
import type { Services } from '../../config/services.js';
import { type Diagnostic, diagnostic, type Result } from '../../diagnostics/diagnostic.js';
import { expectedCostOf } from './chain.js';
import { cheapestOrder, EXACT_LIMIT } from './cheapest.js';
import {
  cheapestWithJointFailures,
  jointCostOf,
  jointFailuresUndoing,
  MAX_JOINT_FAILURES_PER_SERVICE,
  orderedPairIn,
} from './joint.js';
import { type JointFailure, problemOf } from './problem.js';
import { chainOf, groupsOf, Workflow } from './workflow.js';

export interface OrderedService {
  readonly name: string;
  /** It starts once these have succeeded. */
  readonly waitsFor: readonly string[];
  /** The probability that it is started, and fails. */
  readonly probability: number;
  /** What its failure alone costs in undoing. */
  readonly cost: number;
}

export interface Ordering {
  readonly order: readonly string[];
  readonly expectedCost: number;
  /** The part of `expectedCost` that only joint failures cause. The rest is the sum of probability × cost. */
  readonly jointCost: number;
  /** Whether no other order of the cycles is cheaper. */
  readonly proved: boolean;
  /** In the same order. */
  readonly services: readonly OrderedService[];
}

export interface OrderingSolution {
  readonly ordering: Ordering;
  readonly workflow: Workflow;
  /** The joint failures that are possible. */
  readonly joints: readonly JointFailure[];
}

/** Rounds away floating-point noise, such as in 21.400000000000002. */
const tidy = (value: number): number => Number(value.toPrecision(14));

/** Builds the rollback graph, drops its redundant edges, and orders each cycle at the least expected cost. */
export function orderServices(file: DataFile<Services>): Result<OrderingSolution> {
  const { value: problem, diagnostics: mistakes } = problemOf(file);
  if (!problem) return { diagnostics: mistakes };
  const diagnostics: Diagnostic[] = [];
  const nameOf = (service: number): string => problem.services[service]!.name;

  const groups = groupsOf(problem);
  const ordered = groups.components.map((members) => cheapestOrder(chainOf(problem, members), members));
  const apart = new Workflow(
    problem,
    groups,
    ordered.map(({ order }) => order),
  );
  const joints = problem.joints.filter((joint, index) => {
    const [first, second] = orderedPairIn(apart, joint)?.map(nameOf) ?? [];
    if (first === undefined || second === undefined) return true;
    diagnostics.push(diagnostic('joint-failure-impossible', { first, second }, file.locate(['jointFailures', index])));
    return false;
  });
  const crowded = apart.order.find(
    (each) => jointFailuresUndoing(apart, joints, each).length > MAX_JOINT_FAILURES_PER_SERVICE,
  );
  if (crowded !== undefined) {
    const details = {
      limit: MAX_JOINT_FAILURES_PER_SERVICE,
      what: `joint failures that undo ${nameOf(crowded)}`,
      remedy: 'Leave out the least likely.',
    };
    return { diagnostics: [diagnostic('limit-exceeded', details, file.locate(['jointFailures']))] };
  }

  const together = cheapestWithJointFailures(apart, joints);
  const large = ordered.find(({ isProved }) => !isProved)?.order.length;
  const cause = large
    ? `a cycle of ${large} services has constraints, and only up to ${EXACT_LIMIT} are ordered exactly then`
    : !together && 'the cycles that joint failures touch have too many orders to try';
  if (cause) diagnostics.push(diagnostic('order-not-proved', { cause }));

  const workflow = together ?? apart;
  const [failures, jointCost] = [workflow.failures(), jointCostOf(workflow, joints)];
  const ordering: Ordering = {
    order: workflow.order.map(nameOf),
    expectedCost: tidy(expectedCostOf(failures) + jointCost),
    jointCost: tidy(jointCost),
    proved: !cause,
    services: workflow.order.map((each, i) => ({
      name: nameOf(each),
      waitsFor: workflow.waitsFor(each).map(nameOf),
      probability: tidy(failures[i]!.probability),
      cost: tidy(failures[i]!.cost),
    })),
  };
  return { value: { ordering, workflow, joints }, diagnostics };
}
