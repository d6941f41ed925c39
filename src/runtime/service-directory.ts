import type { Port } from '../bpel/definitions.js';
import type { DeployedProcess } from './deployment.js';
import type { PartnerBinding } from './partners.js';
import type { HostedOperation, HostedService } from './services.js';
import type { OperationContract } from './soap/contract.js';

const portKey = ({ service, name, address }: Port): string => `${service} ${name} ${address}`;

/** Finds the hosted operation, if any, that a call is for. */
export class ServiceDirectory {
  private readonly byPort = new Map<string, HostedService[]>();
  private readonly byAddress = new Map<string, HostedService[]>();

  constructor(processes: readonly DeployedProcess[]) {
    for (const service of processes.flatMap(({ services }) => services)) {
      if (!service.soap) continue;
      const { port } = service.soap;
      this.byPort.set(portKey(port), [...(this.byPort.get(portKey(port)) ?? []), service]);
      if (port.address) this.publish(service, port.address);
    }
  }

  /** Registers an address of a service, which a process might assign to a partner link. */
  publish(service: HostedService, address: string): void {
    this.byAddress.set(address, [...(this.byAddress.get(address) ?? []), service]);
  }

  find(
    { port }: PartnerBinding,
    { portType, operation }: OperationContract,
    assigned?: string,
  ): HostedOperation | undefined {
    const services = assigned === undefined ? port && this.byPort.get(portKey(port)) : this.byAddress.get(assigned);
    for (const { operations } of services ?? [])
      for (const hosted of operations)
        if (hosted.contract.operation.name === operation.name && hosted.contract.portType === portType) return hosted;
    return undefined;
  }
}
