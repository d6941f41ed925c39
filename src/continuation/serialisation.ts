import type * as z from 'zod';
import { STATE_VERSION } from '../machine/index.js';
import type { XmlElement } from '../xml/tree.js';
import type { InvalidMessage } from '../runtime/soap/envelope.js';
import type { AgentMessage } from './messages.js';
import type { AgentContext } from './context.js';
import { agentMessageSchema, unpacked, valuesSchema } from './message-schema.js';
import { XmlPacker, unpack } from './xml-packing.js';

/** The first number changes with the messages' shape and with the numbering of cells. */
const FORMAT = `continuation/1.${STATE_VERSION}`;
/** The key of a reference to an element in the message's XML table. No part can have this name. */
const VALUE = '#';

const isElement = (value: unknown): value is XmlElement =>
  (value as XmlElement | null)?.kind === 'element' && Array.isArray((value as XmlElement).children);

/** Writes three lines: the format, the message as JSON, and its XML as JSON. */
export function serialiseAgentMessage(message: AgentMessage): string {
  const packer = new XmlPacker();
  const text = JSON.stringify(message, (_, value) => (isElement(value) ? { [VALUE]: packer.add(value) } : value));
  return `${FORMAT}\n${text}\n${JSON.stringify(packer.packed)}`;
}

/** Parses a message and checks its shape. `validateAgentMessage` checks it against the definition. */
export function parseAgentMessage(text: string): AgentMessage | InvalidMessage {
  const [format, body = '', values = ''] = text.split('\n', 3);
  if (format !== FORMAT) return { problem: `it is not in the format ${FORMAT}: give every agent the same release` };
  try {
    const elements = unpack(checked(valuesSchema, JSON.parse(values)));
    for (const each of elements) unpacked.add(each);
    const revive = (_: string, value: unknown): unknown => {
      const index = (value as Record<string, unknown> | null)?.[VALUE];
      return typeof index === 'number' ? (elements[index] ?? false) : value;
    };
    return checked(agentMessageSchema, JSON.parse(body, revive)) as AgentMessage;
  } catch (error) {
    if (error instanceof SyntaxError) return { problem: error.message.slice(0, 200) };
    if (error instanceof RangeError) return { problem: 'it is nested too deeply' };
    throw error;
  }
}

/** Validates data, and returns the original: zod's copy would lack a part named `__proto__`. */
function checked<S extends z.ZodType>(schema: S, data: unknown): z.output<S> {
  const [issue] = schema.safeParse(data).error?.issues ?? [];
  if (issue) throw new SyntaxError(`${issue.path.join('.') || 'it'}: ${issue.message}`);
  return data as z.output<S>;
}

/** Returns the reason why a message is invalid for this process at this site, if there is one. */
export function validateAgentMessage(
  { machine, migration, siteMap, peers, site }: AgentContext,
  message: AgentMessage,
): string | undefined {
  if (message.kind === 'return')
    return peers.has(message.from) ? migration.validateFragment(message.state) : 'it is not from a site of the process';
  if (message.kind !== 'call') return undefined;
  const activity = machine.program.nodes[message.node]?.activity;
  if (activity?.kind !== 'invoke') return `node ${message.node} is not an invoke`;
  if (siteMap.sites.get(activity.partnerLink) !== site) return `${activity.partnerLink} is not called from ${site}`;
  if (!peers.has(message.loan.lender)) return 'its lender is not a site of the process';
  if (!message.fragment) return undefined;
  if (siteMap.closed.has(site)) return `a constraint keeps branches away from ${site}`;
  const { state } = message.fragment;
  const [call] = machine.calls(state);
  const isCalling = state.branches.length === 1 && call?.branch === message.branch && call.node === message.node;
  return isCalling ? migration.validateFragment(state) : 'its branch is not the one that makes the call';
}
