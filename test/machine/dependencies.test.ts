import { describe, expect, it } from 'vitest';
import { catchAll, DIALECTS, flow, mark, raise, run, scope, sequence, tag, wordsOf } from './processes.js';

const links = (...names) => tag('links', {}, ...names.map((name) => tag('link', { name })));
const undone = (name, ...body) => scope({ name, undo: mark(`undo${name}`) }, ...body);

describe('default compensation of scopes that links join', () => {
  const { source, joined, wait, loop, set, value, choose } = wordsOf('2.0');
  const from = (link) => tag('empty', {}, source(link));
  const to = (link) => joined([link], undefined, '<empty/>');
  const slowA = undone('A', from('l'), wait(9));
  const undoing = (body) => run('2.0', body + raise('f'));

  it('undoes the target first in 2.0, and the last to complete in 1.1', async () => {
    expect(await undoing(flow(links('l'), slowA, undone('B', to('l'))))).toBe('-B -A !f');
    const old = wordsOf('1.1');
    const a = undone('A', tag('empty', {}, old.source('l')), old.wait(9));
    const b = undone('B', old.joined(['l'], undefined, '<empty/>'));
    expect(await run('1.1', flow(links('l'), a, b) + raise('f'))).toBe('-A -B !f');
  });

  it('follows a dependency through other activities and along a sequence', async () => {
    const later = sequence(to('m'), undone('B', wait(1)), undone('C', wait(1)));
    expect(await undoing(flow(links('l', 'm'), slowA, sequence(to('l'), from('m')), later))).toBe('-C -B -A !f');
  });

  it('follows it through a peer with no handler, whose link leaves before the other enters', async () => {
    const a = undone('A', wait(5), from('l'));
    const body = flow(links('l', 'm'), a, scope({}, from('m'), to('l')), undone('C', to('m')));
    expect(await undoing(body)).toBe('-C -A !f');
  });

  it('orders the outermost scopes that a link crosses', async () => {
    const body = flow(links('l'), scope({}, undone('A', from('l')), wait(9)), scope({}, undone('B', to('l'))));
    expect(await undoing(body)).toBe('-B -A !f');
  });

  it('follows a path that leaves their parent and comes back', async () => {
    const parent = scope({}, flow(slowA, undone('B', to('m'))));
    expect(await undoing(flow(links('l', 'm'), parent, sequence(to('l'), from('m'))))).toBe('-B -A !f');
  });

  it('leaves an unrelated scope in its place', async () => {
    const body = flow(links('l'), slowA, undone('B', to('l')), undone('C', wait(5)), undone('D', wait(20)));
    expect(await undoing(body)).toBe('-D -B -A -C !f');
  });

  const twice = (...body) => set('x', '0') + loop(`${value('x')} < 2`, set('x', `${value('x')} + 1`), ...body);

  it('undoes one iteration after another', async () => {
    expect(await undoing(twice(flow(links('l'), slowA, undone('B', to('l')))))).toBe('-B -A -B -A !f');
  });

  it('does not take a scope of an earlier iteration for a dependent', async () => {
    const inTurn = (turn, activity) => choose(`${value('x')} = ${turn}`, activity);
    const b = undone('B', joined(['l'], 'true()', '<empty/>'));
    expect(await undoing(twice(flow(links('l'), inTurn(2, slowA), inTurn(1, b))))).toBe('-A -B !f');
  });

  it('undoes every iteration of a dependent loop first', async () => {
    const body = flow(links('l'), slowA, sequence(to('l'), twice(undone('B', '<empty/>'))));
    expect(await undoing(body)).toBe('-B -B -A !f');
  });

  it('holds for an explicit compensate, and when the flow is cut short', async () => {
    const body = flow(links('l'), slowA, undone('B', to('l')), sequence(wait(20), raise('f')));
    expect(await run('2.0', scope({ faults: catchAll('<compensate/>') }, body))).toBe('-B -A');
  });
});

describe.each(DIALECTS)('dead paths in %s', (dialect) => {
  const { source, joined, wait, choose } = wordsOf(dialect);
  const first = sequence(wait(5), mark('first', source('in')));
  const skipped = sequence(joined(['in'], undefined, '<empty/>'), tag('empty', {}, source('out')));
  const last = joined(['out'], 'true()', mark('last'));

  it.each([
    ['a branch that is not chosen', choose('false()', skipped)],
    ['a scope that has faulted', scope({ faults: catchAll('<empty/>') }, raise('f'), skipped)],
  ])('keeps the order of the links into and out of %s', async (_, dead) => {
    expect(await run(dialect, flow(links('in', 'out'), first, dead, last))).toBe('first last');
  });
});
