import type { PartnerLink } from '../bpel/ast.js';
import type { Binding, Definitions, Port } from '../bpel/definitions.js';
import { XSD_NS } from '../bpel/namespaces.js';
import { qname } from '../xml/qname.js';
import type { DeploymentUnit } from '../runtime/deployment.js';
import type { PartnerBinding } from '../runtime/partners.js';
import type { HostedService } from '../runtime/services.js';
import type { OperationContract } from '../runtime/soap/contract.js';
import { AGENT_MESSAGE_KINDS } from './messages.js';
import { MESSAGE_PART, AGENT_LINK } from './sending.js';

const NS = 'urn:bpel-partition:continuation';
const AGENT = qname(NS, 'Agent');
const BINDING: Binding = { name: AGENT, portType: AGENT, protocol: 'soap11', operations: [] };

/** The path names the definition, so that an agent can fetch a missing one before it reads the message. */
const pathOf = (site: string, version: string): string => `/.agents/${encodeURIComponent(site)}/${version}`;

export function parseAgentPath(path: string): { readonly site: string; readonly version: string } | undefined {
  const [, site, version] = /^\/\.agents\/([^/]+)\/([0-9a-f]+)$/.exec(path) ?? [];
  return site && version ? { site, version } : undefined;
}

const portOf = (site: string): Port => ({ service: AGENT, name: site, binding: AGENT });

function contractsFor(definitions: Definitions): Map<string, OperationContract> {
  const message = qname(NS, MESSAGE_PART);
  const parts = [{ name: MESSAGE_PART, type: { kind: 'type', name: qname(XSD_NS, 'string') } } as const];
  const contractOf = (name: string): OperationContract => ({
    definitions,
    portType: AGENT,
    operation: { name, input: message, faults: [] },
    soapAction: name,
    input: { message, parts, body: parts, headers: [], wrapper: qname(NS, name) },
  });
  return new Map(AGENT_MESSAGE_KINDS.map((kind) => [kind, contractOf(kind)]));
}

/** How to call a site's agent. One that this server hosts is found by its port, and needs no `origin`. */
export function peerBinding(
  { project, version = '' }: DeploymentUnit,
  site: string,
  origin: string | undefined,
): PartnerBinding {
  const link: PartnerLink = { name: `the agent at ${site}`, partnerLinkType: AGENT };
  const address = origin && origin + pathOf(site, version);
  return {
    link,
    version: 'soap11',
    port: portOf(site),
    address,
    isSite: true,
    contracts: contractsFor(project.definitions),
  };
}

/** The service at which an agent receives messages from other agents. */
export function agentService(
  unit: DeploymentUnit,
  index: number,
  checkMessage: HostedService['checkMessage'],
): HostedService {
  const path = pathOf(unit.site, unit.version ?? '');
  const soap = { port: portOf(unit.site), binding: BINDING };
  const service: HostedService = {
    unit,
    index,
    path,
    isSite: true,
    soap,
    partnerLinks: [],
    operations: [],
    checkMessage,
  };
  for (const contract of contractsFor(unit.project.definitions).values())
    service.operations.push({ service, contract, partnerLinks: [AGENT_LINK] });
  return service;
}
