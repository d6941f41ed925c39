import { setImmediate as nextTick } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { decode } from '../../src/runtime/store/codec.js';
import { Committer } from '../../src/runtime/store/committer.js';
import { Lease } from '../../src/runtime/store/lease.js';
import { FencedError } from '../../src/runtime/store/store.js';
import { until } from './durable-rig.js';

const HOUR = 3_600_000;

/** On a store whose commits end when the test says so. */
function byHand(lease) {
  const commits = [];
  const commit = (changes) => new Promise((finish, fail) => commits.push({ changes, finish, fail }));
  const watcher = { committed() {}, fenced: vi.fn() };
  return { journal: new Committer({ lease, commit }, new Lease(lease), watcher), commits, watcher };
}

it('changes that come during a commit form the next one, and what depends on them waits', async () => {
  const { journal, commits } = byHand(Infinity);
  const released = [];
  const write = (key, value) => {
    journal.after(() => released.push(value));
    journal.put('build', key, () => String(value));
  };
  write('a', 1);
  await until(() => expect(commits).toHaveLength(1));
  for (const [key, value] of [
    ['a', 2],
    ['b', 3],
    ['a', 4],
  ])
    await nextTick(write(key, value));
  expect([released, await journal.read('build', 'a')]).toEqual([[], '4']);
  commits[0].finish();
  await until(() => expect(commits).toHaveLength(2));
  expect([released, commits[1].changes.map(({ value }) => decode(value).value)]).toEqual([[1], ['4', '3']]);
  commits[1].finish();
  await until(() => expect(released).toEqual([1, 2, 3, 4]));
});

it.each([['performance', 'Date'], ['Date']])(
  'a server that is paused just after a commit sends nothing until it has the lease again (%s)',
  async (...toFake) => {
    vi.useFakeTimers({ toFake });
    onTestFinished(() => void vi.useRealTimers());
    const [kept, lost] = [byHand(HOUR), byHand(HOUR)];
    const sent = [];
    for (const each of [kept, lost]) {
      each.journal.put('call', 'a', () => 1);
      each.journal.after(() => sent.push(each === kept ? 'kept' : 'lost'));
    }
    await until(() => expect(lost.commits).toHaveLength(1));
    vi.advanceTimersByTime(HOUR);
    for (const { commits } of [kept, lost]) commits[0].finish();
    await nextTick();
    expect(sent).toEqual([]);

    await until(() => expect(lost.commits).toHaveLength(2));
    lost.commits[1].fail(new FencedError());
    kept.commits[1].finish();
    await until(() => expect(lost.watcher.fenced).toHaveBeenCalled());
    await Promise.all([kept, lost].map(({ journal }) => journal.close()));
    expect([sent, lost.commits.length]).toEqual([['kept'], 2]);
  },
);

it('it closes though every commit leads to another', async () => {
  const written = [];
  const commit = (changes) =>
    nextTick()
      .then(nextTick)
      .then(() => written.push(decode(changes[0].value).value));
  const journal = new Committer({ lease: Infinity, commit }, new Lease(Infinity), { committed() {} });
  const goRound = (round) => {
    journal.put('instance', 'a', () => round);
    if (round < 100) journal.after(() => goRound(round + 1));
  };
  goRound(1);
  await nextTick();
  await journal.close();
  expect(written).toEqual([1, 2]);
});
