import type { PartnerLink, Process } from '../../bpel/ast.js';
import type { Project } from '../../bpel/definitions.js';
import { type PartnerRole, portFor } from '../../bpel/lookup.js';
import { descendants } from '../../bpel/walk.js';
import { elementsOf } from '../../codegen/wsdl-elements.js';
import { ODE_DESCRIPTOR_NS } from '../../config/topology-files.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { printXml } from '../../xml/print.js';
import { localOf, namespaceOf, type QName, qname } from '../../xml/qname.js';
import type { ServicePort } from '../../codegen/generated.js';

const tag = elementsOf(ODE_DESCRIPTOR_NS, 'dd');

type PortFinder = (link: PartnerLink, role: PartnerRole) => ServicePort | undefined;

/** The `deploy.xml` of one site: each partner link of each partition, bound to a service port. */
export function odeDescriptor(
  project: Project,
  processes: readonly Process[],
  root: Process | undefined,
  generated: ReadonlyMap<QName, ServicePort> | undefined,
  diagnostics: Diagnostic[],
): string {
  const prefixes = new Map<string, string>();
  const written = (name: QName): string => {
    const namespace = namespaceOf(name);
    if (!prefixes.has(namespace)) prefixes.set(namespace, namespace && `ns${prefixes.size + 1}`);
    return namespace ? `${prefixes.get(namespace)}:${localOf(name)}` : localOf(name);
  };
  const portOf: PortFinder = (link, role) =>
    generated?.get(link.partnerLinkType) ?? usersPort(project, link, role, diagnostics);

  const entries = processes.map((process) => {
    const bind = (local: string, role: PartnerRole) =>
      [...bindings(process, role, portOf, diagnostics)].map(([partnerLink, { service, name }]) =>
        tag(local, { partnerLink }, [tag('service', { name: written(service), port: name })]),
      );
    return tag('process', { name: written(qname(process.targetNamespace, process.name)) }, [
      tag('active', {}, ['true']),
      // By default ODE stores a row for each step, and most steps here are the protocol's.
      ...(process === root ? [] : [tag('process-events', {}, [tag('enable-event', {}, ['instanceLifecycle'])])]),
      ...bind('provide', 'myRole'),
      ...bind('invoke', 'partnerRole'),
    ]);
  });
  const namespaces = Object.fromEntries([...prefixes].map(([namespace, prefix]) => [prefix, namespace]));
  return printXml({ ...tag('deploy', {}, entries), namespaces }, { indent: true, declaration: true });
}

/** ODE binds links by name, whichever scope declares them. */
function bindings(process: Process, role: PartnerRole, portOf: PortFinder, diagnostics: Diagnostic[]) {
  const activities = descendants(process.scope);
  const invoked = new Set(activities.flatMap((each) => (each.kind === 'invoke' ? each.partnerLink : [])));
  const ports = new Map<string, ServicePort>();
  for (const link of activities.flatMap((each) => (each.kind === 'scope' ? each.partnerLinks : []))) {
    if (link[role] === undefined) continue;
    const { name, span } = link;
    const [port, earlier] = [portOf(link, role), ports.get(name)];
    if (!port) {
      if (role === 'myRole' || invoked.has(name) || link.initializePartnerRole)
        diagnostics.push(diagnostic('no-service-port', { link: name, role: link[role] }, span));
    } else if (!earlier) ports.set(name, port);
    else if (earlier.service !== port.service || earlier.name !== port.name)
      diagnostics.push(diagnostic('ode-link-names', { link: name }, span));
  }
  return ports;
}

function usersPort(project: Project, link: PartnerLink, role: PartnerRole, diagnostics: Diagnostic[]) {
  const port = portFor(project, link, role)?.port;
  const stated = project.definitions.ports.find(({ service, name }) => service === port?.service && name === port.name);
  if (port?.address && port.address !== stated?.address)
    diagnostics.push(diagnostic('ode-ignores-address', { link: link.name, address: port.address }, link.span));
  return port;
}
