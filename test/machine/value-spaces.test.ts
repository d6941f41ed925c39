import { describe, expect, it } from 'vitest';
import { memoryHost } from '../../src/bpel/hosts.js';
import { loadProject } from '../../src/bpel/load/project.js';
import { BPEL_NS, PARTNER_LINK_NS, PROPERTY_NS } from '../../src/bpel/namespaces.js';
import { parseXml } from '../../src/xml/parse.js';
import { host } from './driver.js';
import { logOf } from './processes.js';

const PREFIXES = 'xmlns:t="urn:t" xmlns:x="http://www.w3.org/2001/XMLSchema"';
const simple = (name, content) => `<x:simpleType name="${name}">${content}</x:simpleType>`;
const restriction = (base, facets = '') => `<x:restriction base="${base}">${facets}</x:restriction>`;
const TYPES = [
  simple('Day', restriction('x:date', '<x:minInclusive value="2000-01-01"/>')),
  simple('Holiday', restriction('t:Day')),
  simple('Collapsed', restriction('x:string', '<x:whiteSpace value="collapse"/>')),
  simple('Letters', restriction('x:string', '<x:pattern value="[a-z]+"/>')),
  simple('Digit', restriction('x:int', '<x:maxInclusive value="9"/>')),
  simple('Word', restriction('x:token', '<x:enumeration value="none"/>')),
  simple('Numbers', '<x:list itemType="x:int"/>'),
  simple('Days', '<x:list itemType="x:date"/>'),
  simple('DayOrLetters', '<x:union memberTypes="x:date t:Letters"/>'),
  simple('Mixed', '<x:union memberTypes="t:Word t:Digit x:dateTime x:string"/>'),
  '<x:element name="amount" type="x:decimal"/><x:element name="label" type="x:string"/>',
].join('');

function projectWith({ schema = '<x:element name="v"/>', property = 'type="x:string"' }, body) {
  const wsdl = `<definitions targetNamespace="urn:t" xmlns="http://schemas.xmlsoap.org/wsdl/" ${PREFIXES}
      xmlns:plnk="${PARTNER_LINK_NS['2.0']}" xmlns:p="${PROPERTY_NS['2.0']}">
    <types><x:schema targetNamespace="urn:t">${TYPES}${schema}</x:schema></types>
    <message name="M"><part name="body" element="t:v"/></message>
    <portType name="P">
      <operation name="start"><input message="t:M"/></operation><operation name="next"><input message="t:M"/></operation>
    </portType>
    <plnk:partnerLinkType name="L"><plnk:role name="server" portType="t:P"/></plnk:partnerLinkType>
    <p:property name="key" ${property}/><p:propertyAlias propertyName="t:key" messageType="t:M" part="body"/>
  </definitions>`;
  const process = `<process name="p" targetNamespace="urn:p" xmlns="${BPEL_NS['2.0']}" ${PREFIXES}>
    <partnerLinks><partnerLink name="client" partnerLinkType="t:L" myRole="server"/></partnerLinks>
    <variables><variable name="m" messageType="t:M"/><variable name="day" type="x:date"/></variables>
    <correlationSets><correlationSet name="id" properties="t:key"/></correlationSets>
    <sequence>${receive('start', 'yes')}${body}</sequence>
  </process>`;
  const files = memoryHost({ '/p/p.bpel': process, '/p/t.wsdl': wsdl });
  return loadProject('/p/p.bpel', { host: files, wsdl: ['/p/t.wsdl'] }).value;
}

const receive = (operation, initiate) =>
  `<receive partnerLink="client" operation="${operation}" variable="m" createInstance="${initiate}">
    <correlations><correlation set="id" initiate="${initiate}"/></correlations></receive>`;

function message(operation, content, attributes = '') {
  const prefixes = `${PREFIXES} xmlns:u="urn:t" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`;
  const body = parseXml(`<t:v ${prefixes} ${attributes}>${content}</t:v>`, '', { spans: false }).value;
  return { partnerLink: 'client', operation, parts: { body } };
}

describe('correlation', () => {
  async function waitingFor(type, text) {
    const property = type.includes('=') ? type : `type="${type}"`;
    const driver = await host(projectWith({ property }, receive('next', 'no')));
    driver.send(message('start', text), false);
    return driver;
  }

  function expectToTell(driver, equal, other) {
    driver.send(message('next', other), false);
    expect(driver.outcomes).toEqual([]);
    driver.send(message('next', equal), false);
    expect(driver.outcomes).toMatchObject([{ kind: 'completed' }]);
  }

  it.each([
    ['x:string', 'a b', 'a b', 'a b '],
    ['x:normalizedString', 'a b', 'a\tb', 'a  b'],
    ['x:token', 'a b', '\n a  b ', 'a\u00a0b'],
    ['t:Collapsed', 'a b', ' a  b ', 'ab'],
    ['x:boolean', 'false', ' 0 ', 'no'],
    ['x:decimal', '1.50', '+01.5', '1.500000000000000000001'],
    ['x:long', '-0', '0', '1'],
    ['x:float', '0.1', '1.00000001E-1', '0.1000001'],
    ['x:double', '100', '1e2', '0x64'],
    ['x:double', 'INF', '1e999', '-INF'],
    ['x:dateTime', '2025-01-01T00:30:00+01:00', '2024-12-31T23:30:00.000Z', '2024-12-31T23:30:00'],
    ['x:dateTime', '2024-02-28T24:00:00', '2024-02-29T00:00:00', '2024-02-29T00:00:00.0001'],
    ['x:time', '23:30:00-01:00', '00:30:00Z', '00:30:00'],
    ['x:date', '2025-01-01+13:00', '2024-12-31-11:00', '2025-01-01Z'],
    ['t:Holiday', '2025-01-01Z', ' 2025-01-01-00:00 ', '2025-01-01'],
    ['x:gYearMonth', '2025-01Z', '2025-01+00:00', '2025-01+01:00'],
    ['x:duration', 'P1Y1DT0.50S', 'P12MT23H60M0.5S', 'P366DT0.5S'],
    ['x:duration', '-P0D', 'PT0S', '-PT1S'],
    ['x:hexBinary', '0aff', '0AFF', 'AFF0'],
    ['x:base64Binary', 'YWJjZA==', 'YWJj\nZA==', 'ywjjza=='],
    ['x:QName', 't:a', 'u:a', 'x:a'],
    ['t:Numbers', '1 2', ' 01\n+2 ', '2 1'],
    ['t:Mixed', '7', '007', '7.0'],
    ['t:Mixed', '10', '10', '010'],
    ['t:Mixed', 'none', ' none ', 'None'],
    ['t:Mixed', '2025-01-01T01:00:00+01:00', '2025-01-01T00:00:00Z', '2025-01-01T01:00:00Z'],
    ['element="t:amount"', '1.0', '1', '1.1'],
    ['element="t:label"', 'a', 'a', ' a'],
  ])('as %s, %j equals %j and not %j', async (type, text, equal, other) => {
    expectToTell(await waitingFor(type, text), equal, other);
  });

  it.each([
    ['x:dateTime', '2025-01-01T01:00:00+01:00', '2025-01-01T01:00:00+01:00'],
    ['x:duration', 'P1D', 'P1D'],
    ['x:QName', 't:a', 't:a'],
    ['x:hexBinary', '0a', '0a'],
    ['x:float', '0.123456789', '0.123456789'],
    ['x:double', 'INF', 'Infinity'],
    ['x:normalizedString', ' a  b', 'a b'],
    ['t:Numbers', '01 2', '01 2'],
    ['element="t:amount"', '1.0', '1.0'],
  ])('reaches an instance in which release 0.1 stored the %s %j as %j', async (type, text, stored) => {
    const driver = await waitingFor(type, text);
    const [[id, { correlatesByValue, ...state }]] = driver.states;
    const environments = state.environments.map((each) => ({
      ...each,
      correlations: each.correlations.map(() => [stored]),
    }));
    driver.states.set(id, { ...state, environments });
    expectToTell(driver, text, '5');
  });
});

describe('validation', () => {
  async function verdict(schema, content, attributes?) {
    const driver = await host(projectWith({ schema }, '<validate variables="m"/>'));
    driver.send(message('start', content, attributes), false);
    return logOf(driver) === '' ? 'valid' : driver.outcomes[0].fault.reason;
  }
  const typed = (type, more = '') => `<x:element name="v" type="${type}" ${more}/>`;
  const complex = (content) => `<x:element name="v"><x:complexType>${content}</x:complexType></x:element>`;

  it.each([
    ['x:date', '2025-01-01', '2025-02-30'],
    ['x:dateTime', '2025-01-01T00:00:00Z', '2025-01-01T 00:00:00Z'],
    ['x:time', '10:00:00', '10:00'],
    ['x:duration', 'PT1S', 'P'],
    ['x:gYear', '2025', ''],
    ['x:gYearMonth', '2025-01', '2025-13'],
    ['x:gMonth', '--01', '01'],
    ['x:gMonthDay', '--01-01', '--02-30'],
    ['x:gDay', '---01', '---32'],
    ['x:double', '-INF', '1e'],
    ['x:float', 'NaN', '1e+'],
    ['x:base64Binary', 'YW Jj', 'Y!Q=='],
    ['x:NMTOKENS', 'a b', ''],
    ['x:long', '5', '5 5'],
    ['t:Holiday', '2025-01-01', '1999-01-01'],
    ['t:Days', '2025-01-01  2025-01-02', '2025-01-01 x'],
    ['t:DayOrLetters', '2025-01-01', 'abc'],
  ])('collapses the white space around the %s %j, and still refuses %j', async (type, good, bad) => {
    const attribute = `<x:attribute name="a" type="${type}"/>`;
    const extended = complex(
      `<x:simpleContent><x:extension base="${type}">${attribute}</x:extension></x:simpleContent>`,
    );
    const verdicts = (text) =>
      Promise.all([
        verdict(typed(type), text),
        verdict(complex(attribute), '', `a="${text}"`),
        verdict(extended, text, `a="${text}"`),
        verdict('<x:element name="v"/>', text, `xsi:type="${type}"`),
        verdict(typed(type), text, `xsi:type="${type}"`),
      ]);
    expect(await verdicts(`&#10; ${good}&#9; `)).toEqual(Array(5).fill('valid'));
    for (const each of await verdicts(` ${bad} `)) expect(each).toMatch(/^\$m\.body: (?![^]*bpel-partition)/);
  });

  it('takes a type that derives from a date in xsi:type, and no other', async () => {
    expect(await verdict(typed('x:date'), ' 2025-01-01 ', 'xsi:type="t:Holiday"')).toBe('valid');
    expect(await verdict(typed('x:date'), '2025', 'xsi:type="x:gYear"')).toContain('xs:gYear');
  });

  it('collapses the white space in a variable of a simple type', async () => {
    const assign = '<assign validate="yes"><copy><from>$m.body</from><to variable="day"/></copy></assign>';
    const driver = await host(projectWith({}, assign));
    for (const text of [' 2025-01-01 ', 'soon']) driver.send(message('start', text), false);
    expect(driver.outcomes.map(({ kind }) => kind)).toEqual(['completed', 'faulted']);
  });

  it.each([
    ['x:decimal', '1.0', ' 1 ', '1.1'],
    ['x:boolean', 'true', '1', '0'],
    ['x:duration', 'PT1H', 'PT60M', 'PT1M'],
    ['x:string', 'a', 'a', ' a'],
  ])('takes the fixed %s %j as %j, and not as %j', async (type, fixed, equal, other) => {
    expect(await verdict(typed(type, `fixed="${fixed}"`), equal)).toBe('valid');
    expect(await verdict(typed(type, `fixed="${fixed}"`), other)).toContain('fixed value');
  });
});
