import { expect, test } from 'vitest';
import { catchAll, flow, raise, scope, sequence, tag, texts, wordsOf } from '../machine/processes.js';
import { reply } from '../runtime/project.js';
import { call, split, tell } from './kit.js';

const { source, joined, wait } = wordsOf('2.0');
const links = tag('links', {}, tag('link', { name: 'l' }));
const faults = catchAll('<compensate/>', reply('open', 'input'));
const booking = (partner, options, ...body) =>
  scope({ variables: texts('own'), undo: tell(`${partner}Undo`, 'input'), ...options }, ...body);
const slowA = booking('a', {}, call('a1', 'input', 'own', source('l')), wait(60));

test.each([
  ['holds the target', booking('b', {}, joined(['l'], undefined, call('b1', 'input', 'own')))],
  ['follows the target', sequence(joined(['l'], undefined, '<empty/>'), booking('b', {}, call('b1', 'input', 'own')))],
])('a scope that %s of a link is undone before the scope of its source', async (_, dependent) => {
  const topology = await split('2.0', [flow(links, slowA, dependent), raise('f')], { faults });
  expect((await topology.play()).seen).toBe('a1(in) b1(in) bUndo(in) aUndo(in) =in');
  expect([topology.siteOf('a1'), topology.siteOf('b1')]).toEqual(['a', 'b']);
  await topology.prove();
});

test('scopes still move where the link starts at the scope itself', async () => {
  const a = booking('a', { links: source('l') }, call('a1', 'input', 'own'));
  const b = joined(['l'], undefined, booking('b', {}, call('b1', 'input', 'own')));
  const topology = await split('2.0', [flow(links, a, b), raise('f')], { faults });
  expect((await topology.play()).seen).toBe('a1(in) b1(in) bUndo(in) aUndo(in) =in');
  expect([topology.siteOf('aUndo'), topology.siteOf('bUndo')]).toEqual(['a', 'b']);
  await topology.prove();
});
