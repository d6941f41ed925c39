import type { PartnerLink, Process } from '../../bpel/ast.js';
import type { Project } from '../../bpel/definitions.js';
import { type PartnerRole, portFor } from '../../bpel/lookup.js';
import type { ServicePort } from '../../codegen/wsdl.js';
import { elementsOf } from '../../codegen/wsdl-elements.js';
import { ODE_DESCRIPTOR_NS } from '../../config/topology-files.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import type { SiteContents } from '../../packaging/site.js';
import { printXml } from '../../xml/print.js';
import { localOf, namespaceOf, type QName, qname } from '../../xml/qname.js';
import type { XmlElement } from '../../xml/tree.js';
import { rolesOf } from './default-ports.js';

const tag = elementsOf(ODE_DESCRIPTOR_NS, 'dd');

/** The `deploy.xml` of one site: each partner link of each partition, bound to a service port. */
export function odeDescriptor({ project, processes, root, ports, diagnostics }: SiteContents): string {
  const prefixes = new Map<string, string>();
  const written = (name: QName): string => {
    const namespace = namespaceOf(name);
    if (!prefixes.has(namespace)) prefixes.set(namespace, namespace && `ns${prefixes.size + 1}`);
    return namespace ? `${prefixes.get(namespace)}:${localOf(name)}` : localOf(name);
  };

  /** ODE binds links by name, whichever scope declares them. */
  function bind(process: Process, local: string, wanted: PartnerRole): XmlElement[] {
    const bound = new Map<string, ServicePort>();
    for (const { link, role, isUsed } of rolesOf(process)) {
      if (role !== wanted || link[role] === undefined) continue;
      const { name, span } = link;
      const port = ports?.get(link.partnerLinkType) ?? usersPort(project, link, role, diagnostics);
      const earlier = bound.get(name);
      if (!port && isUsed) diagnostics.push(diagnostic('no-service-port', { link: name, role: link[role] }, span));
      else if (port && !earlier) bound.set(name, port);
      else if (port && (earlier?.service !== port.service || earlier.name !== port.name))
        diagnostics.push(diagnostic('ode-link-names', { link: name }, span));
    }
    return [...bound].map(([partnerLink, { service, name }]) =>
      tag(local, { partnerLink }, [tag('service', { name: written(service), port: name })]),
    );
  }

  const entries = processes.map((process) =>
    tag('process', { name: written(qname(process.targetNamespace, process.name)) }, [
      tag('active', {}, ['true']),
      // By default ODE stores a row for each step, and most steps here are the protocol's.
      ...(process === root ? [] : [tag('process-events', {}, [tag('enable-event', {}, ['instanceLifecycle'])])]),
      ...bind(process, 'provide', 'myRole'),
      ...bind(process, 'invoke', 'partnerRole'),
    ]),
  );
  const namespaces = Object.fromEntries([...prefixes].map(([namespace, prefix]) => [prefix, namespace]));
  return printXml({ ...tag('deploy', {}, entries), namespaces }, { indent: true, declaration: true });
}

function usersPort(project: Project, link: PartnerLink, role: PartnerRole, diagnostics: Diagnostic[]) {
  const port = portFor(project, link, role)?.port;
  const stated = project.definitions.ports.find(({ service, name }) => service === port?.service && name === port.name);
  if (port?.address && port.address !== stated?.address)
    diagnostics.push(diagnostic('ode-ignores-address', { link: link.name, address: port.address }, link.span));
  return port;
}
