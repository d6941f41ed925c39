import { error, warning } from '../entry.js';

/** Findings of continuation mode. */
export const continuation = {
  'agents-need-process': error(({ path }: { path: string }) => [
    `${path} is a built topology, and continuation mode runs a process as it was written.`,
    'Give the .bpel file, or leave out --mode.',
  ]),
  'nothing-to-serve': error(({ rootSite }: { rootSite: string }) => [
    'No process or topology was given.',
    `Give one. Only an agent starts empty: --mode continuation, with a --site other than ${rootSite}.`,
  ]),
  'unknown-agent': error(({ site, known, guess }: { site: string; known: readonly string[]; guess?: string }) => [
    `No partner that can be called is at the site ${site}.`,
    guess
      ? `Did you mean ${guess}?`
      : `The sites are ${known.join(', ')}. Others are listed in the settings, under partners.`,
  ]),
  'agent-without-address': error(({ site }: { site: string }) => [
    `The settings do not say where the agent at ${site} listens.`,
    `Give sites.${site}.address.`,
  ]),
  'partner-without-address': error(({ partnerLink }: { partnerLink: string }) => [
    `An empty agent does not use the addresses in a fetched definition, and it has no address of its own for ${partnerLink}.`,
    `Give partners.${partnerLink}.address in the settings, or --partner ${partnerLink}=<url>.`,
  ]),
  'constraint-needs-partitions': error(({ why }: { why: string }) => [
    `Continuation mode cannot honour this constraint: ${why}.`,
    'Build the process and serve its topology, or change the constraint.',
  ]),
  'definition-unavailable': warning(({ version, site }: { version: string; site: string }) => [
    `The definition ${version} could not be fetched from the agent at ${site}.`,
    `Check sites.${site}.address, and that both agents have the same secret or authority.`,
  ]),
  'note-refused': warning(({ site, problem }: { site: string; problem: string }) => [
    `The agent at ${site} refused a message: ${problem}.`,
    'Check that every agent has the same release and settings.',
  ]),
  'note-undelivered': warning(({ site, problem }: { site: string; problem: string }) => [
    `The agent at ${site} did not take a message: ${problem.replace(/\.$/, '')}.`,
    'A call faults with partnerUnreachable. Any other message is sent again, unless the agent has refused it.',
  ]),
};
