import type { Import, Process } from '../bpel/ast.js';
import type { Document, Project } from '../bpel/definitions.js';
import { WSDL_NS, XSD_NS } from '../bpel/namespaces.js';
import { printProcess } from '../bpel/print/process.js';
import type { PrintCache } from '../bpel/print/writer.js';
import type { GeneratedPartition } from '../codegen/emit.js';
import type { ProtocolWsdl, ServicePort } from '../codegen/wsdl.js';
import { DistinctNames, safeName } from '../config/file-names.js';
import type { Settings } from '../config/settings.js';
import type { TargetName } from '../config/topology-files.js';
import type { Diagnostic } from '../diagnostics/diagnostic.js';
import { namespaceOf, type QName } from '../xml/qname.js';
import { locationFor, relocated } from './locations.js';
import { type FileNeeds, UserFiles } from './needs.js';
import { choosePaths, type SitePaths } from './paths.js';
import { movedStylesheets, withStylesheetsMoved } from './stylesheets.js';

/** What an engine needs in a site's folder. */
export interface SitePackaging {
  readonly name: TargetName;
  /** The project with any ports that the engine needs and the WSDLs lack. */
  bindPorts(project: Project, settings: Settings, baseUrl?: string): { value: Project; diagnostics: Diagnostic[] };
  /** The file that binds partner links to ports, if the engine needs one. */
  readonly descriptor?: { readonly file: string; write(site: SiteContents): string };
}

/** `ports` are those of the protocol's link types. The writer of a descriptor adds to `diagnostics`. */
export interface SiteContents {
  readonly project: Project;
  readonly processes: readonly Process[];
  readonly root: Process;
  readonly ports?: ReadonlyMap<QName, ServicePort>;
  readonly diagnostics: Diagnostic[];
}

const IMPORT_TYPES = { wsdl: WSDL_NS, schema: XSD_NS, stylesheet: 'http://www.w3.org/1999/XSL/Transform' } as const;

/** Fills site folders with partitions, and with copies of the user's files that those need. */
export class SiteBuilder {
  readonly diagnostics: Diagnostic[] = [];
  /** By their paths in the output folder. */
  readonly files = new Map<string, Uint8Array>();
  readonly partitionFiles = new Map<GeneratedPartition, string>();
  readonly movedStylesheets: ReadonlyMap<string, string>;
  private readonly printed: PrintCache = new Map();
  private readonly paths: SitePaths;
  private readonly userFiles: UserFiles;
  private readonly copies: ReadonlyMap<Document, Uint8Array>;

  constructor(
    private readonly project: Project,
    private readonly target: SitePackaging,
  ) {
    const { documents } = project.definitions;
    this.paths = choosePaths(project);
    this.userFiles = new UserFiles(project.definitions);
    this.movedStylesheets = movedStylesheets(project.definitions, this.paths.documents);
    const pathOf = (file: string) => this.pathOf(this.userFiles.at(file)!);
    this.copies = new Map(documents.map((each) => [each, relocated(each, this.pathOf(each), pathOf)]));
  }

  /** Returns the paths of the site's WSDLs and schemas, in the order in which the original found them. */
  build(folder: string, partitions: GeneratedPartition[], root: GeneratedPartition, protocol?: ProtocolWsdl): string[] {
    const add = (name: string, content: string | Uint8Array): string => {
      this.files.set(`${folder}/${name}`, typeof content === 'string' ? Buffer.from(content) : content);
      return `${folder}/${name}`;
    };
    const names = new DistinctNames();
    const needed = new Set<Document>();
    for (const partition of partitions) {
      const needs = this.userFiles.needsOf(partition.process, protocol?.properties);
      // The root stands for the original, so it keeps the imports that only a vendor's engine may have a use for.
      const kept = partition === root ? [...(this.project.importedFiles?.values() ?? [])] : [];
      const imported = new Set([...needs.imported, ...kept.flatMap((file) => this.userFiles.at(file) ?? [])]);
      for (const each of [...imported, ...needs.companions]) needed.add(each);
      const text = printProcess(this.localised(partition.process, { ...needs, imported }, protocol), this.printed);
      this.partitionFiles.set(partition, add(names.claim(safeName(partition.name), '.bpel'), text));
    }

    const definitions: string[] = [];
    for (const each of this.inOrder(this.userFiles.closure(needed))) {
      const path = add(this.pathOf(each), this.copies.get(each)!);
      if (each.kind !== 'stylesheet') definitions.push(path);
    }
    if (protocol) definitions.push(add(this.paths.protocol, protocol.print()));
    const { project, diagnostics, target } = this;
    const site = { project, diagnostics, root: root.process, processes: partitions.map(({ process }) => process) };
    if (target.descriptor) add(target.descriptor.file, target.descriptor.write({ ...site, ports: protocol?.ports() }));
    return definitions;
  }

  private pathOf(document: Document): string {
    return this.paths.documents.get(document)!;
  }

  private inOrder(documents: ReadonlySet<Document>): Document[] {
    return this.project.definitions.documents.filter((each) => documents.has(each));
  }

  /** The process as it stands in the folder, with every location leading to a file there. */
  private localised(process: Process, needs: FileNeeds, protocol: ProtocolWsdl | undefined): Process {
    const moves = [...needs.stylesheets.keys()].some((location) => this.movedStylesheets.has(location));
    const moved = moves ? withStylesheetsMoved(process, this.movedStylesheets) : process;
    return { ...moved, imports: process.dialect === '1.1' ? [] : this.importsFor(needs, protocol) };
  }

  private importsFor({ imported, missing }: FileNeeds, protocol: ProtocolWsdl | undefined): Import[] {
    const { process, importedFiles } = this.project;
    const importOf = (kind: Document['kind'], namespace: string | undefined, path: string): Import => ({
      importType: IMPORT_TYPES[kind],
      namespace: namespace || undefined,
      location: locationFor('.', path),
    });
    // An import with no file stays as written where it may matter, so that the file can be supplied at the site.
    const mayMatter = ({ importType, namespace = '' }: Import) =>
      missing.some(({ name }) => namespaceOf(name) === namespace) || (importType !== WSDL_NS && importType !== XSD_NS);
    return [
      ...this.inOrder(imported).map((each) => importOf(each.kind, each.targetNamespace, this.pathOf(each))),
      ...process.imports.filter((each) => !importedFiles?.has(each) && mayMatter(each)),
      ...(protocol ? [importOf('wsdl', protocol.namespace, this.paths.protocol)] : []),
    ];
  }
}
