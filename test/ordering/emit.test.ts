import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { build, check, order, run, type Services, verify } from '../../src/index.js';
import { cli, tempFolder } from '../support/cli.js';
import { endsOf } from './fsp.js';
import { costOf, ordered, outcomesOf, problemsWithJoints } from './problems.js';

const ITINERARY = 'fixtures/rollback/itinerary.json';
const itinerary: Services = JSON.parse(readFileSync(ITINERARY, 'utf8'));

/** Gives each service the operations of one of the fixture's. */
const withOperations = (input: Services): Services => ({
  ...input,
  wsdl: 'fixtures/rollback/services.wsdl',
  namespaces: itinerary.namespaces,
  services: input.services.map((each, i) => {
    const { operation, undo, undoRequest } = itinerary.services[i % 3];
    return { operation, undo, undoRequest, ...each };
  }),
});

async function emitAndBuild(input: Services | string) {
  const out = tempFolder();
  const result = await ordered(input as Services, { emit: 'bpel', out });
  for (const [name, text] of result.files) writeFileSync(join(out, name), text);
  const [process, topology] = [join(out, [...result.files.keys()][0]), join(out, 'built')];
  expect((await check(process, { strict: true })).diagnostics).toEqual([]);
  expect((await build(process, topology, { verify: false })).diagnostics).toEqual([]);
  return { result, process, topology };
}

async function runFailing(path: string, failed: string[]) {
  const { value, diagnostics } = await run(path, { fail: failed.map((name) => `call_${name}`) });
  expect(diagnostics).toEqual([]);
  const called = (stem: string) =>
    value!.requests.filter(({ invoke }) => invoke!.startsWith(stem)).map(({ partnerLink }) => partnerLink);
  return { started: called('call_'), undone: called('undo_'), reply: value!.replies[0].parts.body };
}

describe('FSP', () => {
  test("follows rule R3 for the paper's case, where its section 7.3 does not", async () => {
    const { files } = await ordered(itinerary, { emit: 'fsp' });
    expect([...endsOf(files.get('workflow.lts')!)].sort()).toEqual([
      'fail_flight start_flight',
      'fail_hotel rollback_flight rollback_visa start_flight start_hotel start_visa succeed_flight succeed_visa',
      'fail_visa rollback_flight start_flight start_visa succeed_flight',
      'start_flight start_hotel start_visa succeed_flight succeed_hotel succeed_visa',
    ]);
  });

  test('says which service each changed name stands for', async () => {
    const services = ['a-b', 'a_b', 'x\ny'].map((name) => ({ name, failureProbability: 0.5, rollbackCost: 1 }));
    const fsp = (await ordered({ services }, { emit: 'fsp' })).files.get('workflow.lts')!;
    expect(fsp.match(/(?<=^\/\/ ).* stands for .*/gm)).toEqual(['a_b_2 stands for "a-b".', 'x_y stands for "x\\ny".']);
    expect(endsOf(fsp).size).toBe(8);
  });

  test('ends in exactly the states that the rollback lists call for, in any order of events', async () => {
    let guarded = 0;
    const property = fc.asyncProperty(problemsWithJoints(4), async (input) => {
      const { files, services } = await ordered(input, { emit: 'fsp' });
      const expected = outcomesOf(input, services).map(({ succeeded, failed, undone }) =>
        Object.entries({ start: [...succeeded, ...failed], succeed: succeeded, fail: failed, rollback: undone })
          .flatMap(([action, names]) => names.map((name) => `${action}_${name}`))
          .sort()
          .join(' '),
      );
      const fsp = files.get('workflow.lts')!;
      expect([...endsOf(fsp)].sort()).toEqual(expected.sort());
      if (fsp.includes('&&')) guarded++;
    });
    await fc.assert(property, { seed: 8, numRuns: 200 });
    expect(guarded).toBeGreaterThan(10);
  }, 60_000);
});

describe('BPEL', () => {
  test('with each service failing in turn, undoes the right ones at the expected cost', async () => {
    const { result, process, topology } = await emitAndBuild(ITINERARY);
    const expected = { flight: [], visa: ['flight'], hotel: ['visa', 'flight'] };
    for (const path of [process, topology]) {
      let [reached, weighted] = [1, 0];
      for (const name of result.order) {
        const { undone, reply } = await runFailing(path, [name]);
        expect(undone).toEqual(expected[name]);
        expect(reply).toContain('<outcome>aborted</outcome>');
        const { failureProbability } = itinerary.services.find((each) => each.name === name)!;
        weighted += reached * failureProbability * costOf(itinerary, undone);
        reached *= 1 - failureProbability;
      }
      expect(weighted).toBeCloseTo(21.4, 10);
      expect(weighted).toBeCloseTo(result.expectedCost, 10);
    }
    expect((await verify(process, { dir: topology, faults: 1 })).value).toMatchObject({ verdict: 'equivalent' });
  }, 120_000);

  test('does the same for any graph, joint failures and parallel chains included', async () => {
    const service = (name: string, rollbackCost: number, rollback: string[] = [], after: string[] = []) => ({
      ...{ name, failureProbability: 0.3, rollbackCost, rollback, after },
    });
    const chosen: Services[] = [
      // A cycle and a service side by side, whose joint failure undoes what came before both.
      {
        services: [
          service('deposit', 50),
          service('a', 10, ['b'], ['deposit']),
          service('b', 20, ['a']),
          service('c', 5, [], ['deposit']),
        ],
        jointFailures: [{ services: ['b', 'c'], rollback: ['deposit'] }],
      },
      // A chain in which the last failure undoes the first service and spares the second, and then a join.
      {
        services: [
          service('a', 10),
          service('b', 20, [], ['a']),
          service('c', 30, ['a'], ['b']),
          service('d', 1),
          service('e', 1, [], ['c', 'd']),
        ],
      },
    ];
    for (const input of chosen) {
      const { result, topology } = await emitAndBuild(withOperations(input));
      let weighted = 0;
      for (const { odds, succeeded, failed, undone } of outcomesOf(input, result.services)) {
        const seen = await runFailing(topology, failed);
        expect(seen.started.toSorted()).toEqual([...succeeded, ...failed].sort());
        expect(seen.undone).toEqual(undone.toReversed());
        weighted += odds * costOf(input, seen.undone);
      }
      expect(weighted).toBeGreaterThan(0);
      expect(weighted).toBeCloseTo(result.expectedCost, 9);
    }
  }, 120_000);

  test('passes data to each service and its undo, and goes on undoing when one cannot be undone', async () => {
    const { topology } = await emitAndBuild(ITINERARY);
    const scenario = {
      request: { body: { flight: { reserveFlight: { traveller: 'Ada' } } } },
      calls: [{ invoke: 'call_flight', body: { reference: 'F-1' } }],
    };
    const { value } = await run(topology, { scenario, fail: ['call_hotel', 'undo_visa'] });
    expect(value!.requests[0].parts.body).toContain('<traveller>Ada</traveller>');
    expect(value!.requests.at(-1)!.parts.body).toContain('<reference>F-1</reference>');
    expect(value!.replies[0].parts.body.match(/(?<=<status>)\w+/g)).toEqual(['undone', 'undoFailed', 'failed']);
    const success = await run(topology, { scenario });
    expect(success.value!.replies[0].parts.body).toMatch(/<outcome>committed<.*>F-1</s);
  }, 30_000);

  test('takes any text as a name', async () => {
    const names = ['client', `Zoë's <visa> & "co"`, '2 nights'];
    const services = names.map((name, i) => ({ name, failureProbability: 0.5, rollbackCost: i, rollback: names }));
    const { result, topology } = await emitAndBuild(withOperations({ services }));
    expect(result.order).toEqual(names);
    expect((await runFailing(topology, ['n2_nights'])).undone).toHaveLength(2);
  }, 30_000);

  test('keeps each name that XML allows, and gives it to no other service', async () => {
    const names = ['car hire', 'car_hire', 'a', 'b-to-c', 'a-to-b', 'c', '签证'];
    const after = { 'b-to-c': ['a'], c: ['a-to-b'], 签证: ['c'] };
    const services = names.map((name) => ({
      ...{ name, failureProbability: 0.5, rollbackCost: 1 },
      ...{ after: after[name], rollback: name === '签证' ? ['c'] : [] },
    }));
    const { result, topology } = await emitAndBuild(withOperations({ services }));
    expect(result.files.get('workflow.bpel')).toContain('car_hire_2 stands for "car hire".');
    const { started, undone } = await runFailing(topology, ['签证']);
    expect([started.sort(), undone]).toEqual([names.with(0, 'car_hire_2').sort(), ['c']]);
  });

  test.each([
    [{ operation: undefined }, 'has no "operation"'],
    [{ undo: undefined }, 'has no "undo"'],
    [{ operation: 'grantVisas' }, 'Did you mean grantVisa?'],
    [{ undoRequest: undefined }, 'services[0].undoRequest is missing'],
    [{ wsdl: 'nowhere.wsdl' }, 'nowhere.wsdl'],
  ])('says what is wrong with %j', async (change, text) => {
    const { services, ...rest } = withOperations(itinerary);
    const { value, diagnostics } = await order(
      { ...rest, services: services.with(0, { ...services[0], ...change }) },
      { emit: 'bpel' },
    );
    expect(value).toBeUndefined();
    expect(diagnostics.map(({ message, remedy }) => `${message} ${remedy}`)).toEqual([expect.stringContaining(text)]);
  });
});

test('the command prints JSON and FSP, writes a process, and keeps one that was edited', () => {
  const folder = tempFolder({ 'bad.json': '{"services":[\n{"name":"a","failureProbability":2,"rollbackCost":1}]}' });
  cpSync('fixtures/rollback', folder, { recursive: true });
  const [input, out] = [join(folder, 'itinerary.json'), join(folder, 'new folder')];
  expect(JSON.parse(cli('order', input, '--json').stdout)).toMatchObject({
    order: ['flight', 'visa', 'hotel'],
    expectedCost: 21.4,
  });
  expect(endsOf(cli('order', input, '--emit', 'fsp').stdout).size).toBe(4);
  expect(cli('order', join(folder, 'bad.json'))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('bad.json:2'),
  });
  expect(cli('order', input, '--emit', 'bpel').status).toBe(2);

  const emit = (...more: string[]) => cli('order', input, '--emit', 'bpel', '-o', out, ...more).status;
  expect(emit()).toBe(0);
  writeFileSync(join(out, 'itinerary.bpel'), 'edited');
  expect([emit(), readFileSync(join(out, 'itinerary.bpel'), 'utf8')]).toEqual([1, 'edited']);
  expect([emit('--force'), cli('check', join(out, 'itinerary.bpel')).status]).toEqual([0, 0]);
}, 60_000);
