import { basename } from 'node:path';
import type { Project } from '../bpel/definitions.js';
import { referencesOf, resolveReferencedDefinitions } from '../bpel/load/definition-refs.js';
import { UPGRADE_REVISION } from '../bpel/upgrade/revision.js';
import type { Generated, GeneratedPartition } from '../codegen/emit.js';
import { DistinctNames, safeName } from '../config/file-names.js';
import type { Manifest, ManifestPartition, ManifestSite } from '../config/manifest.js';
import { addressOf, hasPolicies, type Settings } from '../config/settings.js';
import { MANIFEST_FILE, MANIFEST_FORMAT, ORIGINAL_FILE, sha256 } from '../config/topology-files.js';
import { distinctDiagnostics, hasErrors, type Result } from '../diagnostics/diagnostic.js';
import { required } from '../diagnostics/invariant.js';
import { groupBy } from '../util/collections.js';
import { locationOf } from './locations.js';
import { SiteBuilder, type SitePackaging } from './site.js';
import { filesReadBy } from './stylesheets.js';

export interface PackageOptions {
  readonly settings: Settings;
  readonly target: SitePackaging;
  readonly baseUrl?: string;
  /** The bytes of the original's file. */
  readonly source: Uint8Array;
}

export interface TopologyPackage {
  readonly manifest: Manifest;
  /** The whole output folder, the manifest included, by paths with `/` between their names. */
  readonly files: ReadonlyMap<string, Uint8Array>;
  /** The files that it was made from, other than the settings. */
  readonly inputs: readonly string[];
}

/** Lays generated partitions out in a folder for each site, and describes the whole in a manifest. */
export function packageSites(written: Project, generated: Generated, options: PackageOptions): Result<TopologyPackage> {
  const { settings, target, baseUrl, source } = options;
  const { value: project, diagnostics: assumed } = target.bindPorts(written, settings, baseUrl);
  const root = required(generated.partitions[0], 'root partition');
  const bySite = groupBy(generated.partitions, ({ site }) => site);

  const builder = new SiteBuilder(project, target);
  const folders = new DistinctNames();
  const { files, partitionFiles } = builder;
  files.set(ORIGINAL_FILE, source);
  const sites = [...bySite].map(([name, partitions]): ManifestSite => {
    const folder = `sites/${folders.claim(safeName(name))}`;
    const definitions = builder.build(folder, partitions, root, generated.protocol.get(name));
    return { name, address: addressOf(settings, name, baseUrl), folder, definitions };
  });
  const { documents } = project.definitions;
  const diagnostics = [...assumed, ...distinctDiagnostics([...builder.diagnostics, ...documents.flatMap(filesReadBy)])];
  if (hasErrors(diagnostics)) return { diagnostics };

  const manifest: Manifest = {
    format: MANIFEST_FORMAT,
    process: project.process.name,
    dialect: root.process.dialect,
    target: target.name,
    rootSite: root.site,
    prefix: generated.prefix,
    source: { file: basename(project.file), sha256: sha256(source) },
    sites,
    partitions: generated.partitions.map((each) => describe(each, partitionFiles.get(each)!)),
    ...generated.summary,
    endpoints: [...(project.endpoints ?? [])],
    requestId: settings.requestId?.text,
    delivery: settings.delivery,
    hasPolicies: hasPolicies(settings) || undefined,
    upgradeRevision: UPGRADE_REVISION,
    movedStylesheets: [...builder.movedStylesheets].map(([from, to]) => ({ from, to })),
    missing: missingFrom(project),
    files: [...files.keys()].sort().map((path) => ({ path, sha256: sha256(files.get(path)!) })),
  };
  files.set(MANIFEST_FILE, Buffer.from(`${JSON.stringify(manifest, undefined, 2)}\n`));
  const inputs = [written, ...written.definitions.documents].map(({ file }) => file);
  return { value: { manifest, files, inputs }, diagnostics };
}

const describe = ({ name, site, host, activities }: GeneratedPartition, file: string): ManifestPartition => ({
  name,
  site,
  file,
  host,
  activities: activities.map(({ kind, name, span }) => ({ kind, name, line: span?.line, endLine: span?.endLine })),
});

function missingFrom({ process, definitions, importedFiles }: Project): string[] {
  const mentions = referencesOf(process);
  const references = definitions.documents.flatMap((each) => each.references);
  const missing = [
    ...resolveReferencedDefinitions(mentions, definitions).missing.map(({ name }) => name),
    ...[...mentions.stylesheets.keys()].filter((location) => !definitions.stylesheets.has(location)),
    ...process.imports.flatMap((each) => (importedFiles?.has(each) ? [] : (each.location ?? []))),
    ...references.flatMap(({ element, file }) => (file === undefined ? (locationOf(element) ?? []) : [])),
  ];
  return [...new Set(missing)].sort();
}
