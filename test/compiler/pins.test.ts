import { describe, expect, test } from 'vitest';
import {
  catchAll,
  correlate,
  DIALECTS,
  flow,
  raise,
  scope,
  sequence,
  tag,
  texts,
  wordsOf,
} from '../machine/processes.js';
import { receive, reply } from '../runtime/project.js';
import { call, split, tell } from './kit.js';

const own = (name) => scope({ variables: texts('own') }, call(name, 'input', 'own'));

describe.each(DIALECTS)('pins, in %s', (dialect) => {
  const { exit, onEvent, wait } = wordsOf(dialect);
  const request = dialect === '1.1' ? 'out' : undefined;

  test.each([
    ['a message may cut it short', [flow(own('a1'), sequence(receive('tell'), raise('late')))], {}, /timer/],
    ['a parallel branch may exit', [flow(own('a1'), exit)], {}, /exit/],
    ['it is in an event handler', [wait(1)], { events: onEvent('tell', 'x', tell('a1', 'x')) }, /in the event handler/],
    [
      'it uses a correlation set',
      [tell('a1', 'input', correlate('id', 'no', request))],
      {},
      /it uses the correlation set id$/,
    ],
  ])("a call goes through a relay at its partner's site when %s", async (_, body, options, reason) => {
    const topology = await split(dialect, [...body, reply('open', 'input')], options);
    expect(topology.siteOf('a1')).toBe('a');
    expect(topology.pinOf('a1')).toMatch(/^goes through a relay/);
    expect(topology.pinOf('a1')).toMatch(reason);
    await topology.prove();
  });

  test("a handler's call stays with its scope", async () => {
    const faults = catchAll(tell('b1', 'input'), reply('open', 'input'));
    const topology = await split(dialect, [call('a1', 'input', 'x'), reply('open')], { faults });
    expect([topology.siteOf('b1'), topology.pinOf('b1')]).toEqual([
      'root',
      expect.stringMatching(/^stays .* in the fault handler/),
    ]);
  });

  test('a call whose operation has no definition stays, and the rest is split', async () => {
    const links =
      tag('partnerLink', { name: 'a', partnerLinkType: 't:PartnerLink', partnerRole: 'server' }) +
      tag('partnerLink', { name: 'lost', partnerLinkType: 'engine:Missing', partnerRole: 'server' });
    const lost = tell('lost1', 'input').replace('t:Partner', 'engine:Missing');
    const topology = await split(dialect, [lost, call('a1', 'input', 'x'), reply('open')], { links });
    expect([topology.siteOf('lost1'), topology.siteOf('a1')]).toEqual(['root', 'a']);
    expect(topology.pinOf('lost1')).toMatch(/definition .* is missing/);
  });
});

test('a call on an undeclared partner link moves, if its port type is defined', async () => {
  const topology = await split('1.1', [call('undeclared1', 'input', 'x'), reply('open')]);
  expect(topology.siteOf('undeclared1')).toBe('undeclared');
});

test('a one-way call correlates on its request, whatever pattern it states', async () => {
  const topology = await split('1.1', [tell('a1', 'input', correlate('id', 'no', 'in')), reply('open', 'input')]);
  expect(topology.siteOf('a1')).toBe('a');
  await topology.prove();
});
