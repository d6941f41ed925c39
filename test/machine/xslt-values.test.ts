import { describe, expect, it } from 'vitest';
import { RaisedFault } from '../../src/machine/faults.js';
import { Cursor } from '../../src/machine/xml/cursor.js';
import { compile } from '../../src/machine/xml/expression.js';
import { loadTransformer } from '../../src/machine/xml/transformer.js';
import { asString } from '../../src/machine/xml/xpath/values.js';
import { parseXml } from '../../src/xml/parse.js';
import { printXml } from '../../src/xml/print.js';
import { textOf } from '../../src/xml/tree.js';
import { stylesheetOf, valueOf } from '../differential/stylesheets.js';
import { EXPRESSION_VALUES, SOURCE, TEMPLATE_VALUES, templateFor } from './xslt-values.js';

const source = parseXml(SOURCE, '', { spans: false }).value;

async function transform(text) {
  const stylesheet = { file: 'main.xsl', root: parseXml(text, 'main.xsl').value, references: [] };
  const run = await loadTransformer({ stylesheets: new Map([['main.xsl', stylesheet]]), documents: [stylesheet] });
  try {
    return run(stylesheet, source, new Map());
  } catch (thrown) {
    if (thrown instanceof RaisedFault) return `${thrown.fault} ${thrown.reason}`;
    throw thrown;
  }
}

const resultOf = (body, topLevel?, version = '1.0') =>
  transform(stylesheetOf(templateFor(body, topLevel), 'exclude-result-prefixes="exsl p"').replace('1.0', version));

describe('XPath 1.0', () => {
  it('reads no exponent in a process', () => {
    expect(compile({ text: "'1e3' + 1", namespaces: {} }).evaluate({})).toBeNaN();
  });

  it.each(EXPRESSION_VALUES)('%s is %s, in a process and in a stylesheet', async (text, expected) => {
    expect(asString(compile({ text, namespaces: {} }).evaluate({}, Cursor.at(source)))).toBe(expected);
    expect(textOf(await resultOf(valueOf(text)))).toBe(expected);
  });

  it.each([
    '1 to 3',
    'if (n) then 1 else 2',
    '(1, 2)',
    'n/string()',
    '*:n',
    'n eq 1',
    '+1',
    'count(1)',
    '1 | n',
    "'a'[1]",
  ])('refuses %s in a process', (text) =>
    expect(() => compile({ text, namespaces: {} }).evaluate({}, Cursor.at(source))).toThrow(RaisedFault),
  );
});

describe('XSLT 1.0', () => {
  it.each(TEMPLATE_VALUES)('gives %s', async (_, body, expected, topLevel?) => {
    expect(textOf(await resultOf(body, topLevel))).toBe(expected);
  });

  it('keeps an element in its namespace when an attribute takes its prefix', async () => {
    const result = await resultOf('<p:a><xsl:attribute name="p:k" namespace="urn:other">1</xsl:attribute></p:a>');
    expect(parseXml(printXml(result), '').value.children).toMatchObject([
      { namespace: 'urn:p', attributes: [{ namespace: 'urn:other', local: 'k' }] },
    ]);
  });

  it('reads unescaped text as markup, also when it is copied from a variable', async () => {
    const unescaped = '<xsl:text disable-output-escaping="yes">&lt;b>1&lt;/b></xsl:text>';
    const body = `<xsl:variable name="f">${unescaped}</xsl:variable><xsl:copy-of select="$f"/>${valueOf('$f')}`;
    expect(printXml(await resultOf(body))).toBe('<out><b>1</b>&lt;b&gt;1&lt;/b&gt;</out>');
  });

  it('falls back from an extension element', async () => {
    const body = '<a xsl:extension-element-prefixes="p"><p:do><xsl:fallback>instead</xsl:fallback></p:do></a>';
    expect(printXml(await resultOf(body))).toBe('<out><a>instead</a></out>');
  });

  it('runs a literal result element as a stylesheet', async () => {
    const text = `<out xsl:version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">${valueOf('r/n')}</out>`;
    expect(printXml(await transform(text))).toBe('<out>10.2</out>');
  });

  it('lets a template call itself 20,000 deep', async () => {
    const call = (n) => `<xsl:call-template name="down"><xsl:with-param name="n" select="${n}"/></xsl:call-template>`;
    const down = `<xsl:template name="down"><xsl:param name="n"/><xsl:if test="$n">${call('$n - 1')}.</xsl:if></xsl:template>`;
    expect(textOf(await resultOf(call(20_000), down))).toHaveLength(20_000);
  });

  it.each([
    [
      '<xsl:call-template name="t"/>',
      '<xsl:template name="t"><xsl:call-template name="t"/></xsl:template>',
      'without end',
    ],
    [valueOf('$a'), '<xsl:variable name="a" select="$b"/><xsl:variable name="b" select="$a"/>', '$a depends on itself'],
    ['text\n<xsl:attribute name="k"/>', '', 'main.xsl:3: the attribute k is written after the children'],
    ['<xsl:element name="{n}"/>', '', 'main.xsl:2: "10.2" is not a name'],
    [valueOf("format-number(1, '0.#0')"), '', 'is not a pattern'],
    [valueOf('p:none()'), '', 'there is no function p:none()'],
    [valueOf('$none'), '', 'main.xsl:2: no variable $none is in scope'],
  ])('faults on %s %s', async (body, topLevel, cause) => {
    const result = await resultOf(body, topLevel);
    expect(result).toMatch(/^subLanguageExecutionFault main\.xsl/);
    expect(result).toContain(cause);
  });
});

describe.each(['1.0', '2.0', '3.0'])('a stylesheet of version %s', (version) => {
  it('can have any xsl:output', async () => {
    const output = '<xsl:output method="html" version="4.0" encoding="windows-1252" standalone="yes" indent="yes"/>';
    expect(printXml(await resultOf('<a>€𝄞</a>', output, version))).toBe('<out><a>€𝄞</a></out>');
  });

  it('can use what XSLT 2.0 adds', async () => {
    const grouped = `<xsl:for-each-group select="w" group-by="upper-case(.)">${valueOf('count(current-group())')}</xsl:for-each-group>`;
    const body = `${grouped}|${valueOf('round(n[1])')}|<xsl:value-of select="n" separator="+"/>`;
    expect(textOf(await resultOf(body, '', version))).toBe('2111|10|10.2+2');
  });
});

it('a stylesheet of version 2.0 has the meaning of that version, though it uses nothing new', async () => {
  expect(textOf(await resultOf(valueOf('n'), '', '2.0'))).toBe('10.2 2');
});
