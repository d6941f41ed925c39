import { type Diagnostic, diagnostic } from '../diagnostics/diagnostic.js';
import { createMigration } from '../machine/migration/index.js';
import { NO_CALLBACKS } from '../runtime/callbacks/plan.js';
import type { DeployedProcess } from '../runtime/deployment.js';
import type { PartnerBinding } from '../runtime/partners.js';
import { instanceOf } from './agent-state.js';
import { agentMachine } from './agent.js';
import { type SiteMap, sitesIn } from './site-map.js';
import { peerBinding, agentService } from './peers.js';
import { agentMessageIn } from './sending.js';
import type { AgentContext } from './context.js';
import { validateAgentMessage } from './serialisation.js';

export interface AgentOptions {
  /** The one site to host. By default, all. */
  readonly site?: string;
  /** Where another site's agent listens. */
  readonly originOf?: (site: string) => string | undefined;
  /** Restricts how this server calls a partner. */
  readonly restrict?: (partner: PartnerBinding) => PartnerBinding;
  readonly report: (finding: Diagnostic) => void;
}

/** Turns a deployed process into its agents. The root's has the process's name and its ports. */
export function agentsOf(process: DeployedProcess, siteMap: SiteMap, options: AgentOptions): DeployedProcess[] {
  const { originOf, report, restrict = (partner) => partner } = options;
  const { machine, evaluator, project, version } = process;
  const migration = createMigration(machine.program, evaluator);
  const peers = new Map(sitesIn(siteMap).map((site) => [site, peerBinding(process, site, originOf?.(site))]));

  return (options.site === undefined ? [...peers.keys()] : [options.site]).map((site) => {
    const isRoot = site === siteMap.rootSite;
    const unit = { name: isRoot ? process.name : `${process.name}@${site}`, site, project, version };
    const context: AgentContext = {
      site,
      machine,
      migration,
      siteMap,
      peers: new Map([...peers].map(([name, { link }]) => [name, link])),
      refused: (problem) => report(diagnostic('note-refused', { site, problem })),
      undelivered: (to, problem) => report(diagnostic('note-undelivered', { site: to, problem })),
    };
    const own = isRoot ? process.services : [];
    const service = agentService(unit, own.length, (parts) => {
      const message = agentMessageIn(parts);
      const problem = 'problem' in message ? message.problem : validateAgentMessage(context, message);
      if (problem !== undefined) context.refused(problem);
      return problem;
    });
    // An agent gets no operations for a partner that another agent calls, and so needs no address for it.
    const asCalledHere = (partner: PartnerBinding): PartnerBinding =>
      siteMap.sites.get(partner.link.name) === site ? restrict(partner) : { ...partner, contracts: new Map() };
    const partners = [...[...process.partners.values()].map(asCalledHere), ...peers.values()];
    return {
      ...unit,
      evaluator,
      callbacks: isRoot ? { ...process.callbacks, delegatesCalls: true } : NO_CALLBACKS,
      instanceIdOf: instanceOf,
      replyAddressOf: process.replyAddressOf,
      machine: agentMachine(context),
      services: [...own, service],
      partners: new Map(partners.map((partner) => [partner.link, partner])),
    };
  });
}
