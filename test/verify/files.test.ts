import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { memoryHost, verify } from '../../src/index.js';
import { call, OUT, split } from '../compiler/kit.js';
import { wordsOf } from '../machine/processes.js';
import { PROCESS, reply } from '../runtime/project.js';
import { type Edit, edited, swap, verdictOn } from './edits.js';

const stylesheet = (inside: string) =>
  `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:t="urn:t">\n${inside}\n</xsl:stylesheet>`;
const SHEETS = {
  '/p/one.xsl': stylesheet(
    '<xsl:include href="rate.xsl"/><xsl:template match="t:text"><xsl:text> </xsl:text></xsl:template>',
  ),
  '/p/two.xsl': stylesheet('<xsl:template match="/">two</xsl:template>'),
  '/p/rate.xsl': stylesheet('<xsl:variable name="rate" select="19"/>'),
};

const { set } = wordsOf('2.0');
const transform = (sheet: string) => set('x', `bpel:doXslTransform('${sheet}', $x.value)`);
const body = [
  call('a1', 'input', 'x'),
  transform('one.xsl'),
  transform('two.xsl'),
  call('b1', 'x', 'x'),
  reply('open'),
];
const built = (await split('2.0', body, { files: SHEETS, target: 'ode' })).files;

const without = (pattern: RegExp) =>
  Object.fromEntries(Object.entries(built).filter(([path]) => !(path.startsWith(OUT) && pattern.test(path))));

const CHANGES: [string, RegExp, Edit, RegExp][] = [
  [
    "a stylesheet's text",
    /two\.xsl$/,
    swap('>two<', '>2<'),
    /two\.xsl has the text "2", where the original has the text "two"/,
  ],
  [
    'a stylesheet that is included',
    /rate\.xsl$/,
    swap('"19"', '"7"'),
    /rate\.xsl has select="7" on <variable name="rate">/,
  ],
  ['space that a stylesheet writes', /one\.xsl$/, swap('> </xsl:text>', '></xsl:text>'), /has no text " " in <text>/],
  ['a prefix in a pattern', /one\.xsl$/, swap('"urn:t"', '"urn:u"'), /match="\{urn:u\}text"/],
  [
    'a prefix that only a result has',
    /two\.xsl$/,
    swap('"urn:t"', '"urn:u"'),
    /two\.xsl has xmlns:t="urn:u" on <stylesheet>, where the original has xmlns:t="urn:t"/,
  ],
  [
    'the namespace of the elements that a template computes',
    /two\.xsl$/,
    swap('match="/"', 'match="/" xmlns="urn:u"'),
    /two\.xsl has xmlns="urn:u" on <template>, where the original has no xmlns/,
  ],
  ['one stylesheet in place of another', /one\.xsl$/, () => SHEETS['/p/two.xsl'], /one\.xsl has no <include>/],
  ['an include that leads elsewhere', /one\.xsl$/, swap('rate.xsl', 'two.xsl'), /two\.xsl has <template>/],
  ["an element's type", /^b\/types\/t\.xsd$/, swap('type="int"', 'type="long"'), /b\/types\/t\.xsd has type=".*long"/],
  [
    'a declaration',
    /^b\/types\/t\.xsd$/,
    swap('<element name="why" type="string"/>', ''),
    /has no <element name="why">/,
  ],
  ["a binding's namespace", /^b\/t\.wsdl$/, swap('urn:rpc', 'urn:other'), /namespace="urn:other" on <body>/],
  ['a SOAP action', /^a\/t\.wsdl$/, swap('"urn:call"', '"urn:price"'), /soapAction="urn:price"/],
  [
    'the action of a message between sites',
    /^a\/protocol\.wsdl$/,
    swap('soapAction="', 'soapAction="other'),
    /protocol\.wsdl disagrees with site \w+ about \w+ in the binding/,
  ],
  [
    'the style of a message between sites',
    /^b\/protocol\.wsdl$/,
    swap('style="document"', 'style="rpc"'),
    /protocol\.wsdl disagrees with site \w+ about \w+ in the binding/,
  ],
  ["an alias's query", /^root\/t\.wsdl$/, swap('>t:number<', '>t:item<'), /item as the alias of key for Order/],
  [
    "a partner's address",
    /^b\/t\.wsdl$/,
    swap('/partner"', '/other"'),
    /has b at .*other, where the original calls it at .*partner/,
  ],
  [
    "a link's port",
    /^b\/deploy\.xml$/,
    swap('port="Partner-soap"', 'port="Client-soap"'),
    /deploy\.xml binds b of p_b to the port Client-soap/,
  ],
  [
    'a partition that is not active',
    /^a\/deploy\.xml$/,
    swap('>true<', '>false<'),
    /deploy\.xml lets p_a take no request/,
  ],
];

describe("a site's files", () => {
  test.each(CHANGES)('differ by %s', async (_, where, edit, summary) => {
    const { verdict, difference } = await verdictOn(edited(built, where, edit));
    expect([verdict, difference?.check]).toEqual(['differs', 'files']);
    expect(difference.summary).toMatch(summary);
  });

  test.each([/two\.xsl$/, /rate\.xsl$/, /b\/types\/t\.xsd$/, /a\/deploy\.xml$/])('differ without %s', async (file) => {
    const { verdict, difference } = await verdictOn(without(file));
    expect([verdict, difference?.check]).toEqual(['differs', 'files']);
    expect(difference.summary).toMatch(new RegExp(basename(file.source.replaceAll('\\', '')).replace('$', '')));
  });

  test('are reported with the line in the copy and in the original', async () => {
    const host = memoryHost(edited(built, /^b\/types\/t\.xsd$/, (text) => `\n\n${text.replace('"int"', '"long"')}`));
    const { diagnostics } = await verify(PROCESS, { dir: OUT, host });
    expect(diagnostics.at(-1)).toMatchObject({
      code: 'files-differ',
      span: { file: `${OUT}/sites/b/types/t.xsd`, line: 6 },
      related: [{ span: { file: '/p/types/t.xsd', line: 4 } }],
    });
  });

  test('may differ in prefixes, comments, documentation and the order of definitions', async () => {
    const respelt: Edit = (text) =>
      text
        .replace(/(<message name="Nothing"\/>)([^]*?)(<portType)/, '$2<!-- Moved. -->$1$3')
        .replace('<types>', '<documentation>Ours.</documentation><types>')
        .replaceAll('xmlns:t=', 'xmlns:own=')
        .replace(/(?<=[">])t:/g, 'own:');
    expect((await verdictOn(edited(built, /\/t\.wsdl$/, respelt), { faults: 0 })).verdict).toBe('equivalent');
  });
});
