import { describe, expect, it } from 'vitest';
import { BPEL_NS } from '../../src/bpel/namespaces.js';
import { printProcess } from '../../src/bpel/print/process.js';
import { descendants, scopeAround } from '../../src/bpel/walk.js';
import { meaningOf, parse, processOf, sample } from './samples.js';

const holding = (activity, dialect = '2.0', namespaces = {}) => ({
  ...parse(processOf('<empty/>', dialect)).value,
  namespaces,
  scope: scopeAround(activity),
});
const reread = (process) => parse(printProcess(process)).value.scope.activity;
const wait = (namespace) => ({
  kind: 'wait',
  for: { text: '$v/p:delay', namespaces: { p: namespace, unused: 'urn:unused' } },
});

describe('printProcess', () => {
  it.each([
    ['2.0', sample('everything-2.0.bpel')],
    ['draft', sample('everything-2.0.bpel').replaceAll(BPEL_NS['2.0'], BPEL_NS.draft)],
    ['1.1', sample('everything-1.1.bpel')],
  ])('prints %s so that it reads back the same', (dialect, text) => {
    const process = parse(text).value;
    const printed = printProcess(process);
    const again = parse(printed);
    expect(again.diagnostics).toEqual([]);
    expect(again.value.dialect).toBe(dialect);
    expect(meaningOf(again.value)).toEqual(meaningOf(process));
    expect(printProcess(again.value)).toBe(printed);
  });

  it("declares an expression's prefixes on the root, and locally where they clash", () => {
    const process = holding({ kind: 'sequence', activities: [wait('urn:a'), wait('urn:b'), wait('urn:a')] });
    const printed = printProcess(process);
    expect(reread(process).activities.map((each) => each.for.namespaces.p)).toEqual(['urn:a', 'urn:b', 'urn:a']);
    expect(printed.match(/xmlns:p=/g)).toHaveLength(2);
    expect(printed).toMatch(/<process[^>]*xmlns:p="urn:a"/);
    expect(printed).not.toContain('unused');
  });

  it('gives a prefix its meaning back inside an element that has another for it, and after that element', () => {
    const loop = { kind: 'while', condition: wait('urn:b').for, activity: wait('urn:a') };
    const process = holding({ kind: 'sequence', activities: [loop, wait('urn:b')] }, '1.1', { p: 'urn:a' });
    const [read, next] = reread(process).activities;
    const meanings = [read.condition, read.activity.for, next.for].map(({ namespaces }) => namespaces.p);
    expect(meanings).toEqual(['urn:b', 'urn:a', 'urn:b']);
  });

  it('keeps activities in BPEL inside an element whose QName has no namespace', () => {
    const activity = { kind: 'sequence', activities: [{ kind: 'empty' }, { kind: 'throw', faultName: '{}inner' }] };
    const catches = [{ faultName: '{}outer', activity }];
    const read = reread(holding({ ...scopeAround({ kind: 'exit' }), catches }));
    expect(meaningOf(read)).toMatchObject({ catches, activity: { kind: 'exit' } });
  });

  it("keeps a vendor's attribute on the root, whose prefix the content needs for another namespace", () => {
    const parsed = parse(processOf('<throw faultName="s:f"/>', '2.0', 'x:kind="s:big"')).value;
    const { scope } = parse(printProcess({ ...parsed, namespaces: { s: 'urn:other', x: 'urn:shop' } })).value;
    expect(scope.extensions).toMatchObject({
      attributes: [{ namespace: 'http://schemas.oracle.com/bpel/extension', local: 'kind', value: 's:big' }],
      namespaces: { s: 'urn:shop' },
    });
    expect(scope.activity.faultName).toBe('{urn:shop}f');
  });

  it('renames a prefix where two expressions of one 1.1 element clash', () => {
    const read = reread(holding({ ...wait('urn:a'), joinCondition: wait('urn:b').for }, '1.1'));
    const namespaceIn = ({ text, namespaces }) => namespaces[/\/(\w+):/.exec(text)[1]];
    expect([namespaceIn(read.for), namespaceIn(read.joinCondition)]).toEqual(['urn:a', 'urn:b']);
  });

  it("writes QNames with the process's prefixes, or readable new ones", () => {
    const throws = ['{urn:a}x', '{http://example.org/orders/wsdl}y', '{}z'].map((faultName) => ({
      kind: 'throw',
      faultName,
    }));
    const process = holding({ kind: 'sequence', activities: throws }, '2.0', { mine: 'urn:a' });
    expect(printProcess(process).match(/faultName="[^"]*"/g)).toEqual([
      'faultName="mine:x"',
      'faultName="orders:y"',
      'faultName="z"',
    ]);
    expect(meaningOf(reread(process).activities)).toEqual(throws);
  });

  it("keeps a literal's lack of a default namespace, the prefixes in its values, and its white space", () => {
    const assign = descendants(
      parse(sample('everything-1.1.bpel').replace('<size>1', '<size kind="s:big">1')).value.scope,
    ).find(({ kind }) => kind === 'assign');
    const [item] = reread(holding(assign, '2.0', { s: 'urn:other' })).operations[0].from.content;
    expect(item).toMatchObject({
      namespace: '',
      children: [{ namespace: '', namespaces: { s: 'urn:shop' }, children: ['1'] }],
    });
  });

  it('keeps the notes of a first case in 2.0', () => {
    const choice = descendants(parse(sample('everything-1.1.bpel')).value.scope).find(({ kind }) => kind === 'if');
    expect(reread(holding(choice)).extensions.elements).toMatchObject([{ local: 'annotation' }]);
  });

  it('keeps text as text', () => {
    const activity = { kind: 'empty', name: 'a"><exit/>', comment: '--><exit/>' };
    expect(reread(holding(activity))).toMatchObject({ kind: 'empty', name: activity.name, comment: '- -><exit/>' });
  });

  it('can name more namespaces than one element may declare', () => {
    const activities = Array.from({ length: 1100 }, (_, i) => ({ kind: 'throw', faultName: `{urn:fault:${i}}f` }));
    expect(meaningOf(reread(holding({ kind: 'sequence', activities })).activities)).toEqual(activities);
  });

  it('does not print what 1.1 lacks', () => {
    expect(() => printProcess(holding({ kind: 'rethrow' }, '1.1'))).toThrow('1.1 has no rethrow');
  });
});
