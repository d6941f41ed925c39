import { expect, test } from 'vitest';
import { callback, split, tell } from '../compiler/kit.js';
import { catchAll, flow, scope, sequence, tag, wordsOf } from '../machine/processes.js';
import { PROCESS, reply } from '../runtime/project.js';
import { edited, swap, verdictOn } from './edits.js';

const { onAlarm } = wordsOf('2.0');
const [a, b] = [tell('a1', 'input'), tell('b1', 'input')];
const guarded = (...calls) => scope({ events: onAlarm(9, scope({}, tell('c1', 'input'))) }, ...calls);

test.each([
  ['ends too early', [guarded(a), b], 'b1'],
  ['begins too late', [a, guarded(b)], 'a1'],
])('an alarm that %s is a difference', async (_, wrong, uncovered) => {
  const [{ files: right }, { files }] = await Promise.all(
    [[guarded(a, b)], wrong].map((body) => split('2.0', [...body, reply('open', 'input')])),
  );
  const { difference } = await verdictOn({ ...files, [PROCESS]: right[PROCESS] });
  expect(difference.summary).toContain(`set during invoke ${uncovered}`);
});

test("a callback's alarm may fire at the partner's site while its wait is being stopped", async () => {
  const pick = tag('pick', {}, callback('onMessage', 'done', 'x', '<empty/>'), onAlarm(7, '<empty/>'));
  const stopped = scope({ faults: catchAll(b) }, sequence(tell('b2', 'input'), flow(pick, a)));
  const built = await split('2.0', [tell('agent1', 'input'), stopped, reply('open', 'input')]);
  expect(built.manifest.partitions.some(({ site }) => site === 'agent')).toBe(true);
  await built.prove();
  const changed = edited(built.files, /^agent/, swap('PT7S', 'PT8S'));
  expect((await verdictOn(changed)).verdict).toBe('differs');
});

test("ODE's alarm is invisible only while it does nothing but look in the queue again", async () => {
  const { files, prove } = await split('2.0', [a, reply('open', 'input')], { target: 'ode' });
  await prove();
  const givingUp = edited(files, /^root.*bpel$/, (text) =>
    text.replace(
      /(<onAlarm>[^]*?)<\/assign>/,
      `$1<copy><from>'yes'</from><to variable="bp_received"/></copy></assign>`,
    ),
  );
  expect((await verdictOn(givingUp)).difference.summary).toContain('a timer fires');
});

test('timers that read a variable are the same after the upgrade to 2.0', async () => {
  const time = wordsOf('1.1').value('input');
  const alarm = tag('onAlarm', { until: time }, tell('c1', 'input'));
  const body = [scope({ events: alarm }, a, tag('wait', { for: time }), b), reply('open', 'input')];
  await (await split('1.1', body, { target: 'ode' })).prove();
});
