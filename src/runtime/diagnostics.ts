import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { didYouMean } from '../diagnostics/suggest.js';
import { isAssigned } from './callbacks/reply-policy.js';
import type { DeployedProcess } from './deployment.js';
import type { ServiceDirectory } from './service-directory.js';
import type { TurnResult } from './engine/turn.js';
import type { DeliverySettings } from './reliable/delivery-settings.js';
import type { HostedOperation } from './services.js';
import { httpUrl } from './partner-links.js';

const startsOf = ({ services, machine }: DeployedProcess): HostedOperation[] =>
  services
    .flatMap(({ operations }) => operations)
    .filter(({ partnerLinks, contract }) =>
      partnerLinks.some((link) => machine.creates(link, contract.operation.name)),
    );

export const checkServices = (processes: readonly DeployedProcess[]): Diagnostic[] =>
  processes
    .filter((process) => startsOf(process).length === 0)
    .map(({ name, project }) => diagnostic('cannot-start', { process: name }, project.process.scope.span));

export function checkPartnerOverrides(
  processes: readonly DeployedProcess[],
  given: ReadonlyMap<string, string>,
): Diagnostic[] {
  const known = [...new Set(processes.flatMap(({ partners }) => [...partners.keys()].map(({ name }) => name)))];
  return [...given].flatMap(([partnerLink, address]) => {
    if (!httpUrl(address))
      return diagnostic('invalid-option', {
        name: `The address of ${partnerLink}`,
        value: address,
        expected: 'an http or https URL',
      });
    return known.includes(partnerLink)
      ? []
      : diagnostic('unknown-partner', { partnerLink, known, guess: didYouMean(partnerLink, known) });
  });
}

/** Reports `delivery` entries that match nothing, since a misspelt one would silently leave a call with the default. */
export function checkDeliveries(processes: readonly DeployedProcess[], deliveries: DeliverySettings): Diagnostic[] {
  const partners = processes.flatMap((process) => [...process.partners.values()]);
  const links = partners.map(({ link }) => link.name);
  return deliveries.flatMap(({ partnerLink, operation }) => {
    const stray = (what: string, name: string, known: readonly string[]) =>
      known.includes(name) ? [] : diagnostic('unused-setting', { what, name, guess: didYouMean(name, known) });
    const own = partners.filter(({ link }) => link.name === partnerLink);
    if (own.length === 0) return stray('partner link', partnerLink, links);
    const operations = own.flatMap(({ contracts }) => [...contracts.keys()]);
    return operation === undefined ? [] : stray('operation', operation, operations);
  });
}

/** Reports the partner links that have no usable address. */
export const checkPartnerAddresses = (
  processes: readonly DeployedProcess[],
  directory: ServiceDirectory,
): Diagnostic[] =>
  processes.flatMap((process) => {
    // A client can give its address in ReplyTo.
    const isDynamic = (link: string) => process.callbacks.clientLinks.has(link) || isAssigned(process, link);
    return [...process.partners.values()]
      .filter(({ link, address }) => !httpUrl(address) && !isDynamic(link.name))
      .filter((partner) => [...partner.contracts.values()].some((contract) => !directory.find(partner, contract)))
      .map(({ link, address }) => diagnostic('no-partner-address', { partnerLink: link.name, address }, link.span));
  });

/** Reports the fault that ended an instance, since no client may be waiting to hear of it. */
export function uncaughtFaultDiagnostics(
  { name, machine }: DeployedProcess,
  { outcome, instance, events }: TurnResult,
): Diagnostic[] {
  if (outcome?.kind !== 'faulted') return [];
  const { name: fault, reason } = outcome.fault;
  const thrown = events.findLast((event) => event.kind === 'thrown');
  const span = thrown && machine.program.nodes[thrown.node]?.activity.span;
  return [diagnostic('uncaught-fault', { process: name, instance: instance.state.id, fault, reason }, span)];
}
