import { unionOf } from '../../util/bit-sets.js';
import type { BoundVariable } from '../program/symbol-table.js';
import type { BranchState, RuntimeEnvironment, ContinuationFrame, Parts, ScopeData } from '../state.js';
import type { CellSet } from './cells.js';
import type { ProgramUsage } from './program-usage.js';

type VariableHolder<V> = Pick<ScopeData<V>, 'node' | 'variables'>;

/** Each frame of these kinds owns one environment of its scope or flow. */
const OWNERS: ReadonlySet<ContinuationFrame<never>['kind']> = new Set([
  ...(['flow', 'scope', 'catch', 'terminate', 'faultHandler', 'terminationHandler'] as const),
  ...(['compensationHandler', 'propagate', 'abandon'] as const),
]);

/** The environments that these branches have entered, and will leave. */
export const enteredBy = <V>(branches: readonly Pick<BranchState<V>, 'continuation' | 'path'>[]): Set<string> =>
  new Set(
    branches.flatMap(({ continuation, path }) =>
      continuation.flatMap(({ kind, node }) => (OWNERS.has(kind) ? [`${node}${path}`] : [])),
    ),
  );

/** Takes the values of some cells out of environments, and puts them back. */
export class EnvironmentSlicer {
  constructor(private readonly usage: ProgramUsage) {}

  /** The cells of variables that have a value. */
  filled<V>({ node, variables }: VariableHolder<V>): CellSet {
    return unionOf(this.declared(node), (variable) =>
      unionOf(Object.keys(variables[variable.index] ?? {}), (part) => this.usage.cells.variable(variable, part)),
    );
  }

  only<V>(environment: RuntimeEnvironment<V>, cells: CellSet): RuntimeEnvironment<V> {
    return this.merge(environment, undefined, ~cells);
  }

  /** The copy that a remote site gets of an environment that stays at the origin site. */
  skeleton<V>(environment: RuntimeEnvironment<V>, cells: CellSet): RuntimeEnvironment<V> {
    const correlations = environment.correlations.map(() => null);
    const links = environment.links.map(() => null);
    const bare = { correlations, links, installed: [], locked: false, fault: null, compensated: [] };
    return { ...this.only(environment, cells), ...bare };
  }

  /** Returns `own` with the given cells taken from `other`, or unset if there is no `other`. */
  merge<V>(
    own: RuntimeEnvironment<V>,
    other: RuntimeEnvironment<V> | undefined,
    cells: CellSet,
  ): RuntimeEnvironment<V> {
    const { node: owner, frozen } = own;
    const endpoints = own.endpoints.map((endpoint, index) =>
      this.usage.cells.endpoint({ owner, index }) & cells ? (other?.endpoints[index] ?? null) : endpoint,
    );
    return {
      ...this.mergeVariables(own, other, cells),
      endpoints,
      ...(frozen && { frozen: frozen.map((each, index) => this.mergeVariables(each, other?.frozen?.[index], cells)) }),
    };
  }

  private mergeVariables<V, H extends VariableHolder<V>>(
    own: H,
    other: VariableHolder<V> | undefined,
    cells: CellSet,
  ): H {
    const variables = this.declared(own.node).map((variable): Parts<V> | null => {
      const { index } = variable;
      const taken = this.usage.cells.variable(variable) & cells;
      if (taken === 0n) return own.variables[index] ?? null;
      if (taken === this.usage.cells.variable(variable)) return other?.variables[index] ?? null;
      const isTaken = ([part]: [string, V]): boolean => (this.usage.cells.variable(variable, part) & cells) !== 0n;
      const parts = [
        ...Object.entries(own.variables[index] ?? {}).filter((entry) => !isTaken(entry)),
        ...Object.entries(other?.variables[index] ?? {}).filter(isTaken),
      ];
      return parts.length > 0 ? Object.fromEntries(parts.sort(([a], [b]) => (a < b ? -1 : 1))) : null;
    });
    return { ...own, variables };
  }

  private declared(node: number): readonly BoundVariable[] {
    return this.usage.program.nodes[node]?.scope?.variables ?? [];
  }
}
