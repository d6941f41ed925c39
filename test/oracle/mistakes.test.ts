import { describe, expect, test } from 'vitest';
import { openProcess } from '../../src/api/open-process.js';
import { loadTopology } from '../../src/config/load-topology.js';
import { memoryHost, renderDiagnostics } from '../../src/index.js';
import { buildFiles } from '../property/examine.js';
import { PROCESS_FILE, SETTINGS_FILE, WSDL_FILE } from '../property/generator/index.js';
import { HEADERS_NS, NS, wsdlFor } from '../property/generator/wsdl.js';
import { operation, skip } from '../verify/edits.js';
import { compareOnWire, type WireOptions } from './compare.js';

const call = (link: string, name: string, variables: string, inside = '') =>
  `<invoke partnerLink="${link}" operation="${name}" ${variables}>${inside}</invoke>`;
const ask = (link: string, inside?: string) =>
  call(link, 'ask', 'inputVariable="request" outputVariable="request"', inside);
const tell = (link: string, inside?: string) => call(link, 'tell', 'inputVariable="request"', inside);
const copy = (from: string, to: string) => `<assign><copy><from>${from}</from><to>${to}</to></copy></assign>`;
const catchAll = (activity: string) => `<catchAll>${activity}</catchAll>`;
const undo = (activity: string) => `<compensationHandler>${activity}</compensationHandler>`;
const guarded = (activity: string, handlers: string) =>
  `<scope><faultHandlers>${handlers}</faultHandlers>${activity}</scope>`;
const wait = (seconds: number) => `<wait><for>'PT${seconds}S'</for></wait>`;
const REPLY = '<reply partnerLink="client" portType="t:Client" operation="start" variable="request"/>';
const FAIL = '<throw faultName="t:failed"/>';

function filesFor(steps: string) {
  const links = ['alpha', 'beta', 'gamma'].map(
    (name) => `<partnerLink name="${name}" partnerLinkType="t:${name}" partnerRole="partner"/>`,
  );
  const text = `<process name="generated" targetNamespace="${NS}:process" xmlns:t="${NS}" xmlns:h="${HEADERS_NS}" xmlns:u="urn:undeclared"
      xmlns="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
    <import namespace="${NS}" location="${WSDL_FILE}" importType="http://schemas.xmlsoap.org/wsdl/"/>
    <partnerLinks><partnerLink name="client" partnerLinkType="t:client" myRole="process"/>${links.join('')}</partnerLinks>
    <variables><variable name="request" messageType="t:Pair"/><variable name="item" element="t:item"/></variables>
    <sequence>
      <receive partnerLink="client" portType="t:Client" operation="start" variable="request" createInstance="yes"/>
      ${steps}${steps.includes(REPLY) ? '' : REPLY}
    </sequence>
  </process>`;
  return { [PROCESS_FILE]: text, [WSDL_FILE]: wsdlFor(text), [SETTINGS_FILE]: '{}' };
}

/** Compares the process that has `steps` with the topology of the one that has `built`, after an edit to its partitions. */
async function compared(steps: string, built = steps, edit = (text: string) => text, options?: WireOptions) {
  const original = await buildFiles(filesFor(steps), 'standard');
  const { project } = (await openProcess(original.file, { host: original.host })).value!;
  const { value, diagnostics } = (await buildFiles(filesFor(built), 'standard')).built;
  expect(value, renderDiagnostics(diagnostics)).toBeDefined();
  const files = [...value!.files].map(([path, bytes]) => [
    `/out/${path}`,
    path.endsWith('.bpel') ? edit(Buffer.from(bytes).toString()) : bytes,
  ]);
  const topology = loadTopology('/out', memoryHost(Object.fromEntries(files))).value!;
  return compareOnWire(project, topology, 'mistakes', { requests: 30, ...options });
}

const CHAIN = ask('alpha') + ask('beta') + ask('gamma');
const OWN_HEADER = copy('$request.item', '$request.token') + tell('alpha');
const linked = (first: string, second: string) => `<flow><links><link name="l"/></links>${first}${second}</flow>`;
const ORDERED = linked(
  tell('alpha', '<sources><source linkName="l"/></sources>'),
  tell('beta', '<targets><target linkName="l"/></targets>'),
);
const PARALLEL = `<flow>${tell('alpha')}<sequence>${tell('beta')}${tell('gamma')}</sequence></flow>`;
const BOOKINGS = guarded(
  `<sequence>${ask('alpha', undo(tell('alpha')))}${ask('beta', undo(tell('beta')))}${ask('gamma')}</sequence>`,
  catchAll('<compensate/>'),
);
const HELD = guarded(
  `<sequence>${tell('alpha', undo(tell('alpha')))}${tell('beta')}</sequence>`,
  catchAll('<compensate/>'),
);
const CAUGHT = guarded(FAIL, catchAll('<empty/>'));
const TIMED = (seconds: number) =>
  `<scope><eventHandlers><onAlarm><for>'PT1S'</for><scope>${tell('beta')}</scope></onAlarm></eventHandlers>${wait(seconds)}</scope>`;

/** Each is what a wrong compiler could make of a process: the topology of a slightly different one. */
// prettier-ignore
const MISTAKES: [mistake: string, steps: string, built: string, code: string][] = [
  ['two calls swapped', CHAIN, ask('beta') + ask('alpha') + ask('gamma'), 'calls'],
  ['a stale value', CHAIN, ask('alpha') + copy('1', '$request.count') + ask('beta') + ask('gamma'), 'calls'],
  ['white space that is trimmed', CHAIN, ask('alpha') + copy('normalize-space($request.item/t:text)', '$request.item/t:text') + ask('beta') + ask('gamma'), 'calls'],
  ['a header that is changed', CHAIN, ask('alpha') + copy('$request.item', '$request.token') + ask('beta') + ask('gamma'), 'calls'],
  ['a read of a header that may be absent', OWN_HEADER, copy('$request.token', '$item') + OWN_HEADER, 'reply'],
  ['a fault that loses its text and detail', CHAIN, guarded(`<sequence>${CHAIN}</sequence>`, '<catch faultName="u:quota"><throw faultName="u:quota"/></catch>'), 'reply'],
  ['a fault that is swallowed', CHAIN, guarded(`<sequence>${CHAIN}</sequence>`, '<catch faultName="t:refused"><empty/></catch>'), 'reply'],
  ['a compensation that is left out', BOOKINGS, BOOKINGS.replace(undo(tell('alpha')), ''), 'reply'],
  ['a fault after the reply that is lost', REPLY + FAIL, REPLY, 'ending'],
  ['a fault that only the log shows', CHAIN, CHAIN + CAUGHT, 'log'],
  ['a link that is dropped', ORDERED, `<flow>${tell('alpha')}${tell('beta')}</flow>`, 'schedule'],
  ['a call that a parallel branch leaves out', PARALLEL, PARALLEL.replace(tell('gamma'), ''), 'schedule'],
  ['a fault that only the log shows, beside parallel branches', PARALLEL, PARALLEL + CAUGHT, 'schedule'],
];

describe('the comparison on the wire', () => {
  test.each(MISTAKES)('finds %s', async (_, steps, built, code) => {
    expect(await compared(steps, built)).toMatchObject({ verdict: 'differs', code });
  });

  test.each([
    ['a chain', CHAIN],
    ['compensation', BOOKINGS],
    ['a link', ORDERED],
    ['parallel branches', PARALLEL],
  ])('finds nothing in the right topology of %s', async (_, steps) => {
    const { verdict, report, requests } = await compared(steps);
    expect({ verdict, requests }, report).toEqual({ verdict: 'same', requests: 30 });
  });

  test('finds an instance that is never released', async () => {
    const result = await compared(HELD, HELD, skip(operation('invoke', 'NormalComplete_')));
    expect(result).toMatchObject({ verdict: 'differs', code: 'leftover' });
  });

  test('allows another order of parallel branches', async () => {
    const result = await compared(PARALLEL, tell('beta') + tell('gamma') + tell('alpha'), undefined, { requests: 1 });
    expect(result).toMatchObject({ verdict: 'same', rescheduled: 1 });
  });

  test('allows an alarm that fires only because the topology is slower', async () => {
    expect(await compared(TIMED(0), TIMED(5), undefined, { requests: 1 })).toMatchObject({
      verdict: 'same',
      rescheduled: 1,
    });
  });

  test('does not pass a request for which it cannot find a schedule in time', async () => {
    const result = await compared(PARALLEL, tell('beta') + tell('gamma') + tell('alpha'), undefined, {
      requests: 1,
      maxStates: 3,
    });
    expect(result).toMatchObject({ verdict: 'inconclusive', code: 'states' });
  });

  test('does not pass a process that never ends', async () => {
    const result = await compared('<while><condition>true()</condition><empty/></while>', undefined, undefined, {
      requests: 1,
    });
    expect(result).toMatchObject({ verdict: 'inconclusive', code: 'endless', requests: 0 });
  });
});
