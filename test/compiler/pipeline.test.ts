import { describe, expect, onTestFinished, test } from 'vitest';
import { analyse } from '../../src/analysis/analyse.js';
import { DUMPS } from '../../src/api/compile-options.js';
import { openProcess } from '../../src/api/open-process.js';
import { printProcess } from '../../src/bpel/print/process.js';
import { emit } from '../../src/codegen/emit.js';
import { compile, memoryHost, report } from '../../src/index.js';
import { packageSites } from '../../src/packaging/package-sites.js';
import { constrain } from '../../src/partition/constrain.js';
import { findLeaks } from '../../src/partition/constraints/leaks.js';
import { predict } from '../../src/partition/cost/forecast.js';
import { place } from '../../src/partition/place.js';
import { route } from '../../src/partition/plan.js';
import { MESSAGE_KINDS } from '../../src/protocol/kinds.js';
import { TARGETS } from '../../src/targets/index.js';
import { leaf } from '../../src/topology/ir.js';
import { lower } from '../../src/topology/lower/lower.js';
import { validate } from '../../src/topology/validate.js';

const TRAVEL = 'fixtures/travel/2.0/travel.bpel';
const target = TARGETS.standard;
const baseUrl = 'http://127.0.0.1:8080';

/** The passes up to `route`, and the rest as functions of the plan. */
async function planned(given) {
  const { project, settings } = (await openProcess(TRAVEL, { settings: given })).value;
  const plan = route(place(constrain(analyse(project), settings, target).value).value);
  const emitted = (ir) => emit(ir, target, () => baseUrl);
  return {
    plan,
    emitted,
    lowered: () => lower(plan, project.process, target.requestId),
    packaged: (ir) => packageSites(project, emitted(ir), { settings, target, baseUrl, source: new Uint8Array() }).value,
  };
}

const withActivity = (ir, label, change) => ({
  ...ir,
  partitions: ir.partitions.map((each) => {
    if (each.peer.label !== label) return each;
    const { scope } = each.process;
    return { ...each, process: { ...each.process, scope: { ...scope, activity: change(scope.activity) } } };
  }),
});

describe('--dump', () => {
  const IR = /channel HandOff_hotel: HandOff to hotel.*partition hotel at hotel.*START awaits HandOff_hotel/s;
  const EXPECTED = {
    open: /<process name="travel".*name="bookHotel"/s,
    rewrite: /<process name="travel".*name="bookHotel"/s,
    analyse: /invoke bookHotel \(line \d+\): reads roomRequest\.body; writes room\.body/,
    constrain: /receive receiveTrip \(line \d+\): pinned, because /,
    place: /invoke bookHotel \(line \d+\): at hotel/,
    route: /channel HandOff_hotel: HandOff to hotel\n {2}from \w+ on success\n {2}request \{ key, .*roomRequest_body/,
    lower: IR,
    validate: IR,
    topology: IR,
    emit: /<process name="travel_hotel".*operation="HandOff_hotel"/s,
    package: /^sites\/hotel\/travel_hotel\.bpel {2}\d+ bytes$/m,
    cfg: /^digraph.*bookHotel/s,
    cdg: /^digraph.*bookHotel/s,
    dataflow: /^digraph.*roomRequest\.body/s,
    partitions: /^digraph.*hotel/s,
  };

  test.each(DUMPS)('%s prints what its pass has made', async (dump) => {
    expect((await compile(TRAVEL, { dump })).value.dump).toMatch(EXPECTED[dump]);
  });
});

test('the IR is plain data, from which alone the code is written', async () => {
  const { lowered, emitted } = await planned();
  const printed = (ir) => emitted(validate(ir)).partitions.map(({ process }) => printProcess(process));
  const ir = lowered();
  expect(printed(JSON.parse(JSON.stringify(ir)))).toEqual(printed(ir));
});

describe('validate refuses an IR in which', async () => {
  const ir = (await planned()).lowered();
  const handOff = ir.channels.find(({ name }) => name === 'HandOff_hotel');
  const others = ir.channels.filter((each) => each !== handOff);
  const send = leaf({ kind: 'send', channel: handOff, variable: 'stray', comment: '' });

  test.each([
    ['a step uses an unlisted channel', { ...ir, channels: others }, 'uses HandOff_hotel, which is not listed'],
    ['a channel is listed twice', { ...ir, channels: [...ir.channels, handOff] }, 'two channels have one name'],
    [
      'a channel is never awaited',
      withActivity(ir, 'hotel', () => ({ kind: 'empty' })),
      'nothing awaits HandOff_hotel',
    ],
    [
      'a partition sends on a channel of others',
      withActivity(ir, 'cars', (own) => ({ kind: 'sequence', activities: [own, send] })),
      'cars is no end of HandOff_hotel',
    ],
    [
      'a value has no field',
      { ...ir, channels: [...others, { ...handOff, request: { ...handOff.request, fields: ['key'] } }] },
      'HandOff_hotel has no field roomRequest_body',
    ],
  ])('%s', (_, broken, flaw) => {
    expect(validate(ir)).toBe(ir);
    expect(() => validate(broken)).toThrow(flaw);
  });
});

test('a new kind of message needs only its row and its lowering', async () => {
  MESSAGE_KINDS.Audit = { purpose: 'collection', request: ['key'] };
  onTestFinished(() => void delete MESSAGE_KINDS.Audit);
  const { plan, lowered, packaged } = await planned({
    constraints: { data: [{ variable: 'room', never: ['cars'] }] },
  });
  const [hotel, cars] = ['hotel', 'cars'].map((site) => plan.layout.partitions.find((each) => each.site === site));
  const slot = plan.analysis.slots.all.find(({ variable }) => variable.name === 'room');
  const before = predict(plan).split.messages;
  expect(findLeaks(plan)).toEqual([]);

  const edge = plan.channels.edge(hotel, 'success', hotel.items[0], { values: [{ slot, optional: false }] });
  plan.channels.add('Audit', hotel, cars, [edge]);
  const channel = plan.channels.find('Audit', hotel);
  const ending = (step) => (own) => ({ kind: 'sequence', activities: [own, leaf(step)] });
  const sending = withActivity(
    lowered(),
    'hotel',
    ending({ kind: 'send', channel, variable: 'audit', comment: 'Audit.' }),
  );
  const ir = withActivity(sending, 'cars', ending({ kind: 'start', channel, state: [], holds: false }));

  expect(predict(plan).split.messages).toBe(before + 1);
  expect(findLeaks(plan)).toMatchObject([{ site: 'cars', carrier: { variable: { name: 'room' } } }]);
  const { files } = packaged(validate(ir));
  const host = memoryHost(Object.fromEntries([...files].map(([path, content]) => [`/out/${path}`, content])));
  const { value } = await report('/out', { host, format: 'dot' });
  expect(value.overview.paths).toContainEqual({
    kind: 'collection',
    from: 'travel_hotel',
    to: 'travel_cars',
    operations: ['Audit_cars'],
    variables: ['room'],
  });
});

test('code that partitions share is printed as it would be alone, whatever prefixes each has', async () => {
  const { lowered, emitted } = await planned();
  const processes = emitted(lowered()).partitions.map(({ process }) => process);
  const clashing = processes.map((each) => ({ ...each, namespaces: { air: 'urn:other', bpp: 'urn:another' } }));
  const all = [...processes, ...processes, ...processes, ...clashing, ...clashing];
  const cache = new Map();
  expect(all.map((each) => printProcess(each, cache))).toEqual(all.map((each) => printProcess(each)));
  expect([...cache.values()].some((each) => each?.text.includes('<catch '))).toBe(true);
});
