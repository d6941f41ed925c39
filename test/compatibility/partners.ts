// The client and the partners of the order process. An order's id says how they treat it, as in `timed-settle`.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text as bodyOf } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const LINKS = ['stock', 'bank', 'courier', 'surveyor'];
const CALLBACKS = { ship: ['CourierCallback', 'delivered'], inspect: ['SurveyorCallback', 'inspected'] };
const HEADERS = { 'content-type': 'text/xml; charset=utf-8', connection: 'close' };

const envelope = (body, header = '') =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:o="urn:example:order">` +
  `<s:Header>${header}</s:Header><s:Body>${body}</s:Body></s:Envelope>`;
const note = (wrapper, id, text) => `<o:${wrapper}><id>${id}</id><text>${text}</text></o:${wrapper}>`;
const failure = (reason?) =>
  `<s:Fault><faultcode>s:Server</faultcode><faultstring>No</faultstring>` +
  `${reason ? `<detail><o:reason>${reason}</o:reason></detail>` : ''}</s:Fault>`;
const addressing = (local, value) => `<a:${local} xmlns:a="http://www.w3.org/2005/08/addressing">${value}</a:${local}>`;
const textIn = (xml, local) => new RegExp(`<(?:\\w+:)?${local}(?: [^>]*)?>([^<]*)`).exec(xml)?.[1];

export async function until(isDone, what) {
  for (const end = performance.now() + 30_000; !(await isDone()); await sleep(10))
    if (performance.now() > end) throw new Error(`Gave up waiting for ${what}.`);
}

/**
 * An operation that the id names fails, and a callback that it names is kept back. With `busy` only the first
 * `settle` fails, and with `outage` the `charge` has an undeclared fault. Callbacks go to a fixed address, as for the
 * first release, which sent no ReplyTo.
 */
export class Partners {
  /** Gives the address of a port of the process. */
  addressOf: (port: string) => string;
  /** Callbacks that the process refused. */
  readonly problems: string[] = [];
  /** The MessageID of each order's `inspect`. */
  readonly messageIds = {};
  private readonly calls: Map<string, string>;
  private readonly server = createServer(async (request, response) => {
    const [status, body] = await this.answer(await bodyOf(request));
    response.writeHead(status, HEADERS).end(body && envelope(body));
  });

  /** `earlier` has what `callsFor` gave before a restart, by order. */
  constructor(earlier = {}) {
    this.calls = new Map(Object.entries(earlier));
  }

  /** Gives the address for each partner link. */
  async listen() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return Object.fromEntries(LINKS.map((link) => [link, `http://127.0.0.1:${this.server.address().port}/${link}`]));
  }

  close() {
    this.server.close().closeAllConnections();
  }

  /** Gives the reply's text, or `!` and the fault's data or name. With a store, a repetition gets the first one's reply. */
  async place(id) {
    const { xml } = await this.post(
      'Shop',
      envelope(note('place', id, id), addressing('MessageID', `urn:order:${id}`)),
    );
    return textIn(xml, 'text') ?? `!${textIn(xml, 'reason') ?? textIn(xml, 'faultcode').split(':')[1]}`;
  }

  async callBack(id, call, relatesTo?) {
    const [port, operation] = CALLBACKS[call];
    const header = relatesTo ? addressing('RelatesTo', relatesTo) : '';
    const { status, xml } = await this.post(port, envelope(note(operation, id, `${operation}(${id})`), header));
    if (status !== 202) this.problems.push(`${operation} for ${id}: ${textIn(xml, 'faultstring')}`);
  }

  /** In their order, except that `ship` comes before `inspect`, which runs beside it. */
  callsFor(id) {
    return (this.calls.get(id) ?? '').replace(/(inspect\(\S+) (ship\S+)/, '$2 $1');
  }

  private async post(port, body) {
    const response = await fetch(this.addressOf(port), { method: 'POST', headers: HEADERS, body });
    return { status: response.status, xml: await response.text() };
  }

  private async answer(xml) {
    const [operation, id, text] = [/Body[^>]*>\s*<(?:\w+:)?(\w+)/.exec(xml)[1], textIn(xml, 'id'), textIn(xml, 'text')];
    const names = (word) => id.split('-').includes(word);
    const isFirst = !this.callsFor(id).includes(`${operation}(`);
    this.calls.set(id, `${this.callsFor(id)} ${operation}(${text})`.trim());
    if (operation === 'inspect') this.messageIds[id] = textIn(xml, 'MessageID');
    if (operation === 'charge' && names('outage')) return [500, failure()];
    // Otherwise timing would decide whether the fault stops the other branch before its call.
    if (operation === 'ship' && names('ship')) await until(() => this.callsFor(id).includes('inspect('), 'inspect');
    if (names(operation) || (operation === 'settle' && names('busy') && isFirst))
      return [500, failure(`${operation} refused ${id}`)];
    if (CALLBACKS[operation] && !names(CALLBACKS[operation][1]) && !names('ship'))
      this.callBack(id, operation).catch((error) => this.problems.push(`${error}`));
    return operation === 'inspect' ? [202] : [200, note(`${operation}Response`, id, `${operation}(${text})`)];
  }
}

/** What the client and the partners must see of an order, worked out from the process's text. */
export function expected(id, triesOfSettle = 1) {
  const reserve = `reserve(${id})`;
  const charge = `charge(${reserve})`;
  const settle = `settle(${charge})`;
  const [release, refund, flow] = [`release(${reserve})`, `refund(${charge})`, `ship(${id}) inspect(${id})`];
  const settles = Array(triesOfSettle).fill(settle);
  const failing = {
    reserve: [reserve],
    charge: [reserve, charge, release],
    ship: [reserve, charge, flow, refund, release],
    settle: [reserve, charge, flow, ...settles, refund, release],
  };
  // In a topology of the first release, an undeclared fault loses its name between sites.
  if (id === 'outage') return { reply: '!unknownFault', calls: failing.charge.join(' ') };
  const failed = id.split('-').find((word) => word in failing);
  return failed
    ? { reply: `!${failed} refused ${id}`, calls: failing[failed].join(' ') }
    : {
        reply: `${settle} ship(${id}) delivered(${id}) inspected(${id})`,
        calls: [reserve, charge, flow, ...settles].join(' '),
      };
}

/** A success, a declared fault at each call that has one, and an undeclared fault. */
export const ORDERS = ['plain', 'reserve', 'charge', 'ship', 'settle', 'outage'];
