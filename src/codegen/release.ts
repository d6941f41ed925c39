import type { Activity } from '../bpel/ast.js';
import { assign, choose, EMPTY, withComment, present, repeat, sequence, when } from '../bpel/builders.js';
import { scopeAround } from '../bpel/walk.js';
import { keys, list, logEntryStart } from '../protocol/xpath.js';
import type { ReleaseStep } from '../topology/ir.js';
import type { Emitter } from './emitter.js';
import { pack } from './values.js';

/** A site that is down must not keep the others from hearing that they may end. */
function notify(emitter: Emitter, name: string, key: string): Activity {
  const channel = emitter.channel(name);
  const envelope = emitter.envelope('release', channel.request);
  return scopeAround(sequence(pack(emitter, envelope, [envelope.put('key', key)]), emitter.send(channel, envelope)), {
    variables: [envelope.variable],
    catchAll: { activity: EMPTY },
  });
}

/** Tells those of the holders that are in the trail that nobody will ask for their data any more. */
export const releaseHolders = (emitter: Emitter, channels: readonly string[], trail: string, key: string): Activity[] =>
  channels.map((name) =>
    when(emitter.xpath.of(list.has(trail, emitter.channel(name).receiver.label)), notify(emitter, name, key)),
  );

/** XPath about the log's entry that is in the variable `entry`. */
export const currentEntry = {
  isOf: ({ xpath }: Emitter, label: string): string => `starts-with(${xpath.get('entry')}, '${logEntryStart(label)}')`,
  key: ({ xpath }: Emitter): string => keys.withPath(`substring-after(${xpath.get('entry')}, '@')`, xpath.get('key')),
};

export function writeRelease(emitter: Emitter, { scopes, holders }: ReleaseStep): Activity {
  const { xpath } = emitter;
  const branches = scopes.map(({ label, onCommit, onAbort }) => {
    const afterFault = {
      condition: xpath.is('faulted', 'yes'),
      activity: notify(emitter, onAbort, currentEntry.key(emitter)),
    };
    const activity = choose([afterFault], notify(emitter, onCommit, currentEntry.key(emitter)));
    return { condition: xpath.of(currentEntry.isOf(emitter, label)), activity };
  });
  const pending = xpath.get('pending');
  const takeEntry = assign(
    xpath.set('entry', list.first(pending)),
    xpath.set('pending', list.remove(pending, xpath.get('entry'))),
  );
  const [first, ...rest] = present([
    branches.length > 0 && repeat(xpath.of(list.isNotEmpty(pending)), takeEntry, choose(branches)),
    ...releaseHolders(emitter, holders, xpath.get('trail'), xpath.get('key')),
  ]);
  return sequence(withComment('Release the partitions that still wait.', first), rest);
}
