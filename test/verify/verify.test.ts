import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { memoryHost, verify } from '../../src/index.js';
import { parseXml } from '../../src/xml/parse.js';
import { attribute, childElements, textOf } from '../../src/xml/tree.js';
import { call, OUT, split, tell } from '../compiler/kit.js';
import { catchAll, correlate, scope, wordsOf } from '../machine/processes.js';
import { filesOf, PROCESS, receive, reply } from '../runtime/project.js';
import { cli, tempFolder } from '../support/cli.js';
import { drop, edited, operation, skip, swap, verdictOn } from './edits.js';
import { samplesIn } from './samples.js';

const { chain } = samplesIn('2.0');
const stale = async () => edited((await chain()).files, /^b\/.*bpel/, swap('outputVariable="x"', ''));
const lineIn = (files, { file, line }) => Buffer.from(files[file]).toString().split('\n')[line - 1];

describe('a difference', () => {
  test('comes with a shortest run, and its places in the original and in the partition', async () => {
    const files = await stale();
    const { trace, expected, span, source } = (await verdictOn(files)).difference;
    expect(trace.filter(({ kind }) => kind === 'take' || kind === 'call').map(({ text }) => text)).toEqual([
      'client sends open',
      'a gets call {value = message#1.value}',
      'b gets call {value = answer#2.value}',
      'c gets call {value = answer#2.value}',
    ]);
    expect(trace.at(-1)).toMatchObject({ site: 'c', span, source });
    expect([span.file, source.file]).toEqual([`${OUT}/sites/c/p_c.bpel`, PROCESS]);
    for (const place of [span, source]) expect(lineIn(files, place)).toContain('name="c1"');
    expect(expected.map(({ text }) => text)).toEqual(['c gets call {value = answer#3.value}']);
  });

  test('is found in 1.1 too', async () => {
    const { files } = await samplesIn('1.1').collection();
    const planted = edited(files, /^root/, skip(operation('invoke', 'DataCollection_')));
    expect((await verdictOn(files)).verdict).toBe('equivalent');
    expect((await verdictOn(planted)).difference?.check).toBe('behaviour');
  });
});

describe('the bounds', () => {
  test('hide a mistake that needs more faults', async () => {
    const guarded = scope({ faults: catchAll(call('b1', 'input', 'x')) }, call('a1', 'input', 'x'), tell('a2', 'x'));
    const { files } = await split('2.0', [guarded, reply('open')]);
    // Only a fault of the handler's own call can show it.
    const planted = edited(files, /bpel$/, (text) =>
      text.replace(
        /<invoke name="b1".*\/>/,
        `<scope><faultHandlers><catchAll><empty/></catchAll></faultHandlers>$&</scope>`,
      ),
    );
    expect((await verdictOn(planted, { faults: 1 })).verdict).toBe('equivalent');
    expect((await verdictOn(planted, { faults: 2 })).verdict).toBe('differs');
  });

  test('hide a mistake that needs more iterations', async () => {
    const planted = edited((await samplesIn('2.0').loop()).files, /bpel$/, swap('$bp_turns + 1', '$bp_turns'));
    expect(await verdictOn(planted, { iterations: 1 })).toMatchObject({
      verdict: 'equivalent',
      bounds: { faults: 2, iterations: 1 },
    });
    expect((await verdictOn(planted)).verdict).toBe('differs');
  });

  test("count the messages to a scope's event handlers together", async () => {
    const { onEvent, set, wait } = wordsOf('2.0');
    // The call can be made only after a message of the other kind has set its input.
    const events = onEvent('start', 'first', set('x', "'0'")) + onEvent('tell', 'second', tell('a1', 'x'));
    const { files } = await split('2.0', [reply('open', 'input'), wait(1)], { events });
    const unreached = async (iterations) => (await verdictOn(files, { iterations, faults: 0 })).unreached.length;
    expect([await unreached(1), await unreached(2)]).toEqual([1, 0]);
  });
});

test('a pass names the calls that no run has reached', async () => {
  const { files } = await samplesIn('2.0').booking();
  const unreached = async (faults) => (await verdictOn(files, { faults })).unreached.map(({ activity }) => activity);
  expect([await unreached(0), await unreached(1)]).toEqual([['a2', 'b2'], []]);
});

test('an undeclared prefix of getVariableData may be declared in a partition', async () => {
  const { choose } = wordsOf('1.1');
  const body = [choose("bpws:getVariableData('input', 'value') = 1", tell('a1', 'input')), reply('open', 'input')];
  await (await split('1.1', body)).prove();
});

test('an alias with an absolute query is the same on both sides', async () => {
  const alias = 'messageType="t:Text" part="value"';
  const wsdl = filesOf([])['/p/t.wsdl'].replace(`${alias}/>`, `${alias}><p:query>/t:text</p:query></p:propertyAlias>`);
  const body = [tell('a1', 'input'), receive('tell'), reply('open')];
  await (await split('2.0', body, { files: { '/p/t.wsdl': wsdl } })).prove();
});

test("a fault in the user's data is tried, with no data given", async () => {
  const { set, value } = wordsOf('2.0');
  const body = [call('a1', 'input', 'x'), set('x', `concat(${value('x')}, '!')`), tell('a2', 'x'), reply('open')];
  const planted = edited(
    (await split('2.0', body)).files,
    /^a\/.*bpel/,
    drop('catch faultName="\\w+:selectionFailure"'),
  );
  const { trace } = (await verdictOn(planted)).difference;
  expect(trace.map(({ text }) => text)).toContain('assign faults with selectionFailure');
});

test("a call on the user's correlation set is held to it", async () => {
  const body = [call('a1', 'input', 'x', correlate('id', 'no', 'response')), reply('open')];
  const { files } = await split('2.0', body);
  expect((await verdictOn(files)).verdict).toBe('equivalent');
  const planted = edited(
    files,
    /^root\/.*bpel/,
    swap(/<correlations>\s*<correlation set="id"[^>]*"response"\/>\s*<\/correlations>/g, ''),
  );
  expect((await verdictOn(planted)).verdict).toBe('differs');
});

describe('the library', () => {
  const codes = ({ diagnostics }) => diagnostics.map(({ severity, code }) => `${severity} ${code}`);

  test('gives an error with any verdict but equivalent', async () => {
    const on = (files, options?) => verify(PROCESS, { dir: OUT, host: memoryHost(files), ...options });
    const { files } = await chain();
    expect(codes(await on(files))).toEqual([]);
    expect(codes(await on(await stale()))).toEqual(['error behaviour-differs']);
    const cut = await on(files, { maxStates: 20 });
    expect([cut.value, codes(cut)]).toMatchObject([
      { verdict: 'inconclusive', limit: 'states', states: 20 },
      ['error verify-inconclusive'],
    ]);
  });

  test('warns of a folder that was built from another version, and compares the two all the same', async () => {
    const { files } = await chain();
    const host = memoryHost({ ...files, [PROCESS]: files[PROCESS].replace(/<invoke name="b1".*?<\/invoke>/, '') });
    expect(codes(await verify(PROCESS, { dir: OUT, host }))).toEqual([
      'warning built-from-other-source',
      'error behaviour-differs',
    ]);
  });

  test('reports progress, and stops at a time limit', async () => {
    const [file, seen] = ['fixtures/paper/2.0/paper.bpel', []];
    const { value } = await verify(file, { timeout: 0.001, onProgress: (at) => seen.push(at) });
    expect(value).toMatchObject({ verdict: 'inconclusive', limit: 'seconds' });
    await verify(file, { maxStates: 600, onProgress: (at) => seen.push(at) });
    expect(seen).toEqual([{ states: 512, depth: expect.any(Number) }]);
  });

  test.each([{ faults: -1 }, { iterations: 0 }, { maxStates: 1.5 }, { timeout: 0 }, { dir: OUT, target: 'ode' }])(
    'refuses %o',
    async (options) => expect(codes(await verify(PROCESS, options))).toEqual(['error invalid-option']),
  );
});

describe('the command', () => {
  function run(files, ...flags) {
    const folder = tempFolder(Object.fromEntries(Object.entries(files).map(([path, text]) => [path.slice(1), text])));
    const report = join(folder, 'reports/verify.xml');
    const result = cli('verify', join(folder, PROCESS), join(folder, OUT), '--junit', report, ...flags);
    const suites = parseXml(readFileSync(report), report).value;
    const [details] = childElements(childElements(childElements(suites)[0])[0]);
    const totals = ['tests', 'failures', 'errors'].map((name) => attribute(suites, name)).join(' ');
    return { ...result, junit: [totals, details.local], details: textOf(details) };
  }

  test('prints the bounds with a pass', async () => {
    const { status, stdout, stderr, junit } = run((await chain()).files, '--faults', '1');
    expect([status, stderr, junit]).toEqual([0, '', ['1 0 0', 'system-out']]);
    expect(stdout).toMatch(/^equivalent: p in 4 partitions, within 1 fault and 2 iterations/);
  });

  test('prints the trace of a difference, and exits with 1', async () => {
    const { status, stdout, stderr, junit, details } = run(await stale());
    expect([status, junit]).toEqual([1, ['1 1 0', 'failure']]);
    for (const text of [stdout, details])
      expect(text).toMatch(/4\. p_c +c gets call .*\(p\.bpel:\d+, built as p_c\.bpel:\d+\)/);
    expect(stderr).toContain('behaviour-differs');
  });

  test('never shows a search that was cut short as a pass', async () => {
    const { status, stdout, junit } = run((await chain()).files, '--max-states', '20', '--json');
    expect([status, junit]).toEqual([3, ['1 0 1', 'error']]);
    expect(JSON.parse(stdout)).toMatchObject({ ok: false, verdict: 'inconclusive', limit: 'states' });
  });
});

test('a topology that saves no causes may still show an undeclared fault as unknownFault', async () => {
  const plain = edited((await chain()).files, /bpel$/, swap(/ \w+:(save|restore)Cause="\w+"/g, ''));
  expect((await verdictOn(plain)).verdict).toBe('equivalent');
});
