import { join, relative } from 'node:path';
import type { Project } from '../../bpel/definitions.js';
import type { Host } from '../../bpel/host.js';
import { SourceDocuments } from '../../bpel/load/sources.js';
import type { Topology } from '../../config/load-topology.js';
import type { Manifest } from '../../config/manifest.js';
import { ODE_DESCRIPTOR_FILE } from '../../config/topology-files.js';
import { TARGETS } from '../../targets/index.js';
import { entryOf } from '../../util/collections.js';
import type { Difference } from '../verdict.js';
import { conflictingAdditions } from './added-definitions.js';
import { changedDefinitions, missingDefinitions } from './definitions.js';
import { DocumentComparison, type FileDifference, startOf } from './documents.js';
import { changedPorts, wrongDeployment } from './ports.js';

/** Where a topology's files are. */
export interface TopologyFolder {
  readonly dir: string;
  readonly host: Host;
}

const asDifference = (dir: string, { summary, span, source }: FileDifference): Difference => ({
  check: 'files',
  summary: `${span ? relative(dir, span.file) : 'a site'} ${summary}`,
  span,
  source,
  trace: [],
  expected: [],
});

/** A WSDL or a schema that a site lists and does not have, without which the topology cannot be read. */
export function findMissingFile({ sites }: Manifest, { dir, host }: TopologyFolder): Difference | undefined {
  const file = sites
    .flatMap(({ definitions }) => definitions.map((path) => join(dir, path)))
    .find((each) => !host.readFile(each));
  return file === undefined ? undefined : asDifference(dir, { summary: 'is missing', span: startOf(file) });
}

/** The first schema, stylesheet, WSDL or descriptor of a site that does not say what the original's says. */
export function compareFiles(original: Project, topology: Topology, folder: TopologyFolder): Difference | undefined {
  for (const found of differencesIn(original, topology, folder)) if (found) return asDifference(folder.dir, found);
  return undefined;
}

function* differencesIn(original: Project, { manifest, partitions }: Topology, { dir, host }: TopologyFolder) {
  const bySite = new Map<string, Project[]>();
  for (const { site, project } of partitions) entryOf(bySite, site, () => []).push(project);
  for (const { name, folder } of manifest.sites) {
    const projects = bySite.get(name) ?? [];
    if (!projects[0]) continue;
    const { definitions } = projects[0];
    const documents = new DocumentComparison(definitions, original.definitions);
    yield* changedDefinitions(definitions, original.definitions, documents);
    for (const project of projects) {
      yield* missingDefinitions(project, original.definitions, manifest, documents);
      yield* changedPorts(project, original);
    }
    if (!TARGETS[manifest.target].descriptor) continue;
    const file = join(dir, folder, ODE_DESCRIPTOR_FILE);
    const descriptor = new SourceDocuments(host).xml(file).value;
    if (!descriptor) yield { summary: 'is missing, or is not XML', span: startOf(file) };
    else for (const project of projects) yield* wrongDeployment(project, descriptor);
  }
  const sites = new Map(partitions.map(({ site, project }) => [site, project.definitions]));
  yield* conflictingAdditions(sites, original.definitions);
}
