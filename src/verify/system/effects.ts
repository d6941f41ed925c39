import type { Answer, Call, Effect, Outcome, ProgramNode, ReplyEffect, Step, TraceEvent } from '../../machine/index.js';
import { ENGINE_NS } from '../../machine/index.js';
import { localOf, qname } from '../../xml/qname.js';
import type { Value } from '../data/terms.js';
import type { Actor } from './actor.js';
import { type Note, type Output, type PendingCall, PROTOCOL_TOKEN, type Snapshot } from './snapshot.js';
import { armedTimers } from './timers.js';

const ACCEPTED: Answer<Value> = { parts: {} };
const NO_REPLY = { name: qname(ENGINE_NS, 'noReply') };
const PROTOCOL_FAULTS = /^(conflictingReceive|ambiguousReceive|conflictingRequest|missingRequest|invalidReply)$/;

/** Does for one step what the machine asks of its host. */
export class Effects {
  readonly outputs: Output[] = [];
  calls: Snapshot['calls'];

  constructor(
    private readonly actor: Actor,
    private readonly before: Snapshot,
    readonly notes: Note[],
    { effects, trace }: Step<Value>,
  ) {
    this.calls = before.calls;
    for (const event of trace) this.observe(event);
    for (const effect of effects) this.carryOut(effect);
  }

  private observe(event: TraceEvent): void {
    const { actor } = this;
    const { node } = event;
    if (event.kind !== 'ran') this.notes.push({ kind: 'machine', actor, node, event });
    if (event.kind === 'terminated') this.abandonAlarms(event.branch, actor.node(node));
    if (event.kind !== 'thrown' || !PROTOCOL_FAULTS.test(localOf(event.fault))) return;
    const { activity, receivers } = actor.node(node);
    const messages = activity.kind === 'reply' ? [activity] : receivers.map(({ inbound }) => inbound);
    if (messages.length > 0 && messages.every((each) => actor.isProtocol(each)))
      this.outputs.push({
        kind: 'flaw',
        flaw: { kind: 'protocol-fault', place: { actor, node }, fault: localOf(event.fault) },
      });
  }

  private carryOut(effect: Effect<Value>): void {
    if (effect.kind === 'call') this.call(effect);
    else if (effect.kind === 'reply') this.reply(effect);
    else if (effect.kind === 'refuse') this.leaveUnanswered(effect.request, { kind: 'faulted', fault: effect.fault });
    else if (effect.kind === 'timer') this.actor.timed.add(effect.node);
    else if (effect.kind === 'cancel') this.abandon(({ branch }) => branch === effect.branch);
    else if (effect.kind === 'end') this.end(effect);
  }

  private call(call: Call<Value>): void {
    const { actor } = this;
    const { branch, node, oneWay, parts } = call;
    actor.called.add(node);
    if (!actor.isProtocol({ partnerLink: call.partnerLink.name })) {
      const endpoint = call.endpoint ?? actor.stage.ports.detourOf(actor.index, call.partnerLink);
      return this.await({ branch, node, unseen: actor.stage.outside.call({ ...call, endpoint }) });
    }
    const inbox = actor.stage.post.route(actor.index, actor.node(node));
    if (inbox) this.notes.push({ kind: 'sent', actor, node, inbox });
    this.outputs.push(
      inbox
        ? { kind: 'send', inbox, parts, caller: oneWay ? undefined : branch }
        : { kind: 'flaw', flaw: { kind: 'unroutable', place: { actor, node } } },
    );
    this.await({ branch, node, answer: oneWay ? ACCEPTED : undefined });
  }

  private reply(reply: ReplyEffect<Value>): void {
    const { actor } = this;
    const { request: token, faultName: name, parts, node } = reply;
    if (!token.startsWith(PROTOCOL_TOKEN)) {
      this.outputs.push({ kind: 'show', sight: { subject: actor.stage.outside.reply(reply), place: { actor, node } } });
      return;
    }
    const type = actor.node(node).sender?.sent.type;
    const answer: Answer<Value> = name
      ? { fault: { name, data: type && { type: { kind: 'message', name: type }, parts } } }
      : { parts };
    this.outputs.push({ kind: 'respond', token, answer });
  }

  private end({ outcome, open }: Effect<Value> & { kind: 'end' }): void {
    this.abandon(() => true);
    for (const token of open) this.leaveUnanswered(token, outcome);
  }

  private leaveUnanswered(token: string, outcome: Outcome<Value>): void {
    const { actor } = this;
    this.outputs.push(
      token.startsWith(PROTOCOL_TOKEN)
        ? { kind: 'respond', token, answer: { fault: outcome.kind === 'faulted' ? outcome.fault : NO_REPLY } }
        : { kind: 'leave', sight: { ...actor.stage.outside.end(token, outcome), place: { actor, node: 0 } } },
    );
  }

  private await(call: PendingCall): void {
    this.calls = [...this.calls, call].sort((a, b) => (a.branch < b.branch ? -1 : 1));
  }

  /** A pick for a callback may wait at the partner's site, where its alarm can fire while the order to stop travels. */
  private abandonAlarms(branch: string, { activity, receivers }: ProgramNode): void {
    const { actor } = this;
    if (activity.kind !== 'pick' || receivers.some(({ inbound }) => inbound.correlations.length > 0)) return;
    for (const { subject, node } of armedTimers(actor, this.before.state).filter((each) => each.branch === branch))
      this.outputs.push({ kind: 'leave', sight: { subject, place: { actor, node } } });
  }

  /** A request that is on its way may still reach the partner. */
  private abandon(isAbandoned: (call: PendingCall) => boolean): void {
    for (const { unseen: subject, node } of this.calls.filter(isAbandoned))
      if (subject) this.outputs.push({ kind: 'leave', sight: { subject, place: { actor: this.actor, node } } });
    this.calls = this.calls.filter((call) => !isAbandoned(call));
  }
}
