import { join, posix, resolve, sep } from 'node:path';
import type { Process } from '../bpel/ast.js';
import type { Project } from '../bpel/definitions.js';
import type { Host } from '../bpel/host.js';
import { diskHost } from '../bpel/hosts.js';
import { DefinitionLoader } from '../bpel/load/loader.js';
import { normaliseMessaging } from '../bpel/load/normalise.js';
import { projectOf } from '../bpel/load/project.js';
import { parseProcess } from '../bpel/parse/process.js';
import { scopeAround } from '../bpel/walk.js';
import { type Diagnostic, diagnostic, hasErrors, type Result } from '../diagnostics/diagnostic.js';
import { type DataFile, readDataFile } from './data-file.js';
import { type Manifest, manifestSchema, type ManifestSite } from './manifest.js';
import { MANIFEST_FILE } from './topology-files.js';

export interface Topology {
  readonly manifest: Manifest;
  /** In the manifest's order, so the root partition is first. Those of one site share their `definitions`. */
  readonly partitions: readonly LoadedPartition[];
}

export interface LoadedPartition {
  readonly name: string;
  readonly site: string;
  readonly project: Project;
}

/** Reads a built topology. A site's definitions are read once, and only from its own folder. */
export function loadTopology(dir: string, host: Host = diskHost): Result<Topology> {
  const { value, diagnostics } = loadManifest(dir, host);
  return value ? loadPartitions(dir, value.data, host) : { diagnostics };
}

export function loadManifest(dir: string, host: Host = diskHost): Result<DataFile<Manifest>> {
  const file = join(dir, MANIFEST_FILE);
  if (!host.readFile(file)) return { diagnostics: [diagnostic('not-a-topology', { path: dir })] };
  const read = readDataFile(file, manifestSchema, host);
  const diagnostics = read.value ? contradictionsIn(read.value) : read.diagnostics;
  return diagnostics.length > 0 ? { diagnostics } : read;
}

function contradictionsIn({ data: { sites, partitions, rootSite }, locate }: DataFile<Manifest>): Diagnostic[] {
  const found: Diagnostic[] = [];
  const report = (cause: string, ...path: PropertyKey[]) =>
    found.push(diagnostic('inconsistent-manifest', { cause }, locate(path)));
  const folders = new Map<string, string>();
  sites.forEach(({ name, folder }, index) => {
    if (folders.has(name)) report(`two sites are named ${name}`, 'sites', index);
    folders.set(name, folder);
  });
  const names = new Set<string>();
  partitions.forEach(({ name, site, file }, index) => {
    if (names.size === names.add(name).size) report(`two partitions are named ${name}`, 'partitions', index);
    if (!folders.has(site)) report(`${name} is at the unlisted site ${site}`, 'partitions', index, 'site');
    else if (posix.dirname(file) !== folders.get(site))
      report(`the file of ${name} is not in the folder of its site ${site}`, 'partitions', index, 'file');
  });
  partitions.forEach(({ name, site, host }, index) => {
    if (index === 0 && (site !== rootSite || host !== undefined))
      report(`the root partition ${name} must be at the root site, with no host`, 'partitions', index);
    else if (host !== undefined && (host === name || !names.has(host)))
      report(`the host of ${name}, ${host}, is no other partition`, 'partitions', index, 'host');
  });
  return found;
}

export function loadPartitions(dir: string, manifest: Manifest, host: Host): Result<Topology> {
  const files = new Map(manifest.sites.map(({ name }) => [name, [] as string[]]));
  for (const { site, file } of manifest.partitions) files.get(site)?.push(join(dir, file));
  const sites = manifest.sites.map((site) => loadSite(dir, site, files.get(site.name) ?? [], host));
  const diagnostics = sites.flatMap((each) => each.diagnostics);
  if (hasErrors(diagnostics)) return { diagnostics };
  const projects = new Map(sites.flatMap(({ value = [] }) => value.map((each) => [each.file, each])));
  const partitions = manifest.partitions.map(({ name, site, file }) => ({
    name,
    site,
    project: { ...projects.get(join(dir, file))!, endpoints: manifest.endpoints },
  }));
  return { value: { manifest, partitions }, diagnostics };
}

function loadSite(dir: string, site: ManifestSite, files: readonly string[], host: Host): Result<Project[]> {
  const folder = join(dir, site.folder);
  const options = { host: confinedTo(folder, host), nearby: false };
  const loader = new DefinitionLoader(folder, options);
  const parsed = files.map((file): Result<Process> => {
    const { value, diagnostics } = loader.sources.xml(file);
    return value ? parseProcess(value) : { diagnostics };
  });
  const diagnostics = parsed.flatMap((each) => each.diagnostics);
  const processes = parsed.flatMap(({ value }) => value ?? []);
  if (!processes[0] || processes.length < files.length) return { diagnostics };

  const from = files[0]!;
  loader.request(
    site.definitions.map((path) => {
      const location = encodeURI(posix.relative(site.folder, path));
      return { from, location, origin: 'option', isEssential: true };
    }),
  );
  // The loader takes one process, so it is given one that holds all of the site's.
  const together: Process = {
    ...processes[0],
    imports: processes.flatMap(({ imports }) => imports),
    scope: scopeAround({ kind: 'flow', links: [], activities: processes.map(({ scope }) => scope) }),
  };
  const { value: shared, diagnostics: more } = projectOf(from, together, options, loader);
  return {
    value:
      shared &&
      processes.map((process, index) => ({
        ...shared,
        file: files[index]!,
        process: normaliseMessaging(process, shared.definitions),
      })),
    diagnostics: [...diagnostics, ...more],
  };
}

function confinedTo(folder: string, host: Host): Host {
  const isInside = (path: string) => (resolve(path) + sep).startsWith(resolve(folder) + sep);
  return {
    readFile: (path) => (isInside(path) ? host.readFile(path) : undefined),
    readFolder: (path) => (isInside(path) ? host.readFolder(path) : undefined),
  };
}
