import type { Check } from '../../src/verify/verdict.js';
import { drop, dropCopies, type Edit, operation, rewrite, skip, swap, twice } from './edits.js';

const at = (site: string) => new RegExp(`^${site}/.*\\.bpel$`);
const [ROOT, A, B, C, ANY] = ['root', 'a', 'b', 'c', '.*'].map(at);
const sending = (name: string) => operation('invoke', name);

const TAKES_HAND_OFF =
  '<eventHandlers><onEvent partnerLink="bp_self" operation="HandOff_a" variable="bp_other" ' +
  'messageType="partitions:HandOff_a"><scope><empty/></scope></onEvent></eventHandlers>';

/** It changes nothing, unless the part is unset. */
const COPIES_HEADER =
  '<assign><copy><from variable="order" part="session"/><to variable="order" part="session"/></copy></assign>';

const SAVES_CAUSE = / \w+:saveCause="\w+"/g;

const FOR = "<for>'PT5S'</for>";
const WAIT = `<wait>${FOR}</wait>`;
const IDLE_ALARM = `<eventHandlers><onAlarm>${FOR}<scope><empty/></scope></onAlarm></eventHandlers>`;

/** Another partition makes the call, and the conversation still waits for the callback. */
const callFromElsewhere: Edit = (text) =>
  skip('invoke name="agent1"')(text).replace(
    /<invoke name="a1".*\/>/,
    '$&<scope><partnerLinks><partnerLink name="agent" partnerLinkType="t:AgentLink" partnerRole="server"/></partnerLinks>' +
      '<invoke name="agent1" partnerLink="agent" operation="show" inputVariable="input"/></scope>',
  );

type Mistake = [kind: string, sample: string, where: RegExp, edit: Edit, check: Check];

/** Mistakes that a compiler or a hand could make in the 2.0 samples' files, and the check that must find each. */
// prettier-ignore
export const MISTAKES: Mistake[] = [
  // Faults
  ['a dropped catch', 'booking', C, drop('catch faultName="t:refused"'), 'behaviour'],
  ['a dropped catchAll', 'chain', B, drop('catchAll'), 'deadlock'],
  ['a name lost that only a catch around a rethrow asks for', 'again', A, drop('catch faultName="t:odd"'), 'behaviour'],
  ['a name lost that only a catch around a compensate asks for', 'undoing', A, drop('catch faultName="t:odd"'), 'behaviour'],
  ['a fault thrown under another name', 'chain', ROOT, swap('faultName="t:denied"', 'faultName="t:refused"'), 'behaviour'],
  ["a fault's data left behind", 'booking', C, dropCopies('caught_fault_Why'), 'behaviour'],
  ['a fault that is never reported', 'chain', B, skip(sending('Fault_')), 'deadlock'],
  ['a fault that the host swallows', 'results', ROOT, skip('throw'), 'behaviour'],
  ['a fault that the root does not pass on', 'loop', ROOT, rewrite('catchAll', skip('throw name="bp_raise"|<rethrow')), 'behaviour'],
  ["an undeclared fault's cause that is not saved", 'chain', B, rewrite('catchAll', swap(SAVES_CAUSE, '')), 'behaviour'],
  ["a declared fault's text that is not saved", 'chain', B, rewrite('catch faultName="t:refused"', swap(SAVES_CAUSE, '')), 'behaviour'],
  ["the text of a fault in the user's data that is not saved", 'sum', A, rewrite('catch faultName="\\w+:selectionFailure"', swap(SAVES_CAUSE, '')), 'behaviour'],
  ['a cause that is not restored', 'chain', ROOT, swap(/ \w+:restoreCause="\w+"/g, ''), 'behaviour'],
  ["a relay's cause that is not saved", 'race', /^[ab]\/.*\.bpel$/, swap(SAVES_CAUSE, ''), 'behaviour'],

  // Data
  ['a stale variable', 'chain', B, swap('outputVariable="x"', ''), 'behaviour'],
  ['a value that is not unpacked', 'chain', ROOT, dropCopies('x_value'), 'behaviour'],
  ['a value that is not packed', 'chain', A, dropCopies('x_value'), 'behaviour'],
  ['the wrong variable packed', 'results', A, swap('<from variable="x"', '<from variable="input"'), 'behaviour'],
  ['a value that is cut short on its way', 'chain', A, swap('<from variable="x" part="value"/>', '<from>substring($x.value, 1, 100)</from>'), 'behaviour'],
  ['an element that is sent as its text', 'chain', A, swap('<from variable="x" part="value"/>', '<from>string($x.value)</from>'), 'behaviour'],
  ['a variable of another type', 'sum', A, swap('name="p" messageType="t:Text"', 'name="p" messageType="t:Why"'), 'behaviour'],
  ['a missing Fetch', 'booking', C, skip(sending('Fetch_')), 'behaviour'],
  ['a missing DataCollection', 'collection', ROOT, skip(sending('DataCollection_')), 'behaviour'],
  ['a request for data that is not answered', 'booking', A, skip(operation('reply', 'Fetch_')), 'deadlock'],
  ['results that are never sent', 'results', A, skip(sending('Data_')), 'deadlock'],
  ['a presence flag that is never raised', 'branch', ANY, rewrite('copy', (copy) => (copy.includes('bp_has_') ? copy.replace('yes', 'no') : copy)), 'behaviour'],
  ['a copy of a header that the client may leave out', 'headers', ROOT, rewrite(operation('receive', 'order'), (each) => each + COPIES_HEADER), 'behaviour'],
  ['a copy of a header that a partner may leave out', 'headers', ANY, rewrite(operation('invoke', 'price'), (each) => each + COPIES_HEADER), 'behaviour'],

  // Compensation
  ['swapped compensations', 'booking', B, swap(/concat\('\|', ('b1@', .*), (\$bp_log\w+)\)/g, "concat($2, $1, '|')"), 'behaviour'],
  ['a compensation handler that does nothing', 'booking', B, skip('invoke name="b2"'), 'behaviour'],
  ['a compensation that runs twice', 'booking', B, twice('invoke name="b2"'), 'behaviour'],
  ['a compensation that is not awaited', 'booking', B, (text) => text.replace(/(<invoke name="b2".*\n)([^]*?<invoke .*"Compensated_.*\n)/, '<empty/>\n$2$1'), 'behaviour'],
  ['a compensation that is never answered', 'booking', B, skip(sending('Compensated_')), 'deadlock'],
  ["a compensation's fault that is lost", 'booking', ROOT, swap("$bp_compensated.body/fault != 'none'", "$bp_key = ''"), 'behaviour'],
  ['a completed scope that is not logged', 'booking', B, dropCopies("'b1@'"), 'behaviour'],

  // What is left behind
  ['a missing NormalComplete', 'booking', ROOT, skip(sending('NormalComplete_b')), 'leftover'],
  ['a missing NoCompensation', 'loop', ROOT, skip(sending('NoCompensation_')), 'leftover'],
  ['a NormalComplete too many', 'collection', ROOT, twice(sending('NormalComplete_')), 'leftover'],
  ['a holder that leaves too early', 'collection', A, swap('$bp_holds &gt; 0', '$bp_holds &gt; 1'), 'leftover'],
  ['a holder that never counts down', 'collection', A, swap('$bp_holds - 1', '$bp_holds - 0'), 'leftover'],

  // Routing
  ['a wrong correlation', 'chain', C, swap('<from>$bp_key</from>', "<from>concat('1/', $bp_key)</from>"), 'deadlock'],
  ['a wait with no correlation', 'chain', ROOT, rewrite('onMessage', drop('correlations')), 'isolation'],
  ['a key that all requests share', 'chain', ROOT, swap(/concat\('#', \w+:requestId\(\)\)/g, "'#1'"), 'isolation'],
  ["a key made of the request's data", 'chain', ROOT, swap('bpf:requestId()', '$input.value'), 'isolation'],
  ["a key made of a piece of the request's id", 'chain', ROOT, swap('bpf:requestId()', 'substring(bpf:requestId(), 1, 8)'), 'isolation'],
  ['a key that the settings do not name', 'keyed', ROOT, swap("'#', $input.value", "'#', count($input.value)"), 'isolation'],
  ['a key that is cut short afterwards', 'chain', ROOT, rewrite('copy', (copy) => (copy.includes('requestId') ? `${copy}<copy><from>substring($bp_key, 1, 12)</from><to variable="bp_key"/></copy>` : copy)), 'isolation'],
  ["a wait that takes another request's hand-off", 'chain', A, rewrite('invoke name="a1"', (call) => `<scope>${TAKES_HAND_OFF}${call}</scope>`), 'isolation'],
  ['a key with a constant in place of the id', 'chain', ROOT, swap('bpf:requestId()', "'id'"), 'isolation'],
  ['a key whose id runs into a number', 'chain', ROOT, swap("concat('#', bpf:", "concat('#1', bpf:"), 'isolation'],
  ['a key that drops the id', 'chain', ROOT, rewrite('copy', (copy) => (copy.includes('requestId') ? `${copy}<copy><from>concat(substring-before($bp_key, '#'), '#')</from><to variable="bp_key"/></copy>` : copy)), 'isolation'],
  ['a holder that waits with no correlation', 'booking', B, rewrite('onMessage', drop('correlations')), 'isolation'],
  ['results that are taken with no correlation', 'results', ROOT, rewrite(operation('receive', 'Data_'), drop('correlations')), 'isolation'],
  ['one key for all iterations', 'loop', ANY, swap('$bp_turns + 1', '$bp_turns'), 'behaviour'],
  ['a wrong address', 'chain', /^a\/protocol\.wsdl$/, swap('/p_b"', '/p_d"'), 'protocol'],
  ['a partner at another address', 'chain', /^b\/t\.wsdl$/, swap('127.0.0.1/partner', '127.0.0.1/other'), 'files'],
  ["the client's port at another address", 'chain', /^root\/t\.wsdl$/, swap('shop.invalid/shop', 'shop.invalid/other'), 'protocol'],
  ['a callback awaited where the call was not made', 'callback', ANY, callFromElsewhere, 'protocol'],
  ['a hand-off that is never sent', 'chain', A, skip(sending('HandOff_')), 'deadlock'],
  ['a generated loop that never ends', 'chain', A, rewrite(sending('HandOff_'), () => '<while><condition>$bp_key</condition><empty/></while>'), 'deadlock'],
  ['a hand-off sent twice', 'chain', A, twice(sending('HandOff_')), 'behaviour'],
  ['a relay that never replies', 'race', /^[ab]\/.*\.bpel$/, skip('reply'), 'behaviour'],

  // Timers
  ['a wait that is left out', 'pause', ANY, skip('wait'), 'behaviour'],
  ['a wait of another duration', 'pause', ANY, swap('PT5S', 'PT6S'), 'behaviour'],
  ['a duration that has become a deadline', 'pause', ANY, swap("<for>'PT5S'</for>", "<until>'2030-01-01'</until>"), 'behaviour'],
  ['a wait that runs twice', 'pause', ANY, twice('wait'), 'behaviour'],
  ['a wait that the original does not have', 'chain', B, rewrite('invoke name="b1"', (call) => `${WAIT}${call}`), 'behaviour'],
  ['a wait that has moved past a call', 'pause', ANY, (text) => rewrite('invoke name="a2"', (call) => call + WAIT)(drop('wait')(text)), 'behaviour'],
  ['a lost wait that nothing follows', 'idle', ANY, skip('wait'), 'behaviour'],
  ["a scope's alarm that is left out", 'reminder', ROOT, drop('eventHandlers'), 'behaviour'],
  ['an alarm at another time', 'reminder', ROOT, swap('PT9S', 'PT90S'), 'behaviour'],
  ['an alarm that the original does not have', 'chain', B, rewrite('invoke name="b1"', (call) => `<scope>${IDLE_ALARM}${call}</scope>`), 'behaviour'],
  ['an alarm at another deadline', 'repeating', ANY, swap('<until>$input.value', '<until>$input.value/t:later'), 'behaviour'],
  ['an alarm that repeats at another interval', 'repeating', ANY, swap('PT3S', 'PT4S'), 'behaviour'],
  ['an alarm that no longer repeats', 'repeating', ANY, drop('repeatEvery'), 'behaviour'],
  ["a pick's alarm that is left out", 'patience', ROOT, drop('onAlarm'), 'deadlock'],
  ["a pick's alarm at another time", 'patience', ROOT, swap('PT7S', 'PT8S'), 'behaviour'],
  ['an alarm that gives up on a partition', 'chain', ROOT, swap('</pick>', `<onAlarm>${FOR}<empty/></onAlarm></pick>`), 'behaviour'],

  // The user's own activities
  ['a call that is left out', 'results', B, skip('invoke name="b1"'), 'behaviour'],
  ['a call of another operation', 'results', B, swap('operation="show" inputVariable="input"', 'operation="mark"'), 'behaviour'],
  ['a call that overtakes the one before', 'collection', A, (text) => text.replace(/(<invoke name="a1".*\n)([^]*?<invoke .*"HandOff_.*\n)/, '$2$1'), 'behaviour'],
  ['an inverted condition', 'branch', ANY, swap("$input.value = 'yes'", "not($input.value = 'yes')"), 'behaviour'],
  ['a link whose condition is lost', 'links', ANY, drop('transitionCondition'), 'behaviour'],
  ['a reply that is left out', 'chain', ROOT, skip('reply'), 'behaviour'],
];
