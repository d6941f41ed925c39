import type { PartnerLink } from '../bpel/ast.js';
import type { Machine, XmlValue } from '../machine/index.js';
import type { BranchMigration } from '../machine/migration/index.js';
import type { SiteMap } from './site-map.js';

/** What one agent knows of one process. */
export interface AgentContext {
  readonly site: string;
  readonly machine: Machine<XmlValue>;
  readonly migration: BranchMigration<XmlValue>;
  readonly siteMap: SiteMap;
  /** The partner link on which each site's agent is called, by site. */
  readonly peers: ReadonlyMap<string, PartnerLink>;
  /** Reports a message that this agent has refused. */
  refused(problem: string): void;
  undelivered(site: string, problem: string): void;
}
