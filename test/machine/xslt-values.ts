// XPath 1.0 and XSLT 1.0 with their right values. `npm run test:differential` also gives these to libxslt and the JDK.

export const SOURCE = `<r xmlns:p="urn:p" xml:lang="en-GB"><n>10.2</n><n>2</n><w>b</w><w>B</w><w>a</w><w>C</w><w>a𝄞b</w>
  <c k="1"><s/><s><s/></s></c> <c k="2" xmlns:q="urn:q"><s/><!--note--></c></r>`;

/** At the element `r`. */
export const EXPRESSION_VALUES = [
  ['concat(1 div 0, -1 div 0, 0 div 0, -0)', 'Infinity-InfinityNaN0'],
  ["number('1000000000') * number('1000000000000')", '1000000000000000000000'],
  ['0.1 + 0.2', '0.30000000000000004'],
  ['1 div 10000000', '0.0000001'],
  ["concat(number('+5'), number('Infinity'), number(''), number(' -.5 '))", 'NaNNaNNaN-0.5'],
  ['concat(round(2.5), round(-2.5), 1 div round(-0.2), floor(n), ceiling(n))', '3-2-Infinity1011'],
  ['concat(5 mod -2, -5 mod 2, 1 - 2 - 3, 8 div 2 div 2)', '1-1-42'],
  ['concat(3 > 2 > 1, 1 < 2 < 3, 1 = 2 = 0, 1 = 3 > 2)', 'falsetruetruetrue'],
  [
    "concat(n = 2, n != 2, n > n, none = none, none != 1, none = false(), '10' > '9')",
    'truetruetruefalsefalsetruetrue',
  ],
  ["concat(substring('abcd', n[2]), '|', substring('abcd', 1.5, 2.6), '|', substring('abcd', 0 div 0))", 'bcd|bcd|'],
  ["concat(string-length(w[5]), substring(w[5], 2, 1), translate(w[5], '𝄞b', 'x'))", '3𝄞ax'],
  ["concat(lang('en'), lang('EN-gb'), lang('e'))", 'truetruefalse'],
  ['concat(count(c[2]/namespace::*), c[2]/namespace::q, name(c[2]/namespace::q))', '3urn:qq'],
  ['concat(w[3]/preceding-sibling::w[1], (w[3]/preceding-sibling::w)[1], name(//s[s]/ancestor::*[1]))', 'Bbc'],
  ['concat(count(//s[1]), count((//s)[1]), count(//s/..), count(w | n | w), (w | n)[1])', '313710.2'],
  ['concat(count(c[1]/@k/following::s), count(c[2]/@k/preceding::s), count(c/@k/following-sibling::*))', '430'],
  ['concat(sum(n), sum(w), sum(none), //comment())', '12.2NaN0note'],
];

const value = (select) => `<xsl:value-of select="${select}"/>`;
const formatted = (...calls) => calls.map((call) => value(`format-number(${call})`)).join('|');
const each = (select, content) => `<xsl:for-each select="${select}">${content};</xsl:for-each>`;
const numbers = (...attributes) => attributes.map((given) => `<xsl:number ${given}/>`).join('|');
const sorted = (select, attributes) => each(select, `<xsl:sort ${attributes}/>${value('.')}`);
const rule = (match, content, more = '') => `<xsl:template match="${match}" ${more}>${content}</xsl:template>`;

/** What it shows, the content of a template for `r`, the text of the result, and any top-level elements. */
export const TEMPLATE_VALUES = [
  ['a node as a number', formatted("n, '0.00'") + value('round(n)') + numbers('value="n[2]"'), '10.20102'],
  [
    'a number with an exponent',
    value("concat('1.5E3' + 1, '1e3' > 999, round('25e-1'))") + formatted("'1e2', '0'"),
    '1501true3100',
  ],
  ['ties to even', formatted("0.125, '0.00'", "2.5, '0'", "3.5, '0'", "2.675, '0.00'"), '0.12|2|4|2.67'],
  ['optional digits', formatted("0.5, '#.##'", "0.5, '#.00'", "0, '#'", "7, '000.0##'"), '0.5|.50|0|007.0'],
  ['groups', formatted("1234567.891, '#,##0.00'", "999.999, '#,##0.00'", "12, '0,000'"), '1,234,567.89|1,000.00|0,012'],
  ['affixes', formatted("-5, '$0;(0)'", "-5, '$0'", "0.256, '0.0%'", "0.5, '0‰'"), '(5)|-$5|25.6%|500‰'],
  ['quotes in a pattern', formatted("5, &quot;'#'0&quot;", "5, &quot;0 o''clock&quot;"), "#5|5 o'clock"],
  ['no number', formatted("'x', '$0'", "-1 div 0, '0'"), 'NaN|-Infinity'],
  [
    'decimal formats',
    formatted("-1234.5, '#.##0,00'", "0 div 0, '0'", "12, '!٠٠٠', 'p:arabic'"),
    '~1.234,50|none|٠١٢',
    `<xsl:decimal-format decimal-separator="," grouping-separator="." minus-sign="~" NaN="none"/>
     <xsl:decimal-format name="p:arabic" zero-digit="٠" digit="!"/>`,
  ],
  [
    'format tokens',
    numbers('value="28" format="(a)"', 'value="1994" format="I"', 'value="7" format="001."'),
    '(ab)|MCMXCIV|007.',
  ],
  ['grouped numbers', numbers('value="1234567" grouping-separator="," grouping-size="3"'), '1,234,567'],
  [
    'numbers that count nothing',
    numbers('value="0"', 'value="\'x\'"', 'count="none"', 'count="none" level="any"'),
    '0|NaN||0',
  ],
  ['several levels', each('//s', numbers('level="multiple" count="c|s" format="A.1-i"')), 'A.1;A.2;A.2-i;B.1;'],
  ['levels below another', each('//s', numbers('level="multiple" count="*" from="c"')), '1;2;2.1;1;'],
  ['any level', each('//s', numbers('level="any"', 'level="any" from="c"')), '1|1;2|2;3|3;4|1;'],
  ['sorted text', sorted('w', ''), 'B;C;a;a𝄞b;b;'],
  ['sorted in a language', sorted('w[position() &lt; 5]', 'lang="en" case-order="upper-first"'), 'a;B;b;C;'],
  ['sorted with a case order', sorted('w[position() &lt; 5]', 'case-order="lower-first"'), 'a;b;B;C;'],
  ['sorted numbers', sorted('n|w[1]', 'data-type="number" order="descending"'), '10.2;2;b;'],
  [
    'keys',
    value("count(key('k', //@k | n))") + '<xsl:apply-templates select="c"/>',
    '2otherkeyed',
    `<xsl:key name="k" match="c" use="@k"/>${rule("key('k', '2')", 'keyed')}${rule('c', 'other')}`,
  ],
  [
    'priorities',
    '<xsl:apply-templates select="n|c|c/@k"/>',
    'any2c1c@',
    rule('n[2]', '2') + rule('c', 'c') + rule('*', 'any') + rule('@*', '@', 'priority="-1"') + rule('c[1]/@k', '1'),
  ],
  [
    'fragments',
    `<xsl:variable name="f"><a>1</a><a>2</a></xsl:variable><xsl:variable name="empty"><xsl:if test="0">x</xsl:if></xsl:variable>
     ${value('concat($f + 1, boolean($empty), sum(exsl:node-set($f)/a))')}`,
    '13true3',
  ],
  [
    'the types of objects',
    `<xsl:variable name="f"><a/></xsl:variable>${value('concat(exsl:object-type($f), exsl:object-type(n), exsl:object-type(1))')}`,
    'RTFnode-setnumber',
  ],
  ['stripped white space', value('count(text())'), '0', '<xsl:strip-space elements="*"/>'],
  [
    'preserved white space',
    value('count(text())'),
    '2',
    '<xsl:preserve-space elements="r"/><xsl:strip-space elements="*"/>',
  ],
  ['the current node', each('c', value('count(//n[. = current()/@k])')), '0;1;'],
  [
    'the stylesheet as a table',
    value("document('')/*/p:row[@k = 2]"),
    'two',
    '<p:row k="1">one</p:row><p:row k="2">two</p:row>',
  ],
  [
    'parameters through the built-in rule',
    '<xsl:apply-templates select="c[2]"><xsl:with-param name="v" select="7"/></xsl:apply-templates>',
    '7',
    rule('s', `<xsl:param name="v" select="0"/>${value('$v')}`),
  ],
  [
    'what is available',
    value(
      "concat(function-available('key'), function-available('p:none'), element-available('xsl:if'), system-property('xsl:version') = 1)",
    ),
    'truefalsetruetrue',
  ],
  [
    'an alias',
    `<xsl:variable name="f"><p:a/></xsl:variable>${value('namespace-uri(exsl:node-set($f)/*)')}`,
    'urn:o',
    '<xsl:namespace-alias stylesheet-prefix="p" result-prefix="o" xmlns:o="urn:o"/>',
  ],
  [
    "EXSLT's numbers, sets and strings",
    `<a xmlns:m="http://exslt.org/math" xmlns:s="http://exslt.org/sets" xmlns:t="http://exslt.org/strings">${value(
      "concat(m:max(n), m:lowest(n), m:abs(-1), count(s:distinct(//s)), count(s:difference(*, w)), t:tokenize('a,b;c', ',;')[3], t:split('x--y', '--')[2])",
    )}</a>`,
    '10.22114cy',
  ],
];

export const templateFor = (body, topLevel = '') =>
  `${topLevel}<xsl:template match="/r"><out>${body}</out></xsl:template>`;
