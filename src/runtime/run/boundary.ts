import type { Invoke } from '../../bpel/ast.js';
import type { DeployedProcess } from '../deployment.js';
import type { ServiceDirectory } from '../service-directory.js';
import type { HostedService } from '../services.js';
import type { ExternalOperation } from './scripted-clients.js';

/** Finds the invokes that call outside the hosted processes, and the operations that are called from outside. */
export function boundaryOf(
  processes: readonly DeployedProcess[],
  directory: ServiceDirectory,
): { invokes: Invoke[]; externalOperations: ExternalOperation[] } {
  const called = new Set<HostedService>();
  const invokes = processes.flatMap((process) => {
    const inner = new Set<string>();
    for (const partner of process.partners.values())
      for (const contract of partner.contracts.values()) {
        const hosted = directory.find(partner, contract);
        if (!hosted) continue;
        inner.add(partner.link.name);
        if (hosted.service.unit.name !== process.name) called.add(hosted.service);
      }
    return process.machine.program.nodes.flatMap(({ activity }) =>
      activity.kind === 'invoke' && !inner.has(activity.partnerLink) ? [activity] : [],
    );
  });
  const externalOperations = processes.flatMap((process) =>
    process.services
      .filter((service) => !called.has(service) && !service.isSite)
      .flatMap(({ operations }) => operations)
      .flatMap((hosted) => hosted.partnerLinks.map((partnerLink) => ({ process, hosted, partnerLink })))
      // A port for the other version of SOAP repeats the operations of the first.
      .filter((each, index, all) => index === all.findIndex((other) => isSame(each, other))),
  );
  return { invokes, externalOperations: externalOperations };
}

const isSame = (a: ExternalOperation, b: ExternalOperation): boolean =>
  a.partnerLink === b.partnerLink && a.hosted.contract.operation === b.hosted.contract.operation;
