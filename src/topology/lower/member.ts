import type { Statement } from '../../analysis/statements.js';
import type { Activity, Scope } from '../../bpel/ast.js';
import { assign, present, sequence } from '../../bpel/builders.js';
import { scopeAround } from '../../bpel/walk.js';
import { required } from '../../diagnostics/invariant.js';
import type { Excursion } from '../../partition/layout.js';
import type { Channel } from '../../protocol/channel.js';
import { markTrail, sentMark } from '../../protocol/xpath.js';
import { type Hold, leaf } from '../ir.js';
import type { Lowering } from './context.js';
import { declareState, stateOfPartition } from './state.js';
import { lowerSteps } from './statements.js';
import { askForData, releaseAll, requestsServedBy } from './steps.js';

const segmentName = ({ xpath, plan }: Lowering, scope: Statement): string =>
  xpath.name(`until_${plan.names.labelOfScope(scope)}`);

/** Passes control to the next member, or back to the host. The host gets its data straight from here either way. */
function handOn(context: Lowering, excursion: Excursion): Activity[] {
  const { owner, xpath } = context;
  const next = excursion.members[excursion.members.indexOf(owner) + 1];
  const host = context.labelOf(excursion.host);
  const send = (channel: Channel, variable: string, comment: string): Activity =>
    leaf({ kind: 'send', channel, variable, comment });
  if (!next) return [send(context.channel('Return', excursion), 'next', `Return to ${host}.`)];
  const data = context.plan.channels.find('Data', owner);
  return present([
    data && send(data, 'data', `Send ${host} the results that it needs.`),
    data && assign(markTrail(xpath, sentMark(context.labelOf(owner)))),
    send(context.channel('HandOff', next), 'next', `Hand on to ${context.labelOf(next)}.`),
  ]);
}

/** A segment ends after each remote scope, since what a faulted scope has completed can no longer be compensated. */
function segmentsOf({ owner, plan }: Lowering): Statement[][] {
  const segments: Statement[][] = [[]];
  for (const item of owner.items) {
    segments.at(-1)?.push(item);
    if (plan.layout.isRemoteScope(item)) segments.push([]);
  }
  return segments;
}

function holdOf(context: Lowering): Hold | undefined {
  const { owner, plan } = context;
  const onCommit = plan.channels.find('NormalComplete', owner);
  if (!onCommit) return undefined;
  const scopes = plan.obligations
    .remoteScopesOf(owner)
    .map((scope) => ({ channel: context.channel('Compensation', scope), segment: segmentName(context, scope) }));
  const onAbort = plan.channels.find('NoCompensation', owner);
  const notesFault = plan.obligations.remoteScopesOwnedBy(owner).length > 0;
  return { requests: requestsServedBy(context, owner), scopes, onCommit, onAbort, notesFault };
}

/** A partition on an excursion: take the hand-off, do the work, hand on or report the fault, and hold what it must. */
export function lowerMember(context: Lowering): Scope {
  const { owner, plan } = context;
  const [first] = owner.items;
  const excursion = required(owner.excursion, "member's excursion");
  const segments = segmentsOf(context).map((items, i, all) => {
    const last = i < all.length - 1 ? items.at(-1) : undefined;
    const raised = [...items.flatMap((each) => plan.faults.of(each)), ...plan.faults.ofSending(first)];
    const body = sequence(
      i === 0 ? askForData(context, owner) : [],
      lowerSteps(context, items),
      last ? [] : handOn(context, excursion),
    );
    return { name: last && segmentName(context, last), catches: context.catches(raised, excursion.host, first), body };
  });
  const [hold, state] = [holdOf(context), stateOfPartition(context)];
  const initial = state.flatMap(({ short, initial }) => (initial === undefined ? [] : [[short, initial] as const]));
  const trailEntry = plan.obligations.holdsData(owner) ? context.labelOf(owner) : undefined;
  const activity = sequence(
    leaf({ kind: 'start', channel: context.channel('HandOff', owner), state: initial, trailEntry, holds: !!hold }),
    leaf({ kind: 'guard', channel: context.channel('Fault', excursion), segments, hold }),
    releaseAll(context),
  );
  return scopeAround(activity, { variables: declareState(context, state) });
}
