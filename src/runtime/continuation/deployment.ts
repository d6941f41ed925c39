import { type Diagnostic, diagnostic } from '../../diagnostics/diagnostic.js';
import { createTravel } from '../../machine/travel/index.js';
import { NO_CALLBACKS } from '../callbacks/plan.js';
import type { Deployed } from '../deployment.js';
import type { Partner } from '../partners.js';
import { agentMachine } from './agent.js';
import { type Geography, sitesIn } from './geography.js';
import { peerAt, postOffice } from './peers.js';
import { noteIn } from './post.js';
import type { Rules } from './rules.js';
import { flawIn } from './wire.js';

export interface AgentOptions {
  /** The one site to host. By default, all. */
  readonly site?: string;
  /** Where another site's agent listens. */
  readonly originOf?: (site: string) => string | undefined;
  /** This server's own terms for calling a partner. */
  readonly vet?: (partner: Partner) => Partner;
  readonly report: (finding: Diagnostic) => void;
}

/** Turns a deployed process into its agents. The root's has the process's name and its ports. */
export function agentsOf(process: Deployed, geography: Geography, options: AgentOptions): Deployed[] {
  const { originOf, report, vet = (partner) => partner } = options;
  const { machine, evaluator, project, version } = process;
  const travel = createTravel(machine.program, evaluator);
  const peers = new Map(sitesIn(geography).map((site) => [site, peerAt(process, site, originOf?.(site))]));

  return (options.site === undefined ? [...peers.keys()] : [options.site]).map((site) => {
    const isRoot = site === geography.rootSite;
    const unit = { name: isRoot ? process.name : `${process.name}@${site}`, site, project, version };
    const rules: Rules = {
      site,
      machine,
      travel,
      geography,
      peers: new Map([...peers].map(([name, { link }]) => [name, link])),
      refused: (problem) => report(diagnostic('note-refused', { site, problem })),
      undelivered: (to, problem) => report(diagnostic('note-undelivered', { site: to, problem })),
    };
    const own = isRoot ? process.services : [];
    const office = postOffice(unit, own.length, (parts) => {
      const note = noteIn(parts);
      const problem = 'problem' in note ? note.problem : flawIn(rules, note);
      if (problem !== undefined) rules.refused(problem);
      return problem;
    });
    // It has no operation of a partner that another agent calls, and so needs no address for it.
    const asCalledHere = (partner: Partner): Partner =>
      geography.sites.get(partner.link.name) === site ? vet(partner) : { ...partner, contracts: new Map() };
    const partners = [...[...process.partners.values()].map(asCalledHere), ...peers.values()];
    return {
      ...unit,
      evaluator,
      callbacks: isRoot ? { ...process.callbacks, delegatesCalls: true } : NO_CALLBACKS,
      replyAddressOf: process.replyAddressOf,
      machine: agentMachine(rules),
      services: [...own, office],
      partners: new Map(partners.map((partner) => [partner.link, partner])),
    };
  });
}
