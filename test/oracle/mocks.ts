import { childElements, textOf, type XmlElement } from '../../src/xml/tree.js';
import { UNDECLARED_NS } from '../property/generator/real-world.js';
import { NS } from '../property/generator/wsdl.js';
import { diceFor } from './scheduler.js';
import { find, type HttpRequest, type HttpResponse, parse } from './wire.js';

/** All that the client and the partners do in one run follows from this. */
export interface Scenario {
  readonly seed: string;
  /** In percent: how many calls fail, and how many messages lack their header. */
  readonly faults: number;
  readonly absentHeaders: number;
  /** Whether one server hosts every site. */
  readonly isOneServer: boolean;
  /** The most milliseconds that a message between sites takes. */
  readonly siteLatency: number;
}

/** A message for the process, from the client or a partner. */
export interface InboundMessage {
  readonly portType: string;
  readonly operation: string;
  readonly body: string;
  /** In place of the port's own. */
  readonly address?: string;
}

type Roll = ReturnType<typeof diceFor>;

const envelope = (body: string, headers = '') =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:g="${NS}" xmlns:u="${UNDECLARED_NS}">` +
  `${headers && `<s:Header>${headers}</s:Header>`}<s:Body>${body}</s:Body></s:Envelope>`;

/** Conditions test for `yes`. Other texts differ from message to message, and need escaping. */
function item(roll: Roll, local = 'item', id = 'id') {
  const text = roll(3) === 0 ? 'yes' : `${['v', 'é &amp; &lt;', ' '][roll(3)]}${roll(100_000)}`;
  return `<g:${local}><g:id>${id}</g:id><g:text>${text}</g:text></g:${local}>`;
}

const single = (wrapper: string, content: string, headers?: string) =>
  envelope(`<g:${wrapper}><item>${content}</item></g:${wrapper}>`, headers);

function pair(wrapper: string, roll: Roll, { absentHeaders }: Scenario) {
  const body = `<g:${wrapper}><item>${item(roll)}</item><count>${roll(4)}</count></g:${wrapper}>`;
  return envelope(body, roll(100) < absentHeaders ? '' : item(roll, 'token'));
}

const fault = (code: string, text: string, detail = ''): HttpResponse => ({
  status: 500,
  body: envelope(
    `<s:Fault><faultcode>${code}</faultcode><faultstring>${text}</faultstring>${detail && `<detail>${detail}</detail>`}</s:Fault>`,
  ),
});

/** Where an operation does not declare `refused`, that is one more undeclared fault. */
const FAILURES: ((roll: Roll) => HttpResponse)[] = [
  (roll) => fault('g:refused', 'refused', item(roll, 'trouble')),
  (roll) => fault('s:Server', `no ${roll(1000)}`, item(roll, 'trouble')),
  (roll) => fault('u:Limit', `over the limit &amp; ${roll(1000)}`, `<u:quota unit="calls">${roll(1000)}</u:quota>`),
  (roll) =>
    fault('u:Busy', `try again ${roll(1000)}`, `<u:why><u:load>${roll(99)}</u:load></u:why><u:hint>later</u:hint>`),
  (roll) => fault('u:quota', `code alone ${roll(1000)}`),
  (roll) => fault('g:failed', `failed ${roll(1000)}`),
  (roll) => fault('s:Server', `text alone ${roll(1000)}`),
  () => ({ body: '' }),
  () => ({ status: 502, body: '' }),
];

/** Timers are whole seconds, and these delays seldom add up to one. */
const delayFrom = (roll: Roll) => [3, 40, 300, 1300][roll(4)] + roll(200) + roll(1000) / 1024;

export function clientMessage(scenario: Scenario, operation: string, number: number) {
  const roll = diceFor(`${scenario.seed} ${operation} ${number}`);
  const body = operation === 'start' ? pair(operation, roll, scenario) : single(operation, item(roll));
  return { message: { portType: 'Client', operation, body }, delay: delayFrom(roll), isEarly: roll(2) === 0 };
}

/** How a partner answers. It depends on what the request says and how often that has come, and on nothing else. */
export function partnerAnswer(scenario: Scenario, request: HttpRequest, meaning: string, repeats: number) {
  const roll = diceFor(`${scenario.seed} ${meaning} ${repeats}`);
  const delay = delayFrom(roll);
  // A loop that sends one request for ever ends in a fault.
  if (roll(100) < scenario.faults || repeats > 8) return { delay, response: FAILURES[roll(FAILURES.length)](roll) };
  const root = parse(request.body);
  const [call] = childElements(find(root, 'Body')!);
  const response =
    call.local === 'ask'
      ? { status: 200, body: pair('askResponse', roll, scenario) }
      : call.local === 'get'
        ? { status: 200, body: single('getResponse', item(roll)) }
        : { status: 202, body: '' };
  const portType = { '/Agent': 'Callback', '/Courier': 'Receipt' }[new URL(request.address).pathname];
  if (!portType) return { delay, response };
  const id = find(call, 'id');
  const content = item(roll, 'item', id && textOf(id));
  const callbackDelay = delayFrom(roll);
  const { address, headers } = callbackAddressing(root, roll);
  const message = { portType, operation: 'answer', body: single('answer', content, headers), address };
  return { delay, response, callback: { message, delay: callbackDelay } };
}

/** Toolkits differ: some call the reply address, some name the request, and some do both. */
function callbackAddressing(request: XmlElement, roll: Roll): { address?: string; headers?: string } {
  const messageId = find(request, 'MessageID');
  // A request-response call has its reply address in From, since its ReplyTo stands for the connection.
  const reference = find(request, 'From') ?? find(request, 'ReplyTo');
  if (!messageId || !reference) return {};
  const address = textOf(find(reference, 'Address')!);
  const relatesTo = `<RelatesTo xmlns="${messageId.namespace}">${textOf(messageId)}</RelatesTo>`;
  const parameters = childElements(find(reference, 'ReferenceParameters')!).map(
    (each) => `<${each.local} xmlns="${each.namespace}">${textOf(each)}</${each.local}>`,
  );
  return [{ address }, { headers: relatesTo }, { address, headers: relatesTo + parameters.join('') }][roll(3)];
}
