import { describe, expect, test } from 'vitest';
import { call, split, tell } from '../compiler/kit.js';
import { catchAll, DIALECTS, flow, scope, sequence, texts, wordsOf } from '../machine/processes.js';
import { PROCESS, reply } from '../runtime/project.js';
import { verdictOn } from './edits.js';

const settings = { sideEffectFree: { a: ['call'], b: ['call'] } };

describe.each(DIALECTS)('calls that are free of side effects, in %s', (dialect) => {
  const { set, value } = wordsOf(dialect);
  const [a, b, c] = [call('a1', 'input', 'p'), call('b1', 'input', 'q'), call('c1', 'input', 'r')];
  const inScope = (steps, faults?) => scope({ variables: texts('p', 'q', 'r'), faults }, ...steps);

  /** The topology of `rewritten` stands for what a rewrite has made of `source`. */
  async function verdict(source, rewritten, given = settings) {
    const [original, built] = await Promise.all(
      [source, rewritten].map((each) => split(dialect, [each, reply('open', 'input')])),
    );
    const files = { ...built.files, [PROCESS]: original.files[PROCESS] };
    return (await verdictOn(files, { settings: given, faults: 1 })).verdict;
  }

  test('may run side by side or in the other order, and only with the setting', async () => {
    expect(await verdict(inScope([a, b]), inScope([flow(a, b)]))).toBe('equivalent');
    expect(await verdict(inScope([a, b]), inScope([b, a]))).toBe('equivalent');
    expect(await verdict(inScope([a, b]), inScope([flow(a, b)]), {})).toBe('differs');
  });

  test('may leave a sequence that only groups them', async () => {
    expect(await verdict(inScope([sequence(a), sequence(b, c)]), inScope([flow(a, b), c]))).toBe('equivalent');
  });

  test('may not pass another call', async () => {
    expect(await verdict(inScope([a, c, b]), inScope([flow(a, b), c]))).toBe('differs');
  });

  test('may not pass what they read', async () => {
    const [prepare, second] = [set('input', `concat(${value('p')}, '!')`), b];
    expect(await verdict(inScope([a, prepare, second]), inScope([flow(sequence(a, prepare), second)]))).toBe('differs');
  });

  test('keep their order if a handler reads what they write', async () => {
    const faults = catchAll(tell('c1', 'p'));
    expect(await verdict(inScope([a, b], faults), inScope([flow(a, b)], faults))).toBe('differs');
  });

  test('keep their order if what follows a handler reads what they write', async () => {
    const around = (...steps) => inScope([scope({ faults: catchAll('<empty/>') }, ...steps), tell('c1', 'q')]);
    expect(await verdict(around(a, b), around(flow(a, b)))).toBe('differs');
  });
});
