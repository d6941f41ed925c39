import type { PartnerLink } from '../bpel/ast.js';
import type { Port } from '../bpel/definitions.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import type { DeploymentUnit } from './deployment.js';
import { hasReliablePolicy } from './reliable/wsdl-policy.js';
import { declaredAddressing } from './soap/addressing-wsdl.js';
import type { OperationContract } from './soap/contract.js';
import type { SoapVersion } from './soap/envelope.js';
import { contractFor, isInterSiteLink, soapPortFor, operationsUsedBy } from './partner-links.js';

/** How to call the partner of one partner link. */
export interface PartnerBinding {
  readonly link: PartnerLink;
  readonly version: SoapVersion;
  /** Undefined if the WSDL has no port, or the user has overridden its address. */
  readonly port?: Port;
  readonly address?: string;
  /** Whether it is another site. */
  readonly isSite: boolean;
  /** Whether its WSDL asks for WS-ReliableMessaging. */
  readonly requiresReliableMessaging?: boolean;
  /** Returns the reason why the partner may not be called at an address, if there is one. */
  readonly checkAddress?: (address: string | undefined) => string | undefined;
  /** By operation. */
  readonly contracts: ReadonlyMap<string, OperationContract>;
}

export function partnersOf(
  unit: DeploymentUnit,
  addresses: ReadonlyMap<string, string> | undefined,
  diagnostics: Diagnostic[],
): Map<PartnerLink, PartnerBinding> {
  const { project } = unit;
  const partners = new Map<PartnerLink, PartnerBinding>();
  for (const [link, uses] of operationsUsedBy(project, 'partnerRole')) {
    const soap = soapPortFor(project, link, 'partnerRole');
    const isSite = isInterSiteLink(unit, link);
    const contracts = new Map<string, OperationContract>();
    for (const { operation, span } of uses) {
      const contract = contractFor(project, [link, 'partnerRole'], operation, soap?.binding);
      const addressing =
        contract && !isSite
          ? declaredAddressing(project.definitions, contract.portType, contract.operation, soap?.binding)
          : undefined;
      if (contract) contracts.set(operation, { ...contract, addressing });
      else diagnostics.push(diagnostic('undefined-operation', { partnerLink: link.name, operation }, span));
    }
    const given = addresses?.get(link.name);
    const version = soap?.binding.protocol === 'soap12' ? 'soap12' : 'soap11';
    const port = given === undefined ? soap?.port : undefined;
    const requiresReliableMessaging = !isSite && soap && hasReliablePolicy(project.definitions, soap.port);
    partners.set(link, {
      link,
      version,
      port,
      address: given ?? port?.address,
      isSite,
      requiresReliableMessaging,
      contracts,
    });
  }
  return partners;
}
