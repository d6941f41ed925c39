import type { MessageWait } from '../../machine/index.js';
import { entryOf } from '../../util/collections.js';
import type { ProcessModel, SideContext } from './process-model.js';
import type { Instance } from './instances.js';
import type { Inbox, PartitionMessage } from './message-router.js';
import type { ProtocolViolation } from './snapshot.js';

interface Waiter {
  readonly instance: Instance;
  readonly wait: MessageWait;
}

/** One waiter and one message for each key that decides a match. */
interface InboxTraffic {
  readonly waiters: Map<string, Waiter>;
  readonly foreignMessages: Map<string, PartitionMessage>;
}

/**
 * Searches for two requests that mix. Requests share nothing but their messages, and a second one has the runs of the
 * first with another id. So each message that any run sends is given another request's id, with the same data, and is
 * offered to each wait that any run reaches. That covers every interleaving of any number of requests.
 */
export class Interference {
  private readonly traffic = new Map<Inbox, InboxTraffic>();
  private readonly known = new Set<Instance | PartitionMessage>();

  constructor(
    private readonly sideContext: SideContext,
    private readonly models: readonly ProcessModel[],
  ) {}

  ofInstance(instance: Instance): ProtocolViolation | undefined {
    if (this.known.has(instance)) return undefined;
    this.known.add(instance);
    for (const wait of instance.waits) {
      const inbox = this.sideContext.router.inboxOf(instance.model.node(wait.node).receivers[wait.index]!);
      if (!inbox) continue;
      const { waiters, foreignMessages } = this.trafficAt(inbox);
      const key = `${wait.node} ${wait.index} ${wait.correlations.map(({ values }) => JSON.stringify(values))}`;
      if (waiters.has(key)) continue;
      waiters.set(key, { instance, wait });
      const violation = firstMix([{ instance, wait }], [...foreignMessages.values()]);
      if (violation) return violation;
    }
    return undefined;
  }

  ofMessage(message: PartitionMessage): ProtocolViolation | undefined {
    if (this.known.has(message)) return undefined;
    this.known.add(message);
    const { waiters, foreignMessages } = this.trafficAt(message.inbox);
    const key = this.models[message.inbox.partition]!.keysOf(message).join();
    if (foreignMessages.has(key)) return undefined;
    const foreign = this.fromSecondRequest(message);
    foreignMessages.set(key, foreign);
    return firstMix([...waiters.values()], [foreign]);
  }

  private fromSecondRequest({ inbox, parts }: PartitionMessage): PartitionMessage {
    const { shared, router } = this.sideContext;
    const { terms, identities } = shared;
    // An id next to a digit is not unique: 1 before the id 11 reads as 11 before the id 1.
    const rename = (text: string): string =>
      [...identities].reduce(
        (renamed, id) => renamed.replace(new RegExp(`(?<!\\d)${id}(?!\\d)`, 'g'), terms.atom(`second request's ${id}`)),
        text,
      );
    const renamed = Object.entries(parts).map(([name, value]) => [name, terms.mapText(value, rename)] as const);
    return router.message(inbox, Object.fromEntries(renamed));
  }

  private trafficAt(inbox: Inbox): InboxTraffic {
    return entryOf(this.traffic, inbox, () => ({ waiters: new Map(), foreignMessages: new Map() }));
  }
}

function firstMix(waiters: readonly Waiter[], messages: readonly PartitionMessage[]): ProtocolViolation | undefined {
  for (const { instance, wait } of waiters)
    for (const message of messages)
      if (instance.matches(message).some(({ branch, index }) => branch === wait.branch && index === wait.index))
        return { kind: 'mixed', place: { model: instance.model, node: wait.node }, operation: message.operation };
  return undefined;
}
