import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, it } from 'vitest';
import { invoke, launch, logOf, show } from './processes.js';

const ORDER = `<t:order id="7" xmlns=""><item kind="b">10</item><item kind="a">2</item><item kind="b">3</item></t:order>`;
const variables = '<variable name="order" messageType="t:Order"/>';
const stylesheet = (content) =>
  `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:u="urn:t">${content}</xsl:stylesheet>`;
const rule = (match, content) => `<xsl:template match="${match}">${content}</xsl:template>`;
const root = (content) => rule('/', `<r>${content}</r>`);
const value = (select) => `<xsl:value-of select="${select}"/>`;
const copy = (from, to) => `<assign><copy><from>${from}</from><to>${to}</to></copy></assign>`;

function launchWith(content, { operands = "'main.xsl', $order.body", others = {}, asText = false } = {}) {
  const files = Object.entries({ 'main.xsl': content, ...others }).map(([name, each]) => [
    `/p/${name}`,
    stylesheet(each),
  ]);
  const body =
    copy(`<literal>${ORDER}</literal>`, '$order.body') +
    copy(`bpel:doXslTransform(${operands})`, asText ? '$x.value' : '$order.body') +
    (asText ? show('x') : invoke('showOrder', { inputVariable: 'order' }));
  return launch('2.0', body, { variables, files: Object.fromEntries(files) });
}

const transform = async (content, options?) => logOf(await launchWith(content, options)).replace(/<\/?order>/g, '');

describe('doXslTransform', { timeout: 60_000 }, () => {
  it('takes parameters of each type, and includes', async () => {
    const parameters = ['by', 'node', 'id', 'u:flag', 'text'].map((name) => `<xsl:param name="${name}"/>`).join('');
    const main = root(`<xsl:apply-templates select="$node/item[2]"/>${value('concat($id, not($u:flag), $text)')}`);
    const operands = `'main.xsl', $order.body, 'by', 10, 'node', $order.body, 'id', $order.body/@id, 't:flag', false(), 'text', '&amp;amp;&lt;'`;
    const others = { 'item.xsl': rule('item', `<n>${value('. * $by')}</n>`) };
    expect(await transform(`<xsl:include href="item.xsl"/>${parameters}${main}`, { operands, others })).toBe(
      '<n>20</n>7true&amp;amp;&lt;',
    );
  });

  it('prefers its own templates to imported ones, which it can still apply', async () => {
    const others = { 'base.xsl': root('<xsl:apply-templates/>') + rule('item', value('.')) };
    const main = `<xsl:import href="base.xsl"/>${rule('item', '[<xsl:apply-imports/>]')}`;
    expect(await transform(main, { others })).toBe('[10][2][3]');
  });

  it('gives each element its own namespace', async () => {
    const content = `<r xmlns="urn:r"><a/><xsl:element name="b"/><xsl:element name="c" namespace="urn:{*/@id}"/>
      <xsl:copy-of select="*/item[1]"/></r>`;
    const { calls } = await launchWith(rule('/', content));
    expect(calls[0].parts.body.children.map(({ namespace }) => namespace)).toEqual(['urn:r', 'urn:r', 'urn:7', '']);
  });

  it('gives text', async () => {
    const content = `<xsl:output method="text"/>${root(`&lt;n=${value('count(//item)')}`)}`;
    expect(await transform(content, { asText: true })).toBe('<n=3');
  });

  it.each([
    ['tells namespaces apart', root(value('concat(count(order), count(u:order))')), '01'],
    [
      'groups by a key',
      `<xsl:key name="k" match="item" use="@kind"/>` +
        root(`<xsl:for-each select="//item[generate-id() = generate-id(key('k', @kind))]">
          ${value("concat(@kind, sum(key('k', @kind)))")}</xsl:for-each>`),
      'b13a2',
    ],
    [
      'sorts and counts what it applies templates to',
      root('<xsl:apply-templates select="//item"><xsl:sort data-type="number"/></xsl:apply-templates>') +
        rule('item', value("concat(position(), '/', last(), '=', ., ';')")),
      '1/3=2;2/3=3;3/3=10;',
    ],
    [
      'writes large and small numbers with no exponent',
      `<xsl:variable name="big" select="sum(//item) * 100000.5"/>` +
        root(`<a b="{{{$big}}}">${value('$big * 2')}</a>${value("concat(round($big), ' ', 1 div 10000000)")}`),
      '<a b="{1500007.5}">3000015</a>1500008 0.0000001',
    ],
    [
      'leaves out what only a printed document has',
      `<xsl:output indent="yes" encoding="ISO-8859-1" standalone="yes" doctype-system="r.dtd"/>${root('<a>é€</a>')}`,
      '<a>é€</a>',
    ],
  ])('%s', async (_, content, expected) => {
    expect(await transform(content)).toBe(expected);
  });

  it('reads neither a file nor a URL', async () => {
    let requests = 0;
    const server = createServer((_, response) => response.end(`<n>${++requests}</n>`));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const locations = [
      new URL('../../fixtures/travel/bank.wsdl', import.meta.url),
      `http://127.0.0.1:${server.address().port}/`,
    ];
    try {
      for (const location of locations) {
        expect(await transform(root(value(`count(document('${location}'))`)))).toBe('!subLanguageExecutionFault');
      }
      expect(requests).toBe(0);
    } finally {
      server.close();
    }
  });

  it.each([
    ['a missing stylesheet', root(''), "'none.xsl', $order.body", 'xsltStylesheetNotFound'],
    ['a missing import', '<xsl:import href="none.xsl"/>', undefined, 'xsltStylesheetNotFound'],
    ['a source of several elements', root(''), "'main.xsl', $order.body/item", 'xsltInvalidSource'],
    ['a static error', rule('none', '<xsl:call-template name="none"/>'), undefined, 'subLanguageExecutionFault'],
    ['a message that terminates', root('<xsl:message terminate="yes"/>'), undefined, 'subLanguageExecutionFault'],
    ['endless recursion', root('<xsl:apply-templates select="."/>'), undefined, 'subLanguageExecutionFault'],
  ])('faults on %s', async (_, content, operands, fault) => {
    expect(await transform(content, { operands })).toBe(`!${fault}`);
  });
});
