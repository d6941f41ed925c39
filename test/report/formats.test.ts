import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { instance } from '@viz-js/viz';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseXml } from '../../src/xml/parse.js';
import { Built } from '../check/built.js';
import { cli, tempFolder } from '../support/cli.js';
import { ODD, oddlyNamed, reportOf, TRAVEL } from './reports.js';

const textOf = (node) => (typeof node === 'string' ? node : (node.children ?? []).map(textOf).join(''));

describe("the user's names stay text", () => {
  let built: Built;
  beforeAll(async () => {
    built = await oddlyNamed();
  });
  const contentIn = async (format: string) => (await reportOf(built, { format })).content;

  test('in SVG', async () => {
    const text = textOf(parseXml(await contentIn('svg'), 'picture.svg').value);
    for (const name of [ODD.activity, ODD.site]) expect(text).toContain(name);
  });

  test('in DOT, as Graphviz draws it', async () => {
    const svg = (await instance()).renderString(await contentIn('dot'), { format: 'svg_inline' });
    const text = textOf(parseXml(svg, 'picture.svg').value);
    for (const name of [ODD.activity, ODD.site]) expect(text).toContain(name);
  });

  test('in Mermaid, where labels hold no syntax', async () => {
    const labels = [...(await contentIn('mermaid')).matchAll(/"(.*)"/g)].flatMap(([, label]) => label.split('<br>'));
    for (const label of labels) expect(label).toMatch(/^([\p{L}\w →]|#\d+;)*$/u);
    const text = labels.join('\n').replace(/#(\d+);/g, (_, code) => String.fromCharCode(code));
    for (const name of [ODD.activity, ODD.site]) expect(text).toContain(name);
  });

  test('in HTML', async () => {
    const page = await contentIn('html');
    expect(page).not.toMatch(/<img|<b id/);
    expect(page.match(/<\/script>/g)).toHaveLength(3);
  });
});

test('by site, there is a box for each site, and no arrow within one', async () => {
  const { content, overview } = await reportOf(await Built.from(TRAVEL), { format: 'dot', by: 'site' });
  const { objects, edges } = (await instance()).renderJSON(content);
  expect(objects.filter(({ pos }) => pos)).toHaveLength(overview.sites.length);
  expect(edges.filter(({ head, tail }) => head === tail)).toEqual([]);
  expect(content).toMatch(/partitions at airline[^"]*bookFlight[^"]*issueTicket/);
});

test('the command writes what the extension asks for, and the same each time', () => {
  const folder = tempFolder();
  const [out, file] = [join(folder, 'out'), join(folder, 'new/loan.svg')];
  cli('build', 'fixtures/loan/2.0/loan.bpel', '-o', out, '--no-verify');
  expect(cli('report', out, '-o', file)).toMatchObject({ status: 0, stderr: '' });
  expect(cli('report', out, '--format', 'svg').stdout).toBe(readFileSync(file, 'utf8'));
  expect(JSON.parse(cli('report', out, '--json').stdout).overview.process).toBe('loan');
  expect(cli('report', out, '-o', file, '--trace', 'any.json').status).toBe(2);
  expect(cli('report', folder)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('not-a-topology'),
  });
});
