import { escapeAttribute } from '../../src/xml/escape.js';
import { expressions } from './expressions.js';

export const stylesheetOf = (content, attributes = '') =>
  `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:p="urn:p"
    xmlns:exsl="http://exslt.org/common" ${attributes}>${content}</xsl:stylesheet>`;

const xsl = (name, attributes = {}, content = '') => {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  const written = given.map(([each, value]) => ` ${each}="${escapeAttribute(value)}"`).join('');
  return `<xsl:${name}${written}>${content}</xsl:${name}>`;
};
export const valueOf = (select) => xsl('value-of', { select });
const each = (select, content) => xsl('for-each', { select }, content);
const root = (content) => xsl('template', { match: '/' }, `<out>${content}</out>`);
const item = (content) => `<v>${content}</v>`;

const PATTERNS = `a b c * p:a p:* a|b a/b r/* a//b /r/a //b a[1] b[last()] *[@k] *[@k='1'][1] a[b] *[2] text() node()
  comment() @k @* a/@n a/text() *[not(*)] *[.>1]`.split(/\s+/);

/**
 * Generators of stylesheets, by what they exercise. Each gives the content of `main.xsl`. The children of the result's
 * root are compared one by one where `itemised` is set.
 */
export function stylesheetFamilies(choose) {
  const { below, pick, oneOf, maybe, some } = choose;
  const xpath = expressions(choose);
  const optional = (...values) => pick(undefined, ...values);
  const pattern = () => pick(...PATTERNS);
  const rule = (label, mode, more = []) =>
    xsl(
      'template',
      { match: pattern(), mode, priority: optional(undefined, undefined, '1', '-1', '0.25') },
      `(${label}${valueOf('name()')}${pick('', xsl('apply-templates', { mode }), xsl('apply-templates', { select: '@k|*', mode }), ...more)})`,
    );

  return {
    'format-number'() {
      const value = () =>
        oneOf(
          () => `${maybe('-')}${below(10 ** below(10))}.${below(10 ** below(5))}`,
          () =>
            pick(
              '0',
              '0.5',
              '1.5',
              '2.5',
              '0.125',
              '2.675',
              '999.999',
              '0.004',
              '1 div 3',
              '1 div 0',
              '-1 div 0',
              '0 div 0',
              '//@n',
            ),
        );
      const picture = () => {
        const digits =
          pick('0', '#', '000', '#,##0', '#,###', '##,#0', '0,000') +
          pick('', '', '.0', '.00', '.0#', '.##', '.000###');
        return (
          pick('', '', '$', 'EUR ') + digits + pick('', '', '', '%', '‰', ' kg') + pick('', '', '', `;(${digits})`)
        );
      };
      const symbols = {
        'decimal-separator': ',',
        'grouping-separator': '.',
        'minus-sign': '~',
        infinity: 'inf',
        NaN: 'none',
      };
      const swapped = (text) => text.replace(/[.,]/g, (mark) => (mark === '.' ? ',' : '.'));
      const call = () =>
        pick(`format-number(${value()}, '${picture()}')`, `format-number(${value()}, '${swapped(picture())}', 'p:de')`);
      const items = some(30, 30, call);
      return {
        items,
        content:
          xsl('decimal-format', { name: 'p:de', ...symbols }) + root(items.map((each) => item(valueOf(each))).join('')),
      };
    },
    'xsl:number with a value'() {
      const items = some(30, 30, () => {
        const format = optional('1', '01', '0001', 'a', 'A', 'i', 'I', '(1)', 'A.', '1.1', '-i-');
        const grouping = pick({}, {}, { 'grouping-separator': pick(',', ' '), 'grouping-size': pick('2', '3') });
        const value = `${1 + below(/i/i.test(format) ? 3999 : 10 ** below(8))}${pick('', '', '.4', '.5')}`;
        return xsl('number', { value, format, ...grouping });
      });
      return { items, content: root(items.map(item).join('')) };
    },
    'xsl:number by position'() {
      // Each peer has its own idea of a node that matches both `from` and `count`, or `from` and the current node.
      const items = some(6, 6, () => {
        const level = optional('single', 'multiple', 'multiple', 'any');
        const counting = pick(
          { count: optional('*', 'a|b|c|p:a', 'a', '*[@k]') },
          { count: pick('a|b', 'a'), from: 'c' },
        );
        const starts = level === 'any' ? {} : pick({}, {}, { count: '*', from: 'r' });
        return xsl('number', { level, ...counting, ...starts, format: optional('1.1', '01-1/1', '1') });
      });
      return { items, content: root(items.map((number) => item(each('/r//*[not(self::c)]', `${number};`))).join('')) };
    },
    'xsl:sort'() {
      const key = () =>
        xsl('sort', {
          order: optional('descending', "{concat('a', 'scending')}"),
          ...pick(
            { select: pick('count(@*)', 'count(*) div 2 - 1', 'string-length()'), 'data-type': 'number' },
            { select: pick('local-name()', '@k'), 'data-type': optional('text') },
          ),
        });
      const show = valueOf("concat(position(), '/', last(), name(), count(preceding::*), ' ')");
      const sorted = () => [pick('//*', '//a', '/r/*'), some(1, 3, key).join('')];
      const [one, other] = [sorted(), sorted()];
      // Both peers make mistakes where NaN or position() is one key of several.
      const alone = xsl('sort', {
        select: pick('.', '@n', 'position() mod 3', 'last() - position()'),
        'data-type': 'number',
        order: optional('descending'),
      });
      const items = [
        each(one[0], one[1] + show),
        xsl('apply-templates', { select: other[0] }, other[1]),
        each('//*', alone + show),
      ];
      return { items, content: root(items.map(item).join('')) + xsl('template', { match: '*' }, show) };
    },
    'template rules'() {
      const mode = optional('m', 'p:m');
      return {
        content:
          root(xsl('apply-templates', { mode })) +
          some(2, 7, (index) => rule(index, pick(mode, mode, 'other'))).join(''),
      };
    },
    'imports and includes'() {
      const rules = (label, more) => some(1, 3, (index) => rule(label + index, undefined, more)).join('');
      const variable = (label) => xsl('variable', { name: 'v' }, label);
      return {
        content:
          xsl('import', { href: 'a.xsl' }) +
          xsl('import', { href: 'b.xsl' }) +
          xsl('include', { href: 'c.xsl' }) +
          maybe(variable('main')) +
          rules('m', [xsl('apply-imports')]) +
          root(valueOf('$v') + xsl('apply-templates')),
        others: {
          'a.xsl': variable('a') + rules('a'),
          'b.xsl': maybe(variable('b')) + rules('b'),
          'c.xsl': rules('c'),
        },
      };
    },
    keys() {
      const key = xsl('key', {
        name: 'k',
        match: pick('a', 'a|b', '*', '*[@k]', '@k'),
        use: pick('@k', '.', '*', 'name()', 'count(*)'),
      });
      const lookUp = () => `key('k', ${pick("'1'", '2', "'a'", '//@k', '//b', '0', 'none')})`;
      const items = some(5, 5, () =>
        oneOf(
          () =>
            each(lookUp() + pick('', '[1]', '[last()]', '/..'), valueOf("concat(name(), count(preceding::*), ' ')")),
          () => valueOf(`count(${lookUp()})`),
          () => valueOf("count(//*[generate-id() = generate-id(key('k', @k)[1])])"),
          () => each('//*', valueOf('count(//*[@k = current()/@k])')),
        ),
      );
      return { items, content: key + root(items.map(item).join('')) };
    },
    'variables and fragments'() {
      const fragment = pick(
        '',
        '5',
        '<a>1</a><a k="2">2</a>',
        xsl('copy-of', { select: '/r/*' }),
        xsl('if', { test: 'false()' }, 'x'),
        xsl('text', {}, ' '),
      );
      const items = [
        ...['$f', 'boolean($f)', '$f + 1', '$f = 5', 'string-length($f)', 'concat($f, $late)'].map(valueOf),
        xsl('copy-of', { select: '$f' }),
        valueOf('count(exsl:node-set($g)/*)'),
        each('exsl:node-set($g)//a', valueOf("concat(., @k, count(/*), count(ancestor::node()), ' ')")),
        xsl('call-template', { name: 'down' }, maybe(xsl('with-param', { name: 'n', select: `${below(200)}` }))),
      ];
      const down =
        xsl('param', { name: 'n', select: '3' }) +
        xsl(
          'choose',
          {},
          xsl(
            'when',
            { test: '$n > 0' },
            xsl(
              'variable',
              { name: 'rest' },
              xsl('call-template', { name: 'down' }, xsl('with-param', { name: 'n', select: '$n - 1' })),
            ) + valueOf('$n + $rest'),
          ) + xsl('otherwise', {}, '0'),
        );
      const globals =
        xsl('variable', { name: 'late', select: 'count($all)' }) +
        xsl('param', { name: 'all', select: '//a' }) +
        xsl('variable', { name: 'f' }, fragment) +
        xsl('variable', { name: 'g' }, `<b/>${xsl('copy-of', { select: '$f' })}`);
      return { items, content: globals + xsl('template', { name: 'down' }, down) + root(items.map(item).join('')) };
    },
    'white space'() {
      const content =
        xsl('strip-space', { elements: pick('*', 'r', 'a b', 'p:*', 'r c') }) +
        maybe(xsl('preserve-space', { elements: pick('p:a', 'none') })) +
        root(
          ` ${xsl('copy-of', { select: '/' })} ${valueOf('count(//text())')} <!-- c --> <s${maybe(' xml:space="preserve"')}> <t/> </s> x `,
        );
      return { content };
    },
    'elements and attributes'() {
      const name = () => pick('e', 'p:e', '{local-name(/r/*)}', 'd:e');
      const attribute = () =>
        xsl(
          'attribute',
          pick({ name: 'k' }, { name: 'm' }, { name: 'p:k' }, { name: 'o:k', namespace: 'urn:other' }),
          pick('1', valueOf('count(//a)')),
        );
      const node = (depth) => {
        const content =
          some(0, 2, attribute).join('') + (depth > 0 ? some(0, 2, () => node(depth - 1)).join('') : maybe('t'));
        const sets = optional(undefined, 'one', 'two one');
        return oneOf(
          () =>
            `<e k="{{{count(//b)}}}"${sets ? ` xsl:use-attribute-sets="${sets}"` : ''}${pick('', ' xmlns="urn:e"', ' xmlns=""')}>${content}</e>`,
          () => `<d:e d:k="{'}'}">${content}</d:e>`,
          () => xsl('element', { name: name(), 'use-attribute-sets': sets }, content),
          () => xsl('element', { name: 'e', namespace: pick('', 'urn:other', 'urn:{count(*)}') }, content),
          () =>
            each('/r/*[1]', xsl('copy', { 'use-attribute-sets': sets }, xsl('copy-of', { select: '@*' }) + content)),
          () => xsl('copy-of', { select: pick('(//*)[last()]', '(//comment())[1]', '1 div 4') }),
          () => xsl('comment', {}, valueOf('count(//*)')),
        );
      };
      const sets =
        xsl(
          'attribute-set',
          { name: 'one' },
          xsl('attribute', { name: 'k' }, 'one') + xsl('attribute', { name: 's' }, valueOf('name()')),
        ) + xsl('attribute-set', { name: 'two', 'use-attribute-sets': 'one' }, xsl('attribute', { name: 'm' }, 'two'));
      const items = some(4, 4, () => node(2));
      return {
        items,
        content: sets + root(items.map(item).join('')),
        attributes: `xmlns:d="urn:d"${maybe(' xmlns="urn:default"')}`,
      };
    },
    namespaces() {
      const inner = `<p:e xmlns:n="urn:n"${maybe(' xsl:exclude-result-prefixes="n"')}><d:e/></p:e>`;
      const copied = pick(
        xsl('copy-of', { select: '/r/*[1]' }),
        each('/r/*[2]', xsl('copy')),
        `<e>${xsl('copy-of', { select: '/r/namespace::p' })}</e>`,
      );
      return {
        content: root(inner + copied + each('//*', valueOf('count(namespace::*)'))),
        attributes: `xmlns:d="urn:d" exclude-result-prefixes="${pick('exsl', 'exsl p', 'd p exsl')}"`,
        comparesNamespaces: true,
      };
    },
    'expressions in templates'() {
      const items = some(5, 5, () => pick(xpath.string, xpath.number, xpath.boolean)(1));
      return { items, content: root(each('/r', items.map((select) => item(valueOf(select))).join(''))) };
    },
    'xsl:output'() {
      const method = optional('xml', 'html', 'text');
      const encoding = optional('UTF-8', 'UTF-16', 'ISO-8859-1', 'ISO-8859-15', 'windows-1252', 'US-ASCII');
      const output = {
        method,
        encoding,
        version: optional(method === 'html' ? '4.0' : '1.0'),
        indent: optional('yes', 'no'),
        standalone: optional('yes', 'no'),
        'omit-xml-declaration': optional('yes', 'no'),
        'doctype-system': optional('out.dtd'),
        'doctype-public': optional('-//T//Out//EN'),
        'cdata-section-elements': optional('v'),
        'media-type': optional('text/plain'),
      };
      // HTML would print entities that XML lacks, and text has no way to write what its encoding lacks.
      const text = `a&lt;&amp;${method === 'html' || method === 'text' ? '' : 'é€𝄞'}`;
      const unescaped = maybe(`<u>${xsl('text', { 'disable-output-escaping': 'yes' }, '&lt;b>1&lt;/b>')}</u>`);
      return { content: xsl('output', output) + root(item(text) + unescaped), output };
    },
  };
}
