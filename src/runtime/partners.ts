import type { PartnerLink } from '../bpel/ast.js';
import type { Port } from '../bpel/definitions.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import type { Unit } from './deployment.js';
import { hasReliablePolicy } from './reliable/policy.js';
import { declaredAddressing } from './soap/addressing-wsdl.js';
import type { Contract } from './soap/contract.js';
import type { SoapVersion } from './soap/envelope.js';
import { contractFor, joinsSites, soapPortFor, usesOf } from './uses.js';

/** How to call the partner of one partner link. */
export interface Partner {
  readonly link: PartnerLink;
  readonly version: SoapVersion;
  /** None where the WSDL has none, or the user gave an address in its place. */
  readonly port?: Port;
  readonly address?: string;
  /** Whether it is another site. */
  readonly isSite: boolean;
  /** Whether its WSDL asks for WS-ReliableMessaging. */
  readonly asksForSequences?: boolean;
  /** Why it may not be called at this address. */
  readonly objection?: (address: string | undefined) => string | undefined;
  /** By operation. */
  readonly contracts: ReadonlyMap<string, Contract>;
}

export function partnersOf(
  unit: Unit,
  addresses: ReadonlyMap<string, string> | undefined,
  diagnostics: Diagnostic[],
): Map<PartnerLink, Partner> {
  const { project } = unit;
  const partners = new Map<PartnerLink, Partner>();
  for (const [link, uses] of usesOf(project, 'partnerRole')) {
    const soap = soapPortFor(project, link, 'partnerRole');
    const isSite = joinsSites(unit, link);
    const contracts = new Map<string, Contract>();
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
    const asksForSequences = !isSite && soap && hasReliablePolicy(project.definitions, soap.port);
    partners.set(link, { link, version, port, address: given ?? port?.address, isSite, asksForSequences, contracts });
  }
  return partners;
}
