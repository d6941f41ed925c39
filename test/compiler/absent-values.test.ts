import { describe, expect, test } from 'vitest';
import { DIALECTS, flow, scope, sequence, tag, wordsOf } from '../machine/processes.js';
import { begin } from '../runtime/project.js';
import { envelope, text, textIn } from '../runtime/rig.js';
import { call } from './kit.js';
import { onTheWire } from './wire.js';

const ORDER = '<t:order><t:number>7</t:number><t:item>1</t:item></t:order>';
const session = (value) => (value ? `<t:session>${value}</t:session>` : '');
const copy = (from, to) => tag('assign', {}, tag('copy', {}, tag('from', from), tag('to', to)));
const price = (name, outputVariable, ...children) =>
  tag(
    'invoke',
    { name, partnerLink: name[0], portType: 't:Partner', operation: 'price', inputVariable: 'order', outputVariable },
    ...children,
  );

const cases = DIALECTS.flatMap((dialect) => ['whole', 'split'].map((form) => [dialect, form]));

describe.each(cases)('in %s, %s', (dialect, form) => {
  const { set, loop, value } = wordsOf(dialect);
  const variables = ['quote', 'other'].map((name) => tag('variable', { name, messageType: 't:Order' })).join('');
  /** Sends b the session of `variable`, or "none". */
  const report = (variable, name = 'b1') =>
    sequence(
      scope(
        { faults: tag('catch', { faultName: 'bpel:uninitializedVariable' }, set('x', "'none'")) },
        sequence(
          copy({ variable, part: 'session' }, { variable: 'x', part: 'value' }),
          call(`${name}Sure`, 'x', 'input'),
        ),
      ),
      call(name, 'x', 'input'),
    );
  const assignEndpoint = (url) =>
    tag(
      'assign',
      {},
      tag(
        'copy',
        {},
        dialect === '1.1' ? tag('from', {}, `${url}/a`) : `<from><literal>${url}/a</literal></from>`,
        '<to partnerLink="a"/>',
      ),
    );
  const finish = tag('reply', {
    partnerLink: 'client',
    portType: 't:Client',
    operation: 'order',
    faultName: 't:closed',
  });

  /** Partner a answers with these sessions in turn. It gives what b's last calls said. */
  async function heardByB(steps, sessions, own = 'mine') {
    const answer = ({ link, xml }) =>
      link === 'a' && xml.includes('order')
        ? [200, envelope(ORDER, session(sessions.shift()))]
        : [200, envelope(text(textIn(xml, 'text')))];
    const body = (url) => [begin('order', 'order'), scope({ variables }, sequence(...steps(url))), finish];
    const served = await onTheWire(form, dialect, body, { answer });
    const { code, reason } = await served.send('order', ORDER, session(own));
    expect(code, reason).toBe('closed');
    const heard = served.calls.filter(({ path }) => path === '/b').map(({ xml }) => textIn(xml, 'text'));
    return { ...served, heard: heard.filter((each, i) => each !== heard[i - 1]) };
  }

  test.each([
    ['mine', 'mine'],
    ['', 'none'],
  ])('a header "%s" of the request is read at another site', async (own, heard) => {
    const result = await heardByB(() => [set('x', "'go'"), call('a1', 'x', 'x'), report('order')], [], own);
    expect(result.heard).toEqual([heard]);
    if (form === 'split') expect(result.manifest.pins).toEqual([]);
  });

  const WAYS = {
    'handed off': () => [price('a1', 'quote'), report('quote')],
    relayed: (url) => [assignEndpoint(url), price('a1', 'quote'), report('quote')],
    'made in a flow': () => [flow(price('a1', 'quote'), set('input', "'beside'")), report('quote')],
    'copied whole': () => [price('a1', 'quote'), copy({ variable: 'quote' }, { variable: 'other' }), report('other')],
  };
  test.each(
    Object.keys(WAYS).flatMap((way) => [
      [way, 'theirs', 'theirs'],
      [way, '', 'none'],
    ]),
  )('the answer to a call that is %s has the header "%s"', async (way, given, heard) => {
    const result = await heardByB(WAYS[way], [given]);
    expect(result.heard).toEqual([heard]);
    if (form === 'split') expect(result.siteOf('a1')).toBe('a');
  });

  test('an answer with no header unsets the header of the one before', async () => {
    const steps = () => [price('a1', 'quote'), report('quote'), price('a2', 'quote'), report('quote', 'b2')];
    expect((await heardByB(steps, ['first', ''])).heard).toEqual(['first', 'none']);
  });

  test('and so it does in a loop', async () => {
    const steps = () => [set('x', "'go'"), loop(`${value('x')} != 'none'`, price('a1', 'quote'), report('quote'))];
    expect((await heardByB(steps, ['first', 'second', ''])).heard).toEqual(['first', 'second', 'none']);
  });

  test("a vendor's extension on a relayed call may read what is still unset", async () => {
    const trace =
      '<v:trace xmlns:v="urn:vendor"><v:log location="onComplete"><from variable="quote"/></v:log></v:trace>';
    const steps = (url) => [assignEndpoint(url), price('a1', 'quote', trace), report('quote')];
    expect((await heardByB(steps, ['theirs'])).heard).toEqual(['theirs']);
  });
});
