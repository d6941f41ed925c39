import type { RunningInstance } from './host.js';
import { toIncoming, type InboundMessage, routingKey, type RunnableProcess } from './message.js';
import type { MessageInput } from './turn.js';

export interface MessageKeys {
  readonly correlated: readonly string[];
  readonly uncorrelated: readonly string[];
}

/** The keys of the waits that could take a message, in every version and on every partner link. */
export function keysOf(versions: readonly RunnableProcess[], message: InboundMessage): MessageKeys {
  const lists = versions.flatMap(({ machine }) =>
    message.partnerLinks.map((link) =>
      machine.keysOf(toIncoming(message, link)).map((key) => routingKey(message.process, key)),
    ),
  );
  if (lists.length === 1) return { correlated: lists[0]!.slice(0, -1), uncorrelated: lists[0]!.slice(-1) };
  return {
    correlated: [...new Set(lists.flatMap((each) => each.slice(0, -1)))],
    uncorrelated: [...new Set(lists.flatMap((each) => each.slice(-1)))],
  };
}

/** The key under which the inbox holds a callback that is for one instance. */
export const targetedKey = (key: string, instance: string): string => `${key}\n${instance}`;

export const inboxKeys = ({ correlated, uncorrelated }: MessageKeys, { target }: InboundMessage): string[] => [
  ...correlated,
  ...uncorrelated.map((key) => (target ? targetedKey(key, target.instance) : key)),
];

export function deliveryTo(
  { process, instance }: RunningInstance<RunnableProcess>,
  given: InboundMessage,
): MessageInput | undefined {
  const { target, partnerLinks } = given;
  const targetLink = partnerLinks.find((link) => link === target?.partnerLink);
  for (const link of partnerLinks) {
    const isTarget = !target || (target.instance === instance.state.id && link === (targetLink ?? link));
    const plain = toIncoming(given, link);
    const message = target?.branchPath ? { ...plain, callerPath: target.branchPath } : plain;
    const wait = process.machine
      .matches(instance.state, message)
      .find((each) => isTarget || each.correlations.length > 0);
    if (wait) return { kind: 'message', message, wait };
  }
  return undefined;
}
