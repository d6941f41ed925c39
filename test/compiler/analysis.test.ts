import { describe, expect, test } from 'vitest';
import { analyse } from '../../src/analysis/analyse.js';
import { mayBeUnset } from '../../src/analysis/reaching.js';
import { nameOfSlot } from '../../src/analysis/slots.js';
import { dumpCdg, dumpDataflow } from '../../src/report/dumps/graphs.js';
import { catchAll, DIALECTS, flow, invoke, projectOf, scope, sequence, tag, wordsOf } from '../machine/processes.js';

const write = (name, outputVariable = 'x') => invoke('call', { name, inputVariable: 'input', outputVariable });
const read = (name, inputVariable = 'x') => invoke('show', { name, inputVariable });

describe.each(DIALECTS)('analysis, in %s', (dialect) => {
  const { choose, joined, loop, source, value } = wordsOf(dialect);
  const analysed = (body, options) => analyse(projectOf(dialect, sequence(...body), options));
  /** The writers that a reader may see, with `!` before a fault edge and `?` for no value. */
  function seenBy({ cfg, pdg, reaching }, name) {
    const point = cfg.points.find(({ statement, reads }) => statement.activity.name === name && reads.length > 0);
    const reads = pdg.reads().filter(({ reader }) => reader === point.statement);
    const writers = reads.flatMap(({ value }) => pdg.writersOf(value));
    const unset = point.reads.some((slot) => mayBeUnset(reaching.before(point, slot)));
    return [
      ...writers.map(({ handler, activity }) => (handler === point.statement.handler ? '' : '!') + activity.name),
      ...(unset ? ['?'] : []),
    ].sort();
  }

  test('a write hides those before it, but not from another branch or turn', () => {
    const turns = loop(`${value('input')} = 1`, read('inLoop'), write('third'));
    const analysis = analysed([
      write('first'),
      write('second'),
      read('plain'),
      turns,
      choose('true()', write('fourth')),
      read('last'),
    ]);
    expect(seenBy(analysis, 'plain')).toEqual(['second']);
    expect(seenBy(analysis, 'inLoop')).toEqual(['second', 'third']);
    expect(seenBy(analysis, 'last')).toEqual(['fourth', 'second', 'third']);
  });

  test('parts are followed apart', () => {
    const set = (name, part) =>
      tag('assign', { name }, `<copy><from variable="input" part="value"/><to variable="pair" part="${part}"/></copy>`);
    const use = tag(
      'assign',
      { name: 'use' },
      '<copy><from variable="pair" part="left"/><to variable="x" part="value"/></copy>',
    );
    const analysis = analysed([set('left', 'left'), set('right', 'right'), use], {
      variables: '<variable name="pair" messageType="t:Pair"/>',
    });
    expect(seenBy(analysis, 'use')).toEqual(['left']);
  });

  test('a fault handler sees every write that a fault can follow, by fault edges', () => {
    const analysis = analysed([write('first'), write('second'), read('after')], { faults: catchAll(read('handler')) });
    expect(seenBy(analysis, 'handler')).toEqual(['!first', '!second', '?']);
    expect(dumpCdg(analysis)).toContain('invoke after');
    expect(dumpCdg(analysis)).not.toContain('invoke handler');
    expect(dumpDataflow(analysis)).toMatch(/phi\d+ -> \d+ .*x\.value.*red/);
  });

  const update = (_, i) => invoke('call', { name: `update${i}`, inputVariable: 'x', outputVariable: 'x' });
  test.each([
    ['in turn', (updates) => updates.map((each) => choose('true()', each))],
    ['side by side', (updates) => [flow(...updates)]],
  ])('many writers and readers %s share phi nodes, and each read keeps its own writers', (_, arrange) => {
    const count = 200;
    const { pdg, cfg, reaching } = analysed([write('first'), ...arrange(Array.from({ length: count }, update))]);
    expect(pdg.graph.edgeCount()).toBeLessThan(25 * count);
    const reads = pdg.reads().filter(({ slot }) => slot.variable.name === 'x');
    expect(reads).toHaveLength(count);
    for (const { slot, value, reader } of reads) {
      const point = cfg.points.find(({ statement, reads }) => statement === reader && reads.includes(slot));
      const expected = reaching.before(point, slot).filter(({ unset }) => !unset);
      expect(pdg.writersOf(value).map(({ id }) => id)).toEqual(expected.map(({ statement }) => statement.id));
    }
  });

  test('a compensation handler sees later writes only in 2.0', () => {
    const analysis = analysed([scope({ undo: read('undo') }, write('inside')), write('later'), read('after')]);
    expect(seenBy(analysis, 'undo')).toEqual(dialect === '1.1' ? ['!inside'] : ['!inside', '!later']);
  });

  test('parallel branches race unless a link orders them', () => {
    const racing = (...legs) => analysed([flow(...legs)]).races.map(({ slot }) => nameOfSlot(slot));
    expect(racing(write('one'), read('two'), write('three', 'y'))).toEqual(['x.value']);
    const links = '<links><link name="then"/></links>';
    expect(racing(links, sequence(source('then'), write('one')), joined(['then'], undefined, read('two')))).toEqual([]);
  });
});
