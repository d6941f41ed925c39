import { describe, expect, test } from 'vitest';
import { DIALECTS, scope, tag, wordsOf } from '../machine/processes.js';
import { begin, reply } from '../runtime/project.js';
import { envelope, text, textIn } from '../runtime/rig.js';
import { call, split, tell } from './kit.js';
import { onTheWire } from './wire.js';

const QUOTA = `<s:Fault><faultcode xmlns:x="urn:t">x:Quota</faultcode><faultstring>over &lt;5&gt; a day</faultstring>
  <detail><t:limit>five</t:limit><t:used>six</t:used></detail></s:Fault>`;

const failingAt =
  (failing) =>
  ({ link, xml }) =>
    link === failing ? [500, envelope(QUOTA)] : [200, textIn(xml, 'text') && envelope(text('fine'))];

const cases = DIALECTS.flatMap((dialect) => ['whole', 'split'].map((form) => [dialect, form]));

describe.each(cases)('in %s, %s', (dialect, form) => {
  const { compensate, set } = wordsOf(dialect);
  const saga = () => [
    begin('open'),
    scope({ undo: tell('aUndo', 'input') }, call('a1', 'input', 'x')),
    call('b1', 'x', 'x'),
    reply('open'),
  ];
  const ask = async (body, options) => {
    const served = await onTheWire(form, dialect, body, options);
    return { ...(await served.send('open', text('in'))), ...served };
  };

  test("the client and the log get an undeclared fault's code, text and detail, after the rollback", async () => {
    const { xml, code, reason, calls, log } = await ask(saga, { answer: failingAt('b') });
    expect([code, reason]).toEqual(['Quota', '{urn:t}limit: over &lt;5&gt; a day']);
    expect([textIn(xml, 'limit'), textIn(xml, 'used')]).toEqual(['five', 'six']);
    expect(calls.map(({ path }) => path)).toEqual(['/a', '/b', '/a']);
    await expect.poll(() => log.join()).toContain('over <5> a day');
    expect(log.join()).not.toContain('unknownFault');
  });

  test('a catch takes an undeclared fault by its code', async () => {
    const faults = tag('catch', { faultName: 't:Quota' }, reply('open', 'input'));
    expect((await ask(saga, { answer: failingAt('b'), faults })).text).toBe('in');
  });

  test("the engine's own fault keeps its reason", async () => {
    const body = () => [
      begin('open'),
      call('a1', 'input', 'x'),
      tag('invoke', { partnerLink: 'b', portType: 't:Partner', operation: 'price', inputVariable: 'order' }),
      reply('open'),
    ];
    const { code, reason } = await ask(body, { answer: failingAt() });
    expect(code).toBe('uninitializedVariable');
    expect(reason).toContain('$order.body has no value');
  });

  test.each([true, false])(
    'a site that is down is caught as its partner would be (causes: %s)',
    async (savesCauses) => {
      const handler = tag('sequence', {}, compensate(), set('x', "'away'"), reply('open'));
      const faults = tag('catch', { faultName: 'engine:partnerUnreachable' }, handler);
      const { text: said, calls } = await ask(saga, { answer: failingAt(), down: ['b'], faults, savesCauses });
      expect([said, calls.length]).toEqual(['away', 2]);
    },
  );

  test('a fault that a recovery policy gives up on keeps its text', async () => {
    const settings = { recovery: [{ partner: 'b', idempotent: true, on: { system: { retry: 1 } } }] };
    const answer = ({ link }) => (link === 'b' ? [503, ''] : [200, envelope(text('fine'))]);
    const { code, reason, calls } = await ask(saga, { answer, settings });
    expect([code, calls.filter(({ path }) => path === '/b').length]).toEqual(['invalidResponse', 2]);
    expect(reason).toContain('b answered with HTTP 503');
  });
});

test.each(DIALECTS)(
  'in %s, the text and detail stay away from a site that a constraint keeps data from',
  async (dialect) => {
    const body = () => [begin('open'), tell('a1', 'input'), reply('open', 'input')];
    const settings = { constraints: { data: [{ partner: 'a', never: ['root'] }] } };
    const { send, log } = await onTheWire('split', dialect, body, { answer: failingAt('a'), settings });
    const { xml, code } = await send('open', text('in'));
    expect(code).toBe('Quota');
    expect(xml + log.join()).not.toMatch(/five|six|a day/);
  },
);

test.each(DIALECTS)('in %s, a catch with no name and no variable never runs, whole or split', async (dialect) => {
  const faults = tag('catch', {}, wordsOf(dialect).exit);
  const topology = await split(dialect, [
    scope({ faults }, call('a1', 'input', 'x')),
    call('b1', 'x', 'x'),
    reply('open'),
  ]);
  expect((await topology.play({ calls: [{ invoke: 'a1', fault: 'refused', body: 'why' }] })).seen).toBe(
    'a1(in) !refusedwhy',
  );
  await topology.prove();
});
