import { join } from 'node:path';
import type { Host } from '../bpel/host.js';
import { SourceDocuments } from '../bpel/load/sources.js';
import type { PartnerRole } from '../bpel/lookup.js';
import { ODE_DESCRIPTOR_FILE, ODE_DESCRIPTOR_NS } from '../config/topology-files.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { qname, resolveQName } from '../xml/qname.js';
import { attribute, childElements, type XmlElement } from '../xml/tree.js';
import type { SiteDefinitions } from './site.js';
import type { CheckedPartition } from './partition.js';

const ENTRIES: Readonly<Record<PartnerRole, string>> = { myRole: 'provide', partnerRole: 'invoke' };

const children = (parent: XmlElement, local: string) => childElements(parent, ODE_DESCRIPTOR_NS, local);
const nameOf = (element: XmlElement) => resolveQName(attribute(element, 'name') ?? '', element.namespaces ?? {});

/**
 * Checks that a site's `deploy.xml` deploys exactly its partitions, and binds each link in use to a port of the right
 * type.
 */
export function checkDescriptor(
  dir: string,
  site: SiteDefinitions,
  partitions: readonly CheckedPartition[],
  host: Host,
): readonly Diagnostic[] {
  const { value: root, diagnostics } = new SourceDocuments(host).xml(join(dir, site.entry.folder, ODE_DESCRIPTOR_FILE));
  if (!root) return diagnostics;
  const report = (cause: string, { span }: XmlElement) =>
    diagnostic('wrong-descriptor', { site: site.entry.name, cause }, span);
  const { ports, bindings } = site.definitions;
  const portTypes = new Map(
    ports.map((port) => [`${port.service} ${port.name}`, bindings.get(port.binding)?.portType]),
  );
  const entries = new Map(children(root, 'process').map((each) => [nameOf(each), each]));
  const deployed = new Map(
    partitions.map((partition) => [
      qname(partition.project.process.targetNamespace, partition.project.process.name),
      partition,
    ]),
  );

  const checkLinks = (partition: CheckedPartition, entry: XmlElement): Diagnostic[] => {
    const bound = new Map(
      childElements(entry).map((each) => [`${each.local} ${attribute(each, 'partnerLink')}`, each]),
    );
    // A link or a role that is not declared is reported with the other names.
    const declared = partition.exchanges.filter(({ link, role }) => link?.[role] !== undefined);
    return declared.flatMap(({ node: { partnerLink }, role, portType }) => {
      const binding = bound.get(`${ENTRIES[role]} ${partnerLink}`);
      const [service] = binding ? children(binding, 'service') : [];
      if (!service) return report(`the ${role} of ${partnerLink} in ${partition.name} is not bound`, entry);
      const offered = portTypes.get(`${nameOf(service)} ${attribute(service, 'port')}`);
      return offered === portType
        ? []
        : report(`${partnerLink} in ${partition.name} is bound to no port of ${portType}`, service);
    });
  };
  return [
    ...[...entries].flatMap(([name, entry]) =>
      name && deployed.has(name) ? [] : report(`${name} is no partition here`, entry),
    ),
    ...[...deployed].flatMap(([name, partition]) => {
      const entry = entries.get(name);
      return entry ? checkLinks(partition, entry) : report(`${partition.name} is not deployed`, root);
    }),
  ];
}
