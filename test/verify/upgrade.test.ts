import { afterEach, expect, test, vi } from 'vitest';
import { memoryHost, renderDiagnostics, verify } from '../../src/index.js';
import { call, OUT, split, tell } from '../compiler/kit.js';
import { catchAll, correlate, flow, inbound, raise, scope, sequence, tag, wordsOf } from '../machine/processes.js';
import { PROCESS, reply } from '../runtime/project.js';
import { mapNodes } from './planted.js';

const planted = vi.hoisted(() => ({ mistake: undefined, revision: undefined }));
vi.mock('../../src/bpel/upgrade/project.js', async (original) => {
  const real = await original<typeof import('../../src/bpel/upgrade/project.js')>();
  const upgradeProject = (project, revision) => {
    const { value, diagnostics } = real.upgradeProject(project, revision ?? planted.revision);
    return {
      value: planted.mistake ? { ...value, process: mapNodes(value!.process, planted.mistake) } : value,
      diagnostics,
    };
  };
  return { ...real, upgradeProject };
});
afterEach(() => void Object.assign(planted, { mistake: undefined, revision: undefined }));

const { choose, compensate, loop, set, value } = wordsOf('1.1');
const inOrder = (query: string) => `bpel:getVariableData('order', 'body', '${query}')`;
const fill = `<assign><copy><from variable="input" part="value"/><to variable="order" part="body"/></copy></assign>`;
const done = reply('open', 'input');
const named = (faultVariable, ...body) => tag('catch', { faultName: 't:refused', faultVariable }, sequence(...body));

const SOURCES = {
  condition: [fill, choose(`${value('input')} = 'a' or ${inOrder('/t:order/t:item')} > 1`, tell('a1', 'input')), done],
  loop: [fill, loop(`${inOrder('/t:order/t:item')} > 1`, sequence(call('a1', 'input', 'input'), fill)), done],
  copy: [fill, set('x', `concat(${inOrder('/t:order/t:number')}, '!')`), reply('open')],
  query: [
    fill,
    '<assign><copy><from variable="order" part="body" query="/t:order/t:number"/><to variable="x" part="value"/></copy></assign>',
    reply('open'),
  ],
  frozen: [
    scope(
      { faults: catchAll(compensate()) },
      scope({ undo: sequence(set('x', `concat(${value('x')}, '!')`), tell('a2', 'x')) }, call('a1', 'input', 'x')),
      call('b1', 'input', 'x'),
      raise('odd'),
    ),
    done,
  ],
  bareCatch: [scope({ faults: named(undefined, tell('b1', 'input')) }, call('a1', 'input', 'x')), done],
  undeclared: [
    scope(
      { faults: tag('catch', { faultName: 't:odd', faultVariable: 'why' }, tell('b1', 'input')) },
      call('a1', 'input', 'x'),
    ),
    done,
  ],
  terminated: [
    flow(scope({ faults: catchAll(tell('b1', 'input')) }, tell('a1', 'input')), call('c1', 'input', 'x')),
    done,
  ],
  header: [
    scope(
      { events: inbound('onMessage', 'order', { variable: 'order' }, correlate('id', 'no'), reply('order', 'order')) },
      tell('a1', 'input'),
    ),
    fill,
    done,
  ],
  events: [
    scope(
      {
        events: inbound(
          'onMessage',
          'ask',
          { variable: 'x' },
          correlate('id', 'no'),
          sequence(tell('b1', 'x'), reply('ask')),
        ),
        faults: catchAll('<empty/>'),
      },
      scope({ undo: tell('a2', 'input') }, tell('a1', 'input')),
    ),
    scope({ undo: tell('c2', 'input') }, '<empty/>'),
    done,
  ],
};

const respell = (from: string | RegExp, to: string) => (node) =>
  typeof node.text === 'string' && node.namespaces ? { ...node, text: node.text.replace(from, to) } : undefined;
const isGuard = (node) => node.kind === 'if' && node.branches.every(({ activity }) => activity.kind === 'throw');

const MISTAKES: [string, keyof typeof SOURCES, (node) => unknown][] = [
  ['a path to another element', 'condition', respell(/t:item/g, 't:number')],
  ["a path that repeats the part's element", 'copy', respell(/body\//g, 'body/t:order/')],
  ['another operator', 'condition', respell('> 1', '>= 1')],
  ['another variable', 'condition', respell(/\$input/g, '$x')],
  ['a query that is still absolute', 'query', respell(/^t:number/, '/t:order/t:number')],
  [
    'a branch that does not count its nodes',
    'condition',
    (node) => (node.kind === 'if' ? { ...node, branches: node.branches.slice(-1) } : undefined),
  ],
  ['nodes that are counted where the source never looks', 'condition', respell(/^\(not\(.*?\) and (.*)\)$/, '$1')],
  [
    'a loop that counts its nodes only at first',
    'loop',
    (node) =>
      node.kind === 'while' ? mapNodes(node, (each) => (isGuard(each) ? { kind: 'empty' } : undefined)) : undefined,
  ],
  [
    'a copy that does not count its nodes',
    'copy',
    (node) => (node.kind === 'assign' ? { ...node, operations: node.operations.slice(-1) } : undefined),
  ],
  ['a handler that sees the live variable', 'frozen', respell('x_frozen', 'x')],
  [
    'a catch that now takes a fault with data',
    'bareCatch',
    (node) => (node.catches ? { ...node, catches: node.catches.filter(({ faultType }) => !faultType) } : undefined),
  ],
  [
    'a catch that no longer takes a fault with no data',
    'undeclared',
    (node) => (node.catches ? { ...node, catches: node.catches.filter(({ faultType }) => faultType) } : undefined),
  ],
  [
    'a lost termination handler',
    'terminated',
    (node) => (node.terminationHandler ? { ...node, terminationHandler: undefined } : undefined),
  ],
  [
    'requests that no longer conflict',
    'events',
    (node) => (node.messageExchange ? { ...node, messageExchange: undefined } : undefined),
  ],
  [
    'compensation because a request is open',
    'events',
    (node) =>
      node.catches
        ? { ...node, catches: node.catches.filter(({ faultName }) => !/missingReply/.test(faultName)) }
        : undefined,
  ],
];

async function verdictOn(source: keyof typeof SOURCES, mistake?) {
  const { files } = await split('1.1', SOURCES[source]);
  const options = {
    host: memoryHost(Object.fromEntries(Object.entries(files).filter(([path]) => path.startsWith('/p/')))),
    dialect: '2.0',
  } as const;
  planted.mistake = mistake;
  const { value, diagnostics } = await verify(PROCESS, { ...options, faults: 1 });
  expect(value, renderDiagnostics(diagnostics)).toBeDefined();
  return [value!.verdict, value!.difference?.check, value!.difference?.summary];
}

test.each(Object.keys(SOURCES))('the upgrade of %s does what its source does', async (source) => {
  expect(await verdictOn(source)).toEqual(['equivalent', undefined, undefined]);
});

test.each(MISTAKES)('verify finds an upgrade with %s', async (_, source, mistake) => {
  expect((await verdictOn(source, mistake)).slice(0, 2)).toEqual(['differs', 'upgrade']);
});

test('a topology from the first revision of the upgrade is compared with that revision, with a warning', async () => {
  planted.revision = 1;
  const { files, manifest } = await split('1.1', SOURCES.undeclared, { target: 'ode' });
  planted.revision = undefined;
  const verifyAs = (upgradeRevision) => {
    const host = memoryHost({ ...files, [`${OUT}/topology.json`]: JSON.stringify({ ...manifest, upgradeRevision }) });
    return verify(PROCESS, { dir: OUT, host, faults: 1 });
  };
  const { value, diagnostics } = await verifyAs(undefined);
  expect([value?.verdict, diagnostics.at(-1)?.code]).toEqual(['equivalent', 'upgrade-not-compared']);
  expect((await verifyAs(manifest.upgradeRevision)).value?.verdict).toBe('differs');
});
