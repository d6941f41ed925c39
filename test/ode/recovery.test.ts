import { once } from 'node:events';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { build, order } from '../../src/index.js';
import { element, textOf, type XmlElement } from '../../src/xml/tree.js';
import { DIALECTS, valueOf } from '../support/fixtures/index.js';
import { dataOf, payload } from '../support/payload.js';
import { CONTENT_TYPE, envelope, post, readEnvelope } from '../support/soap.js';
import { Ode } from './ode.js';

const ANSWERS = {
  ...{ bookFlight: { booking: 'F-1' }, bookTrain: { ticket: 'T-1' }, bookRoom: { booking: 'R-1', address: 'Here' } },
  ...{ cancelFlight: { cancellation: 'C-1' }, refundTicket: { refund: 'C-2' }, cancelRoom: { cancellation: 'C-3' } },
  ...{ findAttraction: { name: 'Forum', address: 'There' }, computeDistance: { kilometres: 2 } },
  ...{ rentBike: { booking: 'B-1' }, getSalesInfo: { offer: 'Hats' } },
  ...{ reserveFlight: { reference: 'F-1' }, grantVisa: { reference: 'V-1' }, revokeVisa: { receipt: 'C-4' } },
};

/** A fault's name, `down` for an HTTP error, or a delay in seconds. */
type Trouble = string | number;

/** A fixture's folder with mock partners, which meet each operation's calls with its troubles in turn. */
function stage(fixture: string) {
  const ode = new Ode();
  const scratch = mkdtempSync(join(tmpdir(), 'bpel-partition-'));
  let troubles: Record<string, Trouble[]> = {};
  let calls: { name: string; data: object; time: number }[] = [];
  const server = createServer(async (request, response) => {
    const content = readEnvelope(await text(request)).content!;
    const { local: name, namespace } = content;
    calls.push({ name, data: dataOf(content), time: Date.now() });
    const trouble = troubles[name]?.shift() ?? 0;
    const send = (isFault: boolean, local: string, data) =>
      response
        .writeHead(isFault ? 500 : 200, { 'content-type': CONTENT_TYPE })
        .end(envelope({ isFault, content: payload({ namespace, isRpc: false }, local, data) }));
    if (trouble === 'down') return response.writeHead(503).end();
    if (typeof trouble === 'string') return send(true, trouble, { reason: `${name} says no` });
    await sleep(trouble * 1000);
    return name in ANSWERS ? send(false, `${name}Response`, ANSWERS[name]) : response.writeHead(202).end();
  });

  beforeAll(async () => {
    await ode.undeploy();
    server.keepAliveTimeout = 0;
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const partners = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    cpSync(`fixtures/${fixture}`, scratch, { recursive: true });
    for (const file of readdirSync(scratch)
      .filter((each) => each.endsWith('.wsdl'))
      .map((each) => join(scratch, each)))
      writeFileSync(
        file,
        readFileSync(file, 'utf8')
          .replaceAll('http://127.0.0.1:9000', partners)
          .replace('http://127.0.0.1:8080/ode/processes', ode.url),
      );
  });
  afterAll(async () => {
    server.close().closeAllConnections();
    await ode.undeploy();
    rmSync(scratch, { recursive: true });
  });

  return {
    scratch,
    url: ode.url,
    async deploy(process: string, settings?: string) {
      const out = join(scratch, 'out');
      const { manifest } = valueOf(
        await build(join(scratch, process), out, { target: 'ode', baseUrl: ode.url, settings, verify: false }),
      );
      await ode.deploy(
        manifest.sites.map(({ folder }) => join(out, folder)),
        manifest.partitions.map(({ name }) => name),
      );
    },
    async play(service: string, action: string, request: XmlElement, given: typeof troubles) {
      [troubles, calls] = [given, []];
      const reply = await post(`${ode.url}/${service}`, action, request);
      expect(await ode.unfinished()).toEqual([]);
      const of = (pattern: RegExp) => calls.filter(({ name }) => pattern.test(name));
      return { reply, of, names: (pattern: RegExp) => of(pattern).map(({ name }) => name) };
    },
  };
}

for (const dialect of DIALECTS)
  describe(`recovery policies in ${dialect}`, () => {
    const { scratch, deploy, play } = stage('recovery');
    const BUDGET = 40;
    beforeAll(async () => {
      // On a busy machine ODE alone would spend the fixture's budget.
      const settings = join(scratch, 'settings.yaml');
      writeFileSync(settings, readFileSync(settings, 'utf8').replace('budget: 5s', `budget: ${BUDGET}s`));
      await deploy(`${dialect}/holiday.bpel`, settings);
      // And its first request may take longer still.
      await book({});
    });

    async function book(troubles: Record<string, Trouble[]>, outcome = 'committed') {
      const namespace = 'urn:example:holiday:agent';
      const request = payload({ namespace, isRpc: false }, 'bookHoliday', { traveller: 'Ada', destination: 'Rome' });
      const played = await play('holiday', `${namespace}:bookHoliday`, request, troubles);
      expect(played.of(/noteOutcome/).map(({ data }) => data)).toEqual(Array(2).fill({ traveller: 'Ada', outcome }));
      expect(Boolean(played.reply.isFault)).toBe(outcome === 'aborted');
      return { ...played, plan: played.reply.isFault ? {} : dataOf(played.reply.content!) };
    }

    test('with no trouble, each partner is called once', async () => {
      const { plan, names } = await book({});
      expect(plan).toEqual({ journey: 'F-1', room: 'R-1', sight: 'Forum', ride: 'B-1', offer: 'Hats' });
      expect(names(/bookFlight|bookTrain/)).toEqual(['bookFlight']);
    });

    test('a declared fault, a transport failure and a time-out are each retried, after their pause', async () => {
      const { plan, of } = await book({ bookFlight: ['unavailable', 'down', 60] });
      const times = of(/bookFlight/).map(({ time }) => time);
      expect([times.length, plan.journey]).toEqual([4, 'F-1']);
      for (const [i, least] of [3000, 3000, 10_000].entries())
        expect(times[i + 1] - times[i]).toBeGreaterThanOrEqual(least);
    });

    test('after the last retry the train is booked, through its mappings', async () => {
      const { plan, names, of } = await book({ bookFlight: Array(9).fill('unavailable') });
      expect(names(/bookFlight|bookTrain/)).toEqual([...Array(4).fill('bookFlight'), 'bookTrain']);
      expect([of(/bookTrain/)[0].data, plan.journey]).toEqual([{ traveller: 'Ada', station: 'Rome Central' }, 'T-1']);
    });

    test('a train is refunded by the railway', async () => {
      const { of, names } = await book({ bookFlight: ['noSeats'], rentBike: ['down'] }, 'aborted');
      expect(names(/cancel|refund/).sort()).toEqual(['cancelRoom', 'refundTicket']);
      expect(of(/refund/)[0].data).toEqual({ ticket: 'T-1' });
    });

    test("when the train fails too, the flight's fault goes on", async () => {
      const { reply } = await book({ bookFlight: ['noSeats'], bookTrain: ['noTrain'] }, 'aborted');
      expect(textOf(reply.content!)).toContain('bookFlight says no');
    });

    test('once the budget is spent, the shop is skipped', async () => {
      const { plan, names } = await book({ rentBike: [BUDGET] });
      expect([plan.offer, names(/getSalesInfo/)]).toEqual(['none', []]);
    });
  });

describe('the process that order emits', () => {
  const { scratch, url, deploy, play } = stage('rollback');

  test('undoes what has succeeded, last first', async () => {
    const input = join(scratch, 'itinerary.json');
    writeFileSync(input, JSON.stringify({ ...JSON.parse(readFileSync(input, 'utf8')), address: `${url}/itinerary` }));
    for (const [name, content] of valueOf(await order(input, { emit: 'bpel', out: scratch })).files)
      writeFileSync(join(scratch, name), content);
    await deploy('itinerary.bpel');
    const namespace = 'urn:bpel-partition:order:itinerary';
    const requests = Object.entries({ flight: 'reserveFlight', visa: 'grantVisa', hotel: 'reserveHotel' }).map(
      ([service, operation]) =>
        element(namespace, service, {}, [
          payload({ namespace: 'urn:example:itinerary', isRpc: false }, operation, { traveller: 'Ada' }),
        ]),
    );
    const { reply, of } = await play('itinerary', 'start', element(namespace, 'request', {}, requests), {
      reserveHotel: ['refused'],
    });
    expect(of(/./).map(({ name, data }) => `${name} ${Object.values(data)}`)).toEqual([
      ...['reserveFlight Ada', 'grantVisa Ada', 'reserveHotel Ada'],
      ...['revokeVisa V-1', 'cancelFlight F-1'],
    ]);
    expect(dataOf(reply.content!)).toMatchObject({
      outcome: 'aborted',
      visa: { status: 'undone' },
      hotel: { status: 'failed' },
    });
  });
});
