import type { PartnerLink, Process } from '../../bpel/ast.js';
import type { Port, Project } from '../../bpel/definitions.js';
import { inboundOf } from '../../bpel/expressions.js';
import { type PartnerRole, portFor } from '../../bpel/lookup.js';
import { descendants } from '../../bpel/walk.js';
import { ODE_DESCRIPTOR_NS } from '../../config/topology-files.js';
import { qname, resolveQName } from '../../xml/qname.js';
import { attribute, childElements, textOf, type XmlElement } from '../../xml/tree.js';
import type { FileDifference } from './documents.js';

interface RoleInUse {
  readonly link: PartnerLink;
  readonly role: PartnerRole;
}

function rolesIn({ scope }: Process): RoleInUse[] {
  const activities = descendants(scope);
  const used = {
    partnerRole: new Set(activities.flatMap((each) => (each.kind === 'invoke' ? each.partnerLink : []))),
    myRole: new Set(activities.flatMap(inboundOf).map(({ partnerLink }) => partnerLink)),
  };
  return activities
    .flatMap((each) => (each.kind === 'scope' ? each.partnerLinks : []))
    .flatMap((link) =>
      (['myRole', 'partnerRole'] as const).flatMap((role) =>
        link[role] && used[role].has(link.name) ? { link, role } : [],
      ),
    );
}

const nameOf = (port: Pick<Port, 'name'> & { service?: string }): string => `the port ${port.name} of ${port.service}`;

/** Each link has the original's port, and each partner its address. Where the original has none, a build may add one. */
export function* changedPorts(partition: Project, original: Project): Generator<FileDifference> {
  for (const { link, role } of rolesIn(partition.process)) {
    const [actual, expected] = [portFor(partition, link, role)?.port, portFor(original, link, role)?.port];
    const stated = original.endpoints?.find((each) => each.partnerLink === link.name && each.role === role)?.address;
    const address = expected?.address ?? (actual && stated);
    if (!address) continue;
    const at = { span: actual?.span ?? link.span, source: expected?.span };
    if (expected?.address && (!actual || nameOf(actual) !== nameOf(expected)))
      yield {
        summary: `gives ${link.name} ${actual ? nameOf(actual) : 'no port'}, where the original has ${nameOf(expected)}`,
        ...at,
      };
    else if (role === 'partnerRole' && actual?.address !== address)
      yield {
        summary: `has ${link.name} at ${actual?.address ?? 'no address'}, where the original calls it at ${address}`,
        ...at,
      };
  }
}

const children = (parent: XmlElement, local: string) => childElements(parent, ODE_DESCRIPTOR_NS, local);
const qualifiedName = (element: XmlElement) => resolveQName(attribute(element, 'name') ?? '', element.namespaces ?? {});

/** ODE's `deploy.xml` starts the partition, and binds each link to the port that the rest of `verify` takes it to have. */
export function* wrongDeployment(partition: Project, descriptor: XmlElement): Generator<FileDifference> {
  const { name, targetNamespace } = partition.process;
  const entry = children(descriptor, 'process').find((each) => qualifiedName(each) === qname(targetNamespace, name));
  if (!entry) return yield { summary: `does not deploy ${name}`, span: descriptor.span };
  const isOn = (element: XmlElement) => /^\s*(true|1)\s*$/.test(textOf(element));
  const off = children(entry, 'active').find((each) => !isOn(each)) ?? children(entry, 'retired').find(isOn);
  if (off) yield { summary: `lets ${name} take no request`, span: off.span };

  for (const { link, role } of rolesIn(partition.process)) {
    const expected = portFor(partition, link, role)?.port;
    if (!expected) continue;
    const bindings = children(entry, role === 'myRole' ? 'provide' : 'invoke');
    const services = bindings
      .filter((each) => attribute(each, 'partnerLink') === link.name)
      .flatMap((each) => children(each, 'service'));
    const portIn = (service: XmlElement) =>
      nameOf({ service: qualifiedName(service), name: attribute(service, 'port') ?? '' });
    const wrong = services.find((each) => portIn(each) !== nameOf(expected));
    if (wrong || services.length === 0)
      yield {
        summary: `binds ${link.name} of ${name} to ${wrong ? portIn(wrong) : 'nothing'}, where it must have ${nameOf(expected)}`,
        span: (wrong ?? entry).span,
        source: expected.span,
      };
  }
}
