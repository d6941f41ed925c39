import { call, callback, split, tell } from '../compiler/kit.js';
import {
  catchAll,
  correlate,
  flow,
  inbound,
  raise,
  scope,
  sequence,
  tag,
  texts,
  wordsOf,
} from '../machine/processes.js';
import { receive, reply } from '../runtime/project.js';

const undoneBy = (activity) => tag('compensationHandler', {}, activity);
const newSession =
  '<assign><copy><from variable="input" part="value"/><to variable="order" part="session"/></copy></assign>';

/** Small processes that between them use each part of the protocol. Each is built when it is first asked for. */
export function samplesIn(dialect) {
  const { choose, compensate, joined, loop, onAlarm, set, source, value, wait } = wordsOf(dialect);
  const variables = texts('p', 'q');
  const refused = tag(
    'catch',
    dialect === '1.1'
      ? { faultName: 't:refused', faultVariable: 'why' }
      : { faultName: 't:refused', faultVariable: 'why', faultMessageType: 't:Why' },
    sequence(compensate(), reply('open', 'why', 't:refused')),
  );
  const odd = tag('catch', { faultName: 't:odd' }, tell('b1', 'input'));
  const repeating = tag(
    'onAlarm',
    {},
    tag('until', {}, value('input')),
    tag('repeatEvery', {}, "'PT3S'"),
    scope({}, tell('c1', 'input')),
  );
  const build = (body, options?) => {
    let built: ReturnType<typeof split>;
    return () => (built ??= split(dialect, body, options));
  };
  return {
    chain: build([call('a1', 'input', 'x'), call('b1', 'x', 'x'), call('c1', 'x', 'x'), reply('open')]),
    booking: build([
      scope(
        { variables, faults: refused + catchAll(compensate(), reply('open', 'input')) },
        call('a1', 'input', 'p', undoneBy(call('a2', 'p', 'p'))),
        call('b1', 'input', 'q', undoneBy(tell('b2', 'q'))),
        call('c1', 'p', 'x'),
        reply('open'),
      ),
    ]),
    collection: build([call('a1', 'input', 'x'), tell('b1', 'input'), reply('open', 'input')], {
      faults: catchAll(reply('open')),
    }),
    results: build([call('a1', 'input', 'x'), tell('b1', 'input'), reply('open')]),
    loop: build([
      loop(
        `${value('input')} != 'done'`,
        scope({ variables, undo: tell('a2', 'p') }, call('a1', 'input', 'p'), call('a3', 'p', 'input')),
      ),
      reply('open', 'input'),
      tell('b1', 'input'),
    ]),
    branch: build([
      choose(`${value('input')} = 'yes'`, call('a1', 'input', 'x'), tell('b1', 'input')),
      tell('b2', 'input'),
      tell('c1', 'x'),
      reply('open', 'input'),
    ]),
    links: build([
      flow(
        tag('links', {}, tag('link', { name: 'then' })),
        call('a1', 'input', 'x', source('then', `${value('x')} = 'go'`)),
        joined(['then'], undefined, tell('b1', 'x'), { suppressJoinFailure: 'yes' }),
      ),
      reply('open', 'input'),
    ]),
    legs: build([flow(call('a1', 'input', 'x'), tell('b1', 'input')), reply('open')]),
    callback: build([tell('a1', 'input'), tell('agent1', 'input'), callback('receive', 'done', 'x'), reply('open')], {
      settings: { partners: { a: { site: 'shared' }, agent: { site: 'shared' } } },
    }),
    keyed: build([call('a1', 'input', 'x'), reply('open')], { settings: { requestId: value('input') } }),
    sum: build([
      scope({ variables }, call('a1', 'input', 'p'), set('x', `${value('p')} + 1`), tell('a2', 'x')),
      reply('open', 'input'),
    ]),
    again: build([call('a1', 'input', 'x'), reply('open')], {
      faults: catchAll(scope({ faults: odd }, '<rethrow/>'), reply('open', 'input')),
    }),
    undoing: build([call('a1', 'input', 'x', undoneBy(call('a2', 'x', 'x'))), tell('c1', 'input'), reply('open')], {
      faults: catchAll(scope({ faults: odd }, compensate()), reply('open', 'input')),
    }),
    headers: build([
      reply('open', 'input'),
      receive('order', 'order'),
      newSession,
      tag('invoke', {
        partnerLink: 'a',
        portType: 't:Partner',
        operation: 'price',
        inputVariable: 'order',
        outputVariable: 'order',
      }),
      newSession,
      reply('order', 'order'),
    ]),
    pause: build([tell('a1', 'input'), wait(5), tell('a2', 'input'), tell('b1', 'input'), reply('open', 'input')]),
    idle: build([reply('open', 'input'), flow(wait(5), sequence(tell('a1', 'input'), raise('odd')))]),
    reminder: build([
      scope({ events: onAlarm(9, scope({}, tell('c1', 'input'))) }, tell('a1', 'input'), tell('b1', 'input')),
      reply('open', 'input'),
    ]),
    repeating: build([scope({ events: repeating }, tell('a1', 'input')), reply('open', 'input')]),
    patience: build([
      tag(
        'pick',
        {},
        inbound('onMessage', 'tell', { variable: 'x' }, correlate('id', 'no'), '<empty/>'),
        onAlarm(7, '<empty/>'),
      ),
      tell('a1', 'input'),
      reply('open', 'input'),
    ]),
    race: build([set('x', "'0'"), flow(call('a1', 'x', 'x'), call('b1', 'x', 'x')), reply('open')]),
  };
}
