import type { Process } from '../bpel/ast.js';
import type { Port } from '../bpel/definitions.js';
import type { PartitionIr, TopologyIr } from '../topology/ir.js';
import type { QName } from '../xml/qname.js';

/** What code generation yields, before it is laid out in folders. */
export interface Generated extends Pick<TopologyIr, 'prefix' | 'summary'> {
  /** The root partition first. */
  readonly partitions: readonly GeneratedPartition[];
  /** By site: the WSDL of the messages that its partitions send and receive. None where nothing was cut. */
  readonly protocol: ReadonlyMap<string, ProtocolWsdl>;
}

export type ServicePort = Pick<Port, 'service' | 'name'>;

export interface ProtocolWsdl {
  readonly namespace: string;
  /** The properties for which it has aliases. */
  readonly properties: readonly QName[];
  /** By partner link type. */
  ports(): ReadonlyMap<QName, ServicePort>;
  print(): string;
}

export interface GeneratedPartition extends Pick<PartitionIr, 'host' | 'activities'> {
  readonly name: string;
  readonly site: string;
  /** Its `imports` are the original's, which the site's folder replaces. */
  readonly process: Process;
}
