import { type ServiceChain, type FailureCost, failuresOf } from './chain.js';
import type { OrderingProblem } from './problem.js';
import { Reachability } from './reachability.js';

/**
 * A service should run before those that its failure would undo, and must run after those in its `after`. Where these
 * edges form a cycle, the services form a group that runs as a chain. The groups form a DAG whose edges lead to the
 * groups that must succeed first.
 */
export function groupsOf({ after, rollback }: OrderingProblem): Reachability {
  const earlier = after.map((each) => [...each]);
  rollback.forEach((undone, failed) => undone.forEach((each) => earlier[each]!.push(failed)));
  return new Reachability(earlier);
}

export function chainOf({ services, after, undoing }: OrderingProblem, members: readonly number[]): ServiceChain {
  const isOneCycle = members.every((each) => undoing.componentOf[each] === undoing.componentOf[members[0]!]);
  return { services, after, undoes: isOneCycle ? undefined : (failed, done) => undoing.reaches(failed, done) };
}

/** The paper's rollback DAG. A service starts once those before it have succeeded, whatever else fails. */
export class Workflow {
  readonly order: readonly number[];
  private readonly positions: Int32Array;

  constructor(
    readonly problem: OrderingProblem,
    readonly groups: Reachability,
    /** Each group in its order. */
    readonly chains: readonly (readonly number[])[],
  ) {
    this.order = chains.flat();
    this.positions = new Int32Array(this.order.length);
    for (const chain of chains) chain.forEach((each, position) => (this.positions[each] = position));
  }

  /** The services that it waits for directly. */
  waitsFor(service: number): number[] {
    const [group, position] = [this.groups.componentOf[service]!, this.positions[service]!];
    if (position > 0) return [this.chains[group]![position - 1]!];
    return this.groups.reduced[group]!.map((each) => this.chains[each]!.at(-1)!).reverse();
  }

  precedes(first: number, second: number): boolean {
    const { componentOf } = this.groups;
    return componentOf[first] === componentOf[second]
      ? this.positions[first]! < this.positions[second]!
      : this.groups.reaches(second, first);
  }

  /** The later services in the same chain. Only these can fail on their own after the service has succeeded. */
  followersOf(service: number): number[] {
    return this.chains[this.groups.componentOf[service]!]!.slice(this.positions[service]! + 1);
  }

  /** In the order of `order`. */
  failures(): FailureCost[] {
    const { problem, groups, chains } = this;
    const succeeds = chains.map((chain) =>
      chain.reduce((odds, each) => odds * (1 - problem.services[each]!.failureProbability), 1),
    );
    const starts: number[] = [];
    return chains.flatMap((chain, group) => {
      // The nearest group's start probability already includes all of its own predecessors.
      const [nearest, ...others] = groups.reduced[group]!;
      let start = nearest === undefined ? 1 : starts[nearest]! * succeeds[nearest]!;
      for (let each = others[0] ?? -1; each >= 0 && start > 0; each--)
        if (groups.leadsTo(group, each) && !groups.leadsTo(nearest!, each)) start *= succeeds[each]!;
      starts.push(start);
      return failuresOf(chainOf(problem, chain), chain).map((each) => ({
        ...each,
        probability: start * each.probability,
      }));
    });
  }
}
