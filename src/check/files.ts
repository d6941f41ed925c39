import { join } from 'node:path';
import type { Host } from '../bpel/host.js';
import type { DataFile } from '../config/data-file.js';
import type { Manifest } from '../config/manifest.js';
import { sha256 } from '../config/topology-files.js';
import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { TARGETS } from '../targets/index.js';

const MAX_DEPTH = 32;

/** Checks that the folder has the files that the manifest lists, and nothing else that an engine would deploy. */
export function checkFiles(dir: string, { data: manifest, locate }: DataFile<Manifest>, host: Host): Diagnostic[] {
  const listed = new Set(manifest.files.map(({ path }) => path));
  const differing = manifest.files.flatMap(({ path, sha256: expected }, index) => {
    const content = host.readFile(join(dir, path));
    if (content && sha256(content) === expected) return [];
    return [diagnostic(content ? 'changed-file' : 'missing-file', { path: join(dir, path) }, locate(['files', index]))];
  });
  const { descriptor } = TARGETS[manifest.target];
  const needed = [
    ...manifest.partitions.map(({ file }) => file),
    ...manifest.sites.flatMap(({ definitions }) => definitions),
    ...manifest.sites.flatMap(({ folder }) => (descriptor ? `${folder}/${descriptor.file}` : [])),
  ];
  const unlisted = needed
    .filter((path) => !listed.has(path))
    .map((path) => diagnostic('inconsistent-manifest', { cause: `${path} is not among its files` }, locate(['files'])));

  const filesIn = (folder: string, depth: number): string[] =>
    (host.readFolder(join(dir, folder)) ?? []).flatMap(({ name, isFolder }) => {
      if (!isFolder) return `${folder}/${name}`;
      return depth < MAX_DEPTH ? filesIn(`${folder}/${name}`, depth + 1) : [];
    });
  const known = new Set([...listed, ...needed]);
  const strays = filesIn('sites', 0)
    .filter((path) => /\.(bpel|wsdl|xsd)$/i.test(path) && !known.has(path))
    .sort()
    .map((path) =>
      diagnostic(/\.bpel$/i.test(path) ? 'stray-process' : 'stray-definitions', { path: join(dir, path) }),
    );
  return [...differing, ...unlisted, ...strays];
}
