import Database from 'libsql';
import { describe, expect, it } from 'vitest';
import { check, compile, memoryHost } from '../../src/index.js';
import { correlate, flow, scope, sequence, tag, texts, wordsOf } from '../machine/processes.js';
import { callback, callbackFiles, header, hosted, order, replyAddress, twoWayLink } from './callback-rig.js';
import { until, WSA } from './durable-rig.js';
import { begin, PROCESS, receive, reply } from './project.js';
import { envelope, partner, text, textIn } from './rig.js';

const { set, onAlarm } = wordsOf('2.0');
const MODES = ['whole', 'split', 'continuation'];
const OLDER = ['2004/08', '2004/03', '2003/03'].map((date) => `http://schemas.xmlsoap.org/ws/${date}/addressing`);

const simple = [begin('open'), order(), callback(), reply('open')];
const note = set('input', "concat($input.value, ' ', $x.value)");
/** Opens a request for each key in turn, once the partner has had the call of the one before. */
async function open(rig, ...keys) {
  const replies = [];
  for (const key of keys) {
    replies.push(rig.send('open', key));
    await rig.calls(key);
  }
  return replies;
}
const nothingLeft = (rig) =>
  until(() => expect(rig.status().every(({ instances, messages }) => instances + messages === 0)).toBe(true));

describe.each(MODES)('%s', (mode) => {
  it.each([false, true])('routes by address, RelatesTo or reference parameter (store: %s)', async (store) => {
    const rig = await hosted(mode, simple, { store });
    const styles = ['address', 'relatesTo', 'parameters'];
    const replies = await open(rig, 'last', ...styles);
    for (const style of styles.toReversed()) expect(await rig.callBack(style, style, `for ${style}`)).toBe(202);
    await rig.callBack('address', 'last', 'for last');
    expect(await Promise.all(replies)).toEqual(['last', ...styles].map((key) => `for ${key}`));
    await nothingLeft(rig);
  });

  it('refuses a callback that could be for several instances, and takes one that can be for only one', async () => {
    const rig = await hosted(mode, simple);
    const [a, b] = await open(rig, 'a', 'b');
    expect(await rig.callBack('nothing', 'b', 'lost')).toBe('!ambiguousCallback');
    expect(rig.log).toMatchObject([{ code: 'callback-refused', message: expect.stringContaining('RelatesTo') }]);
    await rig.callBack('relatesTo', 'a', 'for a');
    expect(await a).toBe('for a');
    await until(() => expect(rig.status().every(({ instances }) => instances <= 1)).toBe(true));
    await rig.callBack('nothing', 'b', 'for b');
    expect(await b).toBe('for b');
  });

  it('warns once of callbacks that name no instance, and never of those that name one', async () => {
    const rig = await hosted(mode, simple);
    for (const [key, style, warnings] of [
      ['a', 'relatesTo', []],
      ['b', 'nothing', ['callback-unaddressed']],
      ['c', 'nothing', ['callback-unaddressed']],
    ]) {
      const [answer] = await open(rig, key);
      await rig.callBack(style, key, `for ${key}`);
      expect(await answer).toBe(`for ${key}`);
      expect(rig.log.map(({ code }) => code)).toEqual(warnings);
      await nothingLeft(rig);
    }
  });

  it('gives a callback for an instance that has ended, or is unknown, to no other', async () => {
    const rig = await hosted(mode, simple, { store: true });
    const [a] = await open(rig, 'a');
    await rig.callBack('address', 'a', 'for a');
    await a;
    await nothingLeft(rig);
    expect(await rig.callBack('nothing', 'a', 'again')).toBe('!unmatchedMessage');
    const [b] = await open(rig, 'b');
    for (const style of ['address', 'relatesTo', 'parameters'])
      expect(await rig.callBack(style, 'a', 'again')).toBe('!unmatchedMessage');
    const stray = header('RelatesTo', 'urn:uuid:unknown');
    expect(await rig.send('done', 'stray', stray, rig.urlOf('/callbacks'))).toBe('!unmatchedMessage');
    await rig.callBack('address', 'b', 'for b');
    expect(await b).toBe('for b');
  });

  it('keeps early callbacks for their own instance, in order, across a restart and beyond the holding time', async () => {
    const body = [begin('start'), order(), receive('tell'), callback(), note, callback(), note, order('partner')];
    const rig = await hosted(mode, body, { store: true, hold: 20 });
    for (const key of ['waits', 'early']) await rig.send('start', key).then(() => rig.calls(key));
    await rig.send('tell', 'waits');
    expect(await rig.callBack('nothing', 'early', 'lost')).toBe('!ambiguousCallback');
    await rig.callBack('relatesTo', 'early', '1');
    await rig.restart();
    await rig.callBack('address', 'early', '2');
    await rig.send('tell', 'stray');
    await until(() => expect(rig.log.map(({ code }) => code)).toContain('message-expired'));
    await rig.callBack('parameters', 'waits', '3');
    await rig.callBack('relatesTo', 'waits', '4');
    await rig.send('tell', 'early');
    await Promise.all([rig.calls('waits 3 4'), rig.calls('early 1 2')]);
    await nothingLeft(rig);
  });

  it('routes to a pick', async () => {
    const branch = (operation) => callback('onMessage', { operation }, set('x', `concat('${operation} ', $x.value)`));
    const pick = tag('pick', {}, branch('done'), branch('progress'), onAlarm(9999, '<empty/>'));
    const rig = await hosted(mode, [begin('open'), order(), pick, reply('open')]);
    const replies = await open(rig, 'a', 'b');
    await rig.callBack('relatesTo', 'b', 'b', { operation: 'progress' });
    await rig.callBack('address', 'a', 'a');
    expect(await Promise.all(replies)).toEqual(['done a', 'progress b']);
  });

  it('routes to an event handler', async () => {
    const handler = scope({}, set('input', "concat($input.value, ' ', $event.value)"));
    const events = callback('onEvent', { operation: 'progress', variable: 'event', messageType: 't:Text' }, handler);
    const rig = await hosted(mode, [begin('open'), scope({ events }, order(), callback()), reply('open', 'input')]);
    const replies = await open(rig, 'a', 'b');
    for (const [key, value] of ['b1', 'a2', 'b3'])
      await rig.callBack('relatesTo', key, value, { operation: 'progress' });
    for (const key of 'ba') await rig.callBack('address', key, '');
    expect(await Promise.all(replies)).toEqual(['a 2', 'b 1 3']);
  });

  it('tells apart two links on one port', async () => {
    const ask = (link, variable) =>
      sequence(set(variable, `'${link}'`), order(link, variable), callback('receive', { partnerLink: link, variable }));
    const rig = await hosted(mode, [
      begin('open'),
      flow(ask('agency', 'x'), ask('rival', 'input')),
      note,
      reply('open', 'input'),
    ]);
    const answer = rig.send('open', 'a');
    await rig.calls('agency');
    await rig.callBack('relatesTo', 'rival', 'from rival');
    await rig.callBack('nothing', 'agency', 'from agency');
    expect(await answer).toBe('from rival from agency');
  });

  it('tells apart the parallel runs of a scope that declares the link', async () => {
    const bounds = '<startCounterValue>1</startCounterValue><finalCounterValue>3</finalCounterValue>';
    const run = tag(
      'scope',
      {},
      tag('partnerLinks', {}, twoWayLink('agency')),
      tag('variables', {}, texts('x')),
      sequence(
        set('x', 'string($i)'),
        order('agency', 'x'),
        callback(),
        set('x', "concat($i, ' ', $x.value)"),
        order('partner', 'x'),
      ),
    );
    const rig = await hosted(mode, [
      begin('start'),
      tag('forEach', { counterName: 'i', parallel: 'yes' }, bounds, run),
    ]);
    await rig.send('start', 'a');
    for (const key of '231') await rig.callBack('relatesTo', key, `for ${key}`);
    for (const key of '123') await rig.calls(`${key} for ${key}`);
    await nothingLeft(rig);
  });

  it('gives the reply address to a partner whose callbacks are correlated, and lets the correlation decide', async () => {
    const body = [begin('open'), order(), callback('receive', {}, correlate('id', 'no')), reply('open', 'input')];
    const rig = await hosted(mode, body);
    const [a, b] = await open(rig, 'a', 'b');
    await rig.callBack('address', 'a', 'b');
    expect(await b).toBe('b');
    await rig.callBack('address', 'b', 'a');
    expect(await a).toBe('a');
  });

  it('routes by the address that the process copied from its own role', async () => {
    const copy = '<from partnerLink="agency" endpointReference="myRole"/><to variable="x" part="value"/>';
    const publish = [tag('assign', {}, tag('copy', {}, copy)), note, order('partner')];
    const rig = await hosted(mode, [begin('open'), ...publish, callback(), reply('open')]);
    const replies = ['a', 'b'].map((key) => rig.send('open', key));
    await until(() => expect(rig.mock.requests).toHaveLength(2));
    for (const { xml } of rig.mock.requests.toReversed()) {
      const [key, address] = textIn(xml, 'text').split(' ');
      await rig.send('done', `for ${key}`, '', address);
    }
    expect(await Promise.all(replies)).toEqual(['for a', 'for b']);
  });

  it('calls each client back at its ReplyTo, in its version, after a restart', async () => {
    const start = begin('start').replace('"client"', '"caller"');
    const rig = await hosted(mode, [start, receive('tell').replace('"client"', '"caller"'), order('caller')], {
      store: true,
    });
    const versions = [WSA, ...OLDER];
    for (const [i, namespace] of versions.entries()) {
      const list = i < 2 ? 'ReferenceParameters' : 'ReferenceProperties';
      const reference = `<a:Address>${rig.mock.url}/${i}</a:Address><a:${list}><t:session>s${i}</t:session></a:${list}>`;
      await rig.send('start', i, header('MessageID', `urn:m${i}`, namespace) + header('ReplyTo', reference, namespace));
    }
    await rig.send('start', 'plain');
    await rig.restart();
    for (const [i, namespace] of versions.entries()) {
      await rig.send('tell', i, header('MessageID', `urn:other${i}`));
      const [{ path, xml }] = await rig.calls(String(i));
      expect([path, textIn(xml, 'RelatesTo'), textIn(xml, 'session')]).toEqual([`/${i}`, `urn:m${i}`, `s${i}`]);
      expect(versions.filter((each) => xml.includes(each))).toEqual([namespace]);
    }
    await rig.send('tell', 'plain');
    expect((await rig.calls('plain'))[0].path).toBe('/declared');
  });

  it('sends RelatesTo to an endpoint that the process assigned', async () => {
    const assign = tag('assign', {}, tag('copy', {}, '<from>string($input.value)</from><to partnerLink="caller"/>'));
    const rig = await hosted(mode, [begin('start').replace('"client"', '"caller"'), assign, order('caller')]);
    const address = `${rig.mock.url}/assigned`;
    await rig.send(
      'start',
      address,
      header('MessageID', 'urn:m') + header('ReplyTo', `<a:Address>${rig.mock.url}/no</a:Address>`),
    );
    const [{ path, xml }] = await rig.calls(address);
    expect([path, textIn(xml, 'RelatesTo')]).toEqual(['/assigned', 'urn:m']);
  });
});

describe('the version of WS-Addressing', () => {
  const declaring = (namespace) => (wsdl) =>
    wsdl
      .replace(
        '<message name="Nothing"/>',
        `$&<message name="H"><part name="to" xmlns:a="${namespace}" element="a:ReplyTo"/></message>`,
      )
      .replace('soapAction="urn:show"/><input>', '$&<soap:header message="t:H" part="to" use="literal"/>');

  it.each(OLDER)('is %s where the binding declares its headers', async (namespace) => {
    const rig = await hosted('whole', simple, { editWsdl: declaring(namespace), store: true });
    const replies = await open(rig, 'a', 'b', 'c');
    const [{ xml }] = await rig.calls('a');
    expect([xml.includes(namespace), xml.includes(WSA)]).toEqual([true, false]);
    expect(xml).toContain(namespace === OLDER[0] ? 'ReferenceParameters' : 'ReferenceProperties');
    await rig.callBack('relatesTo', 'c', 'for c', { namespace });
    await rig.callBack('parameters', 'b', 'for b');
    await rig.callBack('address', 'a', 'for a');
    expect(await Promise.all(replies)).toEqual(['for a', 'for b', 'for c']);
  });

  it('follows a policy, and the action is the one that the port type declares', async () => {
    const editWsdl = (wsdl) =>
      wsdl
        .replace(
          '<binding name="Partner-soap" type="t:Partner">',
          `$&<u:UsingAddressing xmlns:u="${OLDER[0]}/policy"/>`,
        )
        .replace(
          '<operation name="show"><input ',
          '$&xmlns:m="http://www.w3.org/2006/05/addressing/wsdl" m:Action="urn:mine" ',
        );
    const rig = await hosted('whole', [begin('start'), order(), callback()], { editWsdl });
    await rig.send('start', 'a');
    const [{ xml }] = await rig.calls('a');
    expect([xml.includes(OLDER[0]), textIn(xml, 'Action')]).toEqual([true, 'urn:mine']);
  });
});

it('leaves the response of a request-response call on its connection, and gives the address in From', async () => {
  const call = tag('invoke', { partnerLink: 'agency', operation: 'call', inputVariable: 'input', outputVariable: 'x' });
  const answer = () => [200, envelope(text('noted'))];
  const rig = await hosted('whole', [begin('open'), call, callback(), reply('open')], { answer });
  const replies = await open(rig, 'a', 'b');
  for (const key of 'ba') {
    const [{ xml }] = await rig.calls(key);
    expect(replyAddress(xml)).toBe(`${WSA}/anonymous`);
    await rig.send('done', `for ${key}`, '', replyAddress(xml, 'From'));
  }
  expect(await Promise.all(replies)).toEqual(['for a', 'for b']);
});

it('refuses a callback whose address and RelatesTo name different instances', async () => {
  const rig = await hosted('whole', [begin('start'), order(), callback()]);
  for (const key of 'ab') await rig.send('start', key);
  const [[a], [b]] = [await rig.calls('a'), await rig.calls('b')];
  const relation = header('RelatesTo', textIn(b.xml, 'MessageID'));
  expect(await rig.send('done', '', relation, replyAddress(a.xml))).toBe('!ambiguousCallback');
});

it.each(['whole', 'split'])('%s: an instance that has had its callback is no rival for the next', async (mode) => {
  const rig = await hosted(mode, [begin('open'), order(), callback(), reply('open'), receive('tell')]);
  for (const key of 'ab') {
    const [answer] = await open(rig, key);
    await rig.callBack('nothing', key, `for ${key}`);
    expect(await answer).toBe(`for ${key}`);
  }
});

it("routes a client's later message by the MessageID of its first", async () => {
  const later = tag('receive', { partnerLink: 'client', operation: 'ask', variable: 'x' });
  const rig = await hosted('whole', [begin('start'), later, reply('ask', 'input')], { store: true });
  for (const key of 'ab') await rig.send('start', key, header('MessageID', `urn:${key}`));
  await rig.restart();
  expect(await rig.send('ask', '', header('RelatesTo', 'urn:b'))).toBe('b');
});

it('routes to instances that were stored with no addressing state, by the MessageID that their calls had', async () => {
  const rig = await hosted('whole', [begin('start'), order(), callback(), note, order('partner')], { store: true });
  for (const key of 'abc') await rig.send('start', key).then(() => rig.calls(key));
  await rig.restart(() => {
    const database = new Database(rig.stores[0]);
    database.exec(`UPDATE records SET value = json_remove(value, '$[1].session') WHERE kind = 'instance'`);
    database.close();
  });
  for (const key of 'cb') {
    const plain = textIn((await rig.calls(key))[0].xml, 'MessageID')
      .split(':', 5)
      .join(':');
    await rig.send('done', key, header('RelatesTo', plain), rig.urlOf('/callbacks'));
    await rig.calls(`${key} ${key}`);
  }
  await rig.callBack('nothing', 'a', 'a');
  await rig.calls('a a');
});

describe('a server behind a proxy', () => {
  const body = [begin('start').replace('"client"', '"caller"'), order('caller')];
  const replyTo = (url) => header('ReplyTo', `<a:Address>${url}/back</a:Address>`);

  it('gives its public address', async () => {
    const proxy = await partner();
    const rig = await hosted('whole', [begin('start'), order(), callback()], { publicUrl: `${proxy.url}/bpel/` });
    await rig.send('start', 'a');
    expect(replyAddress((await rig.calls('a'))[0].xml).split('?')[0]).toBe(`${proxy.url}/bpel/callbacks`);
  });

  it("calls back only to the link's own origin, and to those that are allowed", async () => {
    const [proxy, allowed, other] = await Promise.all([0, 1, 2].map(() => partner(() => [202])));
    const rig = await hosted('whole', body, { publicUrl: proxy.url, allowReplyTo: [allowed.url] });
    expect(await rig.send('start', 'other', replyTo(other.url))).toBe('!Client');
    await rig.send('start', 'own', replyTo(rig.mock.url));
    await rig.send('start', 'allowed', replyTo(allowed.url));
    expect((await rig.calls('own'))[0].path).toBe('/back');
    await until(() => expect(allowed.requests).toHaveLength(1));
    expect(other.requests).toEqual([]);
  });

  it('uses the address that the operator gave in place of one that is not allowed', async () => {
    const [proxy, given, other] = await Promise.all([0, 1, 2].map(() => partner(() => [202])));
    const rig = await hosted('whole', body, { publicUrl: proxy.url, partners: { caller: given.url } });
    await rig.send('start', 'a', replyTo(other.url));
    await until(() => expect(given.requests).toHaveLength(1));
    expect(other.requests).toEqual([]);
  });
});

it('check and build warn once of each link whose callbacks have no correlation set', async () => {
  const correlated = callback('receive', { partnerLink: 'rival' }, correlate('id', 'no'));
  const files = callbackFiles([
    begin('start'),
    order(),
    order('rival'),
    '\n',
    callback(),
    '\n',
    callback(),
    correlated,
  ]);
  const line = files[PROCESS].split('\n').findIndex((each) => each.includes('operation="done"')) + 1;
  for (const command of [check, compile]) {
    const { diagnostics } = await command(PROCESS, { host: memoryHost(files) });
    expect(diagnostics.filter(({ code }) => code === 'uncorrelated-callback')).toMatchObject([
      { severity: 'warning', message: expect.stringContaining('agency'), span: { line } },
    ]);
  }
});
