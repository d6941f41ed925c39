import { error, note, warning } from '../entry.js';

type Words<K extends string> = Readonly<Record<K, string>>;
type Guess = { readonly guess?: string };
type Choices = Guess & { readonly known: readonly string[] };

const choices = ({ guess, known }: Choices, none: string): string =>
  guess ? `Did you mean ${guess}?` : known.length > 0 ? `Choose from: ${known.slice(0, 20).join(', ')}.` : none;

const policies = {
  'unused-policy': warning(({ selector, guess }: Words<'selector'> & Guess) => [
    `No call has ${selector}, so this policy has no effect.`,
    guess ? `Did you mean ${guess}?` : 'Correct the name, or remove the policy.',
  ]),
  'idle-policy-key': warning(({ key, call, need }: Words<'key' | 'call' | 'need'>) => [
    `${key} has no effect on ${call}.`,
    `${need}, or remove it.`,
  ]),
  'action-not-allowed': error(({ action, faults, allowed }: Words<'action' | 'faults' | 'allowed'>) => [
    `The action ${action} is not allowed for ${faults} faults.`,
    `Choose from: ${allowed}.`,
  ]),
  'actions-conflict': error(({ action, other }: Words<'action' | 'other'>) => [
    `${action} cannot be combined with ${other}.`,
    'Keep one of the two.',
  ]),
  'retry-not-idempotent': error(({ call }: Words<'call'>) => [
    `${call} is retried after a time-out, but the partner may have acted on the call that timed out.`,
    'Write "idempotent: true" if a second call does no harm. Otherwise remove the retries for time-outs.',
  ]),
  'ode-retries-time-outs': warning(({ call }: Words<'call'>) => [
    `ODE reports its own time-out as it does a dead connection, so ${call} may be retried after the partner has acted.`,
    "Give the policy a timeout below ODE's (2m as shipped), or declare the operation idempotent.",
  ]),
  'ode-hides-time-outs': warning(({ call }: Words<'call'>) => [
    `ODE reports its own time-out as it does a dead connection, so the actions for a time-out of ${call} never run.`,
    "Give the policy a timeout below ODE's (2m as shipped).",
  ]),
  'skip-not-optional': error(({ call }: Words<'call'>) => [
    `${call} may be skipped, but is not declared optional.`,
    'Write "optional: true" if the process can do without it.',
  ]),
  'skip-needs-default': error(({ call, variable }: Words<'call' | 'variable'>) => [
    `${call} may be skipped, and its output ${variable} is read afterwards.`,
    'Give the policy a "default" for that output.',
  ]),
  'no-alternate': error(({ call }: Words<'call'>) => [
    `${call} is to fall back on an alternate, and its policy has none.`,
    'Add "alternate", with the partner to call instead.',
  ]),
  'unknown-policy-fault': error((details: Words<'fault'> & Choices) => [
    `No call that this policy selects has the fault ${details.fault}.`,
    `${choices(details, '')} Write a fault that the WSDL does not declare as prefix:name or {namespace}name.`,
  ]),
  'policy-lacks-definition': error(({ what }: Words<'what'>) => [
    `The WSDL definition of ${what} is missing, and the settings cannot be applied without it.`,
    'Supply its file under "wsdl" in the settings, or with --wsdl.',
  ]),
  'unknown-policy-partner': error(({ link, guess }: Words<'link'> & Guess) => [
    `There is no partner link ${link} with a partner role here.`,
    guess ? `Did you mean ${guess}?` : 'Give its partnerLinkType too, which declares it.',
  ]),
  'unknown-policy-name': error((details: Words<'owner' | 'what' | 'name'> & Choices) => [
    `${details.owner} has no ${details.what} ${details.name}.`,
    choices(details, 'Correct the name.'),
  ]),
  'policy-breaks-correlation': error(({ call, set, cause }: Words<'call' | 'set' | 'cause'>) => [
    `${call} initiates the correlation set ${set}, ${cause}.`,
    'Initiate the set in another activity, or take that action out of the policy.',
  ]),
  'policy-loses-callback': warning(({ call, link, operation }: Words<'call' | 'link' | 'operation'>) => [
    `The partner ${link} may never receive the call ${call}, and the process would then wait for its ${operation} for ever.`,
    'Wait for it in a pick with an alarm, or take Alternate and Skip out of the policy.',
  ]),
  'policies-not-given': error(({ dir }: Words<'dir'>) => [
    `${dir} was built with recovery policies or an outcome, and these settings have none.`,
    'Give the settings that it was built with, as --config.',
  ]),
  'needs-one-start': error(({ what }: Words<'what'>) => [
    `${what} needs a single start activity, and this process has several or none.`,
    'Start with one receive or one pick.',
  ]),
};

const mappings = {
  'mapping-missing': error(({ key, message }: Words<'key' | 'message'>) => [
    `${key} is missing, and there is no other source for the message ${message}.`,
    'Write the message as XML, with XPath in braces where values go.',
  ]),
  'invalid-mapping': error(({ key, cause, remedy }: Words<'key' | 'cause' | 'remedy'>) => [
    `${key}: ${cause}.`,
    remedy,
  ]),
  'undo-unclear': error(({ call, cause }: Words<'call' | 'cause'>) => [
    `It is not clear which call undoes ${call}: ${cause}.`,
    'Name that invoke or its operation in "undoneBy", or write "undoneBy: false" if none does.',
  ]),
  'undo-out-of-loop': error(({ call, undo }: Words<'call' | 'undo'>) => [
    `${call} is in a loop and ${undo}, which undoes it, is outside, so it cannot tell which partner took each call.`,
    'Undo the call in a compensation handler inside the loop.',
  ]),
  'alternate-needs-undo': error(({ call, undo, partner }: Words<'call' | 'undo' | 'partner'>) => [
    `${call} is undone by ${undo}, and nothing says how to undo a call that ${partner} took in its place.`,
    'Give the alternate an "undo" with its operation, or "undo: false" if there is nothing to undo.',
  ]),
};

const outcome = {
  'outcomes-alike': error(({ link }: Words<'link'>) => [
    `${link} would be sent the same message for both outcomes.`,
    'Put {$outcome} in the message, or give "committed" and "aborted" operations of their own.',
  ]),
  'outcome-not-sure': error(({ cause }: Words<'cause'>) => [
    `The outcome cannot be reported exactly once, because ${cause}.`,
    'Throw a fault that reaches the process instead, or remove "outcome" from the settings.',
  ]),
  'outcome-disagrees': error(({ summary }: Words<'summary'>) => [
    `The partners do not agree on the outcome: ${summary}.`,
    'Do not deploy it. Build it again with the same settings; if that does not help, report this with the trace.',
  ]),
};

const ordering = {
  'repeated-service': error(({ name }: Words<'name'>) => [`There are two services named ${name}.`, 'Rename one.']),
  'unknown-service': error(({ name, guess }: Words<'name'> & Guess) => [
    `There is no service ${name}.`,
    guess ? `Did you mean ${guess}?` : 'Add it to "services", or correct the name.',
  ]),
  'no-possible-order': error(({ cycle }: Words<'cycle'>) => [
    `No order is possible: ${cycle}.`,
    'Remove one of these from "after".',
  ]),
  'joint-failure-impossible': warning(({ first, second }: Words<'first' | 'second'>) => [
    `${first} and ${second} never fail together, since ${second} starts only once ${first} has succeeded.`,
    'Remove this joint failure, or the constraints that order the two.',
  ]),
  'order-not-proved': note(({ cause }: Words<'cause'>) => [
    `This order is the best that was found, and is not proved best: ${cause}.`,
    'Its expected cost is exact.',
  ]),
  'service-lacks-operation': error(({ name, key }: Words<'name' | 'key'>) => [
    `The service ${name} has no "${key}", which a BPEL process needs.`,
    'Give each service its "wsdl" and "operation", and an "undo" if it can be rolled back.',
  ]),
  'emitted-file-differs': error(({ path }: Words<'path'>) => [
    `${path} exists, and differs from what would be written.`,
    'Add --force to replace it, or choose another folder.',
  ]),
  'cheaper-order': note(({ now, best, cost, least }: Words<'now' | 'best' | 'cost' | 'least'>) => [
    `Undoing ${now} is expected to cost ${cost} a request. In the order ${best} it would cost ${least}.`,
    'No data dependence prevents that order. Reorder the calls, with the assigns that they need, if your business allows it.',
  ]),
};

/** Findings from recovery policies and rollback ordering. */
export const recovery = { ...policies, ...mappings, ...outcome, ...ordering };
