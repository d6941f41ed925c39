import { dirname, join, relative, sep } from 'node:path';
import type { PartnerLink, Process } from '../../bpel/ast.js';
import type { Definitions, Document, Endpoint, PortType, Project } from '../../bpel/definitions.js';
import { readWsdl } from '../../bpel/load/wsdl.js';
import { type PartnerRole, portFor, portTypeOf } from '../../bpel/lookup.js';
import { WSDL_NS, WSDL_SOAP_NS } from '../../bpel/namespaces.js';
import { descendants } from '../../bpel/walk.js';
import { boundOperation, service, soapBinding, wsdl } from '../../codegen/wsdl-elements.js';
import { addressOf, type Settings, siteOf } from '../../config/settings.js';
import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { required } from '../../diagnostics/invariant.js';
import { parseXml } from '../../xml/parse.js';
import { printXml } from '../../xml/print.js';
import { localOf, namespaceOf, qname } from '../../xml/qname.js';
import { childElements, type XmlElement } from '../../xml/tree.js';
import { NameTable } from '../../util/name-table.js';
import { locationFor } from '../../packaging/locations.js';

const HEADING = 'Written by bpel-partition, for the roles that no WSDL of the process gives a port.';

/** Each role of each partner link, whichever scope declares it. ODE needs a port for those that are used. */
export function rolesOf({ scope }: Process): { link: PartnerLink; role: PartnerRole; isUsed: boolean }[] {
  const activities = descendants(scope);
  const invoked = new Set(activities.flatMap((each) => (each.kind === 'invoke' ? each.partnerLink : [])));
  const links = activities.flatMap((each) => (each.kind === 'scope' ? each.partnerLinks : []));
  return links.flatMap((link) => [
    { link, role: 'myRole', isUsed: true },
    { link, role: 'partnerRole', isUsed: invoked.has(link.name) || !!link.initializePartnerRole },
  ]);
}

interface DefaultPort {
  readonly endpoint: Endpoint;
  readonly name: string;
  readonly portType: PortType;
  readonly address: string;
}

/** Oracle's and jBPM's engines make their own bindings, so their projects have none. ODE needs one for each role. */
export function withDefaultPorts(
  project: Project,
  settings: Settings,
  baseUrl: string | undefined,
): { value: Project; diagnostics: Diagnostic[] } {
  const { process, definitions, endpoints = [] } = project;
  const namespace = `${process.targetNamespace}:${encodeURIComponent(process.name)}:ports`;
  const [names, defaults, diagnostics] = [new NameTable<string>(), new Map<string, DefaultPort>(), [] as Diagnostic[]];
  for (const { link, role, isUsed } of rolesOf(process)) {
    const portType = portTypeOf(definitions, link, role);
    if (!portType || !isUsed || portFor(project, link, role)?.port.address) continue;
    const name = names.nameOf(`${role} ${link.name}`, () => `${process.name}_${link.name}_${link[role]}`);
    const stated = endpoints.find((each) => each.partnerLink === link.name && each.role === role)?.address;
    const site = role === 'myRole' ? settings.rootSite : siteOf(settings, link.name);
    const address = stated ?? `${addressOf(settings, site, baseUrl)}/${name}`;
    const endpoint = { partnerLink: link.name, role, service: qname(namespace, name), port: name };
    defaults.set(name, { endpoint, name, portType, address });
    diagnostics.push(
      diagnostic(role === 'myRole' ? 'default-port' : 'assumed-port', { link: link.name, address }, link.span),
    );
  }
  if (defaults.size === 0) return { value: project, diagnostics };

  const document = documentOf(project, namespace, [...defaults.values()]);
  const { bindings, ports } = readWsdl(document.root!, []);
  const added: Definitions = {
    ...definitions,
    bindings: new Map([...definitions.bindings, ...bindings.map((each) => [each.name, each] as const)]),
    ports: [...definitions.ports, ...ports],
    documents: [...definitions.documents, document],
  };
  const bound = [...defaults.values()].map(({ endpoint }) => endpoint);
  return { value: { ...project, definitions: added, endpoints: [...bound, ...endpoints] }, diagnostics };
}

function documentOf(
  { file: beside, definitions }: Project,
  targetNamespace: string,
  defaults: readonly DefaultPort[],
): Document {
  let file = join(dirname(beside), 'ports.wsdl');
  while (definitions.documents.some((each) => each.file === file)) file = file.replace(/\.wsdl$/, '_.wsdl');
  const imported = [...new Map(defaults.map(({ portType }) => [portType.span?.file, namespaceOf(portType.name)]))];
  const locationOf = (path: string) => locationFor('.', relative(dirname(file), path).replaceAll(sep, '/'));
  const content = [
    ...imported.map(([path = '', namespace]) => wsdl('import', { namespace, location: locationOf(path) })),
    ...defaults.map((each) => bindingOf(each, definitions)),
    ...defaults.map(({ name, address }) => service(name, name, `tns:${name}`, address)),
  ];
  const written = {
    ...wsdl('definitions', { targetNamespace }, content),
    namespaces: { tns: targetNamespace, soap: WSDL_SOAP_NS },
  };
  const bytes = Buffer.from(printXml(written, { indent: true, declaration: true, heading: HEADING }));
  const root = required(parseXml(bytes, file).value, 'WSDL of the default ports');
  const references = childElements(root, WSDL_NS, 'import').map((each, index) => ({
    element: each,
    file: imported[index]![0],
  }));
  return { kind: 'wsdl', file, targetNamespace, bytes, root, references };
}

/** Literal SOAP 1.1: in the document style if every message is one element at most, and otherwise in the rpc style. */
function bindingOf({ name, portType }: DefaultPort, { messages }: Definitions): XmlElement {
  const namespace = namespaceOf(portType.name);
  const isDocument = portType.operations
    .flatMap(({ input, output }) => [input, output])
    .every((each) =>
      (messages.get(each ?? '{}')?.parts ?? []).every(({ type }, index) => type.kind === 'element' && index === 0),
    );
  const operations = portType.operations.map((each) => {
    const sides = (['input', 'output'] as const).filter((side) => each[side]);
    const faults = each.faults.map((fault) => localOf(fault.name));
    return boundOperation(each.name, sides, faults, isDocument ? undefined : namespace);
  });
  const type = `${namespace && 'type:'}${localOf(portType.name)}`;
  const content = [soapBinding(isDocument ? 'document' : 'rpc'), ...operations];
  return { ...wsdl('binding', { name, type }, content), namespaces: { type: namespace } };
}
