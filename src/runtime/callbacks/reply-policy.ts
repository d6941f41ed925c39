import { descendants } from '../../bpel/walk.js';
import type { DeployedProcess } from '../deployment.js';
import { isLoopback } from '../http/credentials.js';
import type { InvalidMessage } from '../soap/envelope.js';
import { httpUrl } from '../partner-links.js';
import type { InboundAddressing } from './session.js';

/** Which reply addresses a server calls. If it called any, anybody could use it to reach other hosts. */
export interface ReplyPolicy {
  /** The origins that the operator allows. */
  readonly origins: readonly string[];
  /** For a server that trusts every caller, and that only its own machine can reach. */
  readonly allowsLoopback: boolean;
  /** The partner links that the operator gave an address. */
  readonly overridden: ReadonlySet<string>;
}

/** Drops a reply address that is not allowed where the callback has another to go to, and otherwise refuses the request. */
export function vetReplyAddress(
  policy: ReplyPolicy,
  process: DeployedProcess,
  partnerLinks: readonly string[],
  addressing: InboundAddressing,
): InboundAddressing | InvalidMessage {
  const { requester } = addressing;
  if (requester?.address === undefined) return addressing;
  const links = partnerLinks.filter((name) => process.callbacks.clientLinks.has(name));
  const partners = [...process.partners.values()].filter(({ link }) => links.includes(link.name));
  const url = httpUrl(requester.address);
  const origins = [...policy.origins, ...partners.map(({ address }) => httpUrl(address)?.origin)];
  if (url && (origins.includes(url.origin) || (policy.allowsLoopback && isLoopback(url.hostname)))) return addressing;
  if (partners.every(({ link }) => policy.overridden.has(link.name) || isAssigned(process, link.name)))
    return { ...addressing, requester: { ...requester, address: undefined } };
  return {
    problem: url
      ? `this server does not call back to ${url.origin}. Its operator can allow that with --allow-reply-to`
      : 'its reply address is not an http or https URL',
  };
}

export const isAssigned = ({ project }: DeployedProcess, partnerLink: string): boolean =>
  descendants(project.process.scope)
    .flatMap((activity) => (activity.kind === 'assign' ? activity.operations : []))
    .some((each) => each.kind === 'copy' && each.to.kind === 'partnerLink' && each.to.partnerLink === partnerLink);
