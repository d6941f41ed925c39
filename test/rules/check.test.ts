import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { check, compile, memoryHost } from '../../src/index.js';
import { renderGithub } from '../../src/report/github.js';
import { renderSarif } from '../../src/report/sarif.js';

const FILE = 'my project/2.0/loan.bpel';

function loanWith(file, ...changes) {
  const names = ['2.0/loan.bpel', '2.0/links.wsdl', 'lender.wsdl', 'underwriting.wsdl'];
  const edited = (text) => changes.reduce((result, [from, to]) => result.replace(from, to), text);
  const textOf = (name) => readFileSync(`fixtures/loan/${name}`, 'utf8');
  return memoryHost(
    Object.fromEntries(
      names.map((name) => [`my project/${name}`, name.endsWith(file) ? edited(textOf(name)) : textOf(name)]),
    ),
  );
}
const MISSPELT = [/inputVariable="(\w+)"/, 'inputVariable="$1x"'];

test('one run finds the mistakes of syntax and of meaning, in the order of the file', async () => {
  const host = loanWith('.bpel', [/<reply /, '<rethrow/><wait/><reply '], MISSPELT);
  const { value, diagnostics } = await check(FILE, { host });
  expect(value).toBeUndefined();
  expect(diagnostics.map(({ code }) => code)).toEqual(
    expect.arrayContaining(['undeclared-variable', 'missing-element']),
  );
  const lines = diagnostics.map(({ span }) => span.line);
  expect(lines).toEqual(lines.toSorted((a, b) => a - b));
  expect(diagnostics.find(({ code }) => code === 'undeclared-variable').remedy).toMatch(/^Did you mean \w+\?$/);
});

test('an error stops a build, and a warning stops only a strict check', async () => {
  expect((await compile(FILE, { host: loanWith('.bpel', MISSPELT) })).value).toBeUndefined();
  const host = loanWith('.bpel', ['<variables>', '<variables><variable name="a.b" element="a"/>']);
  expect((await compile(FILE, { host })).value).toBeDefined();
  expect((await check(FILE, { host })).value).toBeDefined();
  expect((await check(FILE, { host, strict: true })).value).toBeUndefined();
});

test.each([
  ['SA00022', '<v:propertyAlias propertyName="p" type="x:t"/>'.repeat(2)],
  ['SA00029', '<v:propertyAlias propertyName="p" type="x:t"><v:query>$request</v:query></v:propertyAlias>'],
])('%s is found in a WSDL', async (rule, aliases) => {
  const declared = aliases.replaceAll(
    '<v:propertyAlias',
    '$& xmlns:v="http://docs.oasis-open.org/wsbpel/2.0/varprop" xmlns:x="urn:x"',
  );
  const { diagnostics } = await check(FILE, {
    host: loanWith('links.wsdl', ['</definitions>', () => `${declared}</definitions>`]),
  });
  expect(diagnostics.map((each) => [each.rule, each.span.file])).toEqual([[rule, 'my project/2.0/links.wsdl']]);
});

const FINDING = {
  code: 'undeclared-variable',
  severity: 'error',
  rule: 'SA00010',
  message: 'No [a]\n::error::100%.',
  remedy: 'Declare it.',
  span: { file: 'my project/a,b.bpel', line: 3, column: 5 },
};

test('SARIF gives each result a rule and a place', () => {
  const [run] = JSON.parse(renderSarif([{ ...FINDING, code: 'other', span: undefined }, FINDING], FILE, '1.0.0')).runs;
  expect(run.results.map(({ ruleIndex }) => run.tool.driver.rules[ruleIndex].id)).toEqual(['other', FINDING.code]);
  expect(run.results.map(({ locations }) => locations[0].physicalLocation)).toEqual([
    { artifactLocation: { uri: 'my%20project/2.0/loan.bpel' }, region: { startLine: 1, startColumn: 1 } },
    { artifactLocation: { uri: 'my%20project/a%2Cb.bpel' }, region: { startLine: 3, startColumn: 5 } },
  ]);
});

test('SARIF has what GitHub requires of a rule and a related place, and no brace is a placeholder', () => {
  const finding = { ...FINDING, message: 'No {urn:t}a[0].', related: [{ message: 'See {0}.' }] };
  const long = { ...FINDING, code: 'other', message: 'x'.repeat(2000) };
  const [{ tool, results }] = JSON.parse(renderSarif([finding, long], FILE, '1.0.0')).runs;
  expect(tool.driver.rules[0]).toMatchObject({
    shortDescription: { text: 'Undeclared variable' },
    fullDescription: { text: expect.stringContaining('SA00010') },
    help: { text: expect.stringContaining('Declare it.') },
  });
  expect(tool.driver.rules[1].fullDescription.text.length).toBeLessThanOrEqual(1024);
  expect(results[0].message.text).toMatch(/^No \{\{urn:t\}\}a\\\[0\\\]\./);
  expect(results[0].relatedLocations).toEqual([{ id: 0, message: { text: 'See {{0}}.' }, ...results[0].locations[0] }]);
});

test("a GitHub annotation is one line, whatever the input's names hold", () => {
  expect(renderGithub([FINDING])).toBe(
    '::error file=my project/a%2Cb.bpel,line=3,col=5,title=undeclared-variable (SA00010)::No [a]%0A::error::100%25.%0ADeclare it.\n',
  );
});
