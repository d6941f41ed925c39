import type { Activity, Expression } from '../bpel/ast.js';
import { assign, choose, commentFirst, EMPTY, present, repeat, sequence, when } from '../bpel/builders.js';
import type { Channel } from '../protocol/channel.js';
import { keys, list, logEntryStart } from '../protocol/xpath.js';
import type { ReleaseStep } from '../topology/ir.js';
import type { Emitter } from './emitter.js';

/** A site that is down must not keep the others from hearing that they may end. */
const notify = (emitter: Emitter, channel: Channel, key: string): Activity =>
  emitter.scope(() => {
    const notice = emitter.message(channel, 'request', 'release');
    return { activity: sequence(notice.pack([notice.putKey(key)]), notice.send()), catchAll: { activity: EMPTY } };
  });

/** Tells those of the holders that are in the trail that nobody will ask for their data any more. */
export const releaseHolders = (
  emitter: Emitter,
  channels: readonly Channel[],
  trail: string,
  key: string,
): Activity[] =>
  channels.map((each) => when(emitter.xpath.of(list.has(trail, each.receiver.label)), notify(emitter, each, key)));

/** XPath about the log's entry that is in the variable `entry`. */
export const currentEntry = {
  isOf: ({ xpath }: Emitter, label: string): Expression =>
    xpath.of(`starts-with(${xpath.get('entry')}, '${logEntryStart(label)}')`),
  key: ({ xpath }: Emitter): string => keys.withPath(`substring-after(${xpath.get('entry')}, '@')`, xpath.get('key')),
};

/** Takes entries off the list `name` and runs `activity` for each: all of them, or those that begin with `start`. */
export function drain({ xpath }: Emitter, name: string, activity: Activity, start?: string): Activity {
  const entries = xpath.get(name);
  const next = start
    ? `concat('${start}', substring-before(substring-after(${entries}, '|${start}'), '|'))`
    : list.first(entries);
  const take = assign(xpath.set('entry', next), xpath.set(name, list.remove(entries, xpath.get('entry'))));
  return repeat(xpath.of(start ? `contains(${entries}, '|${start}')` : list.isNotEmpty(entries)), take, activity);
}

export function writeRelease(emitter: Emitter, { scopes, holders }: ReleaseStep): Activity {
  const [{ xpath }, key] = [emitter, currentEntry.key(emitter)];
  const branches = scopes.map(({ label, onCommit, onAbort }) => {
    const afterFault = { condition: xpath.is('faulted', 'yes'), activity: notify(emitter, onAbort, key) };
    return {
      condition: currentEntry.isOf(emitter, label),
      activity: choose([afterFault], notify(emitter, onCommit, key)),
    };
  });
  const steps = present([
    branches.length > 0 && drain(emitter, 'pending', choose(branches)),
    ...releaseHolders(emitter, holders, xpath.get('trail'), xpath.get('key')),
  ]);
  return sequence(commentFirst('Release the partitions that still wait.', steps));
}
