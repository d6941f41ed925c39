import { describe, expect, test } from 'vitest';
import { XSI_NS } from '../../src/xml/names.js';
import { parseXml } from '../../src/xml/parse.js';
import { printXml } from '../../src/xml/print.js';
import { resolveQName } from '../../src/xml/qname.js';
import { attribute, childElements, textOf } from '../../src/xml/tree.js';
import { DIALECTS, tag, wordsOf } from '../machine/processes.js';
import { begin, filesOf, reply } from '../runtime/project.js';
import { envelope, text } from '../runtime/rig.js';
import { call } from './kit.js';
import { onTheWire } from './wire.js';

const XSI = `xmlns:xsi="${XSI_NS}"`;
const parsed = (xml) => parseXml(xml, '').value;
const innermost = (element) => (childElements(element).length > 0 ? innermost(childElements(element).at(-1)) : element);
const xsiTypeOf = (element) => resolveQName(attribute(element, 'type', XSI_NS), element.namespaces);

const cases = DIALECTS.flatMap((dialect) => ['whole', 'handed off', 'relayed'].map((way) => [dialect, way]));

describe.each(cases)('in %s, %s', (dialect, way) => {
  const { set, value } = wordsOf(dialect);
  const assignEndpoint = (url) =>
    tag(
      'assign',
      {},
      tag('copy', {}, tag('from', {}, dialect === '1.1' ? url : tag('literal', {}, url)), '<to partnerLink="a"/>'),
    );

  /** Gives a function from what partner a answers to the values that partner b and the client then get. */
  async function passingOn(style, { steps = [], files = {} } = {}) {
    let answered;
    const wrap = (name, xml) => (style === 'rpc' ? `<r:${name} xmlns:r="urn:rpc">${xml}</r:${name}>` : xml);
    const plain = style === 'rpc' ? '<value>in</value>' : text('in');
    const body = (url) => [
      begin('open'),
      way === 'relayed' ? assignEndpoint(`${url}/a`) : '',
      call('a1', 'input', 'x'),
      call('b1', 'x', 'input'),
      ...steps,
      reply('open'),
    ];
    const answer = ({ link }) => [200, envelope(wrap('callResponse', link === 'a' ? answered : plain))];
    const served = await onTheWire(way === 'whole' ? 'whole' : 'split', dialect, body, { style, answer, files });
    return async (xml) => {
      answered = xml;
      const response = await served.send('open', wrap('open', plain));
      return [served.calls.findLast(({ path }) => path === '/b'), response].map((each) => innermost(parsed(each.xml)));
    };
  }

  test('a QName in the default namespace keeps its meaning', async () => {
    const pass = await passingOn('document');
    for (const got of await pass(`<text xmlns="urn:t" ${XSI} xsi:type="Rush">Code</text>`))
      expect([xsiTypeOf(got), attribute(got, 'type', XSI_NS), resolveQName(textOf(got), got.namespaces)]).toEqual([
        '{urn:t}Rush',
        'Rush',
        '{urn:t}Code',
      ]);
  });

  test('a simple value keeps xsi:nil, xsi:type and the prefix of a QName', async () => {
    const pass = await passingOn('rpc');
    for (const got of await pass(`<value ${XSI} xsi:nil="true"/>`)) expect(attribute(got, 'nil', XSI_NS)).toBe('true');
    for (const got of await pass(`<value ${XSI} xmlns:k="urn:k" xmlns:q="urn:q" xsi:type="k:Name">q:one</value>`))
      expect([xsiTypeOf(got), resolveQName(textOf(got), got.namespaces)]).toEqual(['{urn:k}Name', '{urn:q}one']);
    for (const got of await pass('<value>plain</value>')) expect(got.attributes).toEqual([]);
  });

  test('name() gives the prefix that the partner wrote', async () => {
    const pass = await passingOn('document', { steps: [set('x', `name(${value('x')})`)] });
    expect(textOf((await pass('<own:text xmlns:own="urn:t"/>'))[1])).toBe('own:text');
    expect(textOf((await pass('<text xmlns="urn:t"/>'))[1])).toBe('text');
  });

  test('a member of a substitution group keeps its name', async () => {
    const schema = filesOf([])['/p/types/t.xsd'].replace(
      '</schema>',
      '<element name="memo" type="string" xmlns:t="urn:t" substitutionGroup="t:text"/>$&',
    );
    const files = { '/p/types/t.xsd': schema };
    const pass = await passingOn('document', { files });
    expect((await pass('<t:memo>m</t:memo>')).map(({ local }) => local)).toEqual(['memo', 'memo']);
    const replaced = await passingOn('document', { files, steps: [set('x', `'m'`), call('b2', 'x', 'x')] });
    expect((await replaced('<t:memo>m</t:memo>')).map(({ local }) => local)).toEqual(['memo', 'text']);
  });
});

test('an xsi:type keeps its meaning on an element that is renamed into no namespace', () => {
  const renamed = { ...parsed(`<order xmlns="urn:t" ${XSI} xsi:type="Rush"/>`), namespace: '', local: 'part' };
  const printed = parsed(printXml(renamed));
  expect([printed.namespace, xsiTypeOf(printed)]).toEqual(['', '{urn:t}Rush']);
});
