import { describe, expect, test } from 'vitest';
import { memoryHost, run } from '../../src/index.js';
import { localOf } from '../../src/xml/qname.js';
import {
  catchAll,
  correlate,
  DIALECTS,
  flow,
  inbound,
  raise,
  scope,
  tag,
  texts,
  wordsOf,
} from '../machine/processes.js';
import { PROCESS, receive, reply } from '../runtime/project.js';
import { call, OUT, split, tell } from './kit.js';

const invoke = (name, operation, values, ...children) =>
  tag('invoke', { name, partnerLink: name[0], portType: 't:Partner', operation, ...values }, ...children);
const element = (name) => tag('variable', { name, element: 't:text' });
const fromPart = (part, toVariable) => tag('fromParts', {}, tag('fromPart', { part, toVariable }));
const toPart = (part, fromVariable) => tag('toParts', {}, tag('toPart', { part, fromVariable }));
const undoable = (name, link) => scope({ name, undo: tell(`${link}Undo`, 'input') }, call(link, 'input', 'x'));
const SET = tag('correlationSet', { name: 's', properties: 't:key' });
const LINK = tag('partnerLink', { name: 'd', partnerLinkType: 't:PartnerLink', partnerRole: 'server' });
const ORACLE = { 'xmlns:bpelx': 'http://schemas.oracle.com/bpel/extension' };

/** Declares the Text variable `y`, the element variable `e` and the correlation set `s`. */
const declaring = (...body) =>
  scope({ variables: texts('y') + element('e'), declare: tag('correlationSets', {}, SET) }, ...body);
const [first, last] = [call('a', 'input', 'x'), call('c', 'x', 'x')];
const guarded = (faults) => [scope({ faults }, first, call('b', 'x', 'x'))];
const handler = (values, name = 'cHandler') => tag('catch', values, tell(name, 'input'));

/** Each form with its body, what the partners and the client see, and what else the run needs. */
function formsOf(dialect) {
  const { choose, compensate, set, value, wait, isolated } = wordsOf(dialect);
  const [request, response, both] =
    dialect === '1.1' ? ['out', 'in', 'out-in'] : ['request', 'response', 'request-response'];
  const listening = (values, activity, ...parts) =>
    scope({ events: inbound('onEvent', 'tell', values, correlate('id', 'no'), ...parts, activity) }, wait(5));
  const refused = { fail: ['b=refused'] };
  const undone = { fail: ['c'] };
  const told = { messages: [{ operation: 'tell', body: 'in' }] };

  const everywhere = {
    'an undeclared fault variable': [
      guarded(handler({ faultName: 't:denied', faultVariable: 'none' }) + catchAll(tell('cAll', 'input'))),
      'a(in) b(in-a) cAll(in) =in-a',
      refused,
    ],
    'an untyped fault variable': [
      [...guarded(tag('catch', { faultVariable: 'why' }, set('x', value('why')))), tell('c', 'x')],
      'a(in) b(in-a) c(why) =why',
      refused,
    ],
    'two like catches': [
      guarded(handler({ faultVariable: 'why' }) + handler({ faultVariable: 'why' }, 'cSecond')),
      'a(in) b(in-a) cHandler(in) =in-a',
      refused,
    ],
    'a repeated variable': [
      [scope({ variables: texts('y', 'y') }, call('a', 'input', 'y'), call('b', 'y', 'x'))],
      'a(in) b(in-a) =in-a-b',
    ],
    'a repeated partner link': [
      [scope({ links: tag('partnerLinks', {}, LINK, LINK) }, first, call('d', 'x', 'x'))],
      'a(in) d(in-a) =in-a-d',
    ],
    'a repeated correlation set': [
      [
        scope(
          { declare: tag('correlationSets', {}, SET, SET) },
          call('a', 'input', 'x', correlate('s', 'yes', request)),
          call('b', 'x', 'x', correlate('s', 'no', request)),
        ),
      ],
      'a(in) !correlationViolation',
    ],
    'two scopes of one name': [
      [scope({ faults: catchAll(compensate('S')) }, undoable('S', 'a'), undoable('S', 'b'), last)],
      'a(in) b(in) c(in-b) bUndo(in) aUndo(in) =in-b',
      undone,
    ],
    'an unknown compensation target': [
      [scope({ faults: catchAll(compensate('Z'), compensate('S')) }, undoable('S', 'a'), last)],
      'a(in) c(in-a) aUndo(in) =in-a',
      undone,
    ],
    'an unreachable compensation handler': [
      [scope({ faults: catchAll(undoable('S', 'b')) }, undoable('T', 'a'), last)],
      'a(in) c(in-a) b(in) =in-b',
      undone,
    ],
    'a response pattern on a one-way call': [
      [declaring(first, tell('b', 'x', correlate('s', 'yes', response)), tell('c', 'x', correlate('s', 'no', both)))],
      'a(in) b(in-a) c(in-a) =in-a',
    ],
    'no pattern on a call with an answer': [
      [declaring(call('a', 'input', 'x', correlate('s', 'yes')), tell('c', 'input', correlate('s', 'no')))],
      'a(in) c(in) =in-a',
    ],
    'a correlation on an answer that is dropped': [
      [declaring(call('a', 'input', undefined, correlate('s', 'yes', both)), call('c', 'input', 'x'))],
      'a(in) !correlationViolation',
    ],
    'an output variable on a one-way call': [
      [first, invoke('b', 'show', { inputVariable: 'input', outputVariable: 'x' }), last],
      'a(in) b(in) c(in-a) =in-a-c',
    ],
    'an element variable for a message': [
      [declaring(call('a', 'input', 'e'), call('b', 'e', 'e'), call('c', 'e', 'x'))],
      'a(in) b(in-a) c(in-a-b) =in-a-b-c',
    ],
    'an element variable for a message of two parts': [
      [declaring(call('a', 'input', 'e'), invoke('b', 'price', { inputVariable: 'e' }), call('c', 'e', 'x'))],
      'a(in) !mismatchedAssignmentFailure',
    ],
    'an answer in a variable with another element': [
      [call('a', 'input', 'why'), call('b', 'why', 'why'), call('c', 'why', 'x')],
      'a(in) b(in-a) c(in-a-b) =in-a-b-c',
    ],
    'an answer in a variable with other parts, and a copy of it': [
      [
        scope(
          { variables: tag('variable', { name: 'copy', messageType: 't:Order' }) },
          call('a', 'input', 'order'),
          tag('assign', {}, tag('copy', {}, '<from variable="order"/><to variable="copy"/>')),
          call('b', 'input', 'x'),
          invoke('c', 'price', { inputVariable: 'copy' }),
        ),
      ],
      'a(in) b(in) !uninitializedVariable',
    ],
    'such an answer in a branch that can be terminated': [
      [
        scope(
          { faults: catchAll('<empty/>') },
          flow(call('a', 'input', 'why'), choose(`${value('input')} = 'stop'`, raise('stop'))),
        ),
        call('b', 'why', 'x'),
      ],
      'a(in) b(in-a) =in-a-b',
    ],
    'a message received into a variable with other parts': [
      [first, receive('tell', 'order'), last, invoke('b', 'price', { inputVariable: 'order' })],
      'a(in) c(in-a) !uninitializedVariable',
      told,
    ],
    'a call with no input': [[first, call('b', undefined, 'x'), last], 'a(in) !uninitializedVariable'],
    'a dotted variable': [
      [scope({ variables: texts('m.n') }, call('a', 'input', 'm.n'), call('b', 'm.n', 'x'))],
      'a(in) b(in-a) =in-a-b',
    ],
    'an undeclared partner link': [[first, call('none', 'x', 'x'), last], 'a(in) !subLanguageExecutionFault'],
    'a wrong port type': [
      [first, invoke('b', 'call', { portType: 't:Client', inputVariable: 'x', outputVariable: 'x' })],
      'a(in) b(in-a) =in-a-b',
    ],
    'an undeclared variable in an expression': [
      [first, set('x', value('none')), last],
      'a(in) !subLanguageExecutionFault',
    ],
    'nested isolation': [[scope(isolated, first, scope(isolated, last))], 'a(in) c(in-a) =in-a-c'],
    'unset header variables': [
      [
        declaring(
          first,
          invoke('b', 'call', {
            ...{ inputVariable: 'x', outputVariable: 'x', ...ORACLE },
            ...{ 'bpelx:inputHeaderVariable': 'e', 'bpelx:outputHeaderVariable': 'y' },
          }),
        ),
      ],
      'a(in) b(in-a) =in-a-b',
    ],
  };

  const inVersion2 = {
    'a catch with only a type': [
      guarded(handler({ faultMessageType: 't:Why' }) + catchAll(tell('cAll', 'input'))),
      'a(in) b(in-a) cAll(in) =in-a',
      refused,
    ],
    'a catch with a name and a type': [
      guarded(handler({ faultName: 't:refused', faultMessageType: 't:Text' })),
      'a(in) b(in-a) cHandler(in) =in-a',
      refused,
    ],
    'fromParts on a one-way call': [
      [
        declaring(
          call('a', 'input', 'e'),
          invoke('b', 'show', { inputVariable: 'input' }, fromPart('value', 'e')),
          call('c', 'e', 'x'),
        ),
      ],
      'a(in) b(in) c(in-a) =in-a-c',
    ],
    'a missing toPart': [
      [declaring(call('a', 'input', 'e'), invoke('b', 'price', {}, toPart('body', 'e')), call('c', 'e', 'x'))],
      'a(in) !uninitializedVariable',
    ],
    'an unknown fromPart': [
      [declaring(first, invoke('b', 'call', { inputVariable: 'x' }, fromPart('none', 'e')), call('c', 'e', 'x'))],
      'a(in) b(in-a) !selectionFailure',
    ],
    'a variable that is named like a part': [
      [
        scope(
          { variables: element('x.value') },
          call('a', 'input', 'x.value'),
          call('b', 'input', 'x'),
          set('x', 'concat($x.value, "!")'),
          last,
        ),
      ],
      'a(in) b(in) c(in-b!) =in-b!-c',
    ],
    'a dotted variable that begins like another': [
      [
        scope(
          { variables: element('x.other') },
          call('a', 'input', 'x.other'),
          call('b', 'input', 'x'),
          set('x', 'concat($x.other, "!")'),
          last,
        ),
      ],
      'a(in) b(in) c(in-a!) =in-a!-c',
    ],
    'an undeclared message exchange': [
      [
        inbound('receive', 'ask', { variable: 'x', messageExchange: 'm' }, correlate('id', 'no')),
        last,
        inbound('reply', 'ask', { variable: 'x', messageExchange: 'm' }),
      ],
      'c(in) =in-c =in-c',
      { messages: [{ operation: 'ask', body: 'in' }] },
    ],
    'an untyped event variable': [
      [first, listening({ variable: 'y' }, tell('b', 'y')), last],
      'a(in) b(in) c(in-a) =in-a-c',
      told,
    ],
    'an untyped event variable that a scope around declares': [
      [first, listening({ variable: 'x' }, tell('b', 'x')), last],
      'a(in) b(in) c(in) =in-c',
      told,
    ],
    'an unknown fromPart of an event': [
      [declaring(call('a', 'input', 'e'), listening({}, tell('b', 'e'), fromPart('none', 'e')), call('c', 'e', 'x'))],
      'a(in) !selectionFailure',
      told,
    ],
  };
  return Object.entries({ ...everywhere, ...(dialect === '2.0' && inVersion2) });
}

const textOf = (parts) =>
  Object.values(parts)
    .join()
    .replace(/<[^>]*>/g, '');

/** Partners answer with their name after what they were sent. `elements` are those that they were sent. */
async function observe(path, host, { fail, messages = [] } = {}) {
  const respond = ({ invoke, operation, parts }) =>
    operation === 'call' ? { body: `${textOf(parts)}-${invoke}` } : undefined;
  const { value } = await run(path, { host, scenario: { request: { body: 'in' }, messages }, fail, respond });
  const seen = [
    ...value.requests.map(({ invoke, parts }) => `${invoke}(${textOf(parts)})`),
    ...value.replies.map(({ fault, parts }) => (fault ? `!${localOf(fault)}` : `=${textOf(parts)}`)),
  ].join(' ');
  const elements = value.requests.map(({ parts }) =>
    Object.values(parts).map((each) => /^<(?:\w+:)?(\w+)/.exec(each)?.[1]),
  );
  return { seen, elements, left: value.left };
}

describe.each(DIALECTS)('a process in %s and its topology agree on', (dialect) => {
  test.each(formsOf(dialect))('%s', async (_, [body, seen, script]) => {
    const topology = await split(dialect, [...body, reply('open')]);
    const host = memoryHost(topology.files);
    const whole = await observe(PROCESS, host, script);
    expect(whole.seen).toBe(seen);
    expect(await observe(OUT, host, script)).toEqual(whole);
    await topology.prove();
  });
});
