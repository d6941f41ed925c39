import { describe, expect, test } from 'vitest';
import { host } from '../machine/driver.js';
import * as p from '../machine/processes.js';
import { upgraded } from './rig.js';

const { catchAll, correlate, flow, inbound, invoke, mark, raise, scope, sequence, show, tag, undoable } = p;
const { set, value, wait, loop, choose, compensate, onEvent, source, joined, status } = p.wordsOf('1.1');

const refusal = {
  name: '{urn:t}refused',
  data: { type: { kind: 'message', name: '{urn:t}Text' }, parts: { value: 'why' } },
};
const partner = ({ oneWay, parts }) =>
  !oneWay && parts.value === 'bad' ? { fault: refusal } : { parts: oneWay ? {} : parts };

/** Both the original and its upgrade must give this log, with the replies after it. */
async function both(log, body, { sends = [], reports = [], dialect = '1.1', ...options } = {}) {
  const original = p.projectOf(dialect, body, options);
  const { project, diagnostics } = upgraded(original);
  expect(diagnostics.map(({ code }) => code)).toEqual(reports);
  for (const each of [original, project]) {
    const driver = await host(each, { partner });
    if (options.starts !== false) driver.send(p.message('start', '1'), false);
    for (const [operation, text] of sends) driver.send(p.message(operation, text), /ask|open/.test(operation));
    driver.pass();
    const replies = [...driver.replies.values()].map(({ parts }) => ` >${parts?.value ?? 'none'}`).join('');
    expect(p.logOf(driver) + replies, each.process.dialect).toBe(log);
  }
}

const undoing = (...body) => scope({ faults: catchAll(compensate(), show('x')) }, ...body, raise('stop'));
const catching = (faultName, faultVariable, ...body) => tag('catch', { faultName, faultVariable }, sequence(...body));
const copy = (from, to) => tag('copy', {}, from, tag('to', to));
const assign = (...copies) => tag('assign', {}, ...copies);
const computed = (expression) => tag('from', { expression });
const X = { variable: 'x', part: 'value' };

describe('a compensation handler', () => {
  test('sees each variable as its scope left it', () =>
    both('old new', undoing(set('x', "'old'"), scope({ undo: show('x') }, '<empty/>'), set('x', "'new'"))));

  test('keeps its writes to itself', () =>
    both(
      'mine a a',
      undoing(
        set('x', "'a'"),
        scope({ undo: show('x') }, '<empty/>'),
        scope({ undo: sequence(set('x', "'mine'"), show('x')) }, '<empty/>'),
      ),
    ));

  test('has a snapshot for each turn of a loop, inline too', () =>
    both(
      'A A 2 1 2',
      undoing(
        set('x', '0'),
        loop(`${value('x')} < 2`, set('x', `${value('x')} + 1`), mark('A', tag('compensationHandler', {}, show('x')))),
      ),
    ));

  test('finds a variable unset that was set later, and only then faults', () =>
    both('A !uninitializedVariable', undoing(scope({ undo: show('x') }, '<empty/>'), mark('A'), set('x', "'late'"))));

  test('sees what an event handler wrote after the main activity ended', () =>
    both(
      'late last',
      undoing(
        set('x', "'early'"),
        scope({ undo: show('x'), events: onEvent('tell', 'y', sequence(wait(9), set('x', "'late'"))) }, wait(1)),
        set('x', "'last'"),
      ),
      { sends: [['tell', '1']] },
    ));

  test('does not pass its writes to the handlers that it calls', () =>
    both(
      'inner outer',
      undoing(
        set('x', "'inner'"),
        scope(
          { undo: sequence(set('x', "'mine'"), compensate()) },
          scope({ undo: show('x') }, '<empty/>'),
          set('x', "'outer'"),
        ),
      ),
    ));

  test('that a link may put in another order is reported', () => {
    const first = scope({ undo: mark('undoA') }, tag('empty', {}, source('l')));
    const second = scope({ undo: mark('undoB') }, joined(['l'], undefined, mark('slow')));
    const body = tag('flow', {}, '<links><link name="l"/></links>', first, second);
    return both('slow -B -A !stop', body + raise('stop'), { reports: ['upgrade-differs'] });
  });

  test('that is called again is reported', () =>
    both(
      'A -A',
      scope({ faults: catchAll(compensate('A'), choose('false()', compensate('A'))) }, undoable('A'), raise('stop')),
      { reports: ['upgrade-differs'] },
    ));
});

describe('a catch', () => {
  const refused = sequence(set('x', "'bad'"), invoke('call', { inputVariable: 'x', outputVariable: 'x' }));

  test('sets a variable that outlives it', () =>
    both('bad why why', scope({ faults: catching('t:refused', 'y', show('y')) }, refused) + show('y')));

  test('with a variable takes a fault with no data', () =>
    both('before', set('y', "'before'") + scope({ faults: catching('t:stop', 'y', show('y')) }, raise('stop'))));

  test.each([
    ['the catch by type', catching(undefined, 'y', show('y')), 'A bad why'],
    ['catchAll', catchAll(mark('all')), 'A bad all'],
    ['the default handler', '', 'A bad -A !refused'],
  ])('with no variable leaves a fault with data to %s', (_, other, log) =>
    both(log, scope({ faults: catching('t:refused', undefined, mark('bare')) + other }, undoable('A'), refused), {
      reports: ['catch-misses-data'],
    }),
  );

  test('takes a standard fault by its new name', () =>
    both(
      'caught',
      scope(
        { faults: catching('bpel:invalidReply', undefined, mark('caught')) },
        inbound('reply', 'ask', { variable: 'input' }),
      ),
    ));
});

describe('termination', () => {
  const stopped = (leg) => flow(leg, sequence(wait(1), raise('stop')));
  test('runs the catch for forcedTermination', () =>
    both(
      'forced !stop',
      stopped(
        scope(
          { faults: catching('bpel:forcedTermination', undefined, mark('forced')) + catchAll(mark('all')) },
          wait(9),
        ),
      ),
    ));
  test('runs catchAll where there is none', () =>
    both('A all !stop', stopped(scope({ faults: catchAll(mark('all')) }, undoable('A'), wait(9)))));
  test('by terminate runs no handler', () =>
    both(
      'A !exit',
      flow(scope({ faults: catchAll(mark('all')) }, undoable('A'), wait(9)), sequence(wait(1), '<terminate/>')),
    ));
});

describe('messages', () => {
  const ask = inbound('receive', 'ask', { variable: 'y' }, correlate('id', 'no'));
  test('a request that is never answered undoes nothing', () =>
    both('A >none', undoable('A') + ask, { faults: catchAll(compensate()), sends: [['ask', '1']] }));

  test('an event handler answers a request from outside it, and sets a shared variable', () =>
    both(
      '01 >01',
      ask + scope({ events: onEvent('tell', 'x', inbound('reply', 'ask', { variable: 'x' })) }, wait(5)) + show('x'),
      {
        sends: [
          ['ask', '1'],
          ['tell', '01'],
        ],
      },
    ));

  test('two requests for one operation are told apart by their correlation sets', () => {
    const second = (kind, initiate, variable) => inbound(kind, 'ask', { variable }, correlate('second', initiate));
    const first = inbound('reply', 'ask', { variable: 'y' }, correlate('id', 'no'));
    return both(' >2 >1', ask + second('receive', 'yes', 'x') + second('reply', 'no', 'x') + first, {
      sends: [
        ['ask', '1'],
        ['ask', '2'],
      ],
    });
  });

  test('a message is taken with no variable', () =>
    both(
      '1 A',
      inbound('receive', 'tell', {}, correlate('id', 'no')) + invoke('call', { inputVariable: 'input' }) + mark('A'),
      { sends: [['tell', '1']] },
    ));

  test('each of several start activities initiates the set', () => {
    const start = (operation, variable) =>
      inbound('receive', operation, { variable, createInstance: 'yes' }, correlate('id', 'yes'));
    return both('07 7', flow(start('start', 'x'), start('tell', 'y')) + show('x') + show('y'), {
      starts: false,
      sends: [
        ['tell', '7'],
        ['start', '07'],
      ],
    });
  });

  test("an endpoint goes through a variable in 1.1's form", () =>
    both(
      '2003 http://127.0.0.1/partner',
      assign(
        copy(tag('from', { partnerLink: 'partner', endpointReference: 'partnerRole' }), { variable: 'box' }),
        copy(
          computed(
            "concat(substring(namespace-uri(bpel:getVariableData('box')/*), 31, 4), ' ', bpel:getVariableData('box')/*)",
          ),
          X,
        ),
      ) + show('x'),
      { variables: tag('variable', { name: 'box', element: 't:box' }) },
    ));
});

describe('expressions', () => {
  const variables =
    tag('variable', { name: 'the.order', messageType: 't:Order' }) +
    tag('variable', { name: 'typed', messageType: 't:Typed' });
  const ITEMS = '<item xmlns="">4</item><item xmlns="">2</item>';
  const fill = assign(
    copy(`<from><t:order id="7">${ITEMS}</t:order></from>`, { variable: 'the.order', part: 'body' }),
    copy(`<from>${ITEMS}</from>`, { variable: 'typed', part: 'items' }),
  );
  const order = (path) =>
    `bpel:getVariableData('the.order', 'body', ${path.startsWith('concat') ? path : `'${path}'`})`;
  const gives = (log, from) => both(log, fill + assign(copy(from, X)) + show('x'), { variables });

  test.each([
    ['4', order('/t:order/item[1]')],
    ['2', order('/item[2]')],
    ['2', order('//item[2]')],
    ['7', order('/t:order[item = 4]/@id')],
    ['4', order('item[. > /t:order/item[2]]')],
    ['6', order('sum(/t:order/item)')],
    ['0', `${value('input')}-1`],
    ['2', order(`concat('/t:order/item[', ${value('input')} + 1, ']')`)],
    ['2', "bpel:getVariableData('typed', 'items', '/items/item[2]')"],
    ['1', "getVariableData('input', 'value', '/value')"],
    ['7', "bpel:getVariableProperty('the.order', 't:key')"],
    ['!selectionFailure', `concat('a', ${order('/t:order/none')})`],
    ['!selectionFailure', `1 + ${order('/t:order/item')}`],
    ['true', `true() or ${order('/t:order/none')} = 1`],
  ])('%s comes from %s', (log, expression) => gives(log, computed(expression)));

  test('a query starts at the part', () =>
    gives('2', tag('from', { variable: 'typed', part: 'items', query: '/items/item[2]' })));

  const missing = `${order('/t:order/none')} = 1`;
  test.each([
    ['switch', choose(missing, mark('yes'), mark('no'))],
    ['while', loop(missing, mark('yes'))],
    [
      'link',
      flow(
        '<links><link name="l"/></links>',
        tag('empty', {}, source('l', missing)),
        joined(['l'], `not(${status('l')})`, mark('no')),
      ),
    ],
  ])('a missing node faults in the condition of a %s', (_, body) =>
    both('!selectionFailure', fill + body, { variables }),
  );
});

describe('other input', () => {
  test("Oracle's steps follow a variable into its frozen copy", () => {
    const ORDER = { variable: 'order', part: 'body' };
    const append = `<x:append><x:from variable="order" part="body" query="/t:order/item"/>
      <x:to variable="order" part="body" query="/t:order"/></x:append>`;
    const fill = (item) => assign(copy(`<from><t:order><item xmlns="">${item}</item></t:order></from>`, ORDER));
    const undo = sequence(assign(append), invoke('showOrder', { inputVariable: 'order' }));
    return both(
      '<order><item>1</item><item>1</item></order> a',
      undoing(set('x', "'a'"), fill(1), scope({ undo }, '<empty/>'), fill(2)),
      {
        variables: tag('variable', { name: 'order', messageType: 't:Order' }),
        root: { 'xmlns:x': 'http://schemas.oracle.com/bpel/extension' },
      },
    );
  });

  test('the draft keeps the meaning of 2.0, with the names of its faults', () => {
    const put = (text) => p.wordsOf('draft').set('x', text);
    const faults = catching('bpel:uninitializedVariable', undefined, '<compensate/>');
    return both(
      'new',
      scope({ faults }, put("'old'"), scope({ undo: show('x') }, '<empty/>'), put("'new'"), show('y')),
      { dialect: 'draft' },
    );
  });
});
