import type { Dialect, Expression, Named, Scope } from '../bpel/ast.js';
import { required } from '../diagnostics/invariant.js';
import { entryOf } from '../util/collections.js';
import { Cfg, type CfgPoint, type Extent } from './cfg.js';
import { type Compensation, handlerOf } from './compensation.js';
import type { StatementFootprint } from './footprints.js';
import type { InstanceStart } from './instance-start.js';
import { contains, describe, is, isConcurrent, type Statement } from './statements.js';

interface Facts {
  readonly statements: readonly Statement[];
  readonly footprints: readonly StatementFootprint[];
  readonly compensation: Compensation;
  readonly instanceStart: InstanceStart;
  readonly dialect: Dialect;
}

/** Whether an activity with this join condition runs only after one of its links has come true. */
const needsATrueLink = (joinCondition?: Expression): boolean =>
  !joinCondition || !/\b(not|true|false|boolean|number|string)\s*\(|[=<>]|^\s*[\d'"]/.test(joinCondition.text);

/** Each scope has one point for its faults and one for its compensations, which keeps the graph linear in size. */
export function buildCfg({ statements, footprints, compensation, instanceStart, dialect }: Facts): Cfg {
  const cfg = new Cfg();
  const undoPoints = new Map<Statement, CfgPoint>();
  const linkSources = new Map<Named | undefined, CfgPoint>();
  const linkTargets: [Named | undefined, CfgPoint][] = [];
  const footprintOf = ({ id }: Statement): StatementFootprint => required(footprints[id], 'footprint');
  const then = (from: CfgPoint, statement: Statement, label: string, details?: Partial<CfgPoint>): CfgPoint =>
    cfg.connect(from, cfg.add(statement, label, details));
  const mayFault = (point: CfgPoint, faults: CfgPoint): CfgPoint => (cfg.connect(point, faults, 'fault'), point);

  /** Runs `child` after `from`, with whatever arrives for it, and returns where it ends. */
  function enter(from: CfgPoint, child: Statement, faults: CfgPoint): CfgPoint {
    const parent = required(child.parent, 'parent');
    const arrivals = footprintOf(parent).arrivals.get(child.activity) ?? [];
    const writes = instanceStart.completesIn(child) ? [...arrivals, instanceStart.slot] : arrivals;
    const start = writes.length > 0 || child.handler === child ? then(from, parent, 'enter', { writes }) : from;
    if (child.handler === child) cfg.handlerEntries.set(child, start);
    const { entry, exit } = add(child, faults);
    cfg.connect(start, entry);
    return exit;
  }

  function compensate(from: CfgPoint, scope: Statement | undefined, site: Statement, faults: CfgPoint): CfgPoint {
    const undo = scope && undoPoints.get(scope);
    if (!undo) return from;
    const done = then(from, site, 'compensated', { kind: 'compensated' });
    cfg.connect(from, undo);
    cfg.connect(undo, done, 'answer');
    return mayFault(done, faults);
  }

  function addScope(scope: Statement<Scope>, faults: CfgPoint): [CfgPoint, CfgPoint] {
    const { reads, writes, unset } = footprintOf(scope);
    if (compensation.compensableIn(scope).length > 0) undoPoints.set(scope, cfg.add(scope, 'undo'));
    const entry = cfg.add(scope, describe(scope), {
      writes,
      unset: scope.parent ? unset : [...unset, instanceStart.slot],
    });
    const caught = cfg.add(scope, 'fault');
    const begun = then(entry, scope, 'begin', { reads });
    if (reads.length + writes.length + scope.activity.onAlarms.length > 0) mayFault(mayFault(begun, faults), caught);

    const running = scope.children.filter((child) => child.handler !== child);
    const ends = running.map((child) => enter(begun, child, caught));
    const completed = cfg.add(scope, 'complete', { kind: running.length > 1 ? 'interruption' : undefined });
    cfg.connect(required(ends[0], 'body'), completed);
    // A reply that is still missing faults at the end.
    if (!scope.parent || scope.activity.partnerLinks.length + scope.activity.messageExchanges.length > 0)
      mayFault(completed, caught);

    const terminated = scope.region && then(begun, scope, 'terminate', { kind: 'interruption' });
    if (terminated && dialect === '1.1') cfg.connect(terminated, caught);
    const handled = scope.children.filter(({ role }) => role === 'faultHandler').map((h) => enter(caught, h, faults));
    if (!scope.activity.catchAll) cfg.connect(compensate(caught, scope, scope, faults), faults);
    const termination = handlerOf(scope, 'terminationHandler');
    if (termination) enter(terminated ?? cfg.add(scope, 'never'), termination, cfg.add(scope, 'dropped'));
    else if (terminated) compensate(terminated, scope, scope, faults);

    const exit = then(completed, scope, 'end');
    for (const end of handled) cfg.connect(end, exit);
    addCompensationHandler(scope, completed);
    return [entry, exit];
  }

  function addCompensationHandler(scope: Statement<Scope>, completed: CfgPoint): void {
    const handler = handlerOf(scope, 'compensationHandler');
    const isCompensable = compensation.isCompensable(scope);
    if (!handler && !isCompensable) return;
    const start = cfg.add(scope, 'compensation', { kind: 'compensation' });
    const end = cfg.add(scope, 'compensation ends');
    cfg.connect(handler ? enter(start, handler, end) : compensate(start, scope, scope, end), end);
    if (!isCompensable) return;
    cfg.connect(completed, start, 'snapshot');
    // A 1.1 handler sees only its snapshot, and what it writes stays there.
    if (dialect === '1.1') return;
    const undo = required(undoPoints.get(required(compensation.parentOf(scope), 'parent scope')), 'undo point');
    cfg.connect(undo, start, 'compensate');
    cfg.connect(end, undo, 'answer');
  }

  function addWork(statement: Statement, faults: CfgPoint): [CfgPoint, CfgPoint] {
    if (is(statement, 'scope')) return addScope(statement, faults);
    const { activity, children } = statement;
    const { reads, writes } = footprintOf(statement);
    const testsLast = activity.kind === 'repeatUntil';
    const entry = cfg.add(statement, describe(statement), testsLast ? {} : { reads, writes });
    const meet = (ends: readonly CfgPoint[], kind?: CfgPoint['kind']): CfgPoint => {
      const exit = cfg.add(statement, `end ${activity.kind}`, { kind });
      for (const end of ends) cfg.connect(end, exit);
      return exit;
    };
    const branches = (): CfgPoint[] => children.map((child) => enter(entry, child, faults));
    const cannotFault =
      ['sequence', 'flow', 'repeatUntil', 'empty', 'exit'].includes(activity.kind) ||
      (activity.kind === 'receive' && activity.createInstance && activity.correlations.length === 0);
    if (!cannotFault) mayFault(entry, faults);

    switch (activity.kind) {
      case 'sequence':
        return [entry, children.reduce((from, child) => enter(from, child, faults), entry)];
      case 'flow':
        return [entry, children.length > 0 ? meet(branches(), 'join') : entry];
      case 'if':
        return [entry, meet(activity.otherwise ? branches() : [...branches(), entry])];
      case 'pick':
        return [entry, meet(branches())];
      case 'while':
      case 'forEach':
        for (const end of branches()) cfg.connect(end, entry);
        return [entry, meet([entry], isConcurrent(activity) ? 'interruption' : undefined)];
      case 'repeatUntil': {
        const test = mayFault(then(meet(branches()), statement, 'until', { reads }), faults);
        cfg.connect(test, entry);
        return [entry, test];
      }
      case 'compensate':
        return [entry, compensate(entry, statement.handler?.parent, statement, faults)];
      case 'throw':
      case 'rethrow':
      case 'exit':
        return [entry, cfg.add(statement, 'never')];
      default:
        return [entry, entry];
    }
  }

  function add(statement: Statement, faults: CfgPoint): Extent {
    const { activity, environment } = statement;
    const { targets = [], sources = [] } = activity;
    // Its own point, so that the state before a loop is not mixed with that of later turns.
    const entry = cfg.add(statement, '');
    // The hand-off to it can fail.
    const mayMove =
      statement.hasCall && !is(statement, 'sequence') && !contains(statement, instanceStart.statement ?? statement);
    if (mayMove) mayFault(entry, faults);
    const enabled = targets.length > 0 ? then(mayFault(entry, faults), statement, 'links') : entry;
    if (needsATrueLink(activity.joinCondition))
      for (const { link } of targets) linkTargets.push([environment.link(link), enabled]);

    const [first, last] = addWork(statement, faults);
    cfg.connect(enabled, first);
    let exit = instanceStart.completesAfter(statement)
      ? then(last, statement, 'open', { writes: [instanceStart.slot] })
      : last;
    if (sources.length > 0) {
      exit = mayFault(then(exit, statement, 'links', { reads: footprintOf(statement).readsOnLeaving }), faults);
      for (const { link } of sources) entryOf(linkSources, environment.link(link), () => exit);
    }
    if (targets.length > 0 && statement.suppressJoinFailure) exit = cfg.connect(entry, then(exit, statement, 'end'));
    cfg.extents.set(statement, { entry, exit, faults });
    return cfg.extentOf(statement);
  }

  const root = required(statements[0], 'process scope');
  add(root, cfg.add(root, 'uncaught'));
  for (const [link, target] of linkTargets) {
    const source = linkSources.get(link);
    if (source) cfg.connect(source, target, 'link');
  }
  return cfg;
}
