import { describe, expect, it } from 'vitest';
import { expressionFacts, linksOf, targetOf } from '../../src/bpel/xpath/facts.js';
import { parseXPath } from '../../src/bpel/xpath/parse.js';

const expression = (text, language?) => ({ text, namespaces: { p: 'urn:p' }, language });
const facts = (text, language?) => expressionFacts(expression(text, language), '2.0');

describe('parseXPath', () => {
  it('follows precedence, and gives positions', () => {
    expect(parseXPath('1 + 2 * $a.b/c').tree).toMatchObject({
      operators: ['+'],
      operands: [
        { value: 1 },
        {
          operators: ['*'],
          operands: [{ value: 2 }, { kind: 'path', start: 8, end: 14, steps: [{ name: 'a.b' }, { test: 'c' }] }],
        },
      ],
    });
  });

  it.each([
    ['a or b and c = d to e + f * g | h except i', '(a or (b and (c = (d to (e + (f * (g | (h except i))))))))'],
    ['a except b | c * d + e to f = g and h or i', '((((((((a except b) | c) * d) + e) to f) = g) and h) or i)'],
    ['a - b + c * d div e - f', '(a - b + (c * d div e) - f)'],
    ['a * b or c + d and e', '((a * b) or ((c + d) and e))'],
    ['-a | b * c', '((- (a | b)) * c)'],
    ['a * - + b - c', '((a * (- + b)) - c)'],
  ])('groups %s', (text, expected) => {
    const grouped = ({ test, operators, operands }) => {
      if (!operators) return test;
      const [first, ...rest] = operands.map(grouped);
      if (rest.length === 0) return `(${operators.join(' ')} ${first})`;
      return `(${first} ${rest.map((each, i) => `${operators[i]} ${each}`).join(' ')})`;
    };
    expect(grouped(parseXPath(text).tree)).toBe(expected);
  });

  it.each([
    '/',
    '//a/@*',
    '../a[1][b]/text()',
    'div div div',
    '* * *',
    'or or or',
    '- -1',
    '2*-.5',
    'child::p:*|*:b',
    "processing-instruction('x')",
    '$a cast as p:t? instance of item()*',
    '(1 to 3, ())',
    'if/then',
    'größe',
  ])('parses %s', (text) => {
    expect(parseXPath(text).error).toBeUndefined();
  });

  it.each([
    ['', 0],
    ['1 +', 3],
    ['a b', 2],
    ['a | -b', 4],
    ["f('x", 2],
    ['a[1', 3],
    ['up::a', 0],
    ['a # b', 2],
    [`${'('.repeat(500)}1`, 100],
  ])('refuses %s at %i', (text, offset) => {
    expect(parseXPath(text).error.offset).toBe(offset);
  });
});

describe('expressionFacts', () => {
  it.each([
    ['$a.part/x[$b-c] - $a.part', [{ variable: 'a', part: 'part' }, { variable: 'b-c' }]],
    [`concat('$no', "getVariableData('no')") (: $no :)`, []],
    ["getVariableData('a') + nope:getVariableData('b', 'x', '/y')", [{ variable: 'a' }, { variable: 'b', part: 'x' }]],
    ["p:getVariableData('a', '/p:x')", [{ variable: 'a' }]],
    ["p:getVariableData('a', $b)", [{ variable: 'a' }, { variable: 'b' }]],
    [`p:getVariableData('a', 'x', '/y[p:getVariableData("i")]')`, [{ variable: 'a', part: 'x' }, { variable: 'i' }]],
    ["getVariableProperty('a', 'p:id')", [{ variable: 'a', property: '{urn:p}id' }]],
    ['for $i in $i/x, $j in $i return if ($j) then $a else $i', [{ variable: 'i' }, { variable: 'a' }]],
    ['some $i in $a satisfies $i eq 1', [{ variable: 'a' }]],
  ])('finds what %s reads', (text, reads) => {
    expect(facts(text)).toMatchObject({ opaque: false, reads });
  });

  it("lists links, stylesheets and the engine's own functions with their strings", () => {
    expect(facts("getLinkStatus('l') and p:doXslTransform('t.xsl', p:count('v', string('no')), $p:pid)")).toMatchObject(
      {
        reads: [],
        links: ['l'],
        stylesheets: ['t.xsl'],
        functions: ['{urn:p}count', '{urn:p}pid'],
        mentions: ['v'],
      },
    );
    expect(linksOf(expression("$a.b or getLinkStatus('c')"))).toEqual(['c', 'a.b']);
  });

  it('is opaque where it cannot know', () => {
    for (const text of ['$a +', "getVariableData(concat('v', 1))", "p:getElement($name, 'x', '/y', 1)"])
      expect(facts(text).opaque).toBe(true);
    expect(facts('a', 'urn:script').opaque).toBe(true);
    expect(facts('a', 'urn:oasis:names:tc:wsbpel:2.0:sublang:xpath2.0').opaque).toBe(false);
  });

  it('knows constants', () => {
    expect(
      ["'a'", '-1.5', 'true()', '(2)', '1 div 0', 'p:f()', '$a', '/a'].map((text) => facts(text).constant),
    ).toEqual([true, true, true, true, false, false, false, false]);
  });
});

it.each([
  ['$a', { variable: 'a', whole: true, facts: { reads: [] } }],
  ['$a.x/b[$a.y]', { variable: 'a', part: 'x', whole: false, facts: { reads: [{ variable: 'a', part: 'y' }] } }],
  ['($a/b)[1]', { variable: 'a', whole: false }],
  ["getVariableData('a', 'x')", { variable: 'a', part: 'x', whole: true }],
  ["getVariableData('a', 'x', '/b')", { variable: 'a', part: 'x', whole: false }],
])('targetOf %s', (text, target) => {
  expect(targetOf(expression(text))).toMatchObject(target);
});

it('finds no target in an expression that does not start from one variable', () => {
  for (const text of ['$a | $b', '/a', 'p:f($a)']) expect(targetOf(expression(text))).toBeUndefined();
});
