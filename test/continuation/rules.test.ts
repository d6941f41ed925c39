import { describe, expect, it } from 'vitest';
import { PROCESS_FILE, SETTINGS_FILE, WSDL_FILE } from '../property/generator/index.js';
import { wsdlFor } from '../property/generator/wsdl.js';
import { Agents, randomSource } from './agents.js';
import { filesAround } from './roaming.js';
import { compareTraces, openGenerated } from './traces.js';

const tag =
  (name) =>
  (...inside) =>
    `<${name}>${inside.join('')}</${name}>`;
const [sequence, flow, scope] = ['sequence', 'flow', 'scope'].map(tag);
const ask = (partner, from, to = from, inside = '') =>
  `<invoke partnerLink="${partner}" operation="ask" inputVariable="${from}" outputVariable="${to}">${inside}</invoke>`;
const tell = (partner, from, inside = '') =>
  `<invoke partnerLink="${partner}" operation="tell" inputVariable="${from}">${inside}</invoke>`;
const catchAll = (...inside) => tag('faultHandlers')(tag('catchAll')(sequence(...inside)));
const undoneBy = tag('compensationHandler');
const reply = (variable) => `<reply partnerLink="client" operation="start" variable="${variable}"/>`;
const WAIT = "<wait><for>'PT1S'</for></wait>";
const THROW = '<throw faultName="t:failed"/>';
const tour = (variable) => sequence(...['alpha', 'beta', 'alpha'].map((partner) => ask(partner, variable)));
const filesOf = (body, handlers = '') => filesAround(body, { variables: ['a', 'b', 'c'], handlers });

// Each of these has a short window in which one rule matters, and which generated processes seldom hit.
it.each([
  [
    'a termination handler waits for a sibling that is away',
    flow(tour('a'), scope(tag('terminationHandler')(tell('gamma', 'b')), sequence(WAIT, WAIT)), sequence(WAIT, THROW)),
  ],
  ['an exit waits for a branch that is away', flow(tour('a'), sequence(WAIT, '<exit/>'))],
  [
    'an answer and the link that it sets go together',
    flow(
      '<links><link name="l"/></links>',
      scope(
        catchAll(tell('gamma', 'a')),
        flow(flow('<sources><source linkName="l"/></sources>', ask('alpha', 'a')), sequence(WAIT, THROW)),
      ),
      tell('beta', 'b', '<targets><target linkName="l"/></targets>'),
    ),
  ],
  [
    'a branch comes home to wait for a link',
    flow(
      '<links><link name="l"/></links>',
      ask('gamma', 'b', 'b', '<sources><source linkName="l"/></sources>'),
      sequence(ask('alpha', 'a'), tell('beta', 'a', '<targets><target linkName="l"/></targets>')),
    ),
  ],
  [
    'parallel scopes are compensated in the order in which they completed',
    flow(
      sequence(ask('alpha', 'a', 'a', undoneBy(tell('alpha', 'request'))), tour('a')),
      sequence(WAIT, ask('gamma', 'b', 'b', undoneBy(tell('gamma', 'request')))),
    ) + THROW,
  ],
  [
    'a scope that depends on a peer is undone first, wherever their flow runs or is recalled',
    flow(
      sequence(
        ask('gamma', 'c'),
        flow(
          '<links><link name="l"/></links>',
          scope(
            undoneBy(tell('gamma', 'a')),
            sequence(ask('alpha', 'a', 'a', '<sources><source linkName="l"/></sources>'), tour('a')),
          ),
          scope(undoneBy(tell('gamma', 'b')), '<empty><targets><target linkName="l"/></targets></empty>'),
        ),
      ),
      sequence(WAIT, THROW),
    ),
  ],
  [
    'a fault handler that is recalled in the middle of a call still gets its answer',
    flow(scope(catchAll(tour('a'), tell('gamma', 'a')), sequence(ask('beta', 'a'), THROW)), sequence(WAIT, THROW)),
  ],
  [
    'a join agent brings its branches in before a fault leaves it',
    ask('gamma', 'c') + flow(tour('a'), sequence(ask('beta', 'b'), THROW)),
  ],
  ['branches that share a variable take turns at it', flow(tour('a'), tour('a')) + reply('a')],
])('%s', async (_, body) => {
  const { counts, failures } = await compareTraces(() => filesOf(body), 1, 80);
  expect(failures).toEqual([]);
  expect(counts.inconclusive).toBe(0);
});

it('a 1.1 compensation handler brings its frozen variables back with it', async () => {
  const call =
    '<invoke partnerLink="alpha" portType="t:Alpha" operation="ask" inputVariable="asked" outputVariable="pair"/>';
  const answer = '<reply partnerLink="client" portType="t:Client" operation="start" variable="request"/>';
  const text = `<process name="generated" targetNamespace="urn:generated:process" xmlns:t="urn:generated"
      xmlns="http://schemas.xmlsoap.org/ws/2003/03/business-process/">
    <partnerLinks>
      <partnerLink name="alpha" partnerLinkType="t:alpha" partnerRole="partner"/>
      <partnerLink name="client" partnerLinkType="t:client" myRole="process"/>
    </partnerLinks>
    <variables>${['request', 'asked', 'pair'].map((name) => `<variable name="${name}" messageType="t:Pair"/>`).join('')}</variables>
    ${sequence(
      '<receive partnerLink="client" portType="t:Client" operation="start" variable="request" createInstance="yes"/>',
      '<assign><copy><from variable="request"/><to variable="asked"/></copy></assign>',
      scope(
        undoneBy(sequence(call, '<assign><copy><from variable="request"/><to variable="pair"/></copy></assign>')),
        '<empty/>',
      ),
      answer,
      THROW,
    )}
  </process>`;
  const files = { [PROCESS_FILE]: text, [WSDL_FILE]: wsdlFor(text), [SETTINGS_FILE]: '{}' };
  const { counts, failures } = await compareTraces(() => files, 1, 10);
  expect(failures).toEqual([]);
  expect(counts.carried).toBeGreaterThan(0);
});

describe('on success', () => {
  /** Each note with where it goes, whether it has a branch, and the partners' answers that are in it. */
  async function routeOf(body, handlers?, closed?) {
    const rules = await openGenerated(filesOf(body, handlers), closed);
    const random = randomSource(1);
    const { letters } = new Agents(rules, () => 0.2 + random() / 10).run();
    return letters.map(({ to, note, text }) => {
      const answers = [...new Set(text.match(/(?<=answer )\d/g))].sort();
      return [note.kind === 'call' && !note.fragment ? 'lone call' : note.kind, to, ...answers].join(' ');
    });
  }
  const chain = ask('alpha', 'request', 'a') + ask('beta', 'a', 'b') + ask('gamma', 'b', 'c') + reply('c');

  it('a chain goes from partner to partner, with one payload at a time', async () =>
    expect(await routeOf(chain)).toEqual(['call alpha', 'call beta 1', 'call gamma 2', 'return home 3']));

  it('what a fault handler reads goes along', async () =>
    expect(await routeOf(chain, catchAll(reply('a')))).toEqual([
      'call alpha',
      'call beta 1',
      'call gamma 1 2',
      'return home 1 3',
    ]));

  it('a saga carries every answer that its handlers read, unless each scope keeps a summary of it', async () => {
    const stages = [
      ['alpha', 'request', 'a'],
      ['beta', 'a', 'b'],
      ['gamma', 'b', 'c'],
    ];
    const saga = (stage) => stages.map((each) => stage(...each)).join('') + reply('c');
    const undoAll = catchAll('<compensate/>', reply('request'));
    const plain = (partner, from, to) => ask(partner, from, to, undoneBy(tell(partner, to)));
    const summarising = (partner, from, to) =>
      scope(
        '<variables><variable name="kept" messageType="t:Pair"/></variables>',
        undoneBy(tell(partner, 'kept')),
        sequence(
          ask(partner, from, to),
          `<assign><copy><from>$${to}.count</from><to>$kept.count</to></copy>
          <copy><from>$request.item</from><to>$kept.item</to></copy></assign>`,
        ),
      );
    expect((await routeOf(saga(plain), undoAll)).slice(2)).toEqual(['call gamma 1 2', 'return home 1 2 3']);
    expect((await routeOf(saga(summarising), undoAll)).slice(2)).toEqual(['call gamma 2', 'return home 3']);
  });

  it('what is only read is dropped after its last use, and never comes back', async () => {
    const body =
      ask('gamma', 'request', 'a') + WAIT + tell('alpha', 'a') + tell('beta', 'a') + tell('gamma', 'b') + reply('a');
    expect((await routeOf(body)).slice(2)).toEqual(['call alpha 1', 'call beta 1', 'call gamma', 'return home']);
  });

  it('nothing is carried for an assign after the last call', async () => {
    const assign = '<assign><copy><from>$a.item</from><to>$b.item</to></copy></assign>';
    const body = ask('gamma', 'request', 'a') + WAIT + ask('alpha', 'request', 'b') + assign + reply('b');
    expect((await routeOf(body)).slice(2)).toEqual(['call alpha', 'return home']);
  });

  it('a closed site gets its own call and no branch', async () =>
    expect(await routeOf(chain, '', ['beta'])).toEqual([
      ...['call alpha', 'return home 1', 'lone call beta 1', 'answer home 2', 'call gamma 2', 'return home 3'],
    ]));
});
