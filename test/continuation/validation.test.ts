import { beforeAll, describe, expect, it } from 'vitest';
import { agentMachine } from '../../src/continuation/agent.js';
import { AGENT_LINK } from '../../src/continuation/sending.js';
import {
  validateAgentMessage,
  parseAgentMessage,
  serialiseAgentMessage,
} from '../../src/continuation/serialisation.js';
import { parseXml } from '../../src/xml/parse.js';
import { printXml } from '../../src/xml/print.js';
import { openProcess } from '../../src/api/open-process.js';
import { Agents, randomSource, rulesOf } from './agents.js';
import { PURCHASE } from './estate.js';
import { GENERATORS, openGenerated } from './traces.js';

const problemIn = (rules, text) => {
  const note = parseAgentMessage(text);
  return 'problem' in note ? note.problem : validateAgentMessage(rules, note);
};

function changed(note, change) {
  const copy = structuredClone(note);
  change(copy);
  return serialiseAgentMessage(copy);
}

describe('in the purchase example', () => {
  let rules, root, record, call;
  const refusals = [];
  beforeAll(async () => {
    const { project } = (await openProcess(PURCHASE, {})).value;
    const base = await rulesOf(project, { order: 'order', invoice: 'invoice', ship: 'ship' }, 'root');
    rules = { ...base, site: 'order' };
    root = agentMachine({ ...base, site: 'root', refused: (problem) => refusals.push(problem) });
    const parts = { id: '1', goods: 'tea', remarks: 'none' };
    record = root.start('i', { partnerLink: 'client', operation: 'buy', parts, request: 'r' });
    for (let next; (next = root.next(record));) {
      const { state, effects } = root.step(record, next.branch);
      record = state;
      call ??= effects.flatMap((each) => (each.kind === 'call' ? parseAgentMessage(each.parts.note) : []))[0];
    }
  });
  const branchOf = (note) => note.fragment.state.branches[0];

  it('a sound note passes', () => expect(problemIn(rules, serialiseAgentMessage(call))).toBeUndefined());

  it.each([
    ['an unknown field', (note) => (note.address = 'http://elsewhere'), /address/],
    ['a node that is no invoke', (note) => (note.node = 0), /not an invoke/],
    ['an unknown lender', (note) => (note.loan.lender = 'moon'), /not a site/],
    ['a value that is no XML', (note) => (note.parts.goods = { kind: 'element' }), /parts\.goods/],
    ['an open request', (note) => note.fragment.state.requests.push({}), /requests/],
    ['a timer', (note) => (branchOf(note).control = { kind: 'wait', node: 1, alarms: [] }), /control/],
    ['a branch at another activity', (note) => (branchOf(note).control.node = 1), /not the one that makes/],
    ['a frame of no node', (note) => (branchOf(note).continuation[1].node = 999), /no node 999/],
    ['a frame of the wrong kind', (note) => (branchOf(note).continuation[2].kind = 'loop'), /loop frame/],
    ['a place past the end of a sequence', (note) => (branchOf(note).continuation[1].next = 9), /sequence frame/],
    ['no way home', (note) => branchOf(note).continuation.shift(), /outermost frame/],
    ['a missing environment', (note) => note.fragment.state.environments.shift(), /wrong place/],
    ['too few variables', (note) => note.fragment.state.environments[0].variables.pop(), /wrong variables/],
    ['a lock', (note) => (note.fragment.state.environments[0].locked = true), /locked/],
  ])('a call with %s is refused', (_, change, problem) =>
    expect(problemIn(rules, changed(call, change))).toMatch(problem),
  );

  it("a call for another site's partner is refused", () =>
    expect(problemIn({ ...rules, site: 'ship' }, serialiseAgentMessage(call))).toBe('order is not called from ship'));

  const giveBack = (change) => {
    const note = changed(
      { kind: 'return', loan: call.loan.id, from: 'order', state: call.fragment.state, answers: [] },
      change,
    );
    const message = { partnerLink: AGENT_LINK, operation: 'return', parts: { note } };
    return root.deliver(record, root.matches(record, message)[0], message).state;
  };

  it('a lender refuses a branch that it did not lend, and goes on waiting', () => {
    expect(giveBack((note) => (note.state.branches[0].id = '0'))).toEqual(record);
    expect(refusals).toEqual(['the branch 0 was not lent']);
  });

  it('a lender takes back only the variables that the borrower owned', () => {
    const { environments } = giveBack(({ state }) => state.environments[0].variables.fill({ reference: 'forged' }));
    const [purchase, goods, order] = environments[0].variables;
    expect([purchase.remarks, goods, order]).toEqual(['none', { goods: 'tea' }, { reference: 'forged' }]);
  });
});

const answerWith = (parts) => ({ kind: 'answer', loan: 'i/1', branch: '0', answer: { parts } });

it('keeps XML as it was, and sends a value once', () => {
  const xml =
    '<a:x xmlns:a="urn:a" xmlns:q="urn:q" a:t="q:n" u="&quot;&#10;">1 &lt; 2<!-- c --><y xmlns="urn:y">é😀</y></a:x>';
  const { value } = parseXml(xml, 'x.xml');
  const text = serialiseAgentMessage(
    answerWith({ one: value, ['__proto__']: value, kind: 'element', children: '"\n' }),
  );
  const { one, ...rest } = parseAgentMessage(text).answer.parts;
  expect(printXml(one)).toBe(printXml(value));
  expect(Object.entries(rest)).toEqual([
    ['__proto__', one],
    ['kind', 'element'],
    ['children', '"\n'],
  ]);
  expect(text.split('1 < 2')).toHaveLength(2);
});

it.each([
  ['another format', (text) => text.replace('continuation/1', 'continuation/2'), /same release/],
  ['a cut-off text', (text) => text.slice(0, -5), /JSON/],
  ['markup in a name', (text) => text.replace('"x"', '"x><y"'), /a name/],
  ['a value that is not there', (text) => text.replace('{"#":0}', '{"#":1}'), /answer/],
  ['nesting without end', (text) => text.replace('{"#":0}', '['.repeat(1e5) + ']'.repeat(1e5)), /too deeply/],
])('refuses a note with %s', (_, change, problem) => {
  const text = serialiseAgentMessage(answerWith({ one: parseXml('<x/>', 'x.xml').value }));
  expect(parseAgentMessage(change(text)).problem).toMatch(problem);
});

it('gives a verdict on every mutation of real notes, and never throws', async () => {
  const random = randomSource(1);
  const verdicts = { passed: 0, refused: 0 };
  for (let index = 0; index < 8; index++) {
    const rules = await openGenerated(GENERATORS.roaming(1)(index));
    for (const { to, text } of new Agents(rules, random).run().letters)
      for (let round = 0; round < 20; round++) {
        const tokens = text.split(/("(?:[^"\\]|\\.)*"|\d+|null|true|false)/);
        const anyToken = () => 1 + 2 * Math.floor(random() * ((tokens.length - 1) / 2));
        tokens[anyToken()] = tokens[anyToken()];
        verdicts[problemIn({ ...rules, site: to }, tokens.join('')) ? 'refused' : 'passed']++;
      }
  }
  expect(verdicts.refused).toBeGreaterThan(verdicts.passed);
});
