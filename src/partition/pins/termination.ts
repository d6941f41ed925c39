import type { Analysis } from '../../analysis/analyse.js';
import { handlerOf } from '../../analysis/compensation.js';
import { inboundOf } from '../../analysis/footprints.js';
import {
  contains,
  is,
  isHandler,
  regionsAround,
  startsInstance,
  type Statement,
  terminatorsOf,
} from '../../analysis/statements.js';
import type { Scope } from '../../bpel/ast.js';
import { standardFault } from '../../bpel/namespaces.js';
import { entryOf } from '../../util/collections.js';
import { policyScopeAround } from './policy-scopes.js';
import type { PinCause, Ties } from './ties.js';

const EXPLANATIONS = {
  blocking: 'it may wait without end, and a parallel branch must be able to stop it',
  deadline: 'a timer or a message may cut it short',
  termination: 'a scope beside it does something when terminated',
  completion: 'its forEach may complete early',
  branches: 'ODE cannot wait for the same operation in two branches of a forEach',
  exit: 'an exit beside it must end the root instance',
};

type Strictness = keyof typeof EXPLANATIONS;

const because = (reason: Strictness, source: Statement): PinCause => ({
  reason: 'termination',
  explanation: EXPLANATIONS[reason],
  source,
});

/**
 * A leg that is away on an excursion runs on to its join when a neighbour faults. Where that could be noticed, the
 * region is strict: it stays whole, and the engine terminates its legs as it would in the original.
 */
export class Termination {
  private readonly strict = new Map<Statement, Strictness>();
  private readonly actingScopes: readonly Statement[];

  constructor(
    private readonly analysis: Analysis,
    private readonly ties: Ties,
  ) {
    this.actingScopes = analysis.statements.filter(
      (each) => is(each, 'scope') && terminatorsOf(each).length > 0 && this.actsWhenTerminated(each),
    );
  }

  private makeStrict(region: Statement, reason: Strictness, source: Statement): void {
    entryOf(this.strict, region, () => {
      for (const branch of region.children.filter((each) => !isHandler(each)))
        for (const each of this.analysis.subtreeOf(branch)) this.ties.tie(each, each.parent, because(reason, source));
      return reason;
    });
  }

  readonly hasDeadline = (region: Statement): boolean => this.strict.get(region) === 'deadline';

  private actsWhenTerminated(scope: Statement<Scope>): boolean {
    const { compensation, process, subtreeOf, footprintOf } = this.analysis;
    const { catches, catchAll } = scope.activity;
    const forced = catches.find(({ faultName }) => faultName === standardFault('1.1', 'forcedTermination')) ?? catchAll;
    const handler =
      process.dialect === '1.1'
        ? scope.children.find(({ activity }) => activity === forced?.activity)
        : handlerOf(scope, 'terminationHandler');
    const acts = (each: Statement): boolean =>
      ['invoke', 'reply', 'exit'].includes(each.activity.kind) ||
      inboundOf(each.activity).length > 0 ||
      footprintOf(each).unknown;
    return compensation.compensableIn(scope).length > 0 || (!!handler && subtreeOf(handler).some(acts));
  }

  /** Whether a timer or a message may lead the branch to throw. */
  private interrupts(branch: Statement): boolean {
    const inside = this.analysis.subtreeOf(branch).filter((each) => !policyScopeAround(each));
    const trigger =
      branch.role === 'eventHandler'
        ? branch
        : inside.find(
            (each) =>
              (['wait', 'receive', 'pick'].includes(each.activity.kind) && !startsInstance(each)) ||
              each.role === 'eventHandler',
          );
    const isCaughtInside = (each: Statement): boolean =>
      each !== branch &&
      ((each.role !== 'faultHandler' && is(each.parent!, 'scope') && !!each.parent.activity.catchAll) ||
        isCaughtInside(each.parent!));
    return !!trigger && inside.some((each) => each.id >= trigger.id && is(each, 'throw') && !isCaughtInside(each));
  }

  /** Adds the ties that do not depend on other ties. */
  tieRegions(waitsInBranches: boolean): void {
    for (const statement of this.analysis.statements) {
      const { activity, parent, region } = statement;
      if (
        (is(statement, 'wait') || is(statement, 'while') || is(statement, 'repeatUntil')) &&
        !policyScopeAround(statement)
      )
        this.ties.tie(statement, terminatorsOf(statement).at(-1), because('blocking', statement));
      if (activity.kind === 'forEach' && activity.parallel && (activity.completion || !waitsInBranches))
        this.makeStrict(statement, activity.completion ? 'completion' : 'branches', statement);
      if (region && region === parent && !isHandler(statement) && this.interrupts(statement))
        this.makeStrict(region, 'deadline', statement);
      if (is(statement, 'exit') || statement.exitOnStandardFault)
        for (const each of regionsAround(statement)) this.makeStrict(each, 'exit', statement);
    }
  }

  /** A scope that acts when terminated either runs on in a partition of its own, or makes its region strict. */
  tieActingScopes(): void {
    for (const scope of this.actingScopes) {
      const head = this.ties.headOf(scope);
      for (const region of terminatorsOf(scope))
        if (contains(head, region)) this.makeStrict(region, 'termination', scope);
    }
  }

  /** The statements that must leave their parent's partition, so that such a scope can run on. */
  headsApart(): Statement[] {
    return this.actingScopes.flatMap((scope) => {
      const head = this.ties.headOf(scope);
      return terminatorsOf(scope).some((region) => !contains(head, region)) ? [head] : [];
    });
  }
}
