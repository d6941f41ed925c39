import { readdirSync, readFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { memoryHost } from '../../src/index.js';
import { call, callback, split, tell } from '../compiler/kit.js';
import { flow, scope, sequence, texts } from '../machine/processes.js';
import { reply } from '../runtime/project.js';
import { Built } from './built.js';

const BANK = /^sites\/bank\/.*\.bpel$/;
const ROOT = /^sites\/root\/.*\.bpel$/;
const BANK_WSDL = /^sites\/bank\/protocol\.wsdl$/;
const DESCRIPTOR = /^sites\/bank\/deploy\.xml$/;

/** The element `name`, up to its first end tag, that holds `text`. */
const holding = (name: string, text: string, flags = '') =>
  new RegExp(`<${name}\\b(?:(?!</?${name}\\b)[^])*?${text}[^]*?</${name}>`, flags);
const invokeOf = (stem: string) => new RegExp(`<invoke [^>]*operation="${stem}_[^>]*?(/>|>[^]*?</invoke>)`, 'g');
const packOf = (field: string) => holding('copy', `<to [^>]*(>\\s*<query>|query="[^"]*/)${field}[<"]`, 'g');
const bankFile = ({ files }: Built) => Object.keys(files).find((path) => BANK.test(path));

type Damage = [what: string, code: string, damage: (built: Built) => unknown];

const IN_ANY_DIALECT: Damage[] = [
  ['a partition is deleted', 'missing-file', (b) => delete b.files[bankFile(b)]],
  ['a partition is cut short', 'malformed-xml', (b) => b.edit(BANK, '</process>', '')],
  ['an old partition lies about', 'stray-process', (b) => (b.files['sites/bank/old.bpel'] = b.files[bankFile(b)])],
  [
    'the manifest names no such site',
    'inconsistent-manifest',
    (b) => b.editManifest((m) => (m.partitions[1].site = 'x')),
  ],
  ['a process is renamed', 'partition-differs', (b) => b.edit(BANK, '<process name="', '<process name="x')],
  [
    'a partner call is dropped',
    'partition-differs',
    (b) => b.edit(BANK, /<invoke name="chargeCard"([^>]*\/>|[^]*?<\/invoke>)/, '<empty/>'),
  ],
  ['a variable is not declared', 'unresolved-name', (b) => b.edit(BANK, /<variable name="bp_start"[^>]*>/, '')],
  [
    'a partner link is not declared',
    'unresolved-name',
    (b) => b.edit(BANK, '<partnerLink name="bank"', '<partnerLink name="x"'),
  ],
  ['an operation is misspelt', 'unresolved-name', (b) => b.edit(BANK, 'operation="Fault_', 'operation="Falut_')],
  [
    'a message type is gone',
    'undefined-at-site',
    (b) => b.edit(/bank\/bank\.wsdl/, 'message name="cardDeclinedFault"', 'message name="x"'),
  ],
  ['a hand-off is not sent', 'unsent-message', (b) => b.edit(ROOT, invokeOf('HandOff'), '<empty/>')],
  ['a compensation is not answered', 'unsent-message', (b) => b.edit(BANK, invokeOf('Compensated'), '<empty/>')],
  [
    'NormalComplete is not received',
    'unreceived-message',
    (b) => b.edit(BANK, holding('onMessage', '"NormalComplete_', 'g'), ''),
  ],
  [
    'DataCollection is not answered',
    'unanswered-request',
    (b) => b.edit(/bpel$/, /<reply [^>]*"DataCollection_[^>]*\/>/g, '<empty/>'),
  ],
  ['nothing starts a partition', 'wrong-start', (b) => b.edit(BANK, ' createInstance="yes"', '')],
  [
    'a variable of another type is sent',
    'wrong-message-type',
    (b) => b.edit(BANK, 'inputVariable="bp_report"', 'inputVariable="bp_start"'),
  ],
  [
    'a sender has another address',
    'wrong-address',
    (b) => b.edit(BANK_WSDL, /(name="root"[^]*?location="[^"]*)/, '$1x'),
  ],
  [
    'a partition is published elsewhere',
    'wrong-address',
    (b) => b.edit(BANK_WSDL, /(port name="bank"[^]*?location="http:\/\/[^/]*)/, '$10'),
  ],
  [
    'two sites differ in a binding',
    'sites-disagree',
    (b) => b.edit(BANK_WSDL, 'soapAction="HandOff_bank', 'soapAction="x'),
  ],
  [
    'two sites differ in a schema',
    'sites-disagree',
    (b) => b.edit(BANK_WSDL, /(name="key" type="xsd:)string(" minOccurs)/g, '$1int$2'),
  ],
  [
    'a message is not correlated',
    'wrong-correlation',
    (b) => b.edit(BANK, holding('correlations', 'initiate="no"'), ''),
  ],
  ['a set is not initiated', 'wrong-correlation', (b) => b.edit(BANK, 'initiate="yes"', 'initiate="no"')],
  ['the key is not filled', 'wrong-correlation', (b) => b.edit(BANK, packOf('key'), '')],
  ['an alias finds another field', 'wrong-correlation', (b) => b.edit(BANK_WSDL, /(>|\/)key(<|")/g, '$1trail$2')],
  ['a value is not packed', 'field-not-packed', (b) => b.edit(ROOT, packOf('trip_body'), '')],
  [
    'a value is not unpacked',
    'field-not-unpacked',
    (b) => b.edit(BANK, holding('copy', '<from variable="bp_start"[^>]*(>\\s*<query>|/)\\w+_body'), ''),
  ],
  ['a value has no place in its message', 'field-without-place', (b) => b.edit(ROOT, /<trip_body\/>/g, '')],
  [
    'a fault is not sent',
    'fault-never-sent',
    (b) => b.edit(BANK, /<invoke [^>]*operation="(Fault|Compensated)_[^>]*\/>/g, '<empty/>'),
  ],
  [
    'an inserted catch is dropped',
    'fault-not-caught',
    (b) => b.edit(BANK, holding('catch', 'bank:cardDeclined', 'g'), ''),
  ],
  [
    'an inserted catchAll is dropped',
    'no-catch-all',
    (b) => b.edit(BANK, holding('catchAll', 'unknownFault', 'g'), ''),
  ],
  [
    'a fault goes past the host',
    'fault-misses-host',
    (b) => b.editManifest(({ partitions }) => (partitions.at(-1).host = partitions[1].name)),
  ],
  [
    'the host throws another fault',
    'fault-not-thrown',
    (b) => b.edit(ROOT, /(<throw [^>]*faultName=")bank:cardDeclined/g, '$1bank:other'),
  ],
  [
    'the host expects a fault that is never sent',
    'fault-never-named',
    (b) => b.edit(ROOT, /= 'cardDeclined'/g, "= 'other'"),
  ],
  [
    'the host swallows an unknown fault',
    'no-fallback-throw',
    (b) => b.edit(ROOT, /<throw [^>]*:unknownFault"[^>]*\/>/g, '<empty/>'),
  ],
];

const IN_2_0: Damage[] = [
  ['an import is dropped', 'not-imported', (b) => b.edit(BANK, /<import [^>]*protocol\.wsdl[^>]*>/, '')],
  [
    'an import leads outside the site',
    'broken-location',
    (b) => b.edit(BANK, 'location="bank.wsdl"', 'location="../root/bank.wsdl"'),
  ],
  [
    'a value is unpacked as another type',
    'field-type',
    (b) => b.edit(/bpel$/, /(<query>trip_body<\/query>\s*<\/from>\s*<to variable=")trip/, '$1flight'),
  ],
  ['the key is a constant', 'wrong-correlation', (b) => b.edit(BANK, /<from>\$bp_key<\/from>/g, "<from>'k'</from>")],
];

const ON_ODE: Damage[] = [
  ['deploy.xml is deleted', 'missing-file', (b) => delete b.files['sites/bank/deploy.xml']],
  ['a partition is not deployed', 'wrong-descriptor', (b) => b.edit(DESCRIPTOR, /(:process name="[^"]*)/, '$1x')],
  ['a partner link is not bound', 'wrong-descriptor', (b) => b.edit(DESCRIPTOR, holding('dd:invoke', '"bank"'), '')],
  ['a partner link is bound to no port', 'wrong-descriptor', (b) => b.edit(DESCRIPTOR, ' port="', ' port="x')],
];

// Fewer partitions are read faster.
const settings = { partners: { hotel: { site: 'root' }, cars: { site: 'root' } } };

// The test runner needs a turn now and then.
afterEach(() => setImmediate());

describe.each([
  // The other checks do not read what the dialects write differently.
  ['1.1', 'standard', IN_ANY_DIALECT.filter(([, code]) => /^(field|fault|no-|wrong-correlation)/.test(code))],
  ['2.0', 'standard', [...IN_ANY_DIALECT, ...IN_2_0]],
  ['2.0', 'ode', ON_ODE],
])('the travel example in %s, for %s', (dialect, target, damages) => {
  let built: Built;
  beforeAll(async () => {
    built = await Built.from(`fixtures/travel/${dialect}/travel.bpel`, { target, settings });
  });

  test.each(damages)('when %s, check says %s', async (_, code, damage) => {
    const damaged = built.copy();
    damage(damaged);
    const { value, diagnostics } = await damaged.resigned().check();
    expect(diagnostics.map((each) => each.code)).toContain(code);
    expect(value).toBeUndefined();
  });
});

describe('an edited topology', () => {
  let built: Built;
  beforeAll(async () => {
    built = await Built.from('fixtures/travel/2.0/travel.bpel', { settings });
  });

  test('a harmless edit is found by its hash alone', async () => {
    const edited = built.copy().edit(BANK, '</process>', '<!-- tuned --></process>');
    expect((await edited.check()).diagnostics.map(({ code }) => code)).toEqual(['changed-file']);
    expect((await edited.resigned().check()).diagnostics).toEqual([]);
  });

  test('a partition may have any path under its site, if all sites agree', async () => {
    const moved = built.copy();
    for (const path of Object.keys(moved.files).filter((each) => each.endsWith('protocol.wsdl')))
      moved.files[path] = moved.files[path].replace(/(location="http[^"]*)/g, '$1/v2');
    expect((await moved.resigned().check()).diagnostics).toEqual([]);
  });

  test('a finding points at the line of the damage', async () => {
    const damaged = built.copy().edit(BANK, 'operation="Fault_', 'operation="Falut_').resigned();
    const { span } = (await damaged.check()).diagnostics.find(({ code }) => code === 'unresolved-name');
    expect(damaged.files[span.file.replace('/out/', '')].split('\n')[span.line - 1]).toContain('Falut_');
  });
});

const fixtures = readdirSync('fixtures', { recursive: true }).filter((path) => /(1\.1|2\.0)\/[^/]*\.bpel$/.test(path));

test.each(fixtures)('%s passes as it is built', async (path) => {
  const built = await Built.from(`fixtures/${path}`, { target: path.includes('2.0') ? 'ode' : 'standard' });
  expect((await built.check()).diagnostics).toEqual([]);
});

test("the original's own mistake is a warning, which --strict fails on", async () => {
  const paths = readdirSync('fixtures/loan', { recursive: true }).filter((path) => /\.(bpel|wsdl)$/.test(path));
  const sources = Object.fromEntries(
    paths.map((path) => [`/in/${path}`, readFileSync(`fixtures/loan/${path}`, 'utf8')]),
  );
  const file = Object.keys(sources).find((path) => /1\.1.*bpel$/.test(path));
  sources[file] = sources[file].replace('myRole=', 'partnerRole=');
  const built = await Built.from(file, { host: memoryHost(sources) });

  const { value, diagnostics } = await built.check();
  expect(new Set(diagnostics.map(({ code }) => code))).toEqual(new Set(['inherited-mistake']));
  expect(value).toBeDefined();
  expect((await built.check({ strict: true })).value).toBeUndefined();
});

test.each(['1.1', '2.0'])('a callback that may be stopped passes, in %s', async (dialect) => {
  const talk = sequence(
    tell('agent1', 'input'),
    callback('receive', 'done', 'x').replace('<receive', '<receive name="heard"'),
  );
  const aside = scope({ variables: texts('own') }, call('a1', 'input', 'own'));
  const { manifest, fileOf } = await split(dialect, [flow(talk, aside), reply('open')]);
  const paths = ['topology.json', ...manifest.files.map(({ path }) => path)];
  const built = new Built(Object.fromEntries(paths.map((path) => [path, fileOf(path)])));
  expect(built.files['sites/agent/protocol.wsdl']).toContain('Stop_');
  expect((await built.check()).diagnostics).toEqual([]);
});
