import type { Activity, Messaging, Named } from '../ast.js';
import { inboundOf } from '../expressions.js';
import { operationUsed } from '../lookup.js';
import { nearest, type ActivityNode, repeats } from '../activity-tree.js';
import { startsInstance } from '../walk.js';
import type { UpgradeState } from './context.js';

interface RequestOrReply {
  readonly messaging: Messaging;
  /** For an event, its handler. */
  readonly place: ActivityNode;
}

const keyOf = ({ partnerLink, operation }: Messaging): string => `${partnerLink}_${operation}`;
const setsOf = ({ correlations }: Messaging): string => String(correlations.map(({ set }) => set).sort());

/**
 * 1.1 pairs a reply with its request anywhere in the process, tells requests apart by their correlation sets, and lets
 * the process end with one open. 2.0 needs message exchanges for the first two, and a catch for the last.
 */
export class RequestReplyPairs {
  readonly exchanges: Named[] = [];
  readonly starts: number;
  mayStayOpen = false;
  private readonly names = new Map<Messaging, string>();

  constructor(private readonly upgrade: UpgradeState) {
    const { places, placeOf, names } = upgrade.analysis;
    this.starts = places.filter(({ activity }) => startsInstance(activity)).length;
    const operations = new Map<string, { requests: RequestOrReply[]; replies: RequestOrReply[]; hasAnswer: boolean }>();
    const entryOf = (messaging: Messaging) =>
      operations.get(keyOf(messaging)) ??
      operations.set(keyOf(messaging), { requests: [], replies: [], hasAnswer: false }).get(keyOf(messaging))!;
    for (const place of upgrade.isVersion11 ? places : []) {
      const { activity } = place;
      if (activity.kind === 'reply') entryOf(activity).replies.push({ messaging: activity, place });
      for (const messaging of inboundOf(activity)) {
        const handler = 'activity' in messaging ? placeOf(messaging.activity as Activity) : place;
        const link = names.at(handler.activity).partnerLink(messaging.partnerLink);
        const entry = entryOf(messaging);
        entry.requests.push({ messaging, place: handler });
        entry.hasAnswer ||= Boolean(operationUsed(upgrade.project.definitions, link, 'myRole', messaging)?.output);
      }
    }
    for (const [key, { requests, replies, hasAnswer }] of operations)
      if (hasAnswer || replies.length > 0) this.pair(key, requests, replies);
  }

  exchangeOf = (messaging: Messaging): string | undefined => this.names.get(messaging);

  private pair(key: string, requests: readonly RequestOrReply[], replies: readonly RequestOrReply[]): void {
    const ends = [...requests, ...replies];
    const eventOf = ({ place }: RequestOrReply) => nearest(place, ({ role }) => role === 'eventHandler');
    const repeatingAncestorOf = ({ place }: RequestOrReply) => nearest(place, (each) => !each.parent || repeats(each))!;
    // A fault that is caught around a loop, an event handler or a second request may cut its reply off.
    const [unit, another] = requests.map(repeatingAncestorOf);
    this.mayStayOpen ||=
      unit !== undefined && (another !== undefined || unit.parent !== undefined || !answers(unit, key));

    const [requestSets, replySets] = [requests, replies].map(
      (list) => new Set(list.map(({ messaging }) => setsOf(messaging))),
    );
    const bySets =
      requestSets!.size > 1 &&
      requestSets!.size === replySets!.size &&
      [...replySets!].every((each) => requestSets!.has(each));
    // In 2.0 each run of an event handler has an exchange of its own, so its request would conflict with no other.
    if (!bySets && !ends.some(eventOf)) return;
    const exchanges = new Map<string, string>();
    for (const { messaging } of ends) {
      const sets = bySets ? setsOf(messaging) : '';
      if (!exchanges.has(sets)) exchanges.set(sets, this.upgrade.fresh(key));
      this.names.set(messaging, exchanges.get(sets)!);
    }
    for (const name of exchanges.values()) this.exchanges.push({ name });
  }
}

/** Whether it has replied to the operation whenever it completes. */
function answers({ activity, children, parent }: ActivityNode, key: string): boolean {
  if (activity.targets) return false;
  if (activity.kind === 'reply') return keyOf(activity) === key;
  if (activity.kind === 'sequence' || activity.kind === 'flow') return children.some((each) => answers(each, key));
  const isChoice =
    activity.kind === 'pick' || activity.kind === 'scope' || (activity.kind === 'if' && activity.otherwise);
  const ways = children.filter(({ role }) => role === 'body' || (role === 'faultHandler' && parent));
  return Boolean(isChoice) && ways.every((each) => answers(each, key));
}
