import { join } from 'node:path';
import type { Process } from '../bpel/ast.js';
import type { Host } from '../bpel/host.js';
import { SourceDocuments } from '../bpel/load/sources.js';
import { parseProcess } from '../bpel/parse/process.js';
import { loadManifest, loadPartitions, type Topology } from '../config/load-topology.js';
import type { Manifest } from '../config/manifest.js';
import { ORIGINAL_FILE } from '../config/topology-files.js';
import { type Diagnostic, distinctDiagnostics, type Result } from '../diagnostics/diagnostic.js';
import { TARGETS } from '../targets/index.js';
import { groupBy } from '../util/collections.js';
import { checkConstraints } from './constraints/prove.js';
import { checkCorrelations } from './correlations.js';
import { checkDefinitions } from './definitions.js';
import { checkDescriptor } from './descriptor.js';
import { checkEntry } from './manifest-entry.js';
import { checkFaults } from './faults.js';
import { checkFields } from './fields.js';
import { checkFiles } from './files.js';
import { usesByOperation, checkMessages } from './messages.js';
import { checkNames } from './names.js';
import { FieldTraffic } from './traffic.js';
import { checkedPartitionsOf } from './partition.js';

/**
 * Checks a built topology from its files alone. The value is the manifest if it is readable, even when there are
 * errors.
 */
export function checkTopology(dir: string, host: Host): Result<Manifest> & { readonly topology?: Topology } {
  const { value: manifest, diagnostics } = loadManifest(dir, host);
  if (!manifest) return { diagnostics };
  const files = checkFiles(dir, manifest, host);
  const loaded = loadPartitions(dir, manifest.data, host);
  const found = [...files, ...loaded.diagnostics, ...(loaded.value ? checkPartitions(dir, loaded.value, host) : [])];
  return { value: manifest.data, topology: loaded.value, diagnostics: distinctDiagnostics(found) };
}

function checkPartitions(dir: string, topology: Topology, host: Host): Diagnostic[] {
  const { manifest } = topology;
  const partitions = checkedPartitionsOf(topology);
  const missing = new Set(manifest.missing);
  const channels = usesByOperation(partitions);
  const traffic = new FieldTraffic(partitions);
  return [
    ...[...groupBy(partitions, ({ site }) => site)].flatMap(([site, here]) => [
      ...checkDefinitions(site, here, missing),
      ...(TARGETS[manifest.target].descriptor ? checkDescriptor(dir, site, here, host) : []),
    ]),
    ...partitions.flatMap((partition) => checkEntry(partition, manifest.dialect)),
    ...checkNames(partitions, () => readOriginal(dir, host)),
    ...checkMessages(partitions, channels, () => readOriginal(dir, host)),
    ...partitions.flatMap((partition) => checkCorrelations(partition, traffic)),
    ...checkFields(traffic),
    ...checkFaults(traffic, channels),
    ...checkConstraints(manifest, partitions),
  ];
}

export function readOriginal(dir: string, host: Host): Process | undefined {
  const { value } = new SourceDocuments(host).xml(join(dir, ORIGINAL_FILE));
  return value && parseProcess(value).value;
}
