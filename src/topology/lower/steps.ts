import { describe, type Statement } from '../../analysis/statements.js';
import type { Activity } from '../../bpel/ast.js';
import { present } from '../../bpel/builders.js';
import { type Excursion, excursionsAround, type Partition } from '../../partition/layout.js';
import type { ScopeHandler, DataRequest } from '../../partition/routing/routes.js';
import { leaf, type LoggedScope, type ServedRequest } from '../ir.js';
import type { Lowering } from './context.js';
import { logOf } from './state.js';

const loopsAround = (excursion: Excursion | undefined): number =>
  excursion ? [excursion, ...excursionsAround(excursion.host)].filter(({ repeats }) => repeats).length : 0;

const served = (context: Lowering, request: DataRequest): ServedRequest => ({
  channel: context.channel(request.handler ? 'DataCollection' : 'Fetch', request),
  releases: context.plan.obligations.lastRequestTo(request.provider) === request,
});

export const requestsServedBy = (context: Lowering, server: Partition | Excursion | Statement): ServedRequest[] =>
  context.plan.obligations.requestsServedBy(server).map((request) => served(context, request));

/** The Fetch requests of a partition as it starts, or the DataCollection of a handler. */
export function askForData(context: Lowering, asker: Partition | ScopeHandler): Activity[] {
  const { obligations } = context.plan;
  return obligations.requestsOf(asker).map((request) => {
    const { provider, servedWhile, onlyIfIn } = request;
    const server = obligations.serverOf(request);
    const waitsIn = 'members' in server ? server : provider.excursion;
    const levels = servedWhile === 'compensating' ? 0 : loopsAround(context.owner.excursion) - loopsAround(waitsIn);
    return leaf({ kind: 'ask', ...served(context, request), levels, onlyIfIn });
  });
}

const NAMED_MEMBERS = 6;

/** What stands in the host for the statements of an excursion. */
export function lowerExcursion(context: Lowering, excursion: Excursion): Activity {
  const { obligations, layout } = context.plan;
  const { members, repeats, shielded } = excursion;
  const logged = obligations.logCarriedBy(excursion);
  const named = members
    .slice(0, NAMED_MEMBERS)
    .map(
      (each) => `${context.labelOf(each)} (${describe(each.items.find(({ hasCall }) => hasCall) ?? each.items[0])})`,
    );
  return leaf({
    kind: 'excursion',
    comment: `Runs in ${named.join(', then ')}${members.length > named.length ? ' and on' : ''}.`,
    handOff: context.channel('HandOff', members[0]!),
    onReturn: context.channel('Return', excursion),
    onFault: context.channel('Fault', excursion),
    data: obligations.sendersIn(excursion).map((sender) => context.channel('Data', sender)),
    requests: requestsServedBy(context, excursion),
    repeats,
    shielded,
    logs: logged ? present([logOf(context, logged), layout.partitionOf(logged) === context.owner && 'pending']) : [],
    keepsTrail: obligations.leavesHolders(excursion),
    releases: obligations.holdersReleasedBy(excursion).map((holder) => context.channel('NormalComplete', holder)),
  });
}

/** The name by which generated code compensates a scope of the same partition. */
export const targetName = ({ xpath, plan }: Lowering, scope: Statement): string =>
  scope.activity.name ?? xpath.name(plan.names.labelOfScope(scope));

/** What stands for a `compensate` in a scope whose log keeps the order. */
export function compensateByLog(
  context: Lowering,
  scope: Statement,
  inCompensation: boolean,
  target?: string,
): Activity {
  const { layout, names } = context.plan;
  const children = context.analysis.compensation
    .compensableIn(scope)
    .filter(({ activity }) => [undefined, activity.name].includes(target))
    .map((child: Statement): LoggedScope => {
      const label = names.labelOfScope(child);
      if (!layout.isRemoteScope(child)) return { label, target: targetName(context, child) };
      const [order, answer] = [context.channel('Compensation', child), context.channel('Compensated', child)];
      return { label, order, answer, requests: requestsServedBy(context, child) };
    });
  return leaf({
    kind: 'compensate',
    log: logOf(context, scope),
    children,
    target,
    isFrozen: inCompensation && context.xpath.dialect === '1.1',
  });
}

/** The last thing that a partition does: it releases all that wait for it. */
export function releaseAll(context: Lowering): Activity | undefined {
  const { obligations, layout, names } = context.plan;
  const { owner } = context;
  const scopes = obligations.remoteScopesOwnedBy(owner).map((scope) => ({
    label: names.labelOfScope(scope),
    onCommit: context.channel('NormalComplete', layout.partitionOf(scope)),
    onAbort: context.channel('NoCompensation', layout.partitionOf(scope)),
  }));
  const waiting = owner.excursion ? [] : [...obligations.holdersReleasedBy(), ...layout.conversations];
  const holders = waiting.map((holder) => context.channel('NormalComplete', holder));
  return scopes.length + holders.length > 0 ? leaf({ kind: 'release', scopes, holders }) : undefined;
}
