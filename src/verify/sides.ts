import type { Project } from '../bpel/definitions.js';
import { upgradeDefinitions } from '../bpel/upgrade/wsdl.js';
import { scopeAround } from '../bpel/walk.js';
import type { Topology } from '../config/load-topology.js';
import { prepare, xmlEvaluator } from '../machine/index.js';
import type { NamingScheme } from './data/formulas.js';
import { ProcessModel, type Member, type SideContext } from './system/process-model.js';
import type { PartnerModel } from './system/partner-model.js';
import { Ports } from './system/ports.js';
import { MessageRouter } from './system/message-router.js';
import { StateSpace } from './system/state-space.js';
import type { ComparisonContext } from './comparison-context.js';

/** The original, as a topology of one partition with nothing generated, or a built topology. */
export interface Side {
  readonly members: readonly Member[];
  readonly naming: NamingScheme;
}

/** A 2.0 process may come with aliases in the form of 1.1, which a build may or may not have rewritten. */
function withPlainAliases(project: Project): Project {
  const { process, definitions } = project;
  if (process.dialect !== '2.0') return project;
  const { aliases } = upgradeDefinitions({ ...definitions, documents: [] });
  return { ...project, definitions: { ...definitions, aliases } };
}

async function memberOf(name: string, project: Project, site?: string): Promise<Member> {
  // What is evaluated for real needs neither XSLT nor validation, so their libraries are not loaded.
  const real = await xmlEvaluator({
    ...project,
    process: { ...project.process, scope: scopeAround({ kind: 'empty' }) },
    definitions: { ...project.definitions, stylesheets: new Map() },
  });
  return { name, site, program: prepare(withPlainAliases(project)), real };
}

export const originalSide = async (project: Project): Promise<Side> => ({
  members: [await memberOf(project.process.name, project)],
  naming: {},
});

export const topologySide = async ({ manifest, partitions }: Topology): Promise<Side> => ({
  members: await Promise.all(partitions.map(({ name, site, project }) => memberOf(name, project, site))),
  naming: manifest,
});

export interface Reductions {
  readonly reduces?: boolean;
  /** Whether delivery may guess that a wait is closed for good. See `Deliveries`. */
  readonly guesses?: boolean;
}

export function stateSpaceOf(
  side: Side,
  shared: ComparisonContext,
  partners: PartnerModel,
  { reduces = true, guesses = true }: Reductions = {},
): StateSpace {
  const { members, naming } = side;
  const programs = members.map(({ program }) => program);
  const router = new MessageRouter(
    shared,
    programs,
    (name) => naming.prefix !== undefined && name.startsWith(naming.prefix),
  );
  const ports = new Ports(shared.original, programs);
  const sideContext: SideContext = { shared, partners, router, ports, naming, reduces };
  return new StateSpace(
    sideContext,
    members.map((member, index) => new ProcessModel(sideContext, member, index)),
    guesses,
  );
}
