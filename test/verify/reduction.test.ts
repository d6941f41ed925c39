import { expect, test } from 'vitest';
import { memoryHost } from '../../src/index.js';
import { OUT } from '../compiler/kit.js';
import { caseOf } from '../property/cases.js';
import { buildFiles } from '../property/examine.js';
import { filesOf } from '../property/generator/index.js';
import { PROCESS } from '../runtime/project.js';
import { edited } from './edits.js';
import { MISTAKES } from './mistakes.js';
import { samplesIn } from './samples.js';
import { runsLost, search, sidesOf } from './unreduced.js';

const RUNS = Number(process.env.REDUCTION_RUNS ?? 24);
const CONCURRENT = 'flow link isolated termination exit exitOnStandardFault onEvent onAlarm parallelForEach'.split(' ');

const samples = samplesIn('2.0');
const sidesIn = (files) => sidesOf({ file: PROCESS, dir: OUT, host: memoryHost(files) });

test.each(['results', 'collection', 'legs', 'race'])('the reduction loses no run of the topology %s', async (name) => {
  const { original, split } = await sidesIn((await samples[name]()).files);
  const reduced = { side: split, reduces: true };
  const { found, states } = runsLost(original, split);
  expect(found).toBe('nothing');
  expect(states, 'the search with no reduction is the larger').toBeGreaterThan(
    5 * search(original, reduced, reduced).states,
  );
});

test(`the reduction loses no run of ${RUNS} generated concurrent processes`, { timeout: 3_600_000 }, async () => {
  let compared = 0;
  for (let index = 0; index < RUNS; index++) {
    const outline = caseOf(2, index, { size: 3, weight: 9, features: CONCURRENT, dialects: ['2.0', '1.1'] });
    const { original } = await sidesOf(await buildFiles(filesOf(outline), 'standard'));
    const { found } = runsLost(original, original, { states: 5000 });
    expect(['nothing', 'too many states'], `case ${index}`).toContain(found);
    if (found === 'nothing') compared++;
    await new Promise(setImmediate);
  }
  expect(compared).toBeGreaterThan(RUNS * 0.75);
});

test.each(MISTAKES.filter(([, sample]) => sample === 'collection' || sample === 'results'))(
  'with no reduction, the search finds %s too',
  async (_, sample, where, edit) => {
    const { original, split } = await sidesIn(edited((await samples[sample]()).files, where, edit));
    const { found } = search(original, { side: split, reduces: false }, { side: original, reduces: false });
    expect(['unexpected', 'stuck', 'violation']).toContain(found);
  },
);
