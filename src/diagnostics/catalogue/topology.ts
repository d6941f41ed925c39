import { error, note, warning } from '../entry.js';

type Words<K extends string> = Readonly<Record<K, string>>;

const layout = {
  'no-service-port': error(({ link, role }: Words<'link' | 'role'>) => [
    `ODE needs a service port for the role ${role} of the partner link ${link}, and no WSDL has one for its port type.`,
    'Pass the WSDL of that port type, with a SOAP binding and a service, with --wsdl.',
  ]),
  'default-port': note(({ link, address }: Words<'link' | 'address'>) => [
    `No WSDL has a port for the process's role in ${link}, so ports.wsdl publishes it by SOAP at ${address}.`,
    'To choose the binding or the address, pass a WSDL that has them with --wsdl.',
  ]),
  'assumed-port': warning(({ link, address }: Words<'link' | 'address'>) => [
    `No WSDL has a port for the partner ${link}, so ports.wsdl assumes that it takes SOAP at ${address}.`,
    "Pass the WSDL with the partner's binding and service with --wsdl, unless the process assigns its endpoint.",
  ]),
  'ode-link-names': error(({ link }: Words<'link'>) => [
    `Two partner links are named ${link} and need different ports, but ODE binds links by their names alone.`,
    'Rename one of them.',
  ]),
  'ode-ignores-address': warning(({ link, address }: Words<'link' | 'address'>) => [
    `The project's descriptor gives ${link} the address ${address}, but ODE will use the one in the WSDL.`,
    "Write that address in the WSDL's port.",
  ]),
  'stylesheet-reads-file': warning(({ location }: Words<'location'>) => [
    `This stylesheet reads ${location} while it runs, and that file is not copied.`,
    'Make it available at each site whose folder has the stylesheet.',
  ]),
};

const REBUILD = 'Build again. If a fresh build has this too, report it as a fault of bpel-partition.';

/** What is wrong with a built topology always has the same remedy. */
const damage = <Details>(message: (details: Details) => string) =>
  error((details: Details) => [message(details), REBUILD]);

const files = {
  'missing-file': damage(({ path }: Words<'path'>) => `${path} is listed in the manifest, but the file is missing.`),
  'changed-file': error(({ path }: Words<'path'>) => [
    `${path} has changed since it was generated.`,
    'Build again. If git changed its line ends, mark the folder as -text in .gitattributes.',
  ]),
  'stray-process': error(({ path }: Words<'path'>) => [
    `${path} is not part of the topology, and an engine may deploy it with the rest.`,
    'Remove it.',
  ]),
  'stray-definitions': warning(({ path }: Words<'path'>) => [
    `${path} is not part of the topology, and an engine may take definitions from it.`,
    'Remove it, or pass it to the build with --wsdl.',
  ]),
  'partition-differs': damage(
    ({ partition, cause }: Words<'partition' | 'cause'>) =>
      `Contrary to the manifest, the process in ${partition} ${cause}.`,
  ),
  'broken-location': damage(
    ({ location, site }: Words<'location' | 'site'>) =>
      `${location} leads to no file in the folder of the site ${site}.`,
  ),
  'undefined-at-site': damage(
    ({ kind, name, site }: Words<'kind' | 'name' | 'site'>) =>
      `No file of the site ${site} defines the ${kind} ${name}.`,
  ),
  'not-imported': damage(
    ({ kind, name, file }: Words<'kind' | 'name' | 'file'>) =>
      `The ${kind} ${name} is in ${file}, which is not imported.`,
  ),
  'unresolved-name': damage(({ partition, what }: Words<'partition' | 'what'>) => `${partition} has no ${what}.`),
  'inherited-mistake': warning(({ partition, what }: Words<'partition' | 'what'>) => [
    `${partition} has no ${what}, and neither has the original process.`,
    'A strict engine refuses both. Correct the original, and build again.',
  ]),
  'wrong-descriptor': damage(({ site, cause }: Words<'site' | 'cause'>) => `In the deploy.xml of ${site}, ${cause}.`),
};

type Exchange = Words<'partition' | 'operation'>;
type Field = Words<'partition' | 'message' | 'field'>;

const messages = {
  'wrong-start': damage(({ partition, cause }: Words<'partition' | 'cause'>) => `In ${partition}, ${cause}.`),
  'unreceived-message': damage(
    ({ partition, operation }: Exchange) => `${partition} sends or answers ${operation}, which no partition receives.`,
  ),
  'unsent-message': damage(
    ({ partition, operation }: Exchange) => `${partition} waits for ${operation}, which no partition sends.`,
  ),
  'unanswered-request': damage(
    ({ partition, operation }: Exchange) => `${partition} receives ${operation} and never answers.`,
  ),
  'two-receivers': damage(
    ({ partition, operation, other }: Exchange & Words<'other'>) =>
      `${partition} serves ${operation}, and so does ${other}.`,
  ),
  'wrong-message-type': damage(
    ({ partition, operation, expected, found }: Exchange & Partial<Words<'expected' | 'found'>>) =>
      `${operation} has ${expected ? `the message ${expected}` : 'no message'} here, but ${partition} gives it ${found ? `a variable of type ${found}` : 'no variable'}.`,
  ),
  'wrong-address': damage(
    ({ site, partition, expected, found }: Words<'site' | 'partition' | 'expected'> & { found?: string }) =>
      `${partition} belongs ${expected}, but the site ${site} has ${found ?? 'no address'} for it.`,
  ),
  'sites-disagree': damage(
    ({ site, other, what }: Words<'site' | 'other' | 'what'>) => `The sites ${site} and ${other} differ in ${what}.`,
  ),
  'wrong-correlation': damage(
    ({ partition, operation, cause }: Exchange & Words<'cause'>) =>
      `${operation} is not correlated soundly in ${partition}: ${cause}.`,
  ),
  'field-not-packed': damage(
    ({ partition, message, field, sender }: Field & Words<'sender'>) =>
      `${partition} reads ${field} from ${message}, but ${sender} does not pack it.`,
  ),
  'field-not-unpacked': damage(
    ({ partition, message, field }: Field) =>
      `${partition} packs ${field} into ${message}, but its receiver does not unpack it.`,
  ),
  'field-type': damage(
    ({ partition, message, field, packed, unpacked, receiver }: Field & Words<'packed' | 'unpacked' | 'receiver'>) =>
      `${partition} packs ${field} into ${message} as ${packed}, but ${receiver} unpacks it as ${unpacked}.`,
  ),
  'field-without-place': damage(
    ({ partition, message, field, place }: Field & Words<'place'>) =>
      `${partition} packs ${field} into ${message}, but ${place} has no such field.`,
  ),
};

const faults = {
  'fault-never-sent': damage(({ partition }: Words<'partition'>) => `${partition} sends no fault to its host.`),
  'fault-without-path': damage(
    ({ partition, activity }: Words<'partition' | 'activity'>) =>
      `A fault of ${activity} would end ${partition}, and would never reach its enclosing scope.`,
  ),
  'fault-not-caught': damage(
    ({ partition, fault, data }: Words<'partition' | 'fault'> & { data?: string }) =>
      `${partition} has no catch that passes on the fault ${fault}${data ? ` with its data, ${data}` : ''}.`,
  ),
  'no-catch-all': damage(
    ({ partition }: Words<'partition'>) => `${partition} has no catchAll here to pass on other faults.`,
  ),
  'fault-misses-host': damage(
    ({ partition, receiver, host }: Words<'partition' | 'receiver' | 'host'>) =>
      `${partition} sends its faults to ${receiver}, but its host is ${host}.`,
  ),
  'fault-not-thrown': damage(
    ({ partition, fault, message }: Words<'partition' | 'fault' | 'message'>) =>
      `${partition} sends the fault ${fault} in ${message}, but the receiver does not throw that fault for it.`,
  ),
  'fault-never-named': damage(
    ({ partition, message, id }: Words<'partition' | 'message' | 'id'>) =>
      `${partition} expects the fault ${id} in ${message}, but no sender has a catch for it.`,
  ),
  'no-fallback-throw': damage(
    ({ partition, message }: Words<'partition' | 'message'>) =>
      `${partition} throws nothing when ${message} brings an unknown fault.`,
  ),
};

/** Findings from laying a topology out, and from checking a built one. */
export const topology = { ...layout, ...files, ...messages, ...faults };
