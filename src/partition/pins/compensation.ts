import type { Analysis } from '../../analysis/analyse.js';
import {
  compensationAround,
  contains,
  hasEventHandlers,
  is,
  isHandler,
  regionsAround,
  repeatsIn,
  type Statement,
  terminatorsOf,
} from '../../analysis/statements.js';
import type { Scope } from '../../bpel/ast.js';
import { reorderingTest } from '../../bpel/control-graph.js';
import { groupBy } from '../../util/collections.js';
import type { Ties } from './ties.js';

const ORDER = { reason: 'compensation', explanation: 'the engine must keep the order of compensation here' } as const;

/** Whether partitions may outlive their excursion. They may not where the root could end without releasing them. */
export function allowsHolders({ statements, process, root }: Analysis): boolean {
  const endsAbruptly = (each: Statement): boolean =>
    each.exitOnStandardFault ||
    (is(each, 'exit') && (each.region !== undefined || (process.dialect === '1.1' && !!compensationAround(each)))) ||
    (is(each, 'compensate') && terminatorsOf(each).length > 0);
  return !statements.some(endsAbruptly) && !root.children.some(({ role }) => role === 'compensationHandler');
}

/** Decides for each scope whether its children may complete elsewhere, with a log to keep their order. */
export class CompensationOrder {
  /** The scopes whose children may complete elsewhere. */
  readonly logged = new Set<Statement<Scope>>();
  /** Scopes that must report to their flow as they complete, since only it can order them among their neighbours. */
  readonly reportAtOnce = new Set<Statement>();

  constructor(
    private readonly analysis: Analysis,
    private readonly ties: Ties,
    holders: boolean,
  ) {
    const { statements, compensation, process } = analysis;
    const mayReorder = reorderingTest(statements, (link, { environment }) => environment.link(link));
    // A log knows only the order of completion, which is all that counts in 1.1.
    const isOrderedByLinks = (scope: Statement): boolean =>
      process.dialect !== '1.1' && mayReorder(compensation.childrenOf(scope), compensation.compensableIn(scope));
    for (const scope of statements.filter((each) => is(each, 'scope')))
      if (holders && this.canLog(scope) && !isOrderedByLinks(scope)) this.logged.add(scope);
      else this.leaveToEngine(scope);
  }

  /** Whether a handler may ask twice for the same child, where a log would not answer as the engine does. */
  private asksTwice(scope: Statement): boolean {
    const { compensation, process } = this.analysis;
    return [...groupBy(compensation.requestsOf(scope), ({ handler }) => handler)].some(
      ([handler = scope, requests]) => {
        const targets = new Set(requests.map(({ activity }) => activity.target));
        const overlap =
          requests.some((each) => repeatsIn(handler, each)) ||
          (requests.length > 1 && (targets.size < requests.length || targets.has(undefined)));
        return overlap && (process.dialect === '1.1' || requests.some((each) => each.scope !== scope));
      },
    );
  }

  private canLog(scope: Statement<Scope>): boolean {
    const { childrenOf, compensableIn, isAskedFor, requestsOf } = this.analysis.compensation;
    const children = compensableIn(scope);
    const byName = groupBy(childrenOf(scope), ({ activity }) => activity.name);
    return (
      children.some(({ hasCall }) => hasCall) &&
      !scope.handler &&
      children.every(isAskedFor) &&
      ![scope, ...children].some(({ activity }) => hasEventHandlers(activity)) &&
      !this.asksTwice(scope) &&
      requestsOf(scope).every(({ activity: { target } }) => !target || byName.get(target)?.length === 1)
    );
  }

  private leaveToEngine(scope: Statement<Scope>): void {
    const { compensation, subtreeOf } = this.analysis;
    this.logged.delete(scope);
    const targets = new Set(compensation.requestsOf(scope).flatMap(({ activity }) => activity.target ?? []));
    const named = (targets.size > 0 ? subtreeOf(scope) : []).filter(({ activity }) => targets.has(activity.name ?? ''));
    for (const child of [...compensation.compensableIn(scope), ...named.filter((each) => is(each, 'scope'))])
      this.ties.tie(child, scope, { ...ORDER, source: scope });
    // A failing handler undoes the scopes that it has completed.
    for (const handler of scope.children.filter(isHandler))
      for (const each of subtreeOf(handler))
        if (is(each, 'scope') && compensation.hasUndo(each)) this.ties.tie(each, scope, { ...ORDER, source: scope });
  }

  /**
   * Whether a log can name the child only if it has a partition of its own: it repeats, or the scope's default fault
   * handler must be written out in 1.1, and then cannot reach local children.
   */
  needsOwnPartition(child: Statement, scope: Statement<Scope>): boolean {
    return repeatsIn(scope, child) || (this.analysis.process.dialect === '1.1' && !scope.activity.catchAll);
  }

  /** Adds the ties that follow from the ties so far. */
  tieChildren(): void {
    const { subtreeOf, compensation } = this.analysis;
    for (const scope of this.logged) {
      const children = compensation.compensableIn(scope);
      const undoesInHandler = (child: Statement): boolean =>
        child.children.some((each) => isHandler(each) && subtreeOf(each).some(compensation.hasUndo));
      const local = children.filter((child) => this.ties.isTied(child) || undoesInHandler(child));
      for (const child of local) this.ties.tie(child, scope, { ...ORDER, source: scope });
      if (local.some((child) => this.needsOwnPartition(child, scope))) {
        this.leaveToEngine(scope);
        continue;
      }
      const byRegion = groupBy(children, (child) => regionsAround(child).findLast((each) => contains(scope, each)));
      for (const [region, parallel] of byRegion)
        for (const child of region && parallel.length > 1 ? parallel : []) {
          if (child.parent) this.ties.tie(child.parent, region, { ...ORDER, source: child });
          this.reportAtOnce.add(child);
        }
    }
  }
}
