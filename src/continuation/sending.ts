import type { Answer, Parts, XmlValue } from '../machine/index.js';
import { textOf } from '../xml/tree.js';
import { engineFault } from '../runtime/faults.js';
import type { InvalidMessage } from '../runtime/soap/envelope.js';
import type { AgentStepBuilder } from './step-builder.js';
import type { UnacknowledgedMessage } from './agent-state.js';
import type { AgentMessage } from './messages.js';
import { parseAgentMessage, serialiseAgentMessage } from './serialisation.js';

/**
 * Agents' messages are one-way operations on this partner link, which no process can name. Each kind is an operation.
 */
export const AGENT_LINK = '#agent';
export const MESSAGE_PART = 'note';

const RESEND_DELAY = { for: 'PT5S' };
/** The kinds whose loss does no harm: a branch or a call that is never told to stop ends by itself. */
const FIRE_AND_FORGET: ReadonlySet<AgentMessage['kind']> = new Set(['stop', 'forget', 'drop']);
/** The fault for a message that the receiving agent has read and rejected for good. */
const REJECTED = engineFault('partnerFault', '').name;

export function send(builder: AgentStepBuilder, to: string, message: AgentMessage): void {
  const sent = { id: `${AGENT_LINK}${builder.nextNumber()}`, to, note: message };
  transmit(builder, sent);
  if (FIRE_AND_FORGET.has(message.kind)) builder.effects.push({ kind: 'cancel', branch: sent.id });
  else builder.change({ posted: [...builder.ledger.posted, sent] });
}

export function transmit(builder: AgentStepBuilder, { id, to, note: message }: UnacknowledgedMessage): void {
  const partnerLink = builder.context.peers.get(to)!;
  const [node, parts] = [
    message.kind === 'call' ? message.node : 0,
    { [MESSAGE_PART]: serialiseAgentMessage(message) },
  ];
  builder.effects.push({ kind: 'call', branch: id, node, partnerLink, operation: message.kind, oneWay: true, parts });
}

/**
 * Handles the outcome of sending a message. A failed `call` raises `partnerUnreachable` at its invoke. Any other
 * message is resent unless it was rejected, since the receiver ignores a repetition.
 */
export function takeAcknowledgement(
  builder: AgentStepBuilder,
  sent: UnacknowledgedMessage,
  outcome: Answer<XmlValue>,
): void {
  const { id, to, note: message } = sent;
  const cause = 'fault' in outcome ? (outcome.fault.reason ?? outcome.fault.name) : undefined;
  if (cause !== undefined) builder.context.undelivered(to, cause);
  if ('fault' in outcome && outcome.fault.name !== REJECTED && message.kind !== 'call')
    return void builder.effects.push({ kind: 'timer', branch: id, alarm: 0, node: 0, delay: RESEND_DELAY });
  builder.change({ posted: builder.ledger.posted.filter((each) => each !== sent) });
  if (cause === undefined || message.kind !== 'call') return;

  const { loan, branch, fragment } = message;
  const fault = engineFault('partnerUnreachable', `the agent at ${to} did not take the call: ${cause}`);
  const answered = { branch, answer: { fault } };
  const state = fragment && builder.context.migration.forReturn(fragment);
  const back: AgentMessage = state
    ? { kind: 'return', loan: loan.id, from: builder.context.site, state, answers: [answered] }
    : { kind: 'answer', loan: loan.id, ...answered };
  send(builder, loan.lender, back);
}

/** A cache, since routing parses a message several times. */
const parsed = new WeakMap<Parts<XmlValue>, AgentMessage | InvalidMessage>();

export function agentMessageIn(parts: Parts<XmlValue>): AgentMessage | InvalidMessage {
  if (!parsed.has(parts)) parsed.set(parts, parseAgentMessage(textOf(parts[MESSAGE_PART] ?? '')));
  return parsed.get(parts)!;
}
