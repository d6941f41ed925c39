import { describe, expect, test } from 'vitest';
import { call, split, tell } from '../compiler/kit.js';
import { catchAll, DIALECTS, flow, raise, scope, tag, texts, wordsOf } from '../machine/processes.js';
import { reply } from '../runtime/project.js';

const data = (...rules) => ({ constraints: { data: rules } });
const FROM_A = { partner: 'a', never: ['root'] };
const done = reply('open', 'input');

describe.each(DIALECTS)('constraints, in %s', (dialect) => {
  const { choose, set, value, loop, compensate } = wordsOf(dialect);
  const variables = texts('p', 'q', 'r');
  const named = (name, activity) => activity.replace(/^<\w+/, `$& name="${name}"`);
  /** The rendered error of a build that must fail. */
  const refusal = (body, settings, options = {}) =>
    split(dialect, body, { settings, ...options }).then(
      () => expect.unreachable('it builds'),
      ({ message }) => message,
    );

  test('an error shows each statement that carries the data', async () => {
    const body = scope(
      { variables },
      call('a1', 'input', 'p'),
      named('first', set('q', `concat(${value('p')}, '!')`)),
      named('second', set('x', value('q'))),
      tell('b1', 'x'),
    );
    const message = await refusal([body, done], data({ partner: 'a', only: ['a', 'c'] }));
    expect(message).toContain('data-constraint-unmet: Data from the partner a may not reach the site b');
    expect(message).toMatch(
      /invoke a1 puts it in p.value.*first carries it from p.value to q.value.*second carries it from q.value to x.value.*b1 sends x.value to the partner b/s,
    );
  });

  test('a reply cannot be moved off the root, and the error says why', async () => {
    expect(await refusal([call('a1', 'input', 'x'), reply('open')], data(FROM_A))).toMatch(
      /may not reach the site root, but reply uses x.value there.*stays in the root partition, because .*own address/s,
    );
  });

  test('an error follows the data to the reply, past a statement that only stays beside that', async () => {
    const faults = catchAll(named('explain', set('x', value('why'))), reply('open'));
    const body = [scope({ variables }, call('a1', 'input', 'p'), set('why', value('p'))), raise('late')];
    expect(await refusal(body, data(FROM_A), { faults })).toMatch(
      /but reply uses x.value there.*explain carries it from why.value to x.value/s,
    );
  });

  test("a partner's answer is derived from its request only with `through`", async () => {
    const body = [scope({ variables }, call('a1', 'input', 'p'), call('b1', 'p', 'x')), reply('open')];
    const faults = catchAll(done);
    await (await split(dialect, body, { settings: data(FROM_A), faults })).prove();
    expect(await refusal(body, data({ ...FROM_A, through: ['b'] }), { faults })).toContain(
      'b1 carries it from p.value to x.value',
    );
  });

  test('one part of a variable is protected without the other', async () => {
    const copy = (part, variable) =>
      tag(
        'assign',
        {},
        tag('copy', {}, tag('from', { variable: 'order', part }), tag('to', { variable, part: 'value' })),
      );
    const price = tag('invoke', {
      name: 'a1',
      partnerLink: 'a',
      portType: 't:Partner',
      operation: 'price',
      inputVariable: 'order',
      outputVariable: 'order',
    });
    const body = [price, copy('body', 'x'), tell('b1', 'x'), done];
    await split(dialect, body, { settings: data({ variable: 'order', part: 'session', never: ['b'] }) });
    expect(await refusal(body, data({ variable: 'order', part: 'body', never: ['b'] }))).toContain(
      'Data from order.body',
    );
  });

  test('fault data that no handler reads stays behind, and data that one reads is refused', async () => {
    const body = [call('a1', 'input', 'x'), done];
    const topology = await split(dialect, body, { settings: data(FROM_A), faults: catchAll(done) });
    expect((await topology.play({ fail: ['a1=refused'] })).seen).toBe('a1(in) =in');
    await topology.prove();
    const typed = dialect === '1.1' ? { faultVariable: 'why' } : { faultVariable: 'w', faultMessageType: 't:Why' };
    const faults = tag('catch', { faultName: 't:refused', ...typed }, done) + catchAll(done);
    expect(await refusal(body, data(FROM_A), { faults })).toContain('a1 puts it in the data of a fault');
    expect(await refusal(body, data(FROM_A))).toContain('a1 may raise a fault whose data goes to the root partition');
  });

  test('a throw carries the data too', async () => {
    const body = scope({ variables }, call('a1', 'input', 'p'), raise('leak', 'p'));
    expect(await refusal([body, done], data({ variable: 'p', never: ['root'] }))).toContain(
      'throw carries it from p.value',
    );
  });

  test("a handler's call leaves its scope only where a constraint needs it", async () => {
    const body = [call('a1', 'input', 'x'), call('c1', 'input', 'input'), done];
    const faults = catchAll(tell('b1', 'x'), done);
    expect((await split(dialect, body, { faults })).siteOf('b1')).toBe('root');
    const topology = await split(dialect, body, { faults, settings: data(FROM_A) });
    expect(topology.siteOf('b1')).toBe('b');
    const { seen, sent } = await topology.play({ fail: ['c1'] });
    expect(seen).toBe('a1(in) c1(in) b1(in-a1) =in');
    expect(sent.filter((each) => /^(Fetch|DataCollection).*>a/.test(each))).toEqual(['Fetch b>a']);
    await topology.prove();
  });

  test("so does a compensation handler's", async () => {
    const undo = tag('compensationHandler', {}, tell('c1', 'x'));
    const body = [call('a1', 'input', 'x'), tell('b1', 'input', undo), raise('late')];
    const settings = data({ partner: 'a', only: ['a', 'c'] });
    const topology = await split(dialect, body, { settings, faults: catchAll(compensate(), done) });
    expect([topology.siteOf('c1'), (await topology.play()).seen]).toEqual(['c', 'a1(in) b1(in) c1(in-a1) =in']);
    await topology.prove();
  });

  test('a branch through which the data would pass is hosted where it may', async () => {
    const branch = named(
      'which',
      choose(`${value('input')} = 'in'`, call('a1', 'input', 'x'), call('b1', 'input', 'x')),
    );
    const body = [branch, tell('c1', 'x'), done];
    const costs = { sites: Object.fromEntries(['a', 'b', 'c'].map((site) => [site, { capacity: 100 }])) };
    expect((await split(dialect, body, { settings: { costs } })).siteOf('which')).toBe('root');
    const topology = await split(dialect, body, { settings: { costs, ...data({ variable: 'x', never: ['root'] }) } });
    expect(topology.siteOf('which')).not.toBe('root');
    await topology.prove();
  });

  test('a call that only a relay can make brings its answer home, and is refused', async () => {
    const body = [flow(call('a1', 'input', 'x'), call('b1', 'input', 'x'), loop('false()', done))];
    expect(await refusal(body, data(FROM_A))).toMatch(/a1 uses x.value there.*parallel branches race/s);
  });

  test('a request id that is made of the data would go everywhere', async () => {
    const settings = {
      requestId: value('input'),
      namespaces: { bpel: 'http://schemas.xmlsoap.org/ws/2003/03/business-process/' },
    };
    const body = [set('x', `'hello'`), tell('a1', 'x'), done];
    const rule = data({ partner: 'client', never: ['a'] });
    await split(dialect, body, { settings: rule });
    expect(await refusal(body, { ...settings, ...rule })).toContain('may not reach the site a');
  });

  const three = [
    call('a1', 'input', 'x'),
    named('mark', set('x', `concat(${value('x')}, '!')`)),
    call('b1', 'x', 'x'),
    reply('open'),
  ];

  test('pin puts an activity at a site, even one with no partner', async () => {
    const settings = { sites: { vault: {} }, constraints: { pin: { mark: 'vault', b1: 'root' } } };
    const topology = await split(dialect, three, { settings });
    expect(['a1', 'mark', 'b1'].map(topology.siteOf)).toEqual(['a', 'vault', 'root']);
    expect(topology.pinOf('b1')).toContain('a constraint in the settings');
    expect((await topology.play()).seen).toBe('a1(in) b1(in-a1!) =in-a1!-b1');
    await topology.prove();
  });

  test("together moves a call only if it must, and then to one of the partners' sites", async () => {
    const near = await split(dialect, three, { settings: { constraints: { together: [['a1', 'mark']] } } });
    expect(['a1', 'mark', 'b1'].map(near.siteOf)).toEqual(['a', 'a', 'b']);
    const both = await split(dialect, three, { settings: { constraints: { together: [['a1', 'b1']] } } });
    expect(both.siteOf('a1')).toMatch(/^[ab]$/);
    expect(both.siteOf('b1')).toBe(both.siteOf('a1'));
    await both.prove();
  });

  test('apart finds a third site, or says that there is none', async () => {
    const apart = [['mark', 'a1', 'b1']];
    const topology = await split(dialect, three, { settings: { constraints: { apart } } });
    expect(topology.siteOf('mark')).toBe('root');
    await topology.prove();
    expect(await refusal(three, { partners: { b: { site: 'a' } }, constraints: { apart } })).toContain(
      'a1 and b1 must be apart',
    );
  });

  test('constraints that contradict one another are both shown', async () => {
    const constraints = { pin: { mark: 'b', a1: 'a' }, together: [['mark', 'a1']] };
    expect(await refusal(three, { constraints })).toMatch(
      /no site is left for.*pinned at the site a.*pinned at the site b/s,
    );
  });

  test.each([
    [{ data: [{ partner: 'aa', never: ['root'] }] }, 'partner link aa'],
    [{ data: [{ partner: 'a', never: ['rooot'] }] }, 'Did you mean root?'],
    [{ data: [{ variable: 'x', part: 'valeu', never: ['root'] }] }, 'Did you mean value?'],
    [{ data: [{ partner: 'a' }] }, '"only" or "never"'],
    [{ data: [{ partner: 'a', variable: 'x', only: ['a'] }] }, 'either "partner", or "variable"'],
    [{ pin: { makr: 'a' } }, 'Did you mean mark?'],
  ])('a mistake in %j fails the build', async (constraints, words) => {
    expect(await refusal(three, { constraints })).toContain(words);
  });
});
