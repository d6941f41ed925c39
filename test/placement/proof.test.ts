import { describe, expect, test } from 'vitest';
import { check, compile, memoryHost, renderDiagnostics } from '../../src/index.js';

const PROCESS = 'fixtures/clinic/clinic.bpel';

/** What `check` says of constraints in the clinic's topology, after a change to its files. */
async function findings(settings, change) {
  const { value } = await compile(PROCESS, { settings });
  const files = Object.fromEntries([...value.files].map(([path, content]) => [`/out/${path}`, String(content)]));
  change(files);
  const { diagnostics } = await check('/out', { host: memoryHost(files) });
  return renderDiagnostics(diagnostics.filter(({ code }) => code === 'constraint-broken'));
}

const claiming = (constraints) => (files) => {
  const manifest = JSON.parse(files['/out/topology.json']);
  files['/out/topology.json'] = JSON.stringify({
    ...manifest,
    constraints: { ...manifest.constraints, ...constraints },
  });
};

const editing = (site, pattern, replacement) => (files) => {
  const path = Object.keys(files).find(
    (each) => each.includes(`/${site}/`) && each.endsWith('.bpel') && pattern.test(files[each]),
  );
  files[path] = files[path].replace(pattern, replacement);
};

describe('check proves constraints from the generated files', () => {
  const settings = 'fixtures/clinic/settings.yaml';
  const group = (name) => ({ name, activities: [name] });

  const [data, pin] = [[{ partner: 'records', never: ['root', 'insurer'] }], { getRecord: 'records' }];
  const [together, apart] = [[['prepareDose', 'dispense']], [['getRecord', 'dispense']]];
  test.each([
    [{}, 0],
    [{ data, pin, together, apart }, 0],
    [{ data: [{ partner: 'records', never: ['insurer', 'root'] }], apart: [['dispense', 'getRecord']] }, 0],
    [{ data: [{ partner: 'records', never: ['root', 'insurer', 'pharmacy'] }] }, 1],
    [{ data: [{ partner: 'records', only: ['root', 'insurer'] }] }, 1],
    [{ pin: { getRecord: 'root' } }, 1],
    [{ together: apart, apart: together }, 2],
  ])('given the constraints %j, it names %i that the topology was built without', async (constraints, count) => {
    const { files } = (await compile(PROCESS, { settings: { constraints: { data, pin, together, apart } } })).value;
    const host = memoryHost(Object.fromEntries([...files].map(([path, content]) => [`/out/${path}`, content])));
    const { value, diagnostics } = await check('/out', { host, settings: { constraints } });
    expect(diagnostics.map(({ code }) => code)).toEqual(Array(count).fill('constraint-not-built'));
    expect(value?.kind).toBe(count === 0 ? 'topology' : undefined);
  });

  test('it finds nothing in the topology as built', async () => {
    expect(await findings(settings, () => {})).toBe('');
  });

  test('it finds the DataCollection of a topology that was built without the constraint', async () => {
    const found = await findings({ constraints: {} }, claiming({ data: [{ partner: 'records', never: ['root'] }] }));
    expect(found).toMatch(/data from the partner records reaches the site root in DataCollection.*puts it in record/s);
  });

  test('it finds data that is slipped into a control field', async () => {
    const slip = editing('records', /<from>\$bp_key<\/from>/, '<from>concat($bp_key, $record.text)</from>');
    expect(await findings(settings, slip)).toContain('reaches the site root');
  });

  test('it finds the data of a fault that is sent after all', async () => {
    const copy =
      '<copy><from variable="$2" part="text"/><to variable="bp_report" part="body"><query>fault</query></to></copy>';
    const send = editing('pharmacy', /(faultVariable="(bp_caught\w+)"[^>]*>\s*<assign[^>]*>)/, `$1${copy}`);
    expect(await findings(settings, send)).toMatch(/reaches the site (root|insurer) in Fault/);
  });

  test('it finds the text of a fault that is not withheld', async () => {
    const tell = editing('records', / \w+:withholdText="yes"/, '');
    expect(await findings(settings, tell)).toContain(
      'the text of a fault, which may quote data from the partner records',
    );
  });

  test('it finds data in a call to a partner at a forbidden site', async () => {
    const misdirect = editing('pharmacy', /partnerLink="pharmacy"/, 'partnerLink="insurer"');
    expect(await findings(settings, misdirect)).toContain('reaches the site insurer in a message to insurer');
  });

  test.each([
    [{ pin: [{ ...group('dispense'), site: 'lab' }] }, 'dispense is pinned at the site lab, and runs at pharmacy'],
    [
      { together: [[group('getRecord'), group('dispense')]] },
      'dispense runs at the site pharmacy, away from getRecord',
    ],
    [{ apart: [[group('askCover'), group('settleBill')]] }, 'settleBill shares the site insurer'],
  ])('it finds activities that are not where %j says', async (constraints, words) => {
    expect(await findings(settings, claiming(constraints))).toContain(words);
  });
});
