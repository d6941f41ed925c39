import { writesOf } from '../../analysis/footprints.js';
import { is, type Statement } from '../../analysis/statements.js';
import type { Activity, Pick, Receive, Scope } from '../../bpel/ast.js';
import { choose, present } from '../../bpel/builders.js';
import { scopeAround } from '../../bpel/walk.js';
import { correlationsOf, partnerLinkOf } from '../../partition/calls.js';
import type { Conversation, Relay } from '../../partition/layout.js';
import { mayBeStopped, messagesOf } from '../../partition/routing/channels.js';
import { distinct } from '../../util/collections.js';
import { type ConversationAccess, leaf, type RemoteWait, type ServeStep } from '../ir.js';
import type { AnyLowering, Lowering } from './context.js';
import { branchOf } from './state.js';

const accessTo = (context: Lowering, conversation: Conversation, step: Statement): ConversationAccess => ({
  open: context.channel('Open', conversation),
  shielded: mayBeStopped(step),
});

/** What stands in the host for a relayed call. */
export function callRelay(context: Lowering, { call, conversation, carriesEndpoint }: Relay): Activity {
  if (carriesEndpoint) context.usedLinks.add(partnerLinkOf(call)!);
  return leaf({
    kind: 'relay',
    channel: context.channel('Relay', call),
    call: call.activity,
    correlations: correlationsOf(call),
    conversation: conversation && accessTo(context, conversation, call),
  });
}

function serve(context: AnyLowering, { call, host }: Relay): ServeStep {
  const catches = context.catches(context.plan.faults.of(call), host, call);
  return { kind: 'serve', channel: context.channel('Relay', call), call: call.activity, catches };
}

/** The partition that makes one call for its host. */
export function lowerRelay(context: Lowering<Relay>): Scope {
  context.noteUses(context.owner.call);
  return scopeAround(leaf(serve(context, context.owner)));
}

function remoteWait(context: AnyLowering, conversation: Conversation, wait: Statement): RemoteWait {
  const { targets: _targets, joinCondition: _join, sources: _sources, ...bare } = wait.activity;
  return {
    listen: context.channel('Listen', wait),
    heard: context.channel('Heard', wait),
    stop: mayBeStopped(wait) ? context.channel('Stop', conversation) : undefined,
    activity: bare as Receive | Pick,
    messages: messagesOf(context.analysis, wait).map((values) => values.map(context.plan.names.valueField)),
  };
}

/** What stands in the root for a receive or a pick of a conversation. `branches` are the pick's, as lowered. */
export function waitInConversation(
  context: Lowering,
  conversation: Conversation,
  wait: Statement,
  branches: readonly Activity[],
): Activity[] {
  const choice = is(wait, 'pick') ? branchOf(context, conversation) : undefined;
  const listen = leaf({
    kind: 'listen',
    ...remoteWait(context, conversation, wait),
    conversation: accessTo(context, conversation, wait),
    choice,
  });
  const tested = branches
    .slice(0, -1)
    .map((activity, i) => ({ condition: context.xpath.is(choice!, String(i)), activity }));
  return present([listen, branches.length > 0 && choose(tested, branches.at(-1))]);
}

/** The partition that holds a conversation. */
export function lowerConversation(context: Lowering<Conversation>): Scope {
  const { analysis, plan, owner } = context;
  context.usedLinks.add(owner.link);
  context.usedVariables.clear();
  const turns = owner.steps.map((step) => {
    const footprint = analysis.footprintOf(step);
    const used = distinct([...footprint.variables, ...writesOf(footprint).map(({ variable }) => variable)]);
    const variables = used.map(({ initial: _, ...variable }) => variable);
    const relay = plan.layout.relayOf(step);
    if (relay) return { ...serve(context, relay), variables };
    const hasAlarms = is(step, 'pick') && step.activity.onAlarms.length > 0;
    const catches = hasAlarms ? context.catches(plan.faults.raisedBy(step), owner.host) : undefined;
    return { kind: 'wait' as const, ...remoteWait(context, owner, step), catches, variables };
  });
  const [open, onEnd] = [context.channel('Open', owner), context.channel('NormalComplete', owner)];
  return scopeAround(leaf({ kind: 'converse', open, stop: plan.channels.find('Stop', owner), onEnd, turns }));
}
