import type {
  Answer,
  Call,
  Effect,
  InstanceOutcome,
  ProgramNode,
  ReplyEffect,
  MachineStep,
  TraceEvent,
} from '../../machine/index.js';
import { ENGINE_NS } from '../../machine/index.js';
import { localOf, qname } from '../../xml/qname.js';
import type { Value } from '../data/terms.js';
import type { ProcessModel } from './process-model.js';
import { type TraceNote, type Output, type PendingCall, PROTOCOL_TOKEN, type HostedInstance } from './snapshot.js';
import { armedTimers } from './timers.js';

const ACCEPTED: Answer<Value> = { parts: {} };
const NO_REPLY = { name: qname(ENGINE_NS, 'noReply') };
const PROTOCOL_FAULTS = /^(conflictingReceive|ambiguousReceive|conflictingRequest|missingRequest|invalidReply)$/;

/** Carries out the effects of one machine step, as a host would. */
export class EffectHandler {
  readonly outputs: Output[] = [];
  calls: HostedInstance['calls'];

  constructor(
    private readonly model: ProcessModel,
    private readonly before: HostedInstance,
    readonly notes: TraceNote[],
    { effects, trace }: MachineStep<Value>,
  ) {
    this.calls = before.calls;
    for (const event of trace) this.observe(event);
    for (const effect of effects) this.carryOut(effect);
  }

  private observe(event: TraceEvent): void {
    const { model } = this;
    const { node } = event;
    if (event.kind !== 'ran') this.notes.push({ kind: 'machine', model, node, event });
    if (event.kind === 'terminated') this.abandonAlarms(event.branch, model.node(node));
    if (event.kind !== 'thrown' || !PROTOCOL_FAULTS.test(localOf(event.fault))) return;
    const { activity, receivers } = model.node(node);
    const messages = activity.kind === 'reply' ? [activity] : receivers.map(({ inbound }) => inbound);
    if (messages.length > 0 && messages.every((each) => model.isProtocol(each)))
      this.outputs.push({
        kind: 'violation',
        violation: { kind: 'protocol-fault', place: { model, node }, fault: localOf(event.fault) },
      });
  }

  private carryOut(effect: Effect<Value>): void {
    if (effect.kind === 'call') this.call(effect);
    else if (effect.kind === 'reply') this.reply(effect);
    else if (effect.kind === 'refuse') this.leaveUnanswered(effect.request, { kind: 'faulted', fault: effect.fault });
    else if (effect.kind === 'timer') this.model.timed.add(effect.node);
    else if (effect.kind === 'cancel') this.abandon(({ branch }) => branch === effect.branch);
    else if (effect.kind === 'end') this.end(effect);
  }

  private call(call: Call<Value>): void {
    const { model } = this;
    const { branch, node, oneWay, parts } = call;
    model.called.add(node);
    if (!model.isProtocol({ partnerLink: call.partnerLink.name })) {
      const endpoint = call.endpoint ?? model.sideContext.ports.changedAddress(model.index, call.partnerLink);
      return this.await({ branch, node, unseen: model.sideContext.partners.call({ ...call, endpoint }) });
    }
    const inbox = model.sideContext.router.route(model.index, model.node(node));
    if (inbox) this.notes.push({ kind: 'sent', model, node, inbox });
    this.outputs.push(
      inbox
        ? { kind: 'send', inbox, parts, caller: oneWay ? undefined : branch }
        : { kind: 'violation', violation: { kind: 'unroutable', place: { model, node } } },
    );
    this.await({ branch, node, answer: oneWay ? ACCEPTED : undefined });
  }

  private reply(reply: ReplyEffect<Value>): void {
    const { model } = this;
    const { request: token, faultName: name, parts, node } = reply;
    if (!token.startsWith(PROTOCOL_TOKEN)) {
      this.outputs.push({
        kind: 'show',
        observation: { label: model.sideContext.partners.reply(reply), place: { model, node } },
      });
      return;
    }
    const type = model.node(node).sender?.sent.type;
    const answer: Answer<Value> = name
      ? { fault: { name, data: type && { type: { kind: 'message', name: type }, parts } } }
      : { parts };
    this.outputs.push({ kind: 'respond', token, answer });
  }

  private end({ outcome, open }: Effect<Value> & { kind: 'end' }): void {
    this.abandon(() => true);
    for (const token of open) this.leaveUnanswered(token, outcome);
  }

  private leaveUnanswered(token: string, outcome: InstanceOutcome<Value>): void {
    const { model } = this;
    this.outputs.push(
      token.startsWith(PROTOCOL_TOKEN)
        ? { kind: 'respond', token, answer: { fault: outcome.kind === 'faulted' ? outcome.fault : NO_REPLY } }
        : {
            kind: 'leave',
            observation: { ...model.sideContext.partners.end(token, outcome), place: { model, node: 0 } },
          },
    );
  }

  private await(call: PendingCall): void {
    this.calls = [...this.calls, call].sort((a, b) => (a.branch < b.branch ? -1 : 1));
  }

  /** A pick for a callback may wait at the partner's site, where its alarm can fire while the order to stop travels. */
  private abandonAlarms(branch: string, { activity, receivers }: ProgramNode): void {
    const { model } = this;
    if (activity.kind !== 'pick' || receivers.some(({ inbound }) => inbound.correlations.length > 0)) return;
    for (const { label, node } of armedTimers(model, this.before.state).filter((each) => each.branch === branch))
      this.outputs.push({ kind: 'leave', observation: { label, place: { model, node } } });
  }

  /** A request that is on its way may still reach the partner. */
  private abandon(isAbandoned: (call: PendingCall) => boolean): void {
    for (const { unseen: label, node } of this.calls.filter(isAbandoned))
      if (label) this.outputs.push({ kind: 'leave', observation: { label, place: { model: this.model, node } } });
    this.calls = this.calls.filter((call) => !isAbandoned(call));
  }
}
