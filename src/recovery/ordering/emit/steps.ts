import { FreshNames } from '../../fresh-names.js';
import { jointFailuresUndoing } from '../joint.js';
import type { OrderingSolution } from '../order.js';

export interface WorkflowEvent {
  readonly kind: 'fail' | 'rollback';
  readonly id: string;
}

/** A service as FSP and BPEL both need it. */
export interface WorkflowStep {
  /** The service's index in the input. */
  readonly index: number;
  readonly name: string;
  /** The name, made safe. */
  readonly id: string;
  readonly waitsFor: readonly string[];
  /** The service is undone once all events of any one trigger have happened. Empty if it is never undone. */
  readonly triggers: readonly (readonly WorkflowEvent[])[];
}

type IsSafe = (name: string) => boolean;

/** A service with a safe name keeps it as its id, so generated ids must avoid those names. */
function idsOf(names: readonly string[], isSafe: IsSafe): string[] {
  const [fresh, kept] = [new FreshNames(), new Set(names.filter(isSafe))];
  return names.map((name) => {
    if (kept.has(name)) return name;
    let id = fresh.claim(name);
    while (kept.has(id) || !isSafe(id)) id = fresh.claim(name);
    return id;
  });
}

/** A comment that maps the id to the name, if they differ. */
export const renamingOf = ({ id, name }: WorkflowStep): string | undefined =>
  id === name ? undefined : `${id} stands for ${JSON.stringify(name)}.`;

/** Each chain of the workflow, in an order in which they can run. */
export function stepsOf({ workflow, joints }: OrderingSolution, isSafe: IsSafe): WorkflowStep[][] {
  const { services, undoing } = workflow.problem;
  const ids = idsOf(
    services.map(({ name }) => name),
    isSafe,
  );
  const event = (kind: WorkflowEvent['kind'], service: number): WorkflowEvent => ({ kind, id: ids[service]! });

  function triggersOf(service: number, chain: readonly number[], position: number): WorkflowEvent[][] {
    // Rule R3: a service is undone when the next one that would undo it fails, or is itself undone.
    const isInCycle = (each: number | undefined) =>
      each !== undefined && undoing.componentOf[each] === undoing.componentOf[service];
    const [next, ...later] = isInCycle(chain[position + 1])
      ? [chain[position + 1]!]
      : workflow.followersOf(service).filter((each) => undoing.reaches(each, service));
    const single =
      next === undefined ? [] : [event('fail', next), ...(undoable.has(next) ? [event('rollback', next)] : [])];
    const unchained = later.filter((each) => !undoing.reaches(each, next!)).map((each) => event('fail', each));
    const joint = jointFailuresUndoing(workflow, joints, service)
      .filter((each) => !each.services.some((other) => other === service || workflow.precedes(other, service)))
      .map((each) => each.services.map((other) => event('fail', other)));
    return [...[...single, ...unchained].map((each) => [each]), ...joint];
  }

  const undoable = new Set<number>();
  return workflow.chains.map((chain) => {
    const steps: WorkflowStep[] = [];
    for (let position = chain.length - 1; position >= 0; position--) {
      const index = chain[position]!;
      const triggers = triggersOf(index, chain, position);
      if (triggers.length > 0) undoable.add(index);
      const waitsFor = workflow.waitsFor(index).map((each) => ids[each]!);
      steps.push({ index, name: services[index]!.name, id: ids[index]!, waitsFor, triggers });
    }
    return steps.reverse();
  });
}
