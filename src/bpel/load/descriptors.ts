import { dirname, join, resolve } from 'node:path';
import type { Diagnostic } from '../../diagnostics/diagnostic.js';
import { qname, resolveQName } from '../../xml/qname.js';
import { childElements, textOf, type XmlElement } from '../../xml/tree.js';
import type { Process } from '../ast.js';
import type { Endpoint } from '../definitions.js';
import { caseFolded } from './paths.js';
import { asWarnings, type SourceDocuments } from './sources.js';
import { trimmedAttribute } from './wsdl-names.js';

/** What a deployment descriptor says about one process. */
export interface Descriptor {
  readonly file: string;
  /** The locations of the process's own WSDLs. */
  readonly locations: readonly string[];
  /** The locations of WSDLs that may belong to other processes. */
  readonly hints: readonly string[];
  readonly endpoints: readonly Endpoint[];
}

interface ProcessLocator {
  readonly process: Process;
  /** Whether a path in the descriptor leads to the process. */
  readonly isAt: (path: string | undefined) => boolean;
}

type DescriptorContent = Omit<Descriptor, 'file'> | undefined;

const READERS = { 'bpel.xml': readSuitcase, 'composite.xml': readComposite, 'deploy.xml': readOdeDeployment };

/** The descriptors in some folders that name this process. */
export function readDescriptors(
  sources: SourceDocuments,
  folders: readonly string[],
  processFile: string,
  process: Process,
  diagnostics: Diagnostic[],
): Descriptor[] {
  return folders.flatMap((folder) =>
    Object.entries(READERS).flatMap(([name, read]) => {
      const file = join(folder, name);
      if (!sources.bytes(file)) return [];
      const { value: root, diagnostics: failures } = sources.xml(file);
      const isBeside = resolve(folder) === resolve(dirname(processFile));
      if (isBeside) diagnostics.push(...asWarnings(failures));
      const isAt = (path: string | undefined) =>
        path !== undefined &&
        caseFolded(resolve(folder, path.replaceAll('\\', '/'))) === caseFolded(resolve(processFile));
      const reading = root && read(root, { process, isAt });
      return reading ? [{ file, ...reading }] : [];
    }),
  );
}

const named = (parent: XmlElement | undefined, local: string): XmlElement[] =>
  parent ? childElements(parent, undefined, local) : [];
const textIn = (element: XmlElement | undefined): string | undefined =>
  (element && textOf(element).trim()) || undefined;
const propertyOf = (owner: XmlElement | undefined, name: string): XmlElement | undefined =>
  named(owner, 'property').find((each) => trimmedAttribute(each, 'name') === name);

/** Oracle 10g and Virtuoso. */
function readSuitcase(root: XmlElement, { process, isAt }: ProcessLocator): DescriptorContent {
  const entry = named(root, 'BPELProcess').find(
    (each) => isAt(trimmedAttribute(each, 'src')) || trimmedAttribute(each, 'id') === process.name,
  );
  const bindings = named(named(entry, 'partnerLinkBindings')[0], 'partnerLinkBinding');
  const locations = (name: string) => bindings.flatMap((each) => textIn(propertyOf(each, name)) ?? []);
  const endpoints = bindings.flatMap((binding): Endpoint[] => {
    const [service, port, address] = ['wsdlService', 'wsdlPort', 'location'].map((name) =>
      textIn(propertyOf(binding, name)),
    );
    if (!service && !port && !address) return [];
    const namespaces = propertyOf(binding, 'wsdlService')?.namespaces ?? {};
    return [
      {
        partnerLink: trimmedAttribute(binding, 'name') ?? '',
        role: 'partnerRole',
        service: service ? resolveQName(service, namespaces) : undefined,
        port,
        address,
      },
    ];
  });
  return entry && { locations: locations('wsdlLocation'), hints: locations('wsdlRuntimeLocation'), endpoints };
}

/** Oracle 11g and 12c, whose wires join `component/partnerLink` to a service or a reference. */
function readComposite(root: XmlElement, { isAt }: ProcessLocator): DescriptorContent {
  const component = named(root, 'component').find((each) =>
    isAt(trimmedAttribute(named(each, 'implementation.bpel')[0], 'src')),
  );
  if (!component) return undefined;
  const outside = [...named(root, 'service'), ...named(root, 'reference')];
  const prefix = `${trimmedAttribute(component, 'name')}/`;
  const endpoints = named(root, 'wire').flatMap((wire) => {
    const [source = '', target = ''] = ['source.uri', 'target.uri'].map((end) => textIn(named(wire, end)[0]));
    const isCaller = source.startsWith(prefix);
    const [own, other] = isCaller ? [source, target] : [target, source];
    const peer = own.startsWith(prefix) ? outside.find((each) => trimmedAttribute(each, 'name') === other) : undefined;
    const partnerLink = own.slice(prefix.length);
    return [
      ...compositeEndpoint(peer, partnerLink, isCaller ? 'partnerRole' : 'myRole'),
      ...compositeEndpoint(named(peer, 'callback')[0], partnerLink, isCaller ? 'myRole' : 'partnerRole'),
    ];
  });
  const hints = [
    ...outside.flatMap(({ attributes }) =>
      attributes.filter(({ local }) => local === 'wsdlLocation').map(({ value }) => value),
    ),
    ...named(root, 'import').flatMap((each) => trimmedAttribute(each, 'location') ?? []),
  ];
  return { locations: [], hints, endpoints };
}

function compositeEndpoint(holder: XmlElement | undefined, partnerLink: string, role: Endpoint['role']): Endpoint[] {
  const [binding] = named(holder, 'binding.ws');
  const [, namespace, service, port] =
    /^([^#]*)#wsdl\.endpoint\(([^/]*)\/(.*)\)$/.exec(trimmedAttribute(binding, 'port') ?? '') ?? [];
  return service
    ? [
        {
          partnerLink,
          role,
          service: qname(namespace ?? '', service),
          port,
          address: textIn(propertyOf(binding, 'endpointURI')),
        },
      ]
    : [];
}

/** Apache ODE and the engines built on it. */
function readOdeDeployment(root: XmlElement, { process }: ProcessLocator): DescriptorContent {
  const nameOf = (element: XmlElement | undefined) => {
    const written = trimmedAttribute(element, 'name');
    return written ? resolveQName(written, element?.namespaces ?? {}) : undefined;
  };
  const entry = named(root, 'process').find((each) => nameOf(each) === qname(process.targetNamespace, process.name));
  const endpoints = (local: string, role: Endpoint['role']) =>
    named(entry, local).map((each): Endpoint => {
      const [service] = named(each, 'service');
      return {
        partnerLink: trimmedAttribute(each, 'partnerLink') ?? '',
        role,
        service: nameOf(service),
        port: trimmedAttribute(service, 'port'),
      };
    });
  const wsdl = trimmedAttribute(entry, 'bpel11wsdlFileName');
  return (
    entry && {
      locations: wsdl ? [wsdl] : [],
      hints: [],
      endpoints: [...endpoints('provide', 'myRole'), ...endpoints('invoke', 'partnerRole')],
    }
  );
}
