import type { PartnerLink } from '../bpel/ast.js';
import type { Binding, BoundOperation, Definitions, Operation, Port, PropertyAlias } from '../bpel/definitions.js';
import type { PartnerRole } from '../bpel/lookup.js';
import type { ManifestSite } from '../config/manifest.js';
import type { QName } from '../xml/qname.js';

/** One site's definitions, indexed, since a site may have thousands of partitions. */
export class SiteDefinitions {
  private readonly operations = new Map<string, Operation>();
  private readonly portsByType = new Map<QName, { port: Port; binding: Binding }>();
  private readonly bound = new Map<string, BoundOperation>();
  private readonly aliases = new Map<string, PropertyAlias>();

  constructor(
    readonly entry: ManifestSite,
    readonly definitions: Definitions,
  ) {
    for (const { name, operations } of definitions.portTypes.values())
      for (const each of operations.toReversed()) this.operations.set(`${name} ${each.name}`, each);
    for (const port of definitions.ports.toReversed()) {
      const binding = definitions.bindings.get(port.binding);
      if (binding) this.portsByType.set(binding.portType, { port, binding });
    }
    for (const [portType, { binding }] of this.portsByType)
      for (const each of binding.operations) this.bound.set(`${portType} ${each.name}`, each);
    for (const each of definitions.aliases.toReversed()) this.aliases.set(`${each.property} ${each.on.name}`, each);
  }

  portTypeOf(link: PartnerLink, role: PartnerRole): QName | undefined {
    return this.definitions.partnerLinkTypes.get(link.partnerLinkType)?.roles.get(link[role] ?? '');
  }

  operation(portType: QName | undefined, name: string): Operation | undefined {
    return this.operations.get(`${portType} ${name}`);
  }

  portOf(portType: QName): { port: Port; binding: Binding } | undefined {
    return this.portsByType.get(portType);
  }

  boundOperation(portType: QName, name: string): BoundOperation | undefined {
    return this.bound.get(`${portType} ${name}`);
  }

  alias(property: QName, message: QName): PropertyAlias | undefined {
    return this.aliases.get(`${property} ${message}`);
  }
}
