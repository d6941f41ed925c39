import type { DataFile } from '../../config/data-file.js';
import type { DataPath } from '../../config/data/syntax.js';
import type { Services } from '../../config/services.js';
import { type Diagnostic, diagnostic, type Result } from '../../diagnostics/diagnostic.js';
import { didYouMean } from '../../diagnostics/suggest.js';
import { type AdjacencyList, Reachability } from './reachability.js';

export interface RollbackFigures {
  readonly failureProbability: number;
  readonly rollbackCost: number;
}

export interface JointFailure {
  readonly services: readonly number[];
  readonly rollback: readonly number[];
}

/** Services by number. */
export interface OrderingProblem {
  readonly services: readonly (RollbackFigures & { readonly name: string })[];
  readonly after: AdjacencyList;
  readonly rollback: AdjacencyList;
  /** Undoing spreads as failure does (rule R3), so a failure undoes all that it reaches in the rollback graph. */
  readonly undoing: Reachability;
  readonly joints: readonly JointFailure[];
}

/** Suggestions are limited, because each one compares a name with all the others. */
const MAX_GUESSES = 20;

function cycleIn(after: AdjacencyList): number[] | undefined {
  const { components, componentOf } = new Reachability(after);
  const [start] = components.find((members) => members.length > 1 || after[members[0]!]!.includes(members[0]!)) ?? [];
  if (start === undefined) return undefined;
  const path = new Set<number>();
  let node = start;
  for (; !path.has(node); node = after[node]!.find((next) => componentOf[next] === componentOf[start])!) path.add(node);
  return [...[...path].slice([...path].indexOf(node)), node];
}

export function problemOf({ data, locate }: DataFile<Services>): Result<OrderingProblem> {
  const { services, jointFailures = [] } = data;
  const diagnostics: Diagnostic[] = [];
  const numbers = new Map<string, number>();
  services.forEach(({ name }, index) => {
    if (numbers.has(name))
      diagnostics.push(diagnostic('repeated-service', { name }, locate(['services', index, 'name'])));
    else numbers.set(name, index);
  });
  const resolve = (names: readonly string[] = [], ...at: DataPath): number[] => {
    const found = new Set<number>();
    names.forEach((name, index) => {
      if (numbers.has(name)) return void found.add(numbers.get(name)!);
      const guess = diagnostics.length < MAX_GUESSES ? didYouMean(name, numbers.keys()) : undefined;
      diagnostics.push(diagnostic('unknown-service', { name, guess }, locate([...at, index])));
    });
    return [...found];
  };
  const after = services.map((each, index) => resolve(each.after, 'services', index, 'after'));
  const rollback = services.map((each, index) => resolve(each.rollback, 'services', index, 'rollback'));
  const joints = jointFailures.map((each, index) => ({
    services: resolve(each.services, 'jointFailures', index, 'services'),
    rollback: resolve(each.rollback, 'jointFailures', index, 'rollback'),
  }));

  const cycle = diagnostics.length === 0 ? cycleIn(after) : undefined;
  if (cycle) {
    const [first, ...rest] = cycle.map((each) => services[each]!.name);
    const shown = rest.length > 10 ? [...rest.slice(0, 8), `${rest.length - 9} more`, first] : rest;
    const details = { cycle: `${first} is after ${shown.join(', which is after ')}` };
    diagnostics.push(diagnostic('no-possible-order', details, locate(['services', cycle[0]!, 'after'])));
  }
  if (diagnostics.length > 0) return { diagnostics };
  return { value: { services, after, rollback, undoing: new Reachability(rollback), joints }, diagnostics };
}
