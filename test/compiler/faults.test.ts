import { describe, expect, test } from 'vitest';
import { catchAll, DIALECTS, flow, scope, sequence, tag, texts, wordsOf } from '../machine/processes.js';
import { reply } from '../runtime/project.js';
import { call, split, tell } from './kit.js';

const refusing = (invoke, more) => ({ calls: [{ invoke, fault: 'refused', body: 'why', ...more }] });

test('an undeclared fault keeps the name that a catch around its rethrow asks for', async () => {
  const odd = scope({ faults: tag('catch', { faultName: 't:odd' }, tell('b1', 'input')) }, '<rethrow/>');
  const faults = catchAll(odd, reply('open', 'input'));
  const topology = await split('2.0', [call('a1', 'input', 'x'), reply('open')], { faults });
  expect((await topology.play({ fail: ['a1={urn:t}odd'] })).seen).toBe('a1(in) b1(in) =in');
});

test('a fault handler reads what a compensation at another site has written', async () => {
  const faults = catchAll(wordsOf('2.0').compensate(), reply('open'));
  const booked = scope({ undo: call('aUndo', 'input', 'x') }, call('a1', 'input', 'x'));
  const topology = await split('2.0', [booked, tell('b1', 'input'), reply('open', 'input')], { faults });
  expect((await topology.play({ fail: ['b1'] })).seen).toBe('a1(in) b1(in) aUndo(in) =in-aUndo');
  await topology.prove();
});

describe.each(DIALECTS)('faults, in %s', (dialect) => {
  const { compensate, exit, loop, set, value, wait, whenStopped } = wordsOf(dialect);
  const booking = (partner, variable = 'input') =>
    scope({ name: partner.toUpperCase(), undo: tell(`${partner}Undo`, variable) }, call(`${partner}1`, 'input', 'x'));

  test('reach the client with name and data, and skip the partitions after them', async () => {
    const topology = await split(dialect, [call('a1', 'input', 'x'), call('b1', 'x', 'x'), reply('open')]);
    expect(await topology.play(refusing('a1'))).toMatchObject({
      seen: 'a1(in) !refusedwhy',
      sent: ['HandOff root>a', 'Fault a>root'],
    });
  });

  test('that no WSDL declares keep their name, whether or not a catch names them', async () => {
    const faults = tag('catch', { faultName: 't:odd' }, reply('open', 'input'));
    const topology = await split(dialect, [call('a1', 'input', 'x'), reply('open')], { faults });
    expect((await topology.play({ fail: ['a1={urn:t}odd'] })).seen).toBe('a1(in) =in');
    expect((await topology.play({ fail: ['a1={urn:t}other'] })).seen).toBe('a1(in) !other');
  });

  test('have the completed scopes compensated at their own sites, newest first', async () => {
    const topology = await split(dialect, [booking('a'), booking('b'), booking('c'), reply('open')]);
    const { seen, events } = await topology.play(refusing('c1'));
    expect(seen).toBe('a1(in) b1(in) c1(in) bUndo(in) aUndo(in) !refusedwhy');
    expect(events.filter(({ kind, name }) => kind === 'message' && /Undo/.test(name)).map(({ site }) => site)).toEqual([
      'b',
      'a',
    ]);
    expect((await topology.play()).sent.filter((each) => each.startsWith('NormalComplete')).length).toBe(3);
    await topology.prove();
  });

  test('undo nothing for a compensate that names a call with no handlers', async () => {
    const faults = catchAll(compensate('a1'), compensate('B'), reply('open', 'input'));
    const body = [call('a1', 'input', 'x'), booking('b'), call('c1', 'x', 'x'), reply('open')];
    const topology = await split(dialect, body, { faults });
    expect((await topology.play(refusing('c1'))).seen).toBe('a1(in) b1(in) c1(in-b1) bUndo(in) =in');
    await topology.prove();
    await (await split(dialect, [body[0], body[3]], { faults: catchAll(compensate('a1')) })).prove();
  });

  test('release the scopes that a handler does not compensate', async () => {
    const faults =
      tag('catch', { faultName: 't:odd' }, compensate('A')) + catchAll(compensate('B'), reply('open', 'input'));
    const topology = await split(dialect, [booking('a'), booking('b'), call('c1', 'input', 'x'), reply('open')], {
      faults,
    });
    const { seen, sent } = await topology.play(refusing('c1'));
    expect(seen).toBe('a1(in) b1(in) c1(in) bUndo(in) =in');
    expect(sent).toContain('NoCompensation root>a');
  });

  test('undo each turn of a loop with its own snapshot', async () => {
    const turn = scope(
      { name: 'Turn', variables: texts('own'), undo: tell('aUndo', 'own') },
      call('a1', 'x', 'own'),
      set('x', value('own')),
    );
    const turns = loop(`string-length(${value('x')}) < 7`, turn);
    const topology = await split(dialect, [set('x', "'0'"), turns, call('b1', 'x', 'x'), reply('open')]);
    expect((await topology.play(refusing('b1'))).seen).toBe(
      'a1(0) a1(0-a1) b1(0-a1-a1) aUndo(0-a1-a1) aUndo(0-a1) !refusedwhy',
    );
    expect(topology.siteOf('aUndo')).toBe('a');
  });

  test("let a compensation handler see what the dialect says of the enclosing scope's variables", async () => {
    const body = [booking('a', 'x'), call('b1', 'x', 'x'), call('c1', 'input', 'input'), reply('open')];
    const { seen } = await (await split(dialect, body)).play(refusing('c1'));
    expect(seen).toContain(dialect === '1.1' ? 'aUndo(in-a1) ' : 'aUndo(in-a1-b1) ');
  });

  test('of a compensation handler come back to whoever compensates', async () => {
    const failing = scope({ name: 'B', undo: call('bUndo', 'input', 'x') }, tell('b1', 'input'));
    const faults = catchAll(compensate(), reply('open', 'input'));
    const topology = await split(dialect, [booking('a'), failing, call('c1', 'input', 'x'), reply('open')], { faults });
    const calls = [
      { invoke: 'c1', fault: 'refused' },
      { invoke: 'bUndo', fault: 'denied', body: 'stuck' },
    ];
    expect((await topology.play({ calls })).seen).toBe('a1(in) b1(in) c1(in) bUndo(in) !deniedstuck');
  });

  test('stop a parallel branch that would wait, and run its termination handler', async () => {
    const waiting = scope(whenStopped(tell('bStopped', 'input')), tell('b1', 'input'), wait(3600), tell('b2', 'input'));
    const topology = await split(dialect, [flow(call('a1', 'input', 'x'), waiting), reply('open')]);
    const { seen, events } = await topology.play(refusing('a1', { delay: '1s' }));
    expect(seen.split(' ').sort()).toEqual(['!refusedwhy', 'a1(in)', 'b1(in)', 'bStopped(in)']);
    expect(events.at(-1).time).toBe(1000);
    await topology.prove();
  });

  test('leave nothing waiting after an exit', async () => {
    const topology = await split(dialect, [booking('a'), sequence(reply('open'), exit)]);
    expect((await topology.play()).sent).toContain('NormalComplete root>a');
  });
});
