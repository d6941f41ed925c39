import { describe, expect, it } from 'vitest';
import { endpointAddress } from '../../src/machine/index.js';
import { localOf } from '../../src/xml/qname.js';
import { catchAll, correlate, DIALECTS, flow, inbound, invoke, launch, logOf, mark, message } from './processes.js';
import { raise, run, scope, sequence, show, tag, wordsOf } from './processes.js';

const receive = (operation, values, correlations = correlate('id', 'no')) =>
  inbound('receive', operation, { variable: 'x', ...values }, correlations);
const reply = (operation, values) => inbound('reply', operation, { variable: 'x', ...values });
const tell = (driver, value = '1') => driver.send(message('tell', value), false);

/** The reply's value, or how the instance ended without one. */
function answerTo(driver, request) {
  const { parts, faultName, outcome } = driver.replies.get(request) ?? {};
  if (outcome) return `!${outcome.fault ? localOf(outcome.fault.name) : outcome.kind}`;
  return faultName ? `${localOf(faultName)} ${parts.value}` : parts?.value;
}
const ask = (driver, value = '1') => answerTo(driver, driver.send(message('ask', value)));

describe.each(DIALECTS)('messages in %s', (dialect) => {
  const { set, wait, onAlarm, onEvent, exit } = wordsOf(dialect);
  const by = (old, current) => (dialect === '1.1' ? old : current);

  it('routes by the value of a property, however it is spelt', async () => {
    const driver = await launch(dialect, receive('ask') + reply('ask', { variable: 'input' }));
    driver.send(message('start', '2'), false);
    expect([ask(driver, '3'), ask(driver, ' +02 '), ask(driver, '1')]).toEqual([undefined, '2', '1']);
  });

  it('replies with a fault', async () => {
    expect(ask(await launch(dialect, receive('ask') + reply('ask', { faultName: 't:refused' })))).toBe('refused 1');
  });

  it('reports the requests that an ended instance leaves open', async () => {
    expect(ask(await launch(dialect, receive('ask') + raise('f')))).toBe('!f');
    expect(ask(await launch(dialect, receive('ask') + exit))).toBe('!exited');
    expect(ask(await launch(dialect, receive('ask')))).toBe(by('!completed', '!missingReply'));
  });

  it('faults a reply with no request, and a second open request', async () => {
    expect(await run(dialect, reply('ask', { variable: 'input' }))).toBe(by('!invalidReply', '!missingRequest'));
    const driver = await launch(dialect, receive('ask') + receive('ask'));
    const requests = [driver.send(message('ask', '1')), driver.send(message('ask', '1'))];
    expect(requests.map((request) => answerTo(driver, request))).toEqual([
      '!conflictingRequest',
      '!conflictingRequest',
    ]);
  });

  const picking = (...operations) =>
    tag('pick', {}, ...operations.map((each) => inbound('onMessage', each, {}, correlate('id', 'no'), '<empty/>')));
  const listening = (...body) => scope({ events: onEvent('tell', 'y', mark('event')) }, ...body);

  it.each([
    ['two receives', flow(receive('tell'), sequence(wait(5), receive('tell')))],
    ['a receive and a pick', flow(receive('tell'), picking('ask', 'tell'))],
    ['two branches of a pick', picking('tell', 'tell')],
    ['an event handler and a receive', listening(receive('tell'))],
    ['two event handlers', listening(listening(wait(5)))],
  ])('faults as soon as %s wait for the same message', async (_, body) => {
    expect(await run(dialect, body)).toBe('!conflictingReceive');
  });

  it('faults the second of two like receives, and leaves the first waiting', async () => {
    const second = scope({ faults: catchAll(mark('caught')) }, wait(5), receive('ask'));
    const driver = await launch(dialect, flow(sequence(receive('ask'), reply('ask')), second));
    driver.pass();
    expect([ask(driver), logOf(driver)]).toEqual(['1', 'caught']);
  });

  it('finds no conflict with a wait that is over', async () => {
    const driver = await launch(dialect, listening(wait(5)) + receive('tell') + mark('received'));
    driver.pass();
    tell(driver);
    expect(logOf(driver)).toBe('received');
  });

  describe('tells the sender of a message that faults, though a handler catches the fault', () => {
    const caught = (...body) => scope({ faults: catchAll(mark('caught')) }, ...body);
    const initiatesAgain = receive('ask', {}, correlate('id', 'yes'));

    it('when two receives could take it', async () => {
      const different = flow(receive('ask'), receive('ask', {}, correlate('second', 'yes')));
      const driver = await launch(dialect, caught(different) + wait(5));
      expect(ask(driver)).toBe(by('!conflictingReceive', '!ambiguousReceive'));
      driver.pass();
      expect(logOf(driver)).toBe('caught');
    });

    it('when a request like it is open', async () => {
      const driver = await launch(dialect, receive('ask') + caught(receive('ask')) + wait(5) + reply('ask'));
      const first = driver.send(message('ask', '1'));
      expect(ask(driver)).toBe('!conflictingRequest');
      driver.pass();
      expect([answerTo(driver, first), logOf(driver)]).toEqual(['1', 'caught']);
    });

    it('when it violates a correlation set, unless the process replies', async () => {
      const silent = await launch(dialect, caught(initiatesAgain));
      expect([ask(silent), logOf(silent)]).toEqual(['!correlationViolation', 'caught']);
      expect(ask(await launch(dialect, caught(initiatesAgain) + reply('ask', { variable: 'input' })))).toBe('1');
    });

    it('and takes the next request', async () => {
      const driver = await launch(dialect, caught(initiatesAgain) + receive('ask') + reply('ask'));
      const first = driver.send(message('ask', '1'));
      expect([ask(driver), answerTo(driver, first)]).toEqual(['1', '!correlationViolation']);
    });
  });

  it('holds messages to their correlation sets', async () => {
    const [out, back, both] = by(['out', 'in', 'out-in'], ['request', 'response', 'request-response']);
    const call = (...correlation) =>
      invoke('call', { inputVariable: 'x', outputVariable: 'y' }, correlate(...correlation));
    const changed = { partner: () => ({ parts: { value: 'changed' } }) };
    expect(await run(dialect, set('x', '2') + call('id', 'no', out))).toBe('!correlationViolation');
    expect(await run(dialect, set('x', '2') + call('id', 'no', back))).toBe('2 !correlationViolation');
    expect(await run(dialect, set('x', '1') + call('id', 'yes', out))).toBe('!correlationViolation');
    expect(await run(dialect, set('x', '2') + call('second', 'yes', both))).toBe('2');
    expect(await run(dialect, set('x', '2') + call('second', 'yes', both), changed)).toBe('2 !correlationViolation');
    expect(await run(dialect, receive('tell', {}, correlate('second', 'no')))).toBe('!correlationViolation');
  });

  it('joins two start activities in one instance, in either order', async () => {
    const start = (operation) => receive(operation, { createInstance: 'yes' }, correlate('id', by('yes', 'join')));
    const driver = await launch(dialect, flow(start('start'), start('tell')) + show('x'), { starts: false });
    for (const [operation, value] of [
      ['start', '1'],
      ['tell', '2'],
      ['tell', '1'],
      ['start', '2'],
    ]) {
      driver.send(message(operation, value), false);
    }
    expect(logOf(driver)).toBe('1 2');
  });

  it('takes whichever comes first in a pick, and forgets the rest', async () => {
    const onMessage = inbound('onMessage', 'tell', { variable: 'x' }, correlate('id', 'no'), mark('told'));
    const body = tag('pick', {}, onMessage, onAlarm(9, mark('late')), onAlarm(5, mark('alarm'))) + wait(60);
    expect(await run(dialect, body)).toBe('alarm');
    const driver = await launch(dialect, body);
    tell(driver);
    driver.pass();
    expect(logOf(driver)).toBe('told');
  });

  it('runs event handlers side by side, and waits for them once the main activity is done', async () => {
    const events =
      onEvent('tell', 'y', sequence(mark('slow'), mark('done'))) + onAlarm(2, mark('alarm')) + onAlarm(7, mark('late'));
    const driver = await launch(dialect, scope({ events }, wait(5)) + mark('after'));
    tell(driver);
    tell(driver);
    driver.pass(6000);
    tell(driver);
    driver.pass();
    expect(logOf(driver)).toBe('slow slow alarm done done after');
    expect(driver.unmatched).toHaveLength(1);
  });

  it('lets an event cancel the scope', async () => {
    const driver = await launch(dialect, mark('slow') + mark('skipped'), {
      events: onEvent('tell', 'y', raise('cancelled')),
    });
    tell(driver);
    driver.pass();
    expect(logOf(driver)).toBe('slow !cancelled');
  });

  it("enables the process's alarms after its first message", async () => {
    const duration = "concat('PT', bpel:getVariableData('input', 'value'), 'S')";
    const events = by(
      tag('onAlarm', { for: duration }, mark('alarm')),
      tag('onAlarm', {}, tag('for', {}, duration), scope({}, mark('alarm'))),
    );
    expect(await run(dialect, wait(5), { events, input: '4' })).toBe('alarm');
    expect(await run(dialect, wait(5), { events, input: '6' })).toBe('');
    expect(await run(dialect, wait(5), { events, input: 'x' })).toBe('!invalidExpressionValue');
  });

  it('calls an assigned endpoint', async () => {
    const variables = '<variable name="box" element="t:box"/>';
    const copy = (from, to) => `<assign><copy>${from}${to}</copy></assign>`;
    const address = "//*[local-name() = 'Address']";
    const body = sequence(
      copy('<from partnerLink="partner" endpointReference="partnerRole"/>', '<to variable="box"/>'),
      copy(
        by(`<from variable="box" query="${address}"/>`, `<from>$box${address}</from>`),
        '<to variable="x" part="value"/>',
      ),
      copy(
        '<from variable="input" part="value"/>',
        by(`<to variable="box" query="${address}"/>`, `<to>$box${address}</to>`),
      ),
      show('x'),
      copy('<from variable="box"/>', '<to partnerLink="partner"/>'),
      mark('moved'),
    );
    const driver = await launch(dialect, body, { variables, input: 'http://127.0.0.1/other' });
    expect(logOf(driver)).toBe('http://127.0.0.1/partner moved');
    expect(driver.calls.map(({ endpoint }) => endpoint && endpointAddress(endpoint))).toEqual([
      undefined,
      'http://127.0.0.1/other',
    ]);
    expect(await run(dialect, body, { variables, input: 'nowhere' })).toContain('!unsupportedReference');
  });
});

describe('messages in 2.0', () => {
  const { set, wait, onEvent } = wordsOf('2.0');
  const declare = '<messageExchanges><messageExchange name="a"/><messageExchange name="b"/></messageExchanges>';

  it('pairs replies with requests by message exchange', async () => {
    const answers = ['b', 'a'].map((name) => set('x', `'${name}'`) + reply('ask', { messageExchange: name }));
    const body = scope(
      { declare },
      receive('ask', { messageExchange: 'a' }),
      receive('ask', { messageExchange: 'b' }),
      ...answers,
    );
    const driver = await launch('2.0', body);
    const requests = [driver.send(message('ask', '1')), driver.send(message('ask', '1'))];
    expect(requests.map((request) => answerTo(driver, request))).toEqual(['a', 'b']);
  });

  it('throws missingReply to the scope of the exchange, which can still reply', async () => {
    const faults = tag('catch', { faultName: 'bpel:missingReply' }, reply('ask', { messageExchange: 'a' }));
    expect(ask(await launch('2.0', scope({ declare, faults }, receive('ask', { messageExchange: 'a' }))))).toBe('1');
  });

  it('throws missingReply to the parent when a fault handler leaves a request open, and only once', async () => {
    const inner = scope(
      { declare, faults: catchAll(mark('inner')) },
      receive('ask', { messageExchange: 'a' }),
      raise('f'),
    );
    const driver = await launch('2.0', scope({ faults: catchAll(mark('outer')) }, inner));
    expect([ask(driver), logOf(driver)]).toEqual(['!completed', 'inner outer']);
  });

  it('gives each instance of an event handler its own variable and exchange', async () => {
    const driver = await launch('2.0', wait(60), {
      events: onEvent('ask', 'e', wait(1) + reply('ask', { variable: 'e' })),
    });
    const requests = [driver.send(message('ask', '1')), driver.send(message('ask', '01'))];
    driver.pass();
    expect(requests.map((request) => answerTo(driver, request))).toEqual(['1', '01']);
  });

  it('repeats an alarm until its scope ends', async () => {
    const alarm = (first) => tag('onAlarm', {}, first, "<repeatEvery>'PT3S'</repeatEvery>", scope({}, mark('tick')));
    expect(await run('2.0', scope({ events: alarm('') }, wait(8)))).toBe('tick tick');
    expect(await run('2.0', scope({ events: alarm("<for>'PT1S'</for>") }, wait(8)))).toBe('tick tick tick');
  });

  it('refuses to repeat an alarm with no pause', async () => {
    const ticking = (every, seconds) => {
      const events = tag('onAlarm', {}, tag('repeatEvery', {}, every), scope({}, mark('tick')));
      return run('2.0', scope({ events }, wait(seconds)));
    };
    for (const every of ["'PT0S'", "'P0Y0DT0.00S'", "'-PT5S'", "concat('PT', $input.value - 1, 'M')"])
      expect(await ticking(every, 1)).toBe('!invalidExpressionValue');
    expect(await ticking("'PT0.0001S'", 0.003)).toMatch(/^tick tick( tick)?$/);
  });

  it('takes messages apart and puts them together', async () => {
    const parts = (kind, key, left, right) =>
      tag(`${kind}s`, {}, tag(kind, { part: 'left', [key]: left }), tag(kind, { part: 'right', [key]: right }));
    const swap = invoke('showPair', {}, parts('toPart', 'fromVariable', 'b', 'a'));
    const taking = correlate('id', 'no') + parts('fromPart', 'toVariable', 'a', 'b');
    const variables = '<variable name="a" type="xsd:string"/><variable name="b" type="xsd:string"/>';
    for (const [body, options] of [
      [inbound('receive', 'tellPair', {}, taking) + swap, { variables }],
      [wait(1), { events: inbound('onEvent', 'tellPair', {}, taking, scope({}, swap)) }],
    ]) {
      const driver = await launch('2.0', body, options);
      driver.send({ partnerLink: 'client', operation: 'tellPair', parts: { left: '1', right: 'R' } }, false);
      expect(logOf(driver)).toBe('R,1');
    }
  });
});

it('finds a conflict between parallel iterations only if they share their correlation sets', async () => {
  const bounds = tag('startCounterValue', {}, '1') + tag('finalCounterValue', {}, '2');
  const each = (options) =>
    tag(
      'forEach',
      { counterName: 'n', parallel: 'yes' },
      bounds,
      scope(options, receive('tell', {}, correlate('id', 'join'))),
    );
  const declare = tag('correlationSets', {}, tag('correlationSet', { name: 'id', properties: 't:key' }));
  expect(await run('2.0', each({}))).toBe('!conflictingReceive');
  expect(await run('2.0', each({ declare }))).toBe(' (stuck)');
});
