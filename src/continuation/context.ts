import type { PartnerLink } from '../bpel/ast.js';
import type { Machine, XmlValue } from '../machine/index.js';
import type { Travel } from '../machine/travel/index.js';
import type { SiteMap } from './site-map.js';

/** All that one agent knows of one process. */
export interface AgentContext {
  readonly site: string;
  readonly machine: Machine<XmlValue>;
  readonly travel: Travel<XmlValue>;
  readonly siteMap: SiteMap;
  /** By site: the partner link on which its agent is called. */
  readonly peers: ReadonlyMap<string, PartnerLink>;
  /** For the log. */
  refused(problem: string): void;
  undelivered(site: string, problem: string): void;
}
