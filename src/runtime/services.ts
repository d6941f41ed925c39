import type { PartnerLink } from '../bpel/ast.js';
import type { Project } from '../bpel/definitions.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import type { Parts, XmlValue } from '../machine/index.js';
import type { DeploymentUnit } from './deployment.js';
import type { OperationContract } from './soap/contract.js';
import {
  contractFor,
  httpUrl,
  isInterSiteLink,
  type SoapPort,
  soapPortFor,
  operationsUsedBy,
} from './partner-links.js';

/** One port of a process. */
export interface HostedService {
  readonly unit: DeploymentUnit;
  /** The index among the services of its process. */
  readonly index: number;
  readonly path: string;
  /** Whether only other sites may call the service. */
  readonly isSite: boolean;
  /** Undefined if the WSDL gives only the port type. */
  readonly soap?: SoapPort;
  readonly partnerLinks: PartnerLink[];
  readonly operations: HostedOperation[];
  /** Returns the reason to reject a message that fits its operation, if there is one. */
  readonly checkMessage?: (parts: Parts<XmlValue>) => string | undefined;
}

/** An operation that a process receives. */
export interface HostedOperation {
  readonly service: HostedService;
  readonly contract: OperationContract;
  readonly partnerLinks: string[];
}

export function servicesOf(unit: DeploymentUnit, diagnostics: Diagnostic[]): HostedService[] {
  const { project } = unit;
  const services = new Map<string, HostedService>();
  for (const [link, uses] of operationsUsedBy(project, 'myRole')) {
    const ports = portsFor(project, link);
    for (const soap of ports) {
      const identity = soap ? `${soap.port.service} ${soap.port.name}` : link.name;
      const path = pathOf(unit, link, soap);
      const isSite = isInterSiteLink(unit, link);
      const service = services.get(identity) ?? {
        unit,
        index: services.size,
        path,
        isSite,
        soap,
        partnerLinks: [],
        operations: [],
      };
      service.partnerLinks.push(link);
      for (const { operation, span } of uses) {
        const contract = contractFor(project, [link, 'myRole'], operation, soap?.binding);
        const known = service.operations.find((hosted) => hosted.contract.operation === contract?.operation);
        if (known) known.partnerLinks.push(link.name);
        else if (contract) service.operations.push({ service, contract, partnerLinks: [link.name] });
        else if (soap === ports[0])
          diagnostics.push(diagnostic('undefined-operation', { partnerLink: link.name, operation }, span));
      }
      if (service.operations.length > 0) services.set(identity, service);
    }
  }
  return [...services.values()];
}

/** The link's own port, and the one in the same service for the other version of SOAP. */
function portsFor(project: Project, link: PartnerLink): (SoapPort | undefined)[] {
  const own = soapPortFor(project, link, 'myRole');
  if (!own) return [undefined];
  const other = own.binding.protocol === 'soap11' ? 'soap12' : 'soap11';
  for (const port of project.definitions.ports) {
    const binding = project.definitions.bindings.get(port.binding);
    if (port.service === own.port.service && binding?.portType === own.binding.portType && binding.protocol === other)
      return [own, { port, binding }];
  }
  return [own];
}

function pathOf({ name }: DeploymentUnit, link: PartnerLink, soap: SoapPort | undefined): string {
  // Tools leave placeholders for the host and the port, which no URL parser takes.
  const url = httpUrl(soap?.port.address?.trim().replace(/^(https?:\/\/)[^/]*/i, '$1host'));
  return url?.pathname ?? `/${encodeURIComponent(name)}/${encodeURIComponent(link.name)}`;
}
