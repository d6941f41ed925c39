import { expect, test } from 'vitest';
import { check, compile, memoryHost } from '../../src/index.js';
import { filesFor, NOTICE, textOf, TRAIN, TRAIN_UNDO, writer } from './shop.js';

const { call, process, show, undo, loop, exit } = writer('2.0');
const PLAIN = call('bookFlight') + show('flight');
const UNDONE = call('bookFlight', undo(call('cancelFlight')));

async function findings(settings: object, body = PLAIN) {
  const { file, files } = filesFor('2.0', process(body));
  const host = memoryHost({ ...files, '/in/settings.json': JSON.stringify(settings, undefined, 2) });
  const { diagnostics } = await check(file, { host, settings: '/in/settings.json' });
  for (const { span } of diagnostics) expect(span?.line).toBeGreaterThan(1);
  return textOf(diagnostics);
}

const toTrain = (change: object) => ({ on: { system: { alternate: true } }, alternate: { ...TRAIN, ...change } });
const mapping = (request: unknown) => toTrain({ request });
const train = (content: string) => mapping(`<bookTrain xmlns="urn:example:holiday:railway">${content}</bookTrain>`);

test.each<[object, RegExp, string?]>([
  [
    { on: { system: { skip: true } }, optional: true },
    /^action-not-allowed: The action skip is not allowed for system/,
    call('bookFlight'),
  ],
  [{ on: { qos: { retry: 1 } }, faults: { noSeats: 'qos' } }, /^action-not-allowed.*ignore, skip/],
  [
    { on: { timeout: { skip: true, wait: '1s' } }, optional: true, idempotent: true },
    /^actions-conflict/,
    call('bookFlight'),
  ],
  [{ on: { timeout: { retry: 1 } } }, /^retry-not-idempotent/],
  [{ on: { timeout: { wait: '1s' } } }, /^retry-not-idempotent/],
  [{ on: { system: { retry: 1 } }, faults: { partnerTimeout: 'system' } }, /^retry-not-idempotent/],
  [{ on: { timeout: { skip: true } } }, /^skip-not-optional/, call('bookFlight')],
  [{ on: { timeout: { skip: true } }, optional: true }, /^skip-needs-default.*output flight is read/],
  [{ on: { system: { alternate: true } } }, /^no-alternate/],
  [{ alternate: TRAIN }, /^idle-policy-key: alternate/],
  [{ budget: '5s' }, /^idle-policy-key: budget/],
  [{ on: { inconsistent: { retry: 1 } } }, /^idle-policy-key: on.inconsistent/],
  [{ operation: 'bookFlite' }, /^unused-policy.*Did you mean bookFlight/],
  [{ faults: { noSeat: 'system' } }, /^unknown-policy-fault.*Did you mean noSeats/],
  [{ faults: { 'x:busy': 'system' } }, /^undeclared-settings-prefix/],
  [{ timeout: '0s' }, /^invalid-value.*above 0/],
  [{ on: { system: { retry: 101 } } }, /^invalid-value.*at most 100/],
  [toTrain({ partnerLinkType: undefined, partner: 'hotle' }), /^unknown-policy-partner.*Did you mean hotel/],
  [toTrain({ partnerLinkType: 'lnk:tramLink' }), /^policy-lacks-definition.*tramLink/],
  [toTrain({ operation: 'bookTrains' }), /^unknown-policy-name.*Did you mean bookTrain/],
  [toTrain({ response: undefined }), /^mapping-missing: recovery\[0\].alternate.response/],
  [mapping('<bookTrain/>'), /^invalid-mapping.*must be the element {urn:example:holiday:railway}bookTrain/],
  [mapping('<bookTrain>'), /^invalid-mapping/],
  [mapping({ payload: '<a/>' }), /^invalid-mapping.*has the parts \[body\]/],
  [train('<a>{$inptu.body}</a>'), /^invalid-mapping.*Did you mean input/],
  [train('<a>{$input}</a>'), /^invalid-mapping.*Write \$input.body/],
  [train('<a>{$input.body/}</a>'), /^invalid-mapping.*is not XPath/],
  [train('<a>{$input.body</a>'), /^invalid-mapping.*brace/],
  [train('<a>{$input.body/q:x}</a>'), /^undeclared-settings-prefix/],
  [toTrain({}), /^alternate-needs-undo/, UNDONE],
  [toTrain({ undo: TRAIN_UNDO }), /^undo-unclear.*no handler/],
  [
    toTrain({}),
    /^undo-unclear.*cancelFlight, in a handler/,
    `<scope><faultHandlers><catchAll>${call('cancelFlight')}</catchAll></faultHandlers>${call('bookFlight')}</scope>`,
  ],
  [
    toTrain({ undo: TRAIN_UNDO }),
    /^undo-unclear.*outer, in a handler/,
    `<scope>${undo(call('cancelFlight', '', 'outer'))}${UNDONE}</scope>`,
  ],
  [
    toTrain({ undo: TRAIN_UNDO }),
    /^undo-out-of-loop/,
    `<scope>${undo(call('cancelFlight'))}${loop('false()', call('bookFlight'))}</scope>`,
  ],
  [
    toTrain({ undo: TRAIN_UNDO }),
    /^undo-unclear.*could undo out just as well/,
    `<scope>${undo(call('cancelFlight'))}<sequence>${call('bookFlight', '', 'out')}${call('bookFlight', '', 'back')}</sequence></scope>`,
  ],
  [
    toTrain({}),
    /^undo-unclear.*cancelFlight, in a handler/,
    `${call('bookFlight')}<scope><faultHandlers><catchAll>${call('cancelFlight')}</catchAll></faultHandlers>${call('rentCar')}</scope>`,
  ],
  [toTrain({}), /^undo-unclear.*only other partners, such as hotel/, call('bookFlight', undo(call('cancelRoom')))],
  [{ ...toTrain({}), undoneBy: 'cancelFlite' }, /^undo-unclear.*nothing after it, calls cancelFlite/, UNDONE],
])('%j is reported at its place as %s', async (policy, expected, body) => {
  expect(await findings({ recovery: [{ operation: 'bookFlight', ...policy }] }, body)).toEqual([
    expect.stringMatching(expected),
  ]);
});

test.each<[object, RegExp, string?]>([
  [{ ...NOTICE, message: '<p:noteOutcome/>' }, /^outcomes-alike/],
  [{ operation: 'noteOutcome' }, /^mapping-missing/],
  [{ message: NOTICE.message }, /^missing-key: outcome.hotel.operation/],
  [NOTICE, /^outcome-not-sure.*parallel/, `<flow>${exit}${call('bookFlight')}</flow>`],
  [NOTICE, /^outcome-not-sure.*exitOnStandardFault/, `<scope exitOnStandardFault="yes">${call('bookFlight')}</scope>`],
])('the listener %j is reported as %s', async (hotel, expected, body) => {
  expect(await findings({ outcome: { hotel } }, body)).toEqual([expect.stringMatching(expected)]);
});

test('an output that only the undoing reads needs no default', async () => {
  const body = call('bookFlight', undo(show('flight'))) + call('rentCar');
  expect(
    await findings({ recovery: [{ operation: 'bookFlight', optional: true, on: { timeout: { skip: true } } }] }, body),
  ).toEqual([]);
});

test("a later scope's handler that cancels that scope's own call is no rival", async () => {
  const handlers = `<faultHandlers><catchAll>${call('cancelFlight')}</catchAll></faultHandlers>`;
  const body = `${call('bookFlight', undo(call('cancelFlight')), 'out')}<scope>${handlers}${UNDONE}</scope>`;
  expect(await findings({ recovery: [{ invoke: 'out', ...toTrain({ undo: TRAIN_UNDO }) }] }, body)).toEqual([]);
});

test("an output that another policy's message reads needs a default", async () => {
  const recovery = [
    { partner: 'shop', optional: true, on: { timeout: { skip: true } } },
    { partner: 'airline', ...train('<a>{$sales.body/p:offer}</a>') },
  ];
  expect(await findings({ recovery }, call('getSalesInfo') + PLAIN)).toEqual([
    expect.stringMatching(/^skip-needs-default: getSalesInfo.*output sales is read/),
  ]);
});

test('skipping a call whose partner is to call back is warned of', async () => {
  const callback = '<receive partnerLink="shop" portType="agent:Holiday" operation="bookHoliday" variable="request"/>';
  const codes = async (body: string) => {
    const text = process(body).replace('<partnerLink name="shop"', '$& myRole="buyer"');
    const { file, files } = filesFor('2.0', text, (wsdl) =>
      wsdl.replace(
        /<(\w+):partnerLinkType name="shopLink">/,
        '$&<$1:role name="buyer" portType="a:Holiday" xmlns:a="urn:example:holiday:agent"/>',
      ),
    );
    const settings = { recovery: [{ partner: 'shop', optional: true, on: { timeout: { skip: true } } }] };
    const { diagnostics } = await check(file, { host: memoryHost(files), settings });
    return diagnostics.map(({ code }) => code).filter((code) => code.startsWith('policy'));
  };
  expect(await codes(call('getSalesInfo') + callback)).toEqual(['policy-loses-callback']);
  expect(await codes(callback + call('getSalesInfo'))).toEqual([]);
});

test("for ODE, a policy that would take ODE's own time-out for a dead connection is warned of", async () => {
  const { file, files } = filesFor('2.0', process(PLAIN));
  const codes = async (target: 'ode' | 'standard', more = {}) => {
    const settings = { recovery: [{ partner: 'airline', on: { system: { retry: 1 } }, ...more }] };
    return (await compile(file, { host: memoryHost(files), settings, target })).diagnostics
      .map(({ code }) => code)
      .filter((code) => code.startsWith('ode'));
  };
  expect(await codes('ode')).toEqual(['ode-retries-time-outs']);
  for (const more of [{ idempotent: true }, { timeout: '1m' }]) expect(await codes('ode', more)).toEqual([]);
  const late = { idempotent: true, on: { timeout: { retry: 1 } } };
  expect(await codes('ode', late)).toEqual(['ode-hides-time-outs']);
  expect(await codes('ode', { ...late, timeout: '1m' })).toEqual([]);
  expect(await codes('standard')).toEqual([]);
});
