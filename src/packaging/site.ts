import type { Import, Process } from '../bpel/ast.js';
import type { Document, Project } from '../bpel/definitions.js';
import { WSDL_NS, XSD_NS } from '../bpel/namespaces.js';
import { printProcess } from '../bpel/print/process.js';
import { DistinctNames, safeName } from '../config/file-names.js';
import type { Settings } from '../config/settings.js';
import type { TargetName } from '../config/topology-files.js';
import type { Diagnostic } from '../diagnostics/diagnostic.js';
import { namespaceOf, type QName } from '../xml/qname.js';
import type { GeneratedPartition, ProtocolWsdl, ServicePort } from '../codegen/generated.js';
import { locationFor, relocated } from './locations.js';
import { type FileNeeds, UserFiles } from './needs.js';
import { choosePaths, type SitePaths } from './paths.js';
import { movedStylesheets, withStylesheetsMoved } from './stylesheets.js';

/** How an engine takes a site. */
export interface SitePackaging {
  readonly name: TargetName;
  /** The project with any ports that the engine needs and the WSDLs lack. */
  bindPorts(project: Project, settings: Settings, baseUrl?: string): { value: Project; diagnostics: Diagnostic[] };
  /** The file that binds partner links to ports, if it needs one. `ports` are those of the protocol's link types. */
  readonly descriptor?: {
    readonly file: string;
    write(
      project: Project,
      processes: readonly Process[],
      root: Process | undefined,
      ports: ReadonlyMap<QName, ServicePort> | undefined,
      diagnostics: Diagnostic[],
    ): string;
  };
}

/** One site's folder. Paths are relative to it. */
export interface SiteFolder {
  readonly files: ReadonlyMap<string, Uint8Array>;
  readonly partitionFiles: ReadonlyMap<GeneratedPartition, string>;
  /** Its WSDLs and schemas, in the order in which the original found them. */
  readonly definitions: readonly string[];
}

const IMPORT_TYPES = { wsdl: WSDL_NS, schema: XSD_NS, stylesheet: 'http://www.w3.org/1999/XSL/Transform' } as const;

/** Fills site folders with partitions, and with copies of the user's files that those need. */
export class SiteBuilder {
  readonly diagnostics: Diagnostic[] = [];
  readonly movedStylesheets: ReadonlyMap<string, string>;
  private readonly paths: SitePaths;
  private readonly userFiles: UserFiles;
  private readonly ranks: ReadonlyMap<Document, number>;
  private readonly copies: ReadonlyMap<Document, Uint8Array>;

  constructor(
    private readonly project: Project,
    private readonly target: SitePackaging,
  ) {
    const { documents } = project.definitions;
    this.paths = choosePaths(project);
    this.userFiles = new UserFiles(project.definitions);
    this.movedStylesheets = movedStylesheets(project.definitions, this.paths.documents);
    this.ranks = new Map(documents.map((each, rank) => [each, rank]));
    const pathOf = (file: string) => this.pathOf(this.userFiles.at(file)!);
    this.copies = new Map(documents.map((each) => [each, relocated(each, this.pathOf(each), pathOf)]));
  }

  build(partitions: readonly GeneratedPartition[], protocol?: ProtocolWsdl, root?: GeneratedPartition): SiteFolder {
    const files = new Map<string, Uint8Array>();
    const partitionFiles = new Map<GeneratedPartition, string>();
    const names = new DistinctNames();
    const needed = new Set<Document>();
    for (const partition of partitions) {
      const needs = this.userFiles.needsOf(partition.process, protocol?.properties);
      // The root stands for the original, so it keeps the imports that only a vendor's engine may have a use for.
      const kept = partition === root ? [...(this.project.importedFiles?.values() ?? [])] : [];
      const imported = new Set([...needs.imported, ...kept.flatMap((file) => this.userFiles.at(file) ?? [])]);
      for (const each of [...imported, ...needs.companions]) needed.add(each);
      const file = names.claim(safeName(partition.name), '.bpel');
      partitionFiles.set(partition, file);
      files.set(file, Buffer.from(printProcess(this.localised(partition.process, { ...needs, imported }, protocol))));
    }

    const documents = this.inOrder(this.userFiles.closure(needed));
    for (const each of documents) files.set(this.pathOf(each), this.copies.get(each)!);
    const definitions = documents.filter(({ kind }) => kind !== 'stylesheet').map((each) => this.pathOf(each));
    if (protocol) {
      files.set(this.paths.protocol, Buffer.from(protocol.print()));
      definitions.push(this.paths.protocol);
    }
    const { descriptor } = this.target;
    if (descriptor) {
      const processes = partitions.map(({ process }) => process);
      const text = descriptor.write(this.project, processes, root?.process, protocol?.ports(), this.diagnostics);
      files.set(descriptor.file, Buffer.from(text));
    }
    return { files, partitionFiles, definitions };
  }

  private pathOf(document: Document): string {
    return this.paths.documents.get(document)!;
  }

  private inOrder(documents: Iterable<Document>): Document[] {
    return [...documents].sort((a, b) => this.ranks.get(a)! - this.ranks.get(b)!);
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
