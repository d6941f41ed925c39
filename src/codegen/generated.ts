import type { Process } from '../bpel/ast.js';
import type { Port } from '../bpel/definitions.js';
import type { Traffic } from '../config/manifest.js';
import type { Span } from '../diagnostics/span.js';
import type { QName } from '../xml/qname.js';

/** What code generation yields, before it is laid out in folders. */
export interface Generated {
  /** The root partition first. */
  readonly partitions: readonly GeneratedPartition[];
  /** By site: the WSDL of the messages that its partitions send and receive. None where nothing was cut. It is written when asked for. */
  readonly protocol: Pick<ReadonlyMap<string, ProtocolWsdl>, 'get'>;
  /** Every generated variable, partner link and correlation set begins with it, and none of the user's does. */
  readonly prefix: string;
  readonly traffic?: Traffic;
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

export interface GeneratedPartition {
  readonly name: string;
  readonly site: string;
  /** Its `imports` are the original's, which the site's folder replaces. */
  readonly process: Process;
  /** The partition that it returns to, and sends its faults to. The root has none. */
  readonly host?: string;
  /** The original's activities that run here. */
  readonly activities: readonly { readonly kind: string; readonly name?: string; readonly span?: Span }[];
}
