import { describe, expect, test } from 'vitest';
import { compile, memoryHost, renderDiagnostics } from '../../src/index.js';
import { searchExactly } from '../../src/partition/search/exact.js';
import { searchLocally } from '../../src/partition/search/local.js';
import { portableNodes } from '../../src/partition/search/problem.js';
import { call, split, tell } from '../compiler/kit.js';
import { tag, wordsOf } from '../machine/processes.js';
import { begin, filesOf, PROCESS, reply } from '../runtime/project.js';
import { settingsOf } from '../bench/throughput/rig.js';
import { chain as benchChain, fanOut, PARTNERS, processOf, wsdlOf } from '../bench/throughput/workloads.js';
import { cli, tempFolder } from '../support/cli.js';
import { bruteForce, costOf, generatedProblem, greedy } from './problems.js';

const { choose, loop, value } = wordsOf('2.0');
const named = (name, activity) => activity.replace(/^<\w+/, `$& name="${name}"`);
const chain = [call('a1', 'input', 'x'), call('b1', 'x', 'x'), call('c1', 'x', 'x'), reply('open')];
const trafficOf = async (body, costs, options = {}) =>
  (await split('2.0', body, { settings: { costs }, ...options })).manifest.traffic;

describe('the search', () => {
  test('finds what brute force does, from any start, and the local search comes close', async () => {
    const [local, first] = [[], []];
    for (let index = 0; local.length < 25; index++) {
      const problem = await generatedProblem(2, index);
      const { length } = portableNodes(problem);
      if (length < 2 || length > 7) continue;
      const least = bruteForce(problem);
      const natural = problem.candidates.map(([site]) => site);
      expect(costOf(problem, searchExactly(problem, natural))).toBe(least);
      local.push(costOf(problem, searchLocally(problem)) / least);
      first.push(costOf(problem, greedy(problem)) / least);
    }
    const mean = (ratios) => ratios.reduce((sum, each) => sum + each) / ratios.length;
    expect(mean(local)).toBeLessThan(Math.min(1.02, mean(first)));
  });

  test('takes work away from a weak site', async () => {
    const body = [
      call('a1', 'input', 'x'),
      named('which', choose(`${value('x')} = 'y'`, tell('b1', 'x'), tell('c1', 'x'))),
      reply('open', 'input'),
    ];
    const siteWith = async (weak) =>
      (await split('2.0', body, { settings: { costs: { sites: { [weak]: { capacity: 100 } } } } })).siteOf('which');
    expect(await siteWith('root')).toBe('a');
    expect(await siteWith('a')).not.toBe('a');
  });

  test('hosts a branch at the site of the way that it mostly takes', async () => {
    const body = [
      named('which', choose(`${value('input')} = 'y'`, tell('b1', 'input'), tell('c1', 'input'))),
      tell('a1', 'input'),
      reply('open', 'input'),
    ];
    const costs = { sites: { root: { capacity: 100 }, a: { capacity: 1000 } } };
    const siteWith = async (which) =>
      (await split('2.0', body, { settings: { costs: { ...costs, odds: { which } } } })).siteOf('which');
    expect([await siteWith([0.99]), await siteWith([0.01])]).toEqual(['b', 'c']);
  });
});

async function manifestOf(workload, bytesPerSecond, more = {}) {
  const addresses = Object.fromEntries(['client', ...PARTNERS].map((link) => [link, `http://127.0.0.1/${link}`]));
  const host = memoryHost({ '/bench.bpel': processOf(workload), '/bench.wsdl': wsdlOf(addresses) });
  const settings = { ...settingsOf(workload, bytesPerSecond), ...more };
  return (await compile('/bench.bpel', { host, settings })).value.manifest;
}

test('a flow is hosted beside a leg, which passes a large value on, unless a constraint forbids it', async () => {
  const payloadsAtRoot = async (more) =>
    Math.round((await manifestOf(fanOut(100_000), 2e6, more)).traffic.split.sites[0].bytes / 100_000);
  expect(await payloadsAtRoot({})).toBe(2);
  const data = PARTNERS.map((partner) => ({ partner, only: ['root', partner] }));
  expect(await payloadsAtRoot({ constraints: { data } })).toBe(6);
});

describe('the forecast', () => {
  test('counts the messages that a run sends, and its bytes within 15%', async () => {
    const payload = 'x'.repeat(20_000);
    const body = [call('a1', 'input', 'x'), tell('b1', 'input'), call('c1', 'x', 'x'), reply('open')];
    const topology = await split('2.0', body, { settings: { costs: { sizes: { x: '20KB' } } } });
    const { events } = await topology.play({ calls: ['a1', 'c1'].map((invoke) => ({ invoke, body: payload })) });
    const sent = events.filter(
      ({ kind, from, to }) => kind === 'message' && from.site && to.site && from.site !== to.site,
    );
    const { messages, bytes } = topology.manifest.traffic.split;
    expect(messages).toBe(sent.length);
    expect(Math.abs(bytes / sent.reduce((sum, each) => sum + each.bytes, 0) - 1)).toBeLessThan(0.15);
  });

  test('says that a chain pays with large payloads on slow links, and one call does not', async () => {
    const { split, unsplit, pays } = await trafficOf(chain, {
      bandwidth: '10Mbit/s',
      sizes: { input: '100KB', x: '100KB' },
    });
    expect([pays, unsplit.busiest]).toEqual([true, 'root']);
    expect(split.requestsPerSecond / unsplit.requestsPerSecond).toBeCloseTo(2, 1);
    expect(unsplit.requestsPerSecond).toBeCloseTo(1.25e6 / 8e5, 1);
    expect((await trafficOf([call('a1', 'input', 'x'), reply('open')], {})).pays).toBe(false);
  });

  test('says that a chain of five partners does not pay with small messages on fast links', async () => {
    const { split, unsplit, pays } = (await manifestOf(benchChain(1000), Infinity)).traffic;
    expect(pays).toBe(false);
    // The benchmark finds that the busiest site works about as long as the unsplit process's.
    expect(Math.abs(split.requestsPerSecond / unsplit.requestsPerSecond - 1)).toBeLessThan(0.15);
  });

  test('multiplies by the turns of a loop', async () => {
    const body = [named('again', loop(`${value('input')} = 'y'`, tell('a1', 'input'))), reply('open', 'input')];
    expect((await trafficOf(body, { loops: { again: 40 } })).unsplit.messages).toBe(40);
  });

  test('estimates sizes from the schemas: a list is larger than a string', async () => {
    const price = tag('invoke', {
      partnerLink: 'a',
      portType: 't:Partner',
      operation: 'price',
      inputVariable: 'order',
      outputVariable: 'order',
    });
    const [order, text] = [await trafficOf([price], {}), await trafficOf([call('a1', 'input', 'x')], {})];
    expect(order.unsplit.bytes - text.unsplit.bytes).toBeGreaterThan(2 * 10 * '<item>1</item>'.length);
  });
});

test.each([
  [{ sizes: { inptu: 5 } }, 'Did you mean input?'],
  [{ sizes: { input: '5 kilos' } }, 'such as 800B, 100KB or 2MB'],
  [{ bandwidth: 0 }, 'such as 500KB/s or 100Mbit/s'],
  [{ odds: { which: [0.8, 0.8] } }, 'add up to 1 at most'],
  [{ loops: { never: 3 } }, 'has no loop never'],
])('the costs %j get a message', async (costs, words) => {
  const { diagnostics } = await compile(PROCESS, { host: memoryHost(filesOf([begin('open')])), settings: { costs } });
  expect(renderDiagnostics(diagnostics)).toContain(words);
});

test('build says when splitting will not pay', () => {
  const folder = tempFolder({ 'large.yaml': 'costs: { sizes: { flight: 1MB, room: 1MB, car: 1MB, fareRules: 5MB } }' });
  const build = (...flags) =>
    cli('build', 'fixtures/travel/2.0/travel.bpel', '-o', `${folder}/out`, '--no-verify', ...flags).stdout;
  expect(build()).toContain('Splitting will not pay');
  expect(build('--config', `${folder}/large.yaml`)).toMatch(/^The cost model expects [2-9]\.\d times/m);
});

test('the summary keeps its columns apart at a site with a hundred partitions', () => {
  const links = tag('partnerLink', { name: 'other', partnerLinkType: 't:PartnerLink', partnerRole: 'server' });
  const pair = ['partner', 'other'].map((partnerLink) => tag('invoke', { partnerLink, operation: 'mark' })).join('');
  const files = Object.entries(filesOf([begin('start'), pair.repeat(100)], { links }));
  const folder = tempFolder(Object.fromEntries(files.map(([path, text]) => [path.slice(1), text])));
  const { stdout } = cli('build', folder + PROCESS, '-o', `${folder}/out`);
  expect(stdout).toContain('100 partitions  http');
  expect(stdout).toContain('1 partition     http');
});
