import { error, warning } from '../entry.js';

type Words<K extends string> = Readonly<Record<K, string>>;
type Choices = { readonly known: readonly string[]; readonly guess?: string };
type Counts = { readonly instances: number; readonly messages: number };

const SHOWN = 20;
const oneOf = ({ known, guess }: Choices): string =>
  guess
    ? `Did you mean ${guess}?`
    : known.length > 0
      ? `Use one of: ${known.slice(0, SHOWN).join(', ')}${known.length > SHOWN ? ', …' : ''}.`
      : 'There are none.';
const counted = ({ instances, messages }: Counts): string =>
  `${instances} instance${instances === 1 ? '' : 's'} and ${messages} unread message${messages === 1 ? '' : 's'}`;

const deploying = {
  'undefined-operation': warning(({ partnerLink, operation }: Words<'partnerLink' | 'operation'>) => [
    `The WSDL of ${partnerLink}.${operation} is missing or incomplete, so its messages can be neither sent nor received.`,
    'Supply its partner link type, port type and messages: put the WSDL beside the process, or pass it with --wsdl.',
  ]),
  'uncorrelated-callback': warning(({ partnerLink, operation }: Words<'partnerLink' | 'operation'>) => [
    `${operation} on ${partnerLink} has no correlation set, so only WS-Addressing can tell which instance a callback is for.`,
    'Add a correlation set, or make sure that the partner calls the ReplyTo address or sends RelatesTo.',
  ]),
  'cannot-start': error(({ process }: Words<'process'>) => [
    `No message can start ${process}.`,
    'It needs a receive or a pick with createInstance="yes", and the WSDL of that operation.',
  ]),
  'no-partner-address': warning(({ partnerLink, address }: Words<'partnerLink'> & { address?: string }) => [
    `${partnerLink} has ${address ? `the address "${address}", which is no HTTP URL` : 'no SOAP port with an address'}, so calls to it will fault.`,
    `Give it a soap:address in its WSDL, or pass --partner ${partnerLink}=<url>.`,
  ]),
  'unknown-partner': warning(({ partnerLink, ...choices }: Words<'partnerLink'> & Choices) => [
    `No hosted process calls a partner link named ${partnerLink}.`,
    oneOf(choices),
  ]),
  'site-not-built': error(({ site, ...choices }: Words<'site'> & Choices) => [
    `There is no site ${site}.`,
    oneOf(choices),
  ]),
  'cannot-listen': error(({ host, port, cause }: Words<'host' | 'cause'> & { port: number }) => [
    `Port ${port} on ${host} cannot be opened (${cause}).`,
    'Choose another with --port; 0 picks a free one.',
  ]),
};

const serving = {
  'uncaught-fault': warning(
    ({ process, instance, fault, reason }: Words<'process' | 'instance' | 'fault'> & { reason?: string }) => [
      `Instance ${instance} of ${process} ended with the fault ${fault}${reason ? `: ${reason.slice(0, 500)}` : ''}.`,
      '',
    ],
  ),
  'message-expired': warning(({ process, operation }: Words<'process' | 'operation'>) => [
    `A ${operation} message for ${process} was dropped: no instance came to receive it.`,
    'Check its correlation values, or raise --hold.',
  ]),
  'callback-refused': warning(({ process, cause }: Words<'process' | 'cause'>) => [
    `A message for ${process} was refused: ${cause}.`,
    '',
  ]),
  'callback-unaddressed': warning(({ process, operation, instance }: Words<'process' | 'operation' | 'instance'>) => [
    `A ${operation} message for ${process} names no instance, and went to ${instance}, the only one that could take it. A late or repeated one would reach the wrong instance.`,
    'Have the sender use the ReplyTo address or RelatesTo, or add a correlation set.',
  ]),
  'work-lost': warning((counts: Counts) => [`Stopping has lost ${counted(counts)}.`, '']),
};

const running = {
  'unknown-call': error(({ call, ...choices }: Words<'call'> & Choices) => [
    `No call to a partner matches "${call}".`,
    oneOf(choices),
  ]),
  'unknown-fault': error(
    ({
      fault,
      operation,
      declared,
      guess,
    }: Words<'fault' | 'operation'> & { declared: readonly string[]; guess?: string }) => [
      `${operation} declares no fault ${fault}, and no handler names one.`,
      `${oneOf({ known: [...declared, 'partnerFault', 'partnerTimeout'], guess })} Write any other fault as {namespace}name.`,
    ],
  ),
  'unknown-message': error(({ operation, ...choices }: Words<'operation'> & Choices) => [
    `The process does not take ${operation ? `the message ${operation}` : 'any message'} here.`,
    oneOf(choices),
  ]),
  'scenario-data': error(({ type, cause }: Words<'type' | 'cause'>) => [
    `The data does not fit ${type}: ${cause}.`,
    'Correct it, or leave it out to have it synthesised.',
  ]),
  'fault-not-injected': warning(({ call }: Words<'call'>) => [
    `The fault for ${call || 'any call'} was never injected: this run made no such call.`,
    'Give a scenario whose data leads to it.',
  ]),
  'message-not-sent': warning(({ operation }: Words<'operation'>) => [
    `The ${operation} message was never sent: the process was not waiting for it at that point.`,
    'Check the order of "messages", or give it a time with "at".',
  ]),
  'left-behind': error((counts: Counts) => [
    `The run has left ${counted(counts)}.`,
    'If the process waits for a message from outside, add that under "messages" in a scenario.',
  ]),
  'run-cut-off': error(({ limit }: { limit: number }) => [
    `The run was cut off after ${limit} events.`,
    'If a loop depends on the data of a partner or a client, give a scenario whose data ends it.',
  ]),
};

/** Findings from running and serving. */
export const runtime = { ...deploying, ...serving, ...running };
