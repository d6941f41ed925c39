import { describe, expect, it, vi } from 'vitest';
import {
  correlate,
  DIALECTS,
  flow,
  inbound,
  invoke,
  raise,
  scope,
  sequence,
  tag,
  wordsOf,
} from '../machine/processes.js';
import { begin, receive, reply } from './project.js';
import { envelope, partner, post, served, text, textIn } from './rig.js';

const { set, wait, loop, onEvent, exit } = wordsOf('2.0');
const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

describe.each(DIALECTS)('in %s', (dialect) => {
  const words = wordsOf(dialect);

  it('takes each of many messages to its own instance', async () => {
    const answer = words.set('x', `concat('for ', ${words.value('input')})`);
    const { send, server } = await served([begin('start'), receive('ask'), answer, reply('ask')], { dialect });
    const keys = Array.from({ length: 50 }, (_, index) => `k${index}`);
    for (const key of keys) expect(await send('start', key)).toBe(202);
    keys.reverse();
    expect(await Promise.all(keys.map((key) => send('ask', key)))).toEqual(keys.map((key) => `for ${key}`));
    expect(server.status()).toEqual({ instances: 0, messages: 0 });
  });

  it('lets racing start messages meet in one instance', async () => {
    const initiate = dialect === '1.1' ? 'yes' : 'join';
    const starts = flow(begin('open', 'input', initiate), begin('start', 'x', initiate));
    const { send, server } = await served([starts, reply('open')], { dialect });
    const pairs = Array.from({ length: 40 }, (_, key) => {
      const sends = (key % 2 ? ['open', 'start'] : ['start', 'open']).map((operation) => send(operation, key));
      return Promise.all(sends).then((answers) => answers.find((each) => each !== 202));
    });
    expect(await Promise.all(pairs)).toEqual(pairs.map((_, key) => String(key)));
    expect(server.status().instances).toBe(0);
  });
});

describe('messages that come early', () => {
  const body = [begin('start'), receive('tell'), receive('ask'), reply('ask')];

  it('are held, one-way or not, even before their instance exists', async () => {
    const { send, server } = await served(body);
    const asked = send('ask', 'a');
    expect(await send('tell', 'a')).toBe(202);
    await until(() => expect(server.status().messages).toBe(2));
    await send('start', 'b');
    expect(server.status()).toEqual({ instances: 1, messages: 2 });
    await send('start', 'a');
    expect(await asked).toBe('a');
  });

  it('are taken oldest first by a pick', async () => {
    const branch = (operation) =>
      inbound('onMessage', operation, { variable: 'x' }, correlate('id', 'no'), set('input', `'${operation}'`));
    const { send, server } = await served([
      begin('open'),
      tag('pick', {}, branch('start'), branch('tell')),
      reply('open', 'input'),
    ]);
    await send('tell', 1);
    await send('start', 1);
    expect(await send('open', 1)).toBe('tell');
    expect(server.status().messages).toBe(1);
  });

  it('are refused once there is no room, while other messages still pass', async () => {
    const { send, url } = await served(body, {}, { maxHeld: 1 });
    await send('tell', 'a');
    const { status, xml } = await post(url, 'tell', envelope(text('b')));
    expect([status, textIn(xml, 'faultcode')]).toEqual([503, 'f:messageRefused']);
    expect(await send('start', 'a')).toBe(202);
    expect(await send('tell', 'b')).toBe(202);
  });

  it('expire, unless a live instance correlates with them', async () => {
    const { send, server, log } = await served(body, {}, { hold: 30 });
    await send('start', 'live');
    const asked = send('ask', 'live');
    await until(() => expect(server.status().messages).toBe(1));
    await send('tell', 'stray');
    expect(await send('ask', 'stray')).toBe('!unmatchedMessage');
    expect(log.map(({ code }) => code)).toEqual(['message-expired', 'message-expired']);
    await send('tell', 'live');
    expect(await asked).toBe('live');
  });

  it('are withdrawn when their client gives up', async () => {
    const { send, server } = await served(body);
    const controller = new AbortController();
    const asked = send('ask', 'a', { signal: controller.signal }).catch(() => 'gave up');
    await until(() => expect(server.status().messages).toBe(1));
    controller.abort();
    expect(await asked).toBe('gave up');
    await until(() => expect(server.status().messages).toBe(0));
  });
});

describe('scheduling', () => {
  it('serves others, and the instance itself, while a loop spins', async () => {
    const events = onEvent('tell', 'event', set('x', "'stop'"));
    const spin = scope({ events }, loop("$x.value != 'stop' and $input.value = 'spin'", '<empty/>'));
    const { send, server } = await served([begin('open'), set('x', "'go'"), spin, reply('open')]);
    const spinning = send('open', 'spin');
    await until(() => expect(server.status().instances).toBe(1));
    expect(await send('open', 'other')).toBe('go');
    await send('tell', 'spin');
    expect(await spinning).toBe('stop');
  });

  it('gives a timer and a later branch their turn beside a loop with no end', async () => {
    const { send, server } = await served([
      begin('open'),
      flow(loop('true()', '<empty/>'), sequence(wait(0.01), exit)),
    ]);
    expect(await send('open', 1)).toBe('!exited');
    expect(server.status().instances).toBe(0);
  });

  it('has the second start activity waiting though the first one leads into a long loop', async () => {
    const first = sequence(begin('start', 'input', 'join'), loop('true()', '<empty/>'));
    const { send, server } = await served([flow(first, sequence(begin('open', 'x', 'join'), reply('open')))]);
    await send('start', 7);
    expect(await send('open', 7)).toBe('7');
    expect(server.status().instances).toBe(1);
  });

  it('takes a throw before a call beside it', async () => {
    const { url, requests } = await partner();
    const { send } = await served([begin('open'), flow(invoke('show', { inputVariable: 'input' }), raise('stop'))], {
      partnerAt: url,
    });
    expect(await send('open', 1)).toBe('!stop');
    expect(requests).toEqual([]);
  });

  it("drops the late answer to a terminated call, though the branch's next call is waiting", async () => {
    const held = [];
    const { url } = await partner(async () => {
      const answer = held.length === 0 ? 'late' : 'right';
      await new Promise((resolve) => held.push(resolve));
      return [200, envelope(text(answer))];
    });
    const call = invoke('call', { inputVariable: 'input', outputVariable: 'x' });
    const round = scope(
      { faults: tag('catchAll', {}, '<empty/>') },
      flow(sequence(call, reply('open'), exit), sequence(receive('tell', 'input'), raise('again'))),
    );
    const { send } = await served([begin('open'), loop('true()', round)], { partnerAt: url });
    const opened = send('open', 1);
    await until(() => expect(held).toHaveLength(1));
    await send('tell', 1);
    await until(() => expect(held).toHaveLength(2));
    held[0]();
    setTimeout(held[1], 100);
    expect(await opened).toBe('right');
  });
});

it('gives ids that differ between instances and between servers', async () => {
  const body = [begin('open'), set('x', 'f:requestId()'), reply('open')];
  const [one, two] = [await served(body), await served(body)];
  const ids = [await one.send('open', 1), await one.send('open', 1), await two.send('open', 1)];
  expect(new Set(ids).size).toBe(3);
});

it('routes to whichever of two partner links on one port waits for the message', async () => {
  const links = '<partnerLink name="other" partnerLinkType="t:ClientLink" myRole="server"/>';
  const other = (activity) => activity.replace('partnerLink="client"', 'partnerLink="other"');
  const body = [
    begin('open'),
    reply('open', 'input'),
    other(receive('open')),
    set('x', "'second'"),
    other(reply('open')),
  ];
  const { send } = await served(body, { links });
  expect([await send('open', 'a'), await send('open', 'b'), await send('open', 'a')]).toEqual(['a', 'b', 'second']);
});

describe('a call to a hosted port', () => {
  const links = '<partnerLink name="self" partnerLinkType="t:ClientLink" partnerRole="server"/>';
  const callSelf = tag('invoke', {
    partnerLink: 'self',
    operation: 'ask',
    inputVariable: 'input',
    outputVariable: 'x',
  });
  const process = (inner) =>
    tag(
      'pick',
      { createInstance: 'yes' },
      inbound('onMessage', 'open', { variable: 'input' }, sequence(callSelf, reply('open'))),
      inbound('onMessage', 'ask', { variable: 'input' }, inner),
    );

  it('is delivered inside the server, whatever its address', async () => {
    const { send, diagnostics } = await served([process(sequence(set('x', "'inner'"), reply('ask')))], { links });
    expect(await send('open', 1)).toBe('inner');
    expect(diagnostics.filter(({ code }) => code === 'no-partner-address')).toEqual([]);
  });

  it('raises the same fault as it would over HTTP', async () => {
    const body = [process(sequence(set('why', "'because'"), raise('undeclared', 'why')))];
    const remote = await served(body, { links });
    const overHttp = await served(body, { links }, { partners: { self: remote.url } });
    expect([await remote.send('open', 1), await overHttp.send('open', 1)]).toEqual(['!refused', '!refused']);
  });
});

describe('closing', () => {
  it('lets an open request finish, and refuses new ones meanwhile', async () => {
    const { send, server } = await served([begin('open'), receive('tell'), reply('open')]);
    const opened = send('open', 1);
    await until(() => expect(server.status().instances).toBe(1));
    const closed = server.close(60_000);
    expect(await send('open', 2)).toBe('!messageRefused');
    await send('tell', 1);
    expect(await opened).toBe('1');
    await closed;
  });

  it('answers what is still open after the grace, and says what was lost', async () => {
    const { send, server, log } = await served([begin('open'), wait(9999), reply('open')]);
    const opened = send('open', 1);
    await until(() => expect(server.status().instances).toBe(1));
    await server.close(10);
    expect(await opened).toBe('!serverStopped');
    expect(log).toMatchObject([{ code: 'work-lost', message: expect.stringContaining('1 instance ') }]);
  });
});

it('gives a conflict that no client has heard of to the next request of its conversation, once', async () => {
  const { send, server } = await served([
    begin('open'),
    reply('open', 'input'),
    flow(receive('open'), receive('open')),
  ]);
  expect(await send('open', 'k')).toBe('k');
  expect(server.status().instances).toBe(0);
  const answers = [await send('open', 'other'), await send('open', 'k'), await send('open', 'k')];
  expect(answers).toEqual(['other', '!conflictingReceive', 'k']);
});
